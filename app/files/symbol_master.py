"""A symbol master: lists of additions, deletions and changes of symbol, in one file or several."""

import re
import sys
from pathlib import Path
from typing import Final

from app.commands.symbol_import import SymbolRow
from app.errors import ApiError, FatalError
from app.files.table import Columns, Hints, Row, read_table
from app.wire.decoding import validate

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
    },
    {
        "old_symbol": "symbol",
        "ticker": "symbol",
        "security_name": "name",
        "description": "name",
        "issuer": "name",
        "coupon_rate": "coupon",
        "maturity_date": "maturity",
        "tick": "tick_size",
    },
    ("symbol",),
    lambda heading: print(f"montage: passed over the column {heading!r}", file=sys.stderr),
)


def read_symbol_master(path: Path, hints: Hints, action: str | None) -> list[dict[str, object]]:
    """Rows for `import_symbols`. `action` is for those that have none of their own."""
    found = []
    for row in read_table(path, _COLUMNS, hints):
        place = f"{path.name[:150]}, row {row.number}"
        fields = {**row.values, "row": place}
        if "market" in fields:
            fields["market"] = _MARKETS.get(str(fields["market"]), fields["market"])
        try:
            fields["action"] = _action(row, action)
            validate(SymbolRow, fields)
        except (ApiError, ValueError) as error:
            raise FatalError(f"{path}, row {row.number}: {error}") from None
        found.append(fields)
    if not found:
        raise FatalError(f"{path} has a header, and no symbols under it")
    return found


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
