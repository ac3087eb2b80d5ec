"""Finds the book as it stood before past trades, by replaying the journal on a second engine."""

import gc
import threading
import time
from collections import deque
from collections.abc import Collection
from typing import Final, NamedTuple

import sqlalchemy as sa

from montage.journal import formats
from montage.journal.recorder import Rulebooks, execution_record
from montage.journal.records import ExecutionRecord, JournalRecord
from montage.logs import log
from montage.recovery.rebuilding import load_snapshot, read_commands
from montage.recovery.scenes import Ladder, Scene, Scenes, copy_top, scene_of
from montage.release import RELEASE
from montage.store.database import DATABASE_ERRORS
from montage.store.journal_rows import batches_after
from montage.store.tables import executions, journal, snapshot_parts, snapshots
from montage.wire.explanation_views import WhyNoBook
from montage.wire.private import time_text
from montage_engine import Command, Engine, Execution, commands

# The audit trail measures a replay before it starts. An order gives about three events.
MOST_EVENTS: Final = 300_000
MOST_COMMANDS: Final = 100_000
MOST_SECONDS: Final = 5.0
MOST_SNAPSHOT_PARTS: Final = 16


class Wanted(NamedTuple):
    execution_id: int
    event_id: int


class _Start(NamedTuple):
    """The end of a batch."""

    batch_id: int = 0
    last_event_id: int = 0


class _NoSceneError(Exception):
    def __init__(self, why: WhyNoBook) -> None:
        self.why = why


class Replayer:
    """It only moves forward, keeping the scenes of all who have keys, so one pass serves all."""

    def __init__(self, plugins: Rulebooks) -> None:
        self._plugins = plugins
        self._lock = threading.Lock()
        self._scenes = Scenes()
        self._engine: Engine | None = None
        self._at = _Start()
        self._frozen_before = 0
        # By starting batch: the last execution that a replay from there can reach, and why.
        self._dead_ends: dict[int, tuple[int, WhyNoBook]] = {}
        self._commands_left = 0
        self._deadline = 0.0

    def rest(self) -> None:
        """Frees the second engine, unless it is in use."""
        if self._lock.acquire(blocking=False):
            self._drop_engine()
            self._lock.release()

    def _drop_engine(self) -> None:
        # An engine has cycles. If the venue's collector has frozen it, it would never be freed.
        if self._engine is not None and gc.get_freeze_count() > self._frozen_before:
            gc.unfreeze()
        self._engine = None

    def scenes(
        self, connection: sa.Connection, wanted: list[Wanted]
    ) -> dict[int, Scene | WhyNoBook]:
        """`wanted` is oldest first."""
        found: dict[int, Scene | WhyNoBook] = {}
        ids = {each.execution_id for each in wanted}
        with self._lock:
            self._commands_left, self._deadline = MOST_COMMANDS, time.monotonic() + MOST_SECONDS
            for each in wanted:
                try:
                    scene = self._scenes.get(each.execution_id)
                    found[each.execution_id] = scene or self._replay_to(connection, each, ids)
                except _NoSceneError as failure:
                    found[each.execution_id] = failure.why
        return found

    def _replay_to(self, connection: sa.Connection, wanted: Wanted, ids: Collection[int]) -> Scene:
        self._check_budget()
        start, reached = _start_before(connection, wanted.execution_id), 0
        dead_end = self._dead_ends.get(start.batch_id)
        if dead_end is not None and wanted.execution_id > dead_end[0]:
            raise _NoSceneError(dead_end[1])
        try:
            engine = self._engine_for(connection, start, wanted)
            for record in batches_after(connection, self._at.batch_id):
                reached = engine.timeline.last_execution_id
                if record.release != RELEASE:
                    self._dead_ends[start.batch_id] = (reached, "earlier_release")
                    raise _NoSceneError("earlier_release")
                self._play(connection, engine, record, ids)
                if record.last_execution_id >= wanted.execution_id:
                    break
                self._check_budget()
        except _NoSceneError:
            raise
        except DATABASE_ERRORS:
            self._drop_engine()
            raise
        except Exception as error:
            # Damage, or a plug-in that has changed. The rule can still be given.
            log.warning("could not replay for an explanation", extra={"cause": repr(error)})
            self._drop_engine()
            self._dead_ends[start.batch_id] = (reached, "not_replayable")
        if (scene := self._scenes.get(wanted.execution_id)) is None:
            raise _NoSceneError("not_replayable")
        return scene

    def _check_budget(self) -> None:
        """The engine stays where it is, so the next request goes on from there."""
        if self._commands_left <= 0 or time.monotonic() > self._deadline:
            raise _NoSceneError("ask_again")

    def _engine_for(self, connection: sa.Connection, start: _Start, wanted: Wanted) -> Engine:
        engine = self._engine
        if engine is not None and engine.timeline.last_execution_id < wanted.execution_id:
            is_near = wanted.event_id - self._at.last_event_id <= MOST_EVENTS
            if is_near and self._at.batch_id >= start.batch_id:
                return engine
        parts = sa.select(sa.func.count()).where(snapshot_parts.c.batch_id == start.batch_id)
        is_too_large = (connection.scalar(parts) or 0) >= MOST_SNAPSHOT_PARTS
        if is_too_large or wanted.event_id - start.last_event_id > MOST_EVENTS:
            raise _NoSceneError("too_far_back")
        self._drop_engine()
        self._frozen_before = gc.get_freeze_count()
        if start.batch_id:
            engine = load_snapshot(connection, start.batch_id, self._plugins).engine
        else:
            engine = Engine(self._plugins)
        self._engine, self._at = engine, start
        return engine

    def _play(
        self, connection: sa.Connection, engine: Engine, record: JournalRecord, ids: Collection[int]
    ) -> None:
        timed = read_commands(self._at.batch_id, record)
        due = _stored(connection, engine.timeline.last_execution_id, record.last_execution_id)
        for now, command in timed:
            tops = _tops_before(engine, (now, command), due, ids) if due else {}
            made: dict[int, list[Execution]] = {}
            for event in engine.apply(command, now):
                if isinstance(event, Execution):
                    if not due or _essence(execution_record(event)) != _essence(due.popleft()):
                        raise formats.DamagedError(f"execution {event.id} is not as stored")
                    made.setdefault(event.incoming.order.book.listing_id, []).append(event)
            for listing_id in made.keys() & tops.keys():
                trades = made[listing_id]
                self._scenes.keep(scene_of(tops[listing_id], trades), [each.id for each in trades])
        if due:
            raise formats.DamagedError(f"execution {due[0].execution_id} was not made again")
        self._commands_left -= len(timed)
        self._at = _Start(record.batch_id, record.last_event_id)


