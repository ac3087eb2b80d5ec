"""Reads a CSV file of orders, or JSON Lines of any commands, into checked steps."""

import re
from datetime import date, datetime, time
from pathlib import Path
from typing import Any, Final, NamedTuple, get_args

from app.commands.base import Request
from app.commands.catalog import REQUESTS, read_command
from app.errors import ApiError, FatalError
from app.files.dates import read_moment
from app.files.table import Columns, Hints, Kind, Moment, read_table
from app.files.text import read_text
from app.wire.decoding import read_object
from engine import (
    NEW_YORK,
    OPERATOR,
    PRICE_TERMS,
    ParticipantKind,
    format_time,
    local_date,
    moment,
    parse_time,
)

# A Tuesday morning, when every rulebook is open. A fixed time gives a file one result.
USUAL_START: Final = moment(date(2027, 1, 5), time(10))

_NAMES: Final = ("participant", "symbol", "preferenced_to", "to")
_QUOTE_FIELDS: Final[dict[str, Kind]] = {
    "price": "number",
    "auto_refresh_step": "number",
    **dict.fromkeys(("size", "reserve_size", "refresh_size", "auto_refresh_size"), "whole"),
}
_KINDS: Final[dict[str, Kind]] = {
    **dict.fromkeys(_NAMES, "name"),
    **dict.fromkeys(("side", "op", "kind", "type", "time_in_force", "peg", "self_trade"), "word"),
    **dict.fromkeys(("capacity", "display_instruction", "negotiable"), "word"),
    **dict.fromkeys(("quantity", "display_quantity", "refresh_quantity", "min_quantity"), "whole"),
    **dict.fromkeys(("order_id", "minutes"), "whole"),
    **dict.fromkeys(("price", *PRICE_TERMS[:-1]), "number"),
    **dict.fromkeys(("time", "expire_at"), "time"),
    **dict.fromkeys(("all_or_none", "post_only", "attributable", "override_lock"), "flag"),
    **dict.fromkeys(("client_order_id", "locate"), "text"),
    **{f"{side}_{name}": kind for side in ("bid", "ask") for name, kind in _QUOTE_FIELDS.items()},
}
_ALIASES: Final = {
    "firm": "participant",
    "trader": "participant",
    "ticker": "symbol",
    "qty": "quantity",
    "size": "quantity",
    "shares": "quantity",
    "limit_price": "price",
    "timestamp": "time",
    "date_time": "time",
    "tif": "time_in_force",
    "order_type": "type",
    "aon": "all_or_none",
}
_COLUMNS: Final = Columns(_KINDS, _ALIASES, ("participant", "symbol"))
_SIDES: Final = {"b": "buy", "s": "sell", "ss": "sell_short", "short": "sell_short"}


class Step(NamedTuple):
    """`kind` is what its sender is to be, if the file says."""

    row: int
    time: int | None
    sender: str
    kind: ParticipantKind | None
    request: Request


def read_script(path: Path, hints: Hints) -> list[Step]:
    text = read_text(path, hints.encoding)
    if re.match(r"(\s|(#|//).*\n)*[{\[]", text):
        rows = _json_lines(path, text)
    else:
        rows = [
            (row.number, _from_cells(row.values)) for row in read_table(path, _COLUMNS, hints, text)
        ]
    steps: list[Step] = []
    latest = None
    for number, fields in rows:
        try:
            steps.append(_step(number, fields, latest, hints))
        except ApiError as error:
            raise FatalError(f"{path}, row {number}: {error.message}") from None
        latest = steps[-1].time or latest
    if not steps:
        raise FatalError(f"{path} has no orders or commands")
    return steps


def to_time_ns(given: Moment, near: int | None) -> int:
    """A time with no zone is in New York, and one with no date is on the date of `near`."""
    when, has_date = given
    if not has_date:
        when = datetime.combine(local_date(near or USUAL_START), when.timetz())
    return parse_time((when if when.tzinfo else when.replace(tzinfo=NEW_YORK)).isoformat())


def _json_lines(path: Path, text: str) -> list[tuple[int, dict[str, Any]]]:
    rows = []
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        if (line := line.strip().strip("\ufeff\x1a")) and not line.startswith(("#", "//")):
            try:
                rows.append((number, read_object(line)))
            except ApiError as error:
                cause = error.message.replace("the body", "the line")
                raise FatalError(
                    f"{path}, row {number}: {cause}; give one command a line"
                ) from None
    return rows


def _from_cells(values: dict[str, Any]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in values.items():
        side, _, part = name.partition("_")
        if side in ("bid", "ask"):
            fields.setdefault(side, {})[part] = value
        else:
            fields[name] = _SIDES.get(value, value) if name == "side" else value
    if "bid" in fields or "ask" in fields:
        fields.setdefault("op", "quote")
    if fields.get("op") in ("cancel", "amend"):
        # People repeat these from the order's own row.
        unwanted = ("symbol", "side", *(("quantity", "price") if fields["op"] == "cancel" else ()))
        fields = {name: value for name, value in fields.items() if name not in unwanted}
    return fields


def _step(number: int, fields: dict[str, Any], latest: int | None, hints: Hints) -> Step:
    op = fields.setdefault("op", "order")
    when = _time("time", fields.pop("time", None), latest, hints)
    if when is not None and latest is not None and when < latest:
        raise _bad(f"time {format_time(when)} is before the row above; sort the file by time")
    if op == "set_clock" and when is not None:
        fields["time"] = format_time(when)
    if expiry := _time("expire_at", fields.get("expire_at"), when or latest, hints):
        fields["expire_at"] = format_time(expiry)
    senders = REQUESTS[op].senders if isinstance(op, str) and op in REQUESTS else "operator"
    sender = OPERATOR if senders == "operator" else fields.pop("participant", OPERATOR)
    if not isinstance(sender, str) or (senders == "participant" and not sender):
        raise _bad("participant is required")
    kind = None if op in ("add_participant", "set_borrow_list") else fields.pop("kind", None)
    if kind not in (None, *get_args(ParticipantKind)):
        raise _bad(f"kind must be one of {', '.join(get_args(ParticipantKind))}")
    if sender and isinstance(read_command({"op": "add_participant", "id": sender}, ""), ApiError):
        raise _bad(
            f"participant must be up to 32 letters, digits and . _ : - (got {sender[:40]!r})"
        )
    request = read_command(fields, sender)
    if isinstance(request, ApiError):
        raise request
    return Step(number, when, sender, kind, request)


def _time(name: str, value: Any, near: int | None, hints: Hints) -> int | None:
    try:
        if value is not None and not isinstance(value, tuple):
            value = read_moment(str(value), hints.dates)
        return None if value is None else to_time_ns(value, near)
    except ValueError as error:
        raise _bad(f"{name} {error}") from None


def _bad(message: str) -> ApiError:
    return ApiError("invalid_request", message)
