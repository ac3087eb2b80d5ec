"""The one way to the engine, and the life of a process: recover, follow, lead.

    recovering ──> standby ──(takes the lock)──> leader
        ^    └───> follower                        │
        └──────────── any failure ─────────────────┘

A failure leaves memory in doubt, so it is dropped and rebuilt from the database.
"""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Final, Literal, TypeVar

from montage import RELEASE, metrics
from montage.errors import ApiError, FatalError
from montage.feeds.outbox import SERVICE_RESTART, TRY_AGAIN_LATER
from montage.logs import log
from montage.sequencing.desk import Desk
from montage.sequencing.follower import POLL_S, Follower
from montage.sequencing.jobs import Job, Sender, not_ready
from montage.sequencing.leader import Leader
from montage.settings import Settings
from montage.store.database import DATABASE_ERRORS, Database
from montage.store.lock import InUseError, ReplicaError
from montage.store.migrating import is_current
from montage.store.writer import Writer
from montage.venue.clock import Clock
from montage.venue.quarantine import EngineFault
from montage.venue.recovery import recover
from montage.venue.setup import Setup
from montage.venue.turn import Turn, not_leader
from montage.venue.upgrade_steps import EarlierRulesError

_BID_EVERY_S: Final = 0.1
_LONGEST_PAUSE_S: Final = 1.0
_FAULTS_AT_START: Final = 1_000

Role = Literal["recovering", "standby", "follower", "leader"]
Value = TypeVar("Value")


