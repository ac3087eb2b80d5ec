"""Turns a blotter's rows into the API's fields, and fills in what the whole file leaves out."""

import re
from datetime import UTC, datetime, time
from pathlib import Path
from typing import Any, Final

from app.errors import FatalError
from app.files.columns import Header, as_word, squeezed
from app.files.notices import notice
from app.files.numbers import POINT, read_whole
from app.files.spelling import is_within
from app.files.table import Row
from app.trial.vocabulary import COLUMNS, WORDS
from engine import NEW_YORK

# When every rulebook is open.
USUAL_HOUR: Final = time(10)

_USUAL_SYMBOL: Final = "STOCK"
_ENTRIES: Final = ("order", "direct")
_CHANGES: Final = ("cancel", "amend")
_OF_A_CANCEL: Final = {"op", "participant", "kind", "time", "order_id", "client_order_id"}
_IN_UTC: Final = re.compile(r".*(utc|gmt).*|transacttime|sendingtime")
_OF_A_PRICE: Final = frozenset({"price", "px", "limit", "lmt"})
# A slip in one of these loses no term of an order, and the notices tell of it.
_NOT_TERMS: Final = ("participant", "symbol", "date", "order_id", "client_order_id")
_CALLS: Final = {"opening": "market_on_open", "closing": "market_on_close"}

Fields = dict[str, Any]


def check_headings(path: Path, header: Header) -> None:
    """To pass over a column that was meant as a term would make the orders into other ones."""
    for heading in header.passed_over():
        if meant := _term_meant_by(heading, header):
            raise FatalError(
                f"{path}: the column {heading[:40]!r} is unknown; "
                f"if it is {meant}, call it that, and otherwise take it out"
            )


def _term_meant_by(heading: str, header: Header) -> str | None:
    is_of_quotes = "side" not in header.names
    speaks_of_price = not _OF_A_PRICE.isdisjoint(as_word(heading).split("_"))
    if speaks_of_price and not is_of_quotes and "price" not in header.names:
        return "price"
    text = squeezed(heading)
    for spelling, name in COLUMNS.spellings.items():
        if name in header.names or name in _NOT_TERMS or text in COLUMNS.spellings:
            continue
        if name.startswith(("bid_", "ask_")) and not is_of_quotes:
            continue
        is_short = min(len(text), len(spelling)) < 4 and sorted(text) != sorted(spelling)
        if not is_short and is_within(2 if len(spelling) >= 12 else 1, text, spelling):
            return name
    return None


def translate(path: Path, rows: list[Row]) -> None:
    """Rewrites each row's values."""
    for row in rows:
        _translate_words(row)
        _join_name(row)
        _join_date_and_time(row)
        _group_quote(row.values)
        if row.values.setdefault("op", "order") == "order":
            _translate_type(path, row)
    _translate_ids(path, rows)
    for row in rows:
        _drop_repeated(row.values)


def _drop_repeated(fields: Fields) -> None:
    """People repeat an order's terms in the row that cancels or amends it."""
    if fields["op"] == "cancel":
        for name in fields.keys() - _OF_A_CANCEL:
            del fields[name]
    elif fields["op"] == "amend":
        for name in ("symbol", "side", "type", "time_in_force", "capacity"):
            fields.pop(name, None)


def _translate_words(row: Row) -> None:
    fields, sides = row.values, WORDS["side"]
    # Some blotters have the side under Type, or have it again under Action.
    for name in ("type", "op"):
        word = fields.get(name)
        is_side = isinstance(word, str) and word in sides and len(word) > 1
        if is_side and sides.get(str(fields.setdefault("side", word))) == sides[str(word)]:
            del fields[name]
    for name, words in WORDS.items():
        if isinstance(word := fields.get(name), str):
            # A column of codes with a gap in it has been through floats.
            fields[name] = words.get(word.removesuffix("_0"), word)


def _join_name(row: Row) -> None:
    """A column such as Trader holds people's names, and an id has no spaces."""
    name = row.values.get("participant")
    if isinstance(name, str) and squeezed(row.header.heading("participant") or "") != "participant":
        row.values["participant"] = "_".join(name.split())


