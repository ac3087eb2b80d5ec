"""Rebuilds the venue from its newest sound snapshot and the journal after it."""

from collections.abc import Callable

import sqlalchemy as sa

from montage.errors import FatalError
from montage.journal import formats
from montage.journal.recorder import Recorder, Rulebooks
from montage.journal.records import JournalRecord
from montage.logs import log
from montage.recovery.upgrade_steps import EarlierRulesError
from montage.release import RELEASE
from montage.store import tables
from montage.store.journal_rows import batches_after, last_key
from montage.store.snapshot_rows import snapshot_at, snapshot_ids
from montage_engine import Command, MissingRulebook

_RESTORE = "Restore the database from a backup."


def recover(connection: sa.Connection, plugins: Rulebooks | None = None) -> tuple[Recorder, int]:
    """The recorder, and how many commands had to be replayed."""
    recorder = _newest_snapshot(connection, plugins)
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
        except MissingRulebook as missing:
            raise _needs(missing) from None
        except Exception as error:
            if record.release == RELEASE:
                log.exception("a journaled command failed")
            raise _diverged(recorder, record, f"fails in {command.op} with {error!r}") from None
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
        raise _diverged(recorder, record, "gives other events than its hash records")


def _diverged(recorder: Recorder, record: JournalRecord, how: str) -> FatalError:
    if record.release != RELEASE:
        return EarlierRulesError(record, how)
    offered, listings = recorder.engine.rulebooks.offered, recorder.engine.all_listings
    if used := sorted(
        {offered[each.rules.name] for each in listings if each.rules.name in offered}
    ):
        return FatalError(
            f"replaying journal batch {record.batch_id} {how}. The likely cause is a plug-in that "
            f"has changed, or is not deterministic: {', '.join(used)}. Start once with the version "
            "that wrote the journal, and stop cleanly before you change it."
        )
    return FatalError(f"replaying journal batch {record.batch_id} {how}. {_RESTORE}")


def _needs(missing: MissingRulebook) -> FatalError:
    return FatalError(
        f"the database needs {missing}. Load it with --plugin or the setting plugins, or install "
        "it. The database has not been changed."
    )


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


def load_snapshot(
    connection: sa.Connection, batch_id: int, plugins: Rulebooks | None = None
) -> Recorder:
    snapshot = formats.decode_snapshot(snapshot_at(connection, batch_id))
    try:
        return Recorder(snapshot, plugins)
    except MissingRulebook as missing:
        raise _needs(missing) from None
    except (LookupError, TypeError, ValueError) as error:
        raise formats.DamagedError(f"its state cannot be restored: {error!r}") from None


def _newest_snapshot(connection: sa.Connection, plugins: Rulebooks | None) -> Recorder:
    for batch_id in snapshot_ids(connection):
        try:
            return load_snapshot(connection, batch_id, plugins)
        except formats.DamagedError as damage:
            log.warning("skipped a damaged snapshot", extra={"batch": batch_id, "cause": damage})
    return Recorder(None, plugins)