class Sequencer:
    def __init__(self, settings: Settings, database: Database, clock: Clock) -> None:
        self.role: Role = "recovering"
        self.desk = Desk(settings, database)
        self.feeds = self.desk.feeds
        self.setup = Setup(settings)
        self.is_open = asyncio.Event()
        self.has_led = asyncio.Event()
        self.has_answered_all = asyncio.Event()
        self._settings = settings
        self._clock = clock
        self._writer: Writer | None = None
        self._turn: Turn | None = None
        self._doubts_the_disk = False
        metrics.READY.set_function(lambda: self.is_ready)
        metrics.QUEUED.set_function(lambda: self.desk.jobs.size)

    @property
    def is_ready(self) -> bool:
        if self.role != "leader" or self._writer is None or self.desk.is_stopping:
            return False
        return not self._writer.failure and self._writer.silence_s < self.desk.patience_s

    def ready_turn(self) -> Turn:
        """The live state, which may be ahead of the database: show nothing that is read from it."""
        if self._turn is None or self.desk.is_stopping:
            raise not_ready()
        return self._turn

    def check_leads(self) -> None:
        if self.role != "leader":
            raise not_ready() if self.role == "recovering" else not_leader()

    def submit(self, job: Job) -> None:
        """Unbounded: call `desk.jobs.check_has_room` first, or have a bound of your own."""
        self.ready_turn()
        self.desk.jobs.put(job)

    async def do(
        self, work: Callable[[Turn], Value], sender: Sender = None, size: int = 1
    ) -> Value:
        future: asyncio.Future[Value | ApiError] = asyncio.get_running_loop().create_future()
        self.desk.jobs.check_has_room(sender, size)
        self.submit(
            Job(work, lambda v: None if future.done() else future.set_result(v), size, sender)
        )
        outcome = await future
        if isinstance(outcome, ApiError):
            raise outcome
        return outcome

    async def run(self) -> None:
        """Until `stop`. Before it has first opened, what it cannot mend is raised."""
        failures = 0
        try:
            while not self.desk.is_stopping:
                started = time.monotonic()
                try:
                    await self._live()
                except Exception as error:
                    failures = 1 if time.monotonic() - started > 10 else failures + 1
                    if self._is_hopeless(error, failures):
                        raise
                    self._drop_the_state(error)
                else:
                    await self._stop_cleanly()
                    return
                await self._let_go()
                if self.is_open.is_set():
                    await asyncio.sleep(min(0.02 * (failures - 1), _LONGEST_PAUSE_S))
        except DATABASE_ERRORS as error:
            raise self.desk.database.failure(error) from None
        finally:
            self.has_answered_all.set()
            await self._let_go()
            self.desk.in_thread.close()

    def stop(self) -> None:
        """What is already waiting is still committed and answered."""
        self.desk.is_stopping = True
        self.desk.jobs.has_news.set()

    async def _live(self) -> None:
        if not self.is_open.is_set():
            await self._connect_at_start()
        turn = await self.desk.in_thread(self._recover)
        if self._writer is None:
            await self._follow(turn)
        if self._writer is not None:
            await self._lead(turn, self._writer)

    async def _connect_at_start(self) -> None:
        database = self.desk.database
        if self._settings.follower:
            await self.desk.in_thread(database.check_holds_a_venue)
            return
        try:
            self._writer = await self.desk.in_thread(lambda: Writer(database))
        except InUseError:
            if database.file is not None:
                raise
        except ReplicaError as error:
            await self.desk.in_thread(database.check_holds_a_venue)
            log.warning("%s; this is a standby until it is promoted", error)

    def _recover(self) -> Turn:
        desk = self.desk
        with desk.collector.replacing_the_state(), desk.database.reading() as connection:
            if not is_current(connection):
                raise _OtherSchemaError(
                    f"{desk.database} does not have the tables of Montage {RELEASE}; "
                    "run the same release as the leader"
                )
            try:
                ledger, replayed = recover(connection)
            except EarlierRulesError as error:
                raise error.with_steps(str(desk.database)) from None
        log.info("recovered", extra={"batch": ledger.batch_id, "replayed": replayed})
        metrics.LAST_BATCH.set(ledger.batch_id)
        desk.snapshots.start_from(replayed)
        turn = Turn(ledger, self.feeds, self._clock)
        turn.leads, turn.quarantine = False, desk.quarantine
        turn.has_fixed_key = self._settings.admin_key is not None
        turn.max_open_orders = self._settings.max_open_orders
        return turn

    async def _follow(self, turn: Turn) -> None:
        """Until it has the lock, or is stopped."""
        desk, follower, bid_at = self.desk, Follower(self.desk, turn), 0.0
        self._turn = turn
        if self._settings.follower:
            self._become("follower")
        try:
            while not desk.is_stopping or desk.jobs:
                if not await follower.step():
                    continue
                if not (self._settings.follower or desk.is_stopping) and time.monotonic() > bid_at:
                    bid_at = time.monotonic() + await self._bid(follower)
                if self._writer is not None:
                    await follower.catch_up_for_good()
                    return
                if not desk.jobs:
                    await desk.jobs.wait(POLL_S)
        finally:
            with suppress(*DATABASE_ERRORS):
                await desk.in_thread(follower.close)

    async def _bid(self, follower: Follower) -> float:
        """Tries for the lock. Gives the time to wait before the next try."""
        if await follower.finds_a_vacancy():
            try:
                self._writer = await self.desk.in_thread(self._open_writer)
                return 0
            except InUseError:
                pass
            except (FatalError, *DATABASE_ERRORS) as error:
                self._become("recovering")
                log.error("cannot write yet", extra={"cause": self._cause(error)})
                return _LONGEST_PAUSE_S
        self._become("standby")
        return _BID_EVERY_S

    def _open_writer(self) -> Writer:
        writer = Writer(self.desk.database)
        try:
            if self._doubts_the_disk:
                writer.check_has_room()
        except Exception:
            writer.close()
            raise
        self._doubts_the_disk = False
        return writer

    async def _lead(self, turn: Turn, writer: Writer) -> None:
        leader = Leader(self.desk, turn, writer)
        turn.take_over()
        turn.begin()
        if not self.has_led.is_set():
            self.setup.apply(turn, is_at_start=not self.is_open.is_set())
        await leader.store_what_is_applied()
        self.desk.quarantine.timers.clear()
        self._turn = turn
        self.has_led.set()
        self._become("leader")
        await leader.run()

    def _become(self, role: Role) -> None:
        if role != self.role and self.is_open.is_set():
            log.info("took a new role", extra={"role": role})
        self.role = role
        self.is_open.set()

    async def _stop_cleanly(self) -> None:
        desk, turn, writer = self.desk, self._turn, self._writer
        self.feeds.abandon(SERVICE_RESTART, "not_ready: the venue is stopping")
        self.has_answered_all.set()
        if turn is None or writer is None:
            return
        if desk.database.file is None:
            # A standby need not wait for the snapshot.
            await desk.in_thread(writer.close)
        await desk.snapshots.abandon()
        await desk.in_thread(lambda: desk.snapshots.save_last(turn.ledger, writer))

    def _is_hopeless(self, error: Exception, failures: int) -> bool:
        if self.is_open.is_set():
            return False
        # A leader that started at the same moment may still be making the tables.
        is_passing = isinstance(error, _OtherSchemaError) and not self._settings.follower
        return failures > (20 if is_passing else _FAULTS_AT_START * isinstance(error, EngineFault))

    def _drop_the_state(self, error: Exception) -> None:
        if isinstance(error, (FatalError, *DATABASE_ERRORS)):
            log.error("recovering from the database", extra={"cause": self._cause(error)})
        else:
            log.error("recovering from the database", exc_info=error)
        metrics.RECOVERIES.inc()
        self._doubts_the_disk |= self._writer is not None and self._writer.failure is not None
        self.role, self._turn = "recovering", None
        while self.desk.jobs:
            self.desk.jobs.take().done(not_ready())
        self.feeds.abandon(TRY_AGAIN_LATER, "not_ready: the venue is recovering")

    def _cause(self, error: Exception) -> Exception:
        return error if isinstance(error, FatalError) else self.desk.database.failure(error)

    async def _let_go(self) -> None:
        await self.desk.snapshots.abandon()
        writer, self._writer = self._writer, None
        if writer is not None:
            await self.desk.in_thread(writer.close)


class _OtherSchemaError(FatalError):
    pass