def _join_date_and_time(row: Row) -> None:
    fields = row.values
    day, given = fields.pop("date", None), fields.get("time")
    if day and not given:
        is_bare = day[0].time() == time() and day[0].tzinfo is None
        at_usual_hour = datetime.combine(day[0], USUAL_HOUR, NEW_YORK)
        fields["time"] = (at_usual_hour, True) if is_bare else day
    elif day and given and not given[1]:
        fields["time"] = datetime.combine(day[0], given[0].timetz()), True
    if "time" in fields and fields["time"][0].tzinfo is None:
        heading = row.header.heading("time" if given else "date") or ""
        if _IN_UTC.fullmatch(squeezed(heading)):
            fields["time"] = fields["time"][0].replace(tzinfo=UTC), fields["time"][1]


def _group_quote(fields: Fields) -> None:
    for name in list(fields):
        side, _, part = name.partition("_")
        if side in ("bid", "ask") and part:
            fields.setdefault(side, {})[part] = fields.pop(name)
            fields.setdefault("op", "quote")


def _translate_type(path: Path, row: Row) -> None:
    fields = row.values
    kind = fields.get("type")
    is_unpriced = kind in ("market", "stop", "trailing_stop", *_CALLS.values())
    # Exports write zero for a term that an order does not have.
    for name in ("stop_price", "trail_offset", "min_quantity", "price"):
        if re.fullmatch(r"0(\.0*)?", str(fields.get(name))) and (is_unpriced or name != "price"):
            del fields[name]
    if kind == "stop" and "stop_price" not in fields and "price" in fields:
        fields["stop_price"] = fields.pop("price")
    if kind in ("stop", "stop_limit", "trailing_stop"):
        needed = "trail_offset" if kind == "trailing_stop" else "stop_price"
        if needed not in fields:
            raise row.fault(path, f"a {kind} order needs a {needed}", "type")
        fields["type"] = "limit" if kind == "stop_limit" else "market"
    if call := _CALLS.get(str(fields.get("time_in_force"))):
        if "price" in fields or kind not in (None, "market", call):
            raise row.fault(path, "only a market order can be for a call alone", "time_in_force")
        fields["type"] = call
        del fields["time_in_force"]


def _translate_ids(path: Path, rows: list[Row]) -> None:
    """An `order_id` on a new order is the file's own name for it. Otherwise it is the engine's."""
    entries = [row.values for row in rows if row.values["op"] in _ENTRIES]
    is_own = any("order_id" in fields for fields in entries)
    names: dict[str, str] = {}
    for row in rows:
        fields = row.values
        order_id, former = _pop_text(fields, "order_id"), _pop_text(fields, "orig_client_order_id")
        if fields["op"] in _ENTRIES:
            if former is not None:
                cause = "a row that names an earlier order needs the op cancel or amend"
                raise row.fault(path, cause, "orig_client_order_id")
            if order_id is not None:
                names[order_id] = fields.setdefault("client_order_id", order_id)
        elif former is not None:
            # In FIX each change has a new name, and the next change goes by that.
            first = names.get(former, former)
            names[str(fields.get("client_order_id", former))] = fields["client_order_id"] = first
        elif order_id is not None and is_own:
            fields["client_order_id"] = names.get(order_id, order_id)
        elif order_id is not None:
            try:
                fields["order_id"] = read_whole(order_id, POINT)
            except ValueError as error:
                raise row.fault(path, f"{order_id[:40]!r} {error}", "order_id") from None


def _pop_text(fields: Fields, name: str) -> str | None:
    return str(fields.pop(name)) if name in fields else None


def give_defaults(path: Path, rows: list[Row]) -> None:
    """Each side has its own participant, so that no rulebook sees a self-trade."""
    commands = [row.values for row in rows]
    entries = [fields for fields in commands if fields.get("op") in ("order", "quote")]
    if entries and not any("symbol" in fields for fields in commands):
        notice(f"{path} names no symbol, so its orders are in {_USUAL_SYMBOL}")
        for fields in entries:
            fields["symbol"] = _USUAL_SYMBOL
    if entries and not any("participant" in fields for fields in commands):
        owners: dict[str, str] = {}
        for fields in commands:
            name = str(fields.get("client_order_id"))
            if fields.get("op") == "quote":
                fields["participant"] = "MAKER"
            elif fields.get("op") == "order":
                owner = "BUYER" if fields.get("side") == "buy" else "SELLER"
                fields["participant"] = owners[name] = owner
            elif fields.get("op") in _CHANGES and "client_order_id" in fields:
                fields["participant"] = owners.get(name, "BUYER")
        senders = ", ".join(sorted({fields["participant"] for fields in entries}))
        notice(f"{path} names no participant, so its orders are from {senders}")
