"""Following: play the leader's batches as they commit, and answer reads."""

import asyncio
from collections.abc import Callable
from typing import Final, TypeVar

import sqlalchemy as sa

from montage import metrics
from montage.feeds.channels import release
from montage.recovery.rebuilding import check_ends_agree, close_replayed_batch, replay_batch
from montage.sequencing.jobs import Batch, Job, not_ready
from montage.sequencing.resources import Resources
from montage.state.venue_state import VenueState
from montage.store import tables
from montage.store.journal_rows import BATCHES_A_PAGE, last_key, page_after
from montage.store.lock import Lookout

POLL_S: Final = 0.025
_READS_A_STEP: Final = 2_000

Value = TypeVar("Value")


class Follower:
    def __init__(self, resources: Resources, state: VenueState) -> None:
        self._resources, self._state = resources, state
        self._engine = resources.database.engine(writes=False)
        self._connection: sa.Connection | None = None
        self._lookout = Lookout()

    async def step(self) -> bool:
        """Whether it has caught up. A read waits for all that was committed before it came."""
        jobs, batch = self._resources.jobs, Batch()
        reads: list[Job] = []
        while jobs and len(reads) < _READS_A_STEP:
            reads.append(jobs.take())
        try:
            is_current = await self._play_a_page()
            if reads and not is_current:
                last = await self._read(lambda reader: last_key(reader, tables.journal))
                while not is_current and self._state.recorder.batch_id < last:
                    is_current = await self._play_a_page()
        except Exception:
            for job in reads:
                job.done(not_ready())
            raise
        self._state.begin()
        for job in reads:
            batch.run(job, self._state)
        release(self._resources.feeds.take_held())
        batch.answer()
        return is_current

    async def finds_a_vacancy(self) -> bool:
        patience_s = self._resources.patience_s
        return await self._read(lambda reader: self._lookout.make_vacant(reader, patience_s))

    async def catch_up_for_good(self) -> None:
        """Call once the lock is held, when the journal can grow no more."""
        while not await self._play_a_page():
            pass
        await self._read(lambda reader: check_ends_agree(reader, self._state.recorder))

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
        self._engine.dispose()

    async def _play_a_page(self) -> bool:
        resources, state, recorder = self._resources, self._state, self._state.recorder
        records = await self._read(lambda reader: page_after(reader, recorder.batch_id))
        for record in records:
            count = replay_batch(recorder, record, state.play)
            changes_keys = any(command.op == "set_key" for _, command in recorder.commands)
            close_replayed_batch(recorder, record)
            release(resources.feeds.take_held())
            if changes_keys:
                resources.feeds.close_revoked(state.engine)
            resources.snapshots.commands_since += count
            resources.collector.count(count)
            await asyncio.sleep(0)
        metrics.LAST_BATCH.set(recorder.batch_id)
        return len(records) < BATCHES_A_PAGE

    async def _read(self, query: Callable[[sa.Connection], Value]) -> Value:
        def in_a_transaction() -> Value:
            # Never a new connection after a failure: it might reach a database that has lost
            # batches which this state already holds.
            self._connection = self._connection or self._engine.connect()
            with self._connection.begin():
                return query(self._connection)

        return await self._resources.in_thread(in_a_transaction)
