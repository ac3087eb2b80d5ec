"""Plays a venue's journal into a file."""

import sqlalchemy as sa

from montage.errors import FatalError
from montage.export.day_file import DayFile
from montage.export.tap import Tap
from montage.files.notices import notice
from montage.journal.recorder import Recorder, Rulebooks
from montage.recovery.rebuilding import close_replayed_batch, replay_batch
from montage.recovery.upgrade_steps import EarlierRulesError
from montage.recovery.verify import last_upgrade, sound_snapshot
from montage.store.database import Database
from montage.store.journal_rows import batches_after
from montage.store.snapshot_rows import snapshot_ids
from montage.store.tables import audit_events
from montage_engine import Command, format_time


def play_journal(database: Database, plugins: Rulebooks, symbol: str, file: DayFile) -> None:
    """Takes no lock and reads in one transaction, so the venue can go on trading."""
    database.check_holds_a_venue()
    with database.reading() as connection:
        try:
            _play(connection, plugins, Tap(_listing_id(connection, symbol)), file)
        except EarlierRulesError as error:
            raise error.with_steps(str(database)) from None
        except ValueError as error:
            raise database.failure(error) from None


def _play(connection: sa.Connection, plugins: Rulebooks, tap: Tap, file: DayFile) -> None:
    older = last_upgrade(connection, set(snapshot_ids(connection)))
    recorder = sound_snapshot(connection, older, plugins) if older else Recorder(None, plugins)
    market = recorder.engine
    tap.look(market)
    if tap.listing is not None:
        start = format_time(market.timeline.now)
        notice(
            f"the first {older:,} batches are an earlier release's, and cannot be replayed under "
            f"this one's rules. The flow begins with the book at {start}."
        )

    def play(command: Command, now: int) -> None:
        recorder.apply(command, now)
        tap.publish(market, [], 0)

    file.drain(tap)
    for record in batches_after(connection, older):
        if file.is_over:
            break
        replay_batch(recorder, record, play)
        close_replayed_batch(recorder, record)
        file.drain(tap)
    file.finish(market.timeline.now)


def _listing_id(connection: sa.Connection, symbol: str) -> int:
    """Of the listing that took this name last. It is followed under its other names too."""
    row = audit_events.c
    namings = row.event.in_(("symbol_added", "symbol_renamed"))
    query = sa.select(row.listing_id).where(namings, row.symbol == symbol)
    found: int | None = connection.scalar(query.order_by(row.event_id.desc()).limit(1))
    if found is None:
        raise FatalError(f"this venue has never had a symbol {symbol!r}")
    return found
