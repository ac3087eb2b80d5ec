"""Replays the whole journal, and holds every stored row and snapshot against the result."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import sqlalchemy as sa
from msgspec.structs import astuple

from app.errors import FatalError
from app.store import formats, tables
from app.store.database import DATABASE_ERRORS, Database
from app.store.log import all_rows, batches_after, snapshot_at, snapshot_ids
from app.venue.ledger import Ledger
from app.venue.recovery import check_ends_agree, close_replayed_batch, replay_batch
from engine import state_hash


class Verified(NamedTuple):
    batches: int
    commands: int
    audit_events: int
    executions: int
    snapshots: int
    state_hash: str


def verify(database: Database) -> Verified:
    """Takes no lock and reads in one transaction, so the venue can go on trading."""
    database.check_holds_a_venue()
    engine = database.engine(writes=False)
    try:
        with engine.connect() as connection:
            if database.file is None:
                connection.execution_options(isolation_level="REPEATABLE READ")
            return _verify(connection)
    except (*DATABASE_ERRORS, ValueError) as error:
        raise database.failure(error) from None
    finally:
        engine.dispose()


def _verify(connection: sa.Connection) -> Verified:
    ledger, commands = Ledger(), 0
    audit = all_rows(connection, tables.audit_events)
    executions = all_rows(connection, tables.executions)
    snapshots = set(snapshot_ids(connection))
    for record in batches_after(connection, 0):
        commands += replay_batch(ledger, record)
        events, trades = ledger.audit, ledger.executions
        close_replayed_batch(ledger, record)
        for event in events:
            _compare(tables.audit_events, audit, astuple(event))
        for trade in trades:
            _compare(tables.executions, executions, trade)
        if record.batch_id in snapshots:
            _compare_snapshot(connection, ledger)
    check_ends_agree(connection, ledger)
    if max(snapshots, default=0) > ledger.batch_id:
        raise FatalError(f"the snapshot at batch {max(snapshots)} is past the journal's end")
    return Verified(
        ledger.batch_id,
        commands,
        ledger.last_event_id,
        ledger.engine.tape.last_execution_id,
        len(snapshots),
        state_hash(ledger.engine),
    )


def _compare(table: sa.Table, stored: Iterator[tuple[Any, ...]], expected: tuple[Any, ...]) -> None:
    row = next(stored, None)
    if row is None or row[0] > expected[0]:
        raise FatalError(f"{table.name} has lost row {expected[0]}")
    for column, found, wanted in zip(table.columns, row, expected, strict=True):
        if found != wanted:
            raise FatalError(
                f"{table.name} row {row[0]} has {column.name} {found!r}, "
                f"but the journal gives {wanted!r}"
            )


def _compare_snapshot(connection: sa.Connection, ledger: Ledger) -> None:
    try:
        stored = formats.decode_snapshot(snapshot_at(connection, ledger.batch_id))
    except formats.DamagedError as damage:
        raise FatalError(f"the snapshot at batch {ledger.batch_id} is damaged: {damage}") from None
    if Ledger(stored).state() != ledger.state():
        raise FatalError(f"the snapshot at batch {ledger.batch_id} differs from the journal")
