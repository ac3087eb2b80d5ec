"""How commands and snapshots are stored. A change here needs a new format number."""

import dataclasses
import hashlib
import zlib
from functools import lru_cache
from typing import Any, Final, cast

import msgspec

from montage.errors import FatalError
from montage.journal.records import JournalRecord, SnapshotRecord
from montage.release import RELEASE
from montage_engine import Command, Terms, commands

JOURNAL_FORMAT: Final = 2
SNAPSHOT_FORMAT: Final = 2

TimedCommand = tuple[int, Command]

_BY_OP: Final = {op: kind for kind, op in commands.OPS.items()}
_DEFAULTS: Final = {
    kind: [(field.name, field.default) for field in dataclasses.fields(cast(Any, kind))]
    for kind in (*commands.OPS, commands.QuoteSide, commands.Series)
}


class DamagedError(Exception):
    """Stored bytes are not what was written."""


@lru_cache(maxsize=4096)
def shared_terms(given: tuple[tuple[str, Any], ...]) -> Terms:
    """One object for equal terms, so that an order costs no memory for its own."""
    return Terms(**dict(given))


_given = lru_cache(maxsize=4096)(Terms.given)


def command_fields(command: Command | commands.QuoteSide | commands.Series) -> dict[str, Any]:
    """Leaves out defaults, so that a field added later changes no stored command."""
    if type(command) is commands.NewOrder:
        return _order_fields(command)
    found: dict[str, Any] = {}
    for name, default in _DEFAULTS[type(command)]:
        value = getattr(command, name)
        if type(value) is Terms:
            if given := _given(value):
                found[name] = given
        elif type(value) in _DEFAULTS:
            found[name] = command_fields(value)
        elif name == "orders":
            found[name] = [_order_fields(each) for each in value]
        elif value != default:
            found[name] = value
    return found


def _order_fields(order: commands.NewOrder) -> dict[str, Any]:
    """What the loop above gives, in a third of its time."""
    found: dict[str, Any] = {
        "participant": order.participant,
        "symbol": order.symbol,
        "side": order.side,
        "quantity": order.quantity,
    }
    if order.price:
        found["price"] = order.price
    if order.client_order_id is not None:
        found["client_order_id"] = order.client_order_id
    if given := _given(order.terms):
        found["terms"] = given
    if order.has_fractions:
        found["has_fractions"] = True
    return found


def encode_commands(timed: list[TimedCommand]) -> bytes:
    return msgspec.json.encode([(now, each.op, command_fields(each)) for now, each in timed])


def decode_commands(record: JournalRecord) -> list[TimedCommand]:
    _check_format("journal", record.format, JOURNAL_FORMAT, record.release)
    if zlib.crc32(str(record.commands).encode()) != record.commands_crc:
        raise DamagedError("its commands do not match their checksum")
    return [(now, _command(op, fields)) for now, op, fields in msgspec.json.decode(record.commands)]


def _command(op: str, fields: dict[str, Any]) -> Command:
    if "terms" in fields:
        fields["terms"] = shared_terms(tuple(fields["terms"].items()))
    if op == "quote":
        for side in fields.keys() & {"bid", "ask"}:
            fields[side] = commands.QuoteSide(**fields[side])
    if op == "linked_orders":
        fields["orders"] = [_command("order", each) for each in fields["orders"]]
    if "series" in fields:
        fields["series"] = commands.Series(**fields["series"])
    return _BY_OP[op](**fields)


def encode_snapshot(batch_id: int, state: dict[str, Any], *, is_clean_stop: bool) -> SnapshotRecord:
    return snapshot_record(batch_id, pack_state(state), is_clean_stop=is_clean_stop)


def pack_state(state: dict[str, Any]) -> bytes:
    return zlib.compress(msgspec.json.encode(state), 1)


def snapshot_record(batch_id: int, packed: bytes, *, is_clean_stop: bool) -> SnapshotRecord:
    checksum = hashlib.sha256(packed).hexdigest()
    return SnapshotRecord(batch_id, SNAPSHOT_FORMAT, RELEASE, is_clean_stop, checksum, packed)


def decode_snapshot(record: SnapshotRecord) -> dict[str, Any]:
    _check_format("snapshot", record.format, SNAPSHOT_FORMAT, record.release)
    if hashlib.sha256(record.state).hexdigest() != record.checksum:
        raise DamagedError("its state does not match its checksum")
    return msgspec.json.decode(zlib.decompress(record.state), type=dict[str, Any])


def _check_format(what: str, found: int, known: int, release: str) -> None:
    if not 1 <= found <= known:
        raise FatalError(
            f"Montage {release} wrote {what} format {found}, which {RELEASE} cannot read; "
            "run that release or a later one"
        )
