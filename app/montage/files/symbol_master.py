"""A symbol master: lists of additions, deletions and changes of symbol, in one file or several."""

import re
from pathlib import Path
from typing import Final

from montage.commands.symbol_import import SymbolRow
from montage.errors import ApiError, FatalError
from montage.files.columns import Columns, squeezed
from montage.files.notices import listed, notice
from montage.files.splitting import is_json, json_records
from montage.files.table import (
    Hints,
    Row,
    headers_of,
    read_json_table,
    read_table,
    tell_of_unused_columns,
)
from montage.files.text import read_text
from montage.wire.decoding import validate

_ACTIONS: Final = {
    "add": r"a|new|add(s|ed|itions?)?",
    "delete": r"d|delet(e|es|ed|ions?)|remov(e|ed|als?)|delist(ed|ings?)?",
    "rename": r"r|c|renam(e|es|ed|ings?)|change[sd]?",
}
_NEGATIONS: Final = frozenset({"no", "not", "none", "without", "except", "excluded", "excluding"})
_MARKETS: Final = {
    "nm": "national_market",
    "nnm": "national_market",
    "smallcap": "small_cap",
    "sc": "small_cap",
    **{market: market for market in ("national_market", "small_cap", "listed", "otc")},
}
_COLUMNS: Final = Columns(
    {
        "action": "word",
        "symbol": "name",
        "new_symbol": "name",
        "name": "text",
        "coupon": "percent",
        "maturity": "date",
        "par": "number",
        "market": "word",
        "callable": "flag",
        "restricted": "flag",
        "rulebook": "word",
        "tick_size": "number",
        "quantity_step": "number",
        "base_asset": "name",
        "quote_asset": "name",
    },
    {"old_symbol": "symbol"},
    {
        "symbol": "ticker act_symbol nasdaq_symbol cqs_symbol ticker_symbol trading_symbol "
        "stock_symbol stock_ticker security_symbol holding_ticker issuer_ticker fund_symbol",
        "new_symbol": "new_ticker",
        "name": "security_name description issuer security company_name company issuer_name "
        "security_description holding_name holding holdings constituent_name long_name fund_name "
        "title",
        "action": "nasdaq_action",
        "coupon": "coupon_rate",
        "maturity": "maturity_date",
        "tick_size": "tick",
        "quantity_step": "step_size qty_step",
    },
    [("symbol",)],
)
# Headings that mark a fund's holdings or the SEC's filers, not all of which are listed securities.
_OF_HOLDINGS: Final = re.compile(r".*weight.*|marketvalue.*|.*ofnetassets|.*offunds?|cik(str)?")
_TICKER_AND_CIK: Final = re.compile(r"(?:[^\s]+\t[0-9]+\s*[\r\n]|[^\s]+\t[0-9]+$)++")


def read_symbol_master(path: Path, hints: Hints, action: str | None) -> list[dict[str, object]]:
    """Rows for `import_symbols`. `action` is for those that have none of their own."""
    rows = _read_rows(path, hints)
    tell_of_unused_columns(path, rows)
    _read_markets(path, rows)
    found = []
    for row in _securities(path, rows):
        fields = {**row.values, "row": f"{path.name[:150]}, row {row.number}"}
        try:
            fields["action"] = _action(row, action)
            validate(SymbolRow, fields)
        except (ApiError, ValueError) as error:
            raise row.fault(path, str(error)) from None
        found.append(fields)
    if not found:
        raise FatalError(f"{path} has a header, and no symbols under it")
    return found


def _read_rows(path: Path, hints: Hints) -> list[Row]:
    text = read_text(path, hints.encoding)
    if _TICKER_AND_CIK.fullmatch(text):
        # The SEC's ticker.txt, which has no header.
        lines = enumerate(map(str.split, text.splitlines()), 1)
        records = [(n, {"ticker": cells[0], "cik": cells[1]}) for n, cells in lines if cells]
        return read_json_table(path, records, _COLUMNS, hints)
    if is_json(text) and re.search(r'[{,]\s*"[^"]*"\s*:', text):
        return read_json_table(path, json_records(path, text), _COLUMNS, hints)
    return read_table(path, text, _COLUMNS, hints)


def _read_markets(path: Path, rows: list[Row]) -> None:
    """A column with none of Montage's markets in it means something else, such as an exchange."""
    given = [row.values for row in rows if "market" in row.values]
    if given and not any(values["market"] in _MARKETS for values in given):
        notice(f"{path}: passed over the column 'Market', which names no tier of the market")
        for values in given:
            del values["market"]
        return
    for values in given:
        values["market"] = _MARKETS.get(values["market"], values["market"])


def _securities(path: Path, rows: list[Row]) -> list[Row]:
    """Holdings take in cash, futures and foreign lines, and may have one ticker twice."""
    headings = (squeezed(cell) for header in headers_of(rows) for cell in header.passed_over())
    is_holdings = any(map(_OF_HOLDINGS.fullmatch, headings))
    kept, left_out, seen = [], [], set()
    for row in rows:
        if _is_for_another_market(row):
            left_out.append(row.number)
        elif not is_holdings or row.header.heading("action") or row.header.heading("new_symbol"):
            kept.append(row)
        else:
            # A class of shares is written BRK B.
            symbol = re.sub(r"(?<=\w) (?=[A-Z]$)", ".", row.values.get("symbol", ""))
            if (symbol, *row.title) in seen or not _is_symbol(symbol):
                left_out.append(row.number)
            else:
                seen.add((symbol, *row.title))
                kept.append(Row(row.number, row.title, row.header, row.values | {"symbol": symbol}))
    if left_out:
        notice(f"{path}: passed over {listed('row', left_out)}, with no symbol of its own to list")
    return kept


def _is_for_another_market(row: Row) -> bool:
    """Nasdaq's daily list of additions and deletions also has those of BX and PSX."""
    heading = row.header.heading("action") or ""
    return squeezed(heading) == "nasdaqaction" and "action" not in row.values


def _is_symbol(text: str) -> bool:
    try:
        validate(SymbolRow, {"symbol": text})
    except ApiError:
        return False
    return True


def _action(row: Row, usual: str | None) -> str:
    if word := row.values.get("action"):
        return next(
            (a for a, words in _ACTIONS.items() if re.fullmatch(words, str(word))), str(word)
        )
    if "new_symbol" in row.values:
        return "rename"
    return usual or _action_in(row.title) or "add"


def _action_in(title: list[str]) -> str | None:
    """From the nearest line above that speaks of adding or of deleting."""
    for line in reversed(title):
        words = [word for word in re.findall(r"[a-z]{2,}", line.lower()) if word != "new"]
        named = [
            action
            for action in ("add", "delete")
            if any(re.fullmatch(_ACTIONS[action], word) for word in words)
        ]
        if "delete" in named and (named[1:] or _NEGATIONS.intersection(words)):
            raise ValueError(
                f"the title {line[:80]!r} leaves it open whether this is to be deleted; "
                "give --action, or an Action column"
            )
        if named:
            return named[0]
    return None
