"""Turns a blotter's rows into the API's fields, and fills in what the whole file leaves out."""

import re
from datetime import UTC, datetime, time
from decimal import Decimal
from pathlib import Path
from typing import Any, Final

from montage.files.columns import Header, squeezed
from montage.files.notices import notice
from montage.files.numbers import POINT, read_whole
from montage.files.table import Row
from montage.order_files.blotter_words import COLUMNS, WORDS
from montage_engine import NEW_YORK

# When every rulebook is open.
USUAL_HOUR: Final = time(10)

_USUAL_SYMBOL: Final = "STOCK"
_ENTRIES: Final = ("order", "direct")
_CHANGES: Final = ("cancel", "amend")
_OF_A_CANCEL: Final = {"op", "participant", "kind", "time", "order_id", "client_order_id"}
_IN_UTC: Final = re.compile(r".*(utc|gmt).*|transacttime|sendingtime")
_OTHER_ZONE: Final = re.compile(
    r"[(\[] *((?!E[SD]?T\b|GMT\b)[A-Z]{1,3}T\b|(UTC|GMT) *[+-]"
    r"|(?!America/New_York)[A-Z][a-z]+/[A-Z])"
)
_FIX_MESSAGES: Final = {"d": "order", "f": "cancel", "g": "amend"}
_FLOAT_NOISE: Final = re.compile(r"[0-9]+\.[0-9]{9,}")
_ZERO_IS_NONE: Final = (
    "stop_price",
    "trail_offset",
    "trail_percent",
    "min_quantity",
    "quote_quantity",
)
_CALLS: Final = {"opening": "market_on_open", "closing": "market_on_close"}
_UNPRICED: Final = ("market", "stop", "take_profit", "trailing_stop", *_CALLS.values())
_EXACT_NUMBERS: Final = (int, Decimal)
_ZERO: Final = re.compile(r"0(\.0*)?")
_NUMERIC: Final = frozenset(n for n, kind in COLUMNS.kinds.items() if kind in ("number", "size"))
_OF_A_QUOTE: Final = frozenset(name for name in COLUMNS.kinds if name.startswith(("bid_", "ask_")))

Fields = dict[str, Any]


def translate(path: Path, rows: list[Row]) -> None:
    """Rewrites each row's values."""
    header: Header | None = None
    has_fix_ops = has_people = False
    for row in rows:
        if row.header is not header:
            header = row.header
            has_fix_ops = squeezed(header.heading("op") or "").startswith("msgtype")
            has_people = squeezed(header.heading("participant") or "") != "participant"
        fields = row.values
        _translate_words(fields, has_fix_ops=has_fix_ops)
        if has_people:
            _join_name(fields)
        if "time" in fields or "date" in fields:
            _join_date_and_time(path, row)
        _tidy_numbers(fields)
        if not _OF_A_QUOTE.isdisjoint(fields):
            _group_quote(fields)
        if fields.setdefault("op", "order") == "order":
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


def _translate_words(fields: Fields, *, has_fix_ops: bool) -> None:
    sides = WORDS["side"]
    # Some blotters have the side under Type, or have it again under Action.
    for name in ("type", "op"):
        word = fields.get(name)
        is_side = isinstance(word, str) and word in sides and len(word) > 1
        if is_side and sides.get(str(fields.setdefault("side", word))) == sides[str(word)]:
            del fields[name]
    if "op" not in fields and fields.get("type") in ("cancel", "amend", "modify", "replace"):
        fields["op"] = fields.pop("type")
    if has_fix_ops and "op" in fields:
        fields["op"] = _FIX_MESSAGES.get(str(fields["op"]), fields["op"])
    for name, words in WORDS.items():
        if isinstance(word := fields.get(name), str):
            # A column of codes with a gap in it has been through floats.
            fields[name] = words.get(word.removesuffix("_0"), word)


def _join_name(fields: Fields) -> None:
    """A column such as Trader holds people's names, and an id has no spaces."""
    name = fields.get("participant")
    if isinstance(name, str):
        fields["participant"] = "_".join(name.split())


def _join_date_and_time(path: Path, row: Row) -> None:
    fields = row.values
    day, given = fields.pop("date", None), fields.get("time")
    if day and not given:
        is_bare = day[0].time() == time() and day[0].tzinfo is None
        at_usual_hour = datetime.combine(day[0], USUAL_HOUR, NEW_YORK)
        fields["time"] = (at_usual_hour, True) if is_bare else day
    elif day and given and not given[1]:
        fields["time"] = datetime.combine(day[0], given[0].timetz()), True
    if "time" in fields and fields["time"][0].tzinfo is None:
        column = "time" if given else "date"
        heading = row.header.heading(column) or ""
        if _OTHER_ZONE.search(heading):
            cause = "a heading's zone must be UTC or New York's; give each time its offset"
            raise row.fault(path, cause, column)
        if _IN_UTC.fullmatch(squeezed(heading)):
            fields["time"] = fields["time"][0].replace(tzinfo=UTC), fields["time"][1]


def _tidy_numbers(fields: Fields) -> None:
    quantity = fields.get("quantity")
    if (
        isinstance(quantity, _EXACT_NUMBERS)
        and quantity < 0
        and str(fields.get("side")).startswith("sell")
    ):
        fields["quantity"] = -quantity if isinstance(quantity, int) else quantity.copy_abs()
    for name, value in fields.items():
        # A float's sum, such as 10.100000000000001, is true to 15 digits.
        if name in _NUMERIC and type(value) is not int and _FLOAT_NOISE.fullmatch(str(value)):
            fields[name] = f"{Decimal(f'{float(value):.15g}'):f}"


def _group_quote(fields: Fields) -> None:
    for name in list(fields):
        side, _, part = name.partition("_")
        if side in ("bid", "ask") and part:
            fields.setdefault(side, {})[part] = fields.pop(name)
            fields.setdefault("op", "quote")


def _translate_type(path: Path, row: Row) -> None:
    fields = row.values
    kind = fields.get("type")
    # Exports write zero for a term that an order does not have.
    for name in (*_ZERO_IS_NONE, "price") if kind in _UNPRICED else _ZERO_IS_NONE:
        if name in fields and _ZERO.fullmatch(str(fields[name])):
            del fields[name]
    if "quote_quantity" in fields and fields.get("quantity") == 0:
        del fields["quantity"]
    if kind in ("stop", "take_profit") and "stop_price" not in fields and "price" in fields:
        fields["stop_price"] = fields.pop("price")
    if kind in ("stop", "stop_limit", "take_profit", "take_profit_limit", "trailing_stop"):
        needed = ("trail_offset", "trail_percent") if kind == "trailing_stop" else ("stop_price",)
        if fields.keys().isdisjoint(needed):
            raise row.fault(path, f"a {kind} order needs a {' or a '.join(needed)}", "type")
        fields["type"] = "limit" if kind.endswith("limit") else "market"
        if kind.startswith("take_profit"):
            fields.setdefault("trigger", "favorable")
    if call := _CALLS.get(str(fields.get("time_in_force"))):
        if "price" in fields or kind not in (None, "market", call):
            raise row.fault(path, "only a market order can be for a call alone", "time_in_force")
        fields["type"] = call
        del fields["time_in_force"]


def _translate_ids(path: Path, rows: list[Row]) -> None:
    """An `order_id` on a new order is the file's own name for it. Otherwise it is the engine's."""
    entries = [row.values for row in rows if row.values["op"] in _ENTRIES]
    is_own = any("order_id" in fields for fields in entries)
    # In JSON a name can be of any type, and it is the schema that refuses it.
    names: dict[str, Any] = {}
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
