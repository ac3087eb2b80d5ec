"""Leading: apply whatever is waiting, commit it, and only then let anyone know.

Reads of the engine wait for the same commit as the commands before them, so nothing uncommitted
is seen. There is no batching delay: the next batch is matched while the last one commits.
"""

import asyncio
import time
from collections import Counter
from typing import Final, NamedTuple

from montage import metrics
from montage.errors import ApiError
from montage.feeds.channels import Held, release
from montage.sequencing.jobs import Batch, not_ready
from montage.sequencing.resources import Resources
from montage.state.venue_state import VenueState
from montage.store.writer import HEARTBEAT_S, Writer

_BATCH_TARGET: Final = 2_000
# After this many, an idle writer is given what there is, to store while the rest are matched.
_SLICE: Final = 200
_BATCH_EVENTS: Final = 20_000
_DOUBT_AFTER_S: Final = 1.0


class _Commit(NamedTuple):
    stored: asyncio.Future[None]
    batch: Batch
    messages: Held
    ops: Counter[str]
    executions: int
    rejection_codes: list[str]
    started: float


class Leader:
    def __init__(self, resources: Resources, state: VenueState, writer: Writer) -> None:
        self._resources, self._state, self._writer = resources, state, writer
        self._batch = Batch()
        self._commit: _Commit | None = None

    async def store_what_is_applied(self) -> None:
        self._send_batch()
        await self._finish_commit()

    async def run(self) -> None:
        """Until the sequencer stops. After an exception, memory is ahead of the database."""
        try:
            while not self._resources.is_stopping or self._resources.jobs or self._commit:
                await self._step()
        except Exception:
            try:
                await self._finish_commit()
            finally:
                self._batch.fail(not_ready())
            raise

    async def _step(self) -> None:
        jobs = self._resources.jobs
        if self._commit is not None and self._commit.stored.done():
            await self._finish_commit()
            if not jobs and not self._batch.jobs:
                # With nothing to commit next, the replies come first.
                await asyncio.sleep(0)
        if self._commit is None and (
            self._writer.failure or self._writer.silence_s > _DOUBT_AFTER_S
        ):
            # A leader that wakes from a freeze learns its fate before it takes a command.
            await self._resources.in_thread(self._writer.ping)
        self._apply_waiting()
        if self._commit is None:
            self._send_batch()
        if jobs and self._has_room():
            await asyncio.sleep(0)
        elif self._commit is None:
            await jobs.wait(self._until_next_timer_s())
        elif not self._commit.stored.done():
            await jobs.wait()

    def _has_room(self) -> bool:
        return self._batch.size < _BATCH_TARGET and len(self._state.recorder.audit) < _BATCH_EVENTS

    def _until_next_timer_s(self) -> float:
        if self._resources.is_stopping:
            return 0
        clock, due = self._state.clock, self._state.engine.timeline.timers.next_due
        return HEARTBEAT_S if clock.is_manual else min(clock.seconds_until(due), HEARTBEAT_S)

    def _apply_waiting(self) -> None:
        resources, state, started = self._resources, self._state, time.thread_time()
        state.begin()
        until = self._batch.size + _SLICE
        while resources.jobs and self._batch.size < until and self._has_room():
            self._batch.run(resources.jobs.take(), state)
        # Compiled code can hold up the heartbeat. If this process is deposed for that, it must
        # give the next leader time to do the same work.
        resources.patience_s = max(resources.patience_s, 1.5 * (time.thread_time() - started))

    def _send_batch(self) -> None:
        resources, state, writer = self._resources, self._state, self._writer
        for observer in state.observers:
            observer.finish_batch()
        if not state.recorder.commands:
            if self._batch.jobs:
                batch, self._batch = self._batch, Batch()
                release(resources.feeds.take_held())
                batch.answer()
            return
        ops = Counter(command.op for _, command in state.recorder.commands)
        record = state.recorder.close_batch()
        stored = resources.in_thread(lambda: writer.commit(record))
        stored.add_done_callback(lambda _: resources.jobs.has_news.set())
        self._commit = _Commit(
            stored,
            self._batch,
            resources.feeds.take_held(),
            ops,
            len(record.executions.values),
            state.rejection_codes,
            time.perf_counter(),
        )
        self._batch, state.rejection_codes = Batch(), []
        resources.snapshots.commands_since += ops.total()
        resources.snapshots.start_if_due(state.recorder, writer, stored)
        resources.collector.count(ops.total())

    async def _finish_commit(self) -> None:
        commit, self._commit = self._commit, None
        if commit is None:
            return
        try:
            await commit.stored
        except Exception:
            commit.batch.fail(_outcome_unknown())
            raise
        release(commit.messages)
        if "set_key" in commit.ops:
            self._resources.feeds.close_revoked(self._state.engine)
        commit.batch.answer()
        asyncio.get_running_loop().call_soon(_measure, commit, self._state.recorder.batch_id)


def _measure(commit: _Commit, batch_id: int) -> None:
    metrics.LAST_BATCH.set(batch_id)
    metrics.COMMIT_SECONDS.observe(time.perf_counter() - commit.started)
    metrics.BATCH_COMMANDS.observe(commit.ops.total())
    metrics.EXECUTIONS.inc(commit.executions)
    for op, count in commit.ops.items():
        metrics.COMMANDS.labels(op).inc(count)
    for code in commit.rejection_codes:
        metrics.REJECTIONS.labels(code).inc()


def _outcome_unknown() -> ApiError:
    return ApiError(
        "outcome_unknown",
        "the commit failed, and may or may not have been stored; once the venue is ready, "
        "look the order up or retry with the same client_order_id",
    )