def _start_before(connection: sa.Connection, execution_id: int) -> _Start:
    query = (
        sa.select(journal.c.batch_id, journal.c.last_event_id)
        .where(journal.c.batch_id.in_(sa.select(snapshots.c.batch_id)))
        .where(journal.c.last_execution_id < execution_id)
        .order_by(journal.c.batch_id.desc())
    )
    return _Start(*connection.execute(query).first() or ())


def _stored(connection: sa.Connection, after: int, last: int) -> deque[ExecutionRecord]:
    if last <= after:
        return deque()
    key = executions.c.execution_id
    query = executions.select().where(key > after, key <= last).order_by(key)
    return deque(ExecutionRecord._make(row) for row in connection.execute(query))


def _essence(record: ExecutionRecord) -> tuple[object, ...]:
    return (*record[:9], record.basis)


def _tops_before(
    engine: Engine, timed: formats.TimedCommand, due: deque[ExecutionRecord], ids: Collection[int]
) -> dict[int, tuple[Ladder, Ladder]]:
    """Of each listing where this command could make a trade that someone may ask about."""
    until = time_text(_latest_time(engine, *timed))
    listing_ids = set()
    for each in due:
        if each.time > until:
            break
        if each.execution_id in ids or _has_key(engine, each.buyer, each.seller):
            listing_ids.add(each.listing_id)
    return {
        listing.id: copy_top(listing.book)
        for listing in (engine.all_listings if listing_ids else ())
        if listing.id in listing_ids
    }


def _latest_time(engine: Engine, now: int, command: Command) -> int:
    set_to = command.time if isinstance(command, commands.SetClock) else 0
    return max(now, engine.timeline.now, set_to)


def _has_key(engine: Engine, *names: str) -> bool:
    return any(name in engine.keys.hashes for name in names)
