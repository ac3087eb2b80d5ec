"""Reads a table of orders, or any commands in JSON, into checked steps."""

from collections import Counter
from datetime import date, datetime
from functools import lru_cache
from operator import attrgetter
from pathlib import Path
from typing import Any, Final, NamedTuple, get_args

from montage.commands.base import Request
from montage.commands.catalog import REQUESTS, read_command
from montage.commands.orders import OrderRequest
from montage.commands.quick_reading import read_quickly
from montage.errors import ApiError, FatalError
from montage.files.dates import Moment, read_moment
from montage.files.notices import notice
from montage.files.slips import describe_slip, likely_slips
from montage.files.splitting import is_json, json_records
from montage.files.table import Hints, Row, headers_of, read_table, tell_of_unused_columns
from montage.files.text import read_text
from montage.order_files import blotter
from montage.order_files.blotter_words import COLUMNS
from montage.order_files.headings import check_headings
from montage.order_files.json_rows import read_json_rows
from montage_engine import (
    NEW_YORK,
    OPERATOR,
    ParticipantKind,
    commands,
    format_time,
    local_date,
    moment,
    parse_time,
)

# A Tuesday. A fixed time gives a file one result.
USUAL_START: Final = moment(date(2027, 1, 5), blotter.USUAL_HOUR)
_WITH_OWN_KIND: Final = ("add_participant", "set_borrow_list", "linked_orders")
_SENDERS: Final = {op: request.senders for op, request in REQUESTS.items()}
_KINDS: Final = get_args(ParticipantKind)

# The usual orders and cancels are read straight into the engine's commands. Their sizes are whole.
Wanted = Request | commands.NewOrder | commands.Cancel


class Step(NamedTuple):
    """`kind` is what its sender is to be, if the file says."""

    row: int
    time: int | None
    sender: str
    kind: ParticipantKind | None
    request: Wanted


def read_script(path: Path, hints: Hints) -> list[Step]:
    rows = _read_rows(path, hints)
    steps: list[Step] = []
    latest = None
    for row in rows:
        try:
            steps.append(_step(row.number, row.values, latest, hints))
        except ApiError as error:
            raise row.fault(path, error.message) from None
        latest = steps[-1].time or latest
    if not steps:
        raise FatalError(f"{path} has no orders or commands")
    _tell_of_slips(path, "symbol", [(getattr(s.request, "symbol", None), s.row) for s in steps])
    _tell_of_slips(path, "participant", [(step.sender, step.row) for step in steps])
    _tell_of_one_sender(path, steps)
    return steps


def to_time_ns(given: Moment, near: int | None) -> int:
    """A time with no zone is in New York, and one with no date is on the date of `near`."""
    when, has_date = given
    if not has_date:
        when = datetime.combine(local_date(near or USUAL_START), when.timetz())
    return parse_time((when if when.tzinfo else when.replace(tzinfo=NEW_YORK)).isoformat())


def _read_rows(path: Path, hints: Hints) -> list[Row]:
    text = read_text(path, hints.encoding)
    if is_json(text):
        orders, others = read_json_rows(path, json_records(path, text), hints)
    else:
        orders, others = read_table(path, text, COLUMNS, hints), []
    for header in headers_of(orders):
        check_headings(path, header)
    tell_of_unused_columns(path, orders)
    blotter.translate(path, orders)
    rows = sorted(orders + others, key=attrgetter("number"))
    blotter.give_defaults(path, rows)
    return rows


def _tell_of_slips(path: Path, what: str, uses: list[tuple[str | None, int]]) -> None:
    first_rows = dict(reversed(uses))
    for name, usual in likely_slips(Counter(name for name, _ in uses if name)):
        notice(f"{path}, row {first_rows[name]}: {describe_slip(what, name, usual)}")


def _tell_of_one_sender(path: Path, steps: list[Step]) -> None:
    """One account's blotter would otherwise trade nothing, and give no reason."""
    senders = {step.sender for step in steps} - {OPERATOR}
    if len(senders) != 1:
        return
    orders = (s.request for s in steps if isinstance(s.request, (OrderRequest, commands.NewOrder)))
    if len({order.side == "buy" for order in orders}) == 2:
        notice(f"{path}: every order is from {senders.pop()}, so the rule on self-trades applies")


def _step(number: int, fields: dict[str, Any], latest: int | None, hints: Hints) -> Step:
    op = fields.setdefault("op", "order")
    when = _time("time", fields.pop("time"), latest, hints) if "time" in fields else None
    if when is not None and latest is not None and when < latest:
        raise _bad(f"time {format_time(when)} is before the row above; sort the file by time")
    if op == "set_clock" and when is not None:
        fields["time"] = format_time(when)
    if "expire_at" in fields and (
        expiry := _time("expire_at", fields["expire_at"], when or latest, hints)
    ):
        fields["expire_at"] = format_time(expiry)
    senders = _SENDERS.get(op, "operator") if isinstance(op, str) else "operator"
    sender = OPERATOR if senders == "operator" else fields.pop("participant", OPERATOR)
    if not isinstance(sender, str) or (senders == "participant" and not sender):
        raise _bad("participant is required")
    kind = None if op in _WITH_OWN_KIND else fields.pop("kind", None)
    if kind is not None and kind not in _KINDS:
        raise _bad(f"kind must be one of {', '.join(_KINDS)}")
    if sender and not _is_an_id(sender):
        raise _bad(
            f"participant must be up to 32 letters, digits and . _ : - (got {sender[:40]!r})"
        )
    return Step(number, when, sender, kind, _checked(fields, sender))


@lru_cache(maxsize=4096)
def _is_an_id(name: str) -> bool:
    return not isinstance(read_command({"op": "add_participant", "id": name}, ""), ApiError)


def _checked(fields: dict[str, Any], sender: str) -> Wanted:
    quick = read_quickly(fields, sender)
    if quick is not None:
        return quick.command
    request = read_command(fields, sender)
    if isinstance(request, ApiError):
        raise request
    if isinstance(request, OrderRequest):
        # This is where an order with no quantity of either kind is refused.
        request.command(sender)
    return request


def _time(name: str, value: Any, near: int | None, hints: Hints) -> int | None:
    if value is None:
        return None
    try:
        if not isinstance(value, tuple):
            value = read_moment(str(value), hints.dates)
        return to_time_ns(value, near)
    except ValueError as error:
        raise _bad(f"{name} {error}") from None


def _bad(message: str) -> ApiError:
    return ApiError("invalid_request", message)
