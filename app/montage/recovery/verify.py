"""Replays the journal, and holds every stored row and snapshot against the result."""

from collections.abc import Iterator
from itertools import takewhile
from typing import Any, NamedTuple

import sqlalchemy as sa
from msgspec.structs import astuple

from montage.errors import FatalError
from montage.journal import formats
from montage.journal.recorder import Recorder, Rulebooks
from montage.recovery.balancing import check_balances
from montage.recovery.rebuilding import (
    check_ends_agree,
    close_replayed_batch,
    load_snapshot,
    read_commands,
    replay_batch,
)
from montage.recovery.upgrade_steps import EarlierRulesError
from montage.release import RELEASE
from montage.store import tables
from montage.store.database import Database
from montage.store.journal_rows import all_rows, batches_after
from montage.store.snapshot_rows import snapshot_ids
from montage_engine import state_hash


class Verified(NamedTuple):
    """`older_batches` ran under an earlier release's rules, so they were not replayed."""

    batches: int
    commands: int
    audit_events: int
    executions: int
    snapshots: int
    state_hash: str
    older_batches: int
    ledger_entries: int


def verify(database: Database, plugins: Rulebooks | None = None) -> Verified:
    """Takes no lock and reads in one transaction, so the venue can go on trading."""
    database.check_holds_a_venue()
    with database.reading() as connection:
        try:
            return _verify(connection, plugins)
        except EarlierRulesError as error:
            raise error.with_steps(str(database)) from None
        except ValueError as error:
            raise database.failure(error) from None


def _verify(connection: sa.Connection, plugins: Rulebooks | None) -> Verified:
    snapshots = set(snapshot_ids(connection))
    older = last_upgrade(connection, snapshots)
    recorder = sound_snapshot(connection, older, plugins) if older else Recorder(None, plugins)
    commands = _check_is_whole(connection, recorder)
    audit = all_rows(connection, tables.audit_events, recorder.last_event_id)
    executions = all_rows(connection, tables.executions, recorder.engine.timeline.last_execution_id)
    # An earlier release's database gets its ledger when this release first opens it to trade.
    has_ledger = sa.inspect(connection).has_table(tables.ledger_entries.name)
    ledger = all_rows(connection, tables.ledger_entries, recorder.last_event_id)
    for record in batches_after(connection, older):
        commands += replay_batch(recorder, record)
        events, trades = list(map(astuple, recorder.audit)), recorder.executions
        entries = recorder.entries if has_ledger else []
        close_replayed_batch(recorder, record)
        for event in events:
            _compare(tables.audit_events, audit, event)
        for trade in trades:
            _compare(tables.executions, executions, trade)
        for entry in entries:
            _compare(tables.ledger_entries, ledger, entry)
        if record.batch_id in snapshots and (
            sound_snapshot(connection, record.batch_id, plugins).snapshot() != recorder.snapshot()
        ):
            raise FatalError(f"the snapshot at batch {record.batch_id} differs from the journal")
    check_ends_agree(connection, recorder)
    if max(snapshots, default=0) > recorder.batch_id:
        raise FatalError(f"the snapshot at batch {max(snapshots)} is past the journal's end")
    if has_ledger and (extra := next(ledger, None)) is not None:
        raise FatalError(f"ledger_entries has a row for event {extra[0]} that the journal lacks")
    return Verified(
        recorder.batch_id,
        commands,
        recorder.last_event_id,
        recorder.engine.timeline.last_execution_id,
        len(snapshots),
        state_hash(recorder.engine),
        older,
        check_balances(connection, recorder.engine) if has_ledger else 0,
    )


def last_upgrade(connection: sa.Connection, snapshots: set[int]) -> int:
    """The snapshot from which this release's rules apply, or 0."""
    journal = tables.journal.c
    last = connection.scalar(
        sa.select(sa.func.max(journal.batch_id)).where(journal.release != RELEASE)
    )
    if last is None:
        return 0
    return min((each for each in snapshots if each >= last), default=max(snapshots, default=0))


def _check_is_whole(connection: sa.Connection, start: Recorder) -> int:
    """Of what came before `start`: checksums agree and no row is missing. Counts its commands."""
    older = takewhile(lambda each: each.batch_id <= start.batch_id, batches_after(connection, 0))
    commands = sum(len(read_commands(number, record)) for number, record in enumerate(older))
    for table, last in (
        (tables.journal, start.batch_id),
        (tables.audit_events, start.last_event_id),
        (tables.executions, start.engine.timeline.last_execution_id),
    ):
        key = table.primary_key.columns[0]
        if connection.scalar(sa.select(sa.func.count()).where(key <= last)) != last:
            raise FatalError(f"{table.name} has lost some of its first {last:,} rows")
    return commands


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


def sound_snapshot(connection: sa.Connection, batch_id: int, plugins: Rulebooks | None) -> Recorder:
    try:
        return load_snapshot(connection, batch_id, plugins)
    except formats.DamagedError as damage:
        raise FatalError(f"the snapshot at batch {batch_id} is damaged: {damage}") from None
