"""Rebuilds the venue from its newest sound snapshot and the journal after it."""

from collections.abc import Callable

import sqlalchemy as sa

from montage import RELEASE
from montage.errors import FatalError
from montage.journal import formats
from montage.journal.recorder import Recorder
from montage.journal.records import JournalRecord
from montage.logs import log
from montage.recovery.upgrade_steps import EarlierRulesError
from montage.store import tables
from montage.store.journal_rows import batches_after, last_key
from montage.store.snapshot_rows import snapshot_at, snapshot_ids
from montage_engine import Command

_RESTORE = "Restore the database from a backup."


def recover(connection: sa.Connection) -> tuple[Recorder, int]:
    """The recorder, and how many commands had to be replayed."""
    recorder = _newest_snapshot(connection)
    replayed = 0
    for record in batches_after(connection, recorder.batch_id):
        replayed += replay_batch(recorder, record)
        close_replayed_batch(recorder, record)
    check_ends_agree(connection, recorder)
    return recorder, replayed


def replay_batch(
    recorder: Recorder, record: JournalRecord, play: Callable[[Command, int], object] | None = None
) -> int:
    play = play or recorder.apply
    commands = read_commands(recorder.batch_id, record)
    for now, command in commands:
        try:
            play(command, now)
        except Exception as error:
            if record.release == RELEASE:
                log.exception("a journaled command failed")
            raise _diverged(record, f"fails in {command.op} with {error!r}") from None
    return len(commands)


def read_commands(last_batch_id: int, record: JournalRecord) -> list[formats.TimedCommand]:
    if record.batch_id != last_batch_id + 1:
        raise FatalError(f"the journal has lost batch {last_batch_id + 1}. {_RESTORE}")
    try:
        return formats.decode_commands(record)
    except formats.DamagedError as damage:
        raise FatalError(
            f"journal batch {record.batch_id} is damaged: {damage}. {_RESTORE}"
        ) from None


def close_replayed_batch(recorder: Recorder, record: JournalRecord) -> None:
    if recorder.close_batch(record.format).journal.events_hash != record.events_hash:
        raise _diverged(record, "gives other events than its hash records")


def _diverged(record: JournalRecord, how: str) -> FatalError:
    if record.release != RELEASE:
        return EarlierRulesError(record, how)
    return FatalError(f"replaying journal batch {record.batch_id} {how}. {_RESTORE}")


def check_ends_agree(connection: sa.Connection, recorder: Recorder) -> None:
    """Catches a journal or a history that has lost its newest rows."""
    for table, expected in (
        (tables.journal, recorder.batch_id),
        (tables.audit_events, recorder.last_event_id),
        (tables.executions, recorder.engine.timeline.last_execution_id),
    ):
        found = last_key(connection, table)
        if found != expected:
            raise FatalError(
                f"{table.name} ends at row {found}, but replay ends at row {expected}. {_RESTORE}"
            )


def load_snapshot(connection: sa.Connection, batch_id: int) -> Recorder:
    snapshot = formats.decode_snapshot(snapshot_at(connection, batch_id))
    try:
        return Recorder(snapshot)
    except (LookupError, TypeError, ValueError) as error:
        raise formats.DamagedError(f"its state cannot be restored: {error!r}") from None


def _newest_snapshot(connection: sa.Connection) -> Recorder:
    for batch_id in snapshot_ids(connection):
        try:
            return load_snapshot(connection, batch_id)
        except formats.DamagedError as damage:
            log.warning("skipped a damaged snapshot", extra={"batch": batch_id, "cause": damage})
    return Recorder()
