"""The one writer: it applies whatever is waiting, commits it, and only then lets anyone know.

Reads of the engine queue here too and wait for the same commit, so nothing uncommitted is seen.
There is no batching delay: work gathers while the previous batch commits.
"""

import asyncio
import time
from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, Final, NamedTuple, TypeVar

from app import metrics
from app.errors import ApiError, FatalError
from app.logs import log
from app.store.database import DATABASE_ERRORS, Database
from app.store.formats import encode_snapshot
from app.store.writer import Writer
from app.venue.clock import Clock
from app.venue.feeds import Feeds
from app.venue.ledger import Ledger
from app.venue.outbox import TRY_AGAIN_LATER
from app.venue.recovery import recover
from app.venue.turn import Turn
from engine import Refusal

MAX_QUEUED: Final = 50_000
_BATCH_TARGET: Final = 2_000
_BATCH_EVENTS: Final = 20_000
_PING_EVERY_S: Final = 1.0
_RETRY_EVERY_S: Final = 0.5

Value = TypeVar("Value")


class Job(NamedTuple):
    """`done` gets what `work` returned, once that is committed, or else an ApiError."""

    work: Callable[[Turn], Any]
    done: Callable[[Any], None]
    size: int


class Sequencer:
    def __init__(
        self, database: Database, clock: Clock, snapshot_every: int, *, has_fixed_key: bool
    ) -> None:
        self.feeds = Feeds()
        self._database = database
        self._clock = clock
        self._snapshot_every = snapshot_every
        self._has_fixed_key = has_fixed_key
        self._thread = ThreadPoolExecutor(1, "montage-writer")
        self._jobs: deque[Job] = deque()
        self._queued = 0
        self._has_work = asyncio.Event()
        self._is_stopping = False
        self._since_snapshot = 0
        self._writer: Writer | None = None
        self._turn: Turn | None = None
        metrics.READY.set_function(lambda: self._turn is not None)
        metrics.QUEUED.set_function(lambda: self._queued)

    def ready_turn(self) -> Turn:
        """The live state, which may be ahead of the database: show nothing that is read from it."""
        if self._turn is None:
            raise _not_ready()
        return self._turn

    def submit(self, job: Job) -> None:
        self.ready_turn()
        if self._queued + job.size > MAX_QUEUED:
            raise ApiError(
                "overloaded", f"{MAX_QUEUED:,} commands are waiting; this was not applied"
            )
        self._jobs.append(job)
        self._queued += job.size
        self._has_work.set()

    async def do(self, work: Callable[[Turn], Value], size: int = 1) -> Value:
        future: asyncio.Future[Value | ApiError] = asyncio.get_running_loop().create_future()
        self.submit(Job(work, lambda v: None if future.done() else future.set_result(v), size))
        outcome = await future
        if isinstance(outcome, ApiError):
            raise outcome
        return outcome

    async def open(self, prepare: Callable[[Turn], None] = lambda _: None) -> None:
        """Takes the lock, migrates and recovers. If `prepare` raises, none of it is stored."""
        ledger = await self._in_thread(self._connect_and_recover)
        turn = Turn(ledger, self.feeds, self._clock, has_fixed_key=self._has_fixed_key)
        turn.drop_connections()
        turn.begin()
        prepare(turn)
        self._turn = turn
        log.info("recovered", extra={"batch": ledger.batch_id, "replayed": self._since_snapshot})

    async def run(self) -> None:
        """Until `stop`. A failure leaves memory in doubt, so it is dropped and rebuilt."""
        try:
            while self._jobs or not self._is_stopping:
                if self._turn is None:
                    await self._try_to_reopen()
                else:
                    await self._step(self._turn)
            turn, self._turn = self._turn, None
            if turn is not None and self._since_snapshot:
                await self._in_thread(lambda: self._save_snapshot(turn.ledger, is_clean_stop=True))
        except DATABASE_ERRORS as error:
            raise self._database.failure(error) from None
        finally:
            await self._in_thread(self._disconnect)
            self._thread.shutdown()

    def stop(self) -> None:
        self._is_stopping = True
        self._has_work.set()

    async def _step(self, turn: Turn) -> None:
        batch: list[Job] = []
        error = ApiError(
            "not_ready", "the venue hit a fault and is recovering; this was not applied"
        )
        try:
            if not self._jobs and not turn.ledger.commands:
                await self._idle(turn)
            outcomes = self._apply_waiting(turn, batch)
            ops = Counter(command.op for _, command in turn.ledger.commands)
            if ops:
                error = _outcome_unknown()
                await self._commit(turn, ops)
            self.feeds.release()
            if "set_key" in ops:
                self.feeds.close_revoked(turn.engine)
            answered, batch = batch, []
            for job, outcome in zip(answered, outcomes, strict=True):
                job.done(outcome)
            if self._snapshot_is_due(turn):
                await self._in_thread(lambda: self._save_snapshot(turn.ledger, is_clean_stop=False))
        except Exception:
            log.exception("dropping the state in memory, to recover from the database")
            self._fail(batch, error)

    async def _idle(self, turn: Turn) -> None:
        until_timer_s = self._clock.seconds_until(turn.engine.tape.timers.next_due)
        if self._clock.is_manual or until_timer_s > _PING_EVERY_S:
            until_timer_s = _PING_EVERY_S
        self._has_work.clear()
        alarm = asyncio.get_running_loop().call_later(until_timer_s, self._has_work.set)
        await self._has_work.wait()
        alarm.cancel()
        if not self._jobs and until_timer_s == _PING_EVERY_S:
            # A lost connection is a lost lock, and readiness should say so without an order.
            await self._in_thread(self._open_writer().ping)

    def _apply_waiting(self, turn: Turn, batch: list[Job]) -> list[Any]:
        outcomes: list[Any] = []
        size = 0
        turn.begin()
        while self._jobs and size < _BATCH_TARGET and len(turn.ledger.audit) < _BATCH_EVENTS:
            job = self._jobs.popleft()
            self._queued -= job.size
            size += job.size
            batch.append(job)
            try:
                outcomes.append(job.work(turn))
            except ApiError as error:
                outcomes.append(error)
            except Refusal as refusal:
                outcomes.append(ApiError.of(refusal))
        return outcomes

    async def _commit(self, turn: Turn, ops: Counter[str]) -> None:
        record, writer = turn.ledger.close_batch(), self._open_writer()
        started = time.perf_counter()
        await self._in_thread(lambda: writer.commit(record))
        metrics.COMMIT_SECONDS.observe(time.perf_counter() - started)
        metrics.BATCH_COMMANDS.observe(ops.total())
        metrics.EXECUTIONS.inc(len(record.executions))
        for op, count in ops.items():
            metrics.COMMANDS.labels(op).inc(count)
        while turn.rejection_codes:
            metrics.REJECTIONS.labels(turn.rejection_codes.pop()).inc()
        self._since_snapshot += ops.total()

    def _fail(self, batch: list[Job], error: ApiError) -> None:
        metrics.FAILED_BATCHES.inc()
        self._turn = None
        for job in batch:
            job.done(error)
        while self._jobs:
            self._jobs.popleft().done(_not_ready())
        self._queued = 0
        self.feeds.abandon(TRY_AGAIN_LATER, "not_ready: the venue is recovering")

    async def _try_to_reopen(self) -> None:
        try:
            await self.open()
        except FatalError as error:
            log.error("cannot recover yet", extra={"cause": error})
            await asyncio.sleep(_RETRY_EVERY_S)

    def _snapshot_is_due(self, turn: Turn) -> bool:
        if self._since_snapshot < self._snapshot_every:
            return False
        # A large book is saved less often, so that saving never costs more than trading.
        live = sum(len(each.live) for each in turn.engine.participants.values())
        return self._since_snapshot * 2 >= live

    async def _in_thread(self, work: Callable[[], Value]) -> Value:
        return await asyncio.get_running_loop().run_in_executor(self._thread, work)

    def _open_writer(self) -> Writer:
        assert self._writer is not None
        return self._writer

    def _connect_and_recover(self) -> Ledger:
        self._disconnect()
        try:
            self._writer = Writer(self._database)
            with self._writer.connection.begin():
                ledger, self._since_snapshot = recover(self._writer.connection)
        except DATABASE_ERRORS as error:
            raise self._database.failure(error) from None
        return ledger

    def _save_snapshot(self, ledger: Ledger, *, is_clean_stop: bool) -> None:
        record = encode_snapshot(ledger.batch_id, ledger.state(), is_clean_stop=is_clean_stop)
        self._open_writer().save_snapshot(record)
        self._since_snapshot = 0
        log.info("saved a snapshot", extra={"batch": record.batch_id, "bytes": len(record.state)})

    def _disconnect(self) -> None:
        writer, self._writer = self._writer, None
        if writer is not None:
            with suppress(*DATABASE_ERRORS):
                writer.close()


def _not_ready() -> ApiError:
    return ApiError("not_ready", "the venue is not taking commands just now; this was not applied")


def _outcome_unknown() -> ApiError:
    return ApiError(
        "outcome_unknown",
        "the commit failed, and may or may not have been stored; once the venue is ready, "
        "look the order up or retry with the same client_order_id",
    )
