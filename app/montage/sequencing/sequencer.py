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

from montage import metrics
from montage.errors import ApiError, FatalError
from montage.logs import log
from montage.recovery.rebuilding import recover
from montage.recovery.upgrade_steps import EarlierRulesError
from montage.release import RELEASE
from montage.sequencing.follower import POLL_S, Follower
from montage.sequencing.jobs import Job, Sender, not_ready
from montage.sequencing.leader import Leader
from montage.sequencing.resources import Resources
from montage.sequencing.startup import Startup
from montage.settings import Settings
from montage.state.clock import Clock
from montage.state.quarantine import EngineFault
from montage.state.surveillance import watch_for_transfers
from montage.state.venue_state import VenueState, not_leader
from montage.store.database import DATABASE_ERRORS, Database
from montage.store.lock import InUseError, ReplicaError
from montage.store.migrating import is_current
from montage.store.writer import Writer

_BID_EVERY_S: Final = 0.1
_LONGEST_PAUSE_S: Final = 1.0
_FAULTS_AT_START: Final = 1_000

Role = Literal["recovering", "standby", "follower", "leader"]
Value = TypeVar("Value")


class Sequencer:
    def __init__(self, settings: Settings, database: Database, clock: Clock) -> None:
        self.role: Role = "recovering"
        self.on_recovered: Callable[[], None] = lambda: None
        self.resources = Resources(settings, database)
        self.feeds = self.resources.feeds
        self.startup = Startup(settings)
        self.is_open = asyncio.Event()
        self.has_led = asyncio.Event()
        self.has_answered_all = asyncio.Event()
        self._settings = settings
        self._clock = clock
        self._writer: Writer | None = None
        self._state: VenueState | None = None
        self._doubts_the_disk = False
        metrics.READY.set_function(lambda: self.is_ready)
        metrics.QUEUED.set_function(lambda: self.resources.jobs.size)

    @property
    def is_ready(self) -> bool:
        if self.role != "leader" or self._writer is None or self.resources.is_stopping:
            return False
        return not self._writer.failure and self._writer.silence_s < self.resources.patience_s

    def ready_state(self) -> VenueState:
        """The live state, which may be ahead of the database: show nothing that is read from it."""
        if self._state is None or self.resources.is_stopping:
            raise not_ready()
        return self._state

    def check_leads(self) -> None:
        if self.role != "leader":
            raise not_ready() if self.role == "recovering" else not_leader()

    def submit(self, job: Job) -> None:
        """Unbounded: call `resources.jobs.check_has_room` first, or have a bound of your own."""
        self.ready_state()
        self.resources.jobs.put(job)

    async def do(
        self, work: Callable[[VenueState], Value], sender: Sender = None, size: int = 1
    ) -> Value:
        future: asyncio.Future[Value | ApiError] = asyncio.get_running_loop().create_future()
        self.resources.jobs.check_has_room(sender, size)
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
            while not self.resources.is_stopping:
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
            raise self.resources.database.failure(error) from None
        finally:
            self.has_answered_all.set()
            await self._let_go()
            self.resources.in_thread.close()

    def stop(self) -> None:
        """What is already waiting is still committed and answered."""
        self.resources.is_stopping = True
        self.resources.jobs.has_news.set()

    async def _live(self) -> None:
        if not self.is_open.is_set():
            await self._connect_at_start()
        state = await self.resources.in_thread(self._recover)
        self.on_recovered()
        if self._writer is None:
            await self._follow(state)
        if self._writer is not None:
            await self._lead(state, self._writer)

    async def _connect_at_start(self) -> None:
        database = self.resources.database
        if self._settings.follower:
            await self.resources.in_thread(database.check_holds_a_venue)
            return
        try:
            self._writer = await self.resources.in_thread(
                lambda: Writer(database, self._check_recovers)
            )
        except InUseError:
            if database.file is not None:
                raise
        except ReplicaError as error:
            await self.resources.in_thread(database.check_holds_a_venue)
            log.warning("%s; this is a standby until it is promoted", error)

    def _check_recovers(self) -> None:
        """Once its tables are migrated, the earlier release can no longer finish its journal."""
        with self.resources.database.reading() as connection:
            try:
                recover(connection, self.startup.plugins.rulebooks)
            except EarlierRulesError as error:
                raise error.with_steps(str(self.resources.database)) from None

    def _recover(self) -> VenueState:
        resources = self.resources
        with resources.collector.replacing_the_state(), resources.database.reading() as connection:
            if not is_current(connection):
                raise _OtherSchemaError(
                    f"{resources.database} does not have the tables of Montage {RELEASE}; "
                    "run the same release as the leader"
                )
            try:
                recorder, replayed = recover(connection, self.startup.plugins.rulebooks)
            except EarlierRulesError as error:
                raise error.with_steps(str(resources.database)) from None
        log.info("recovered", extra={"batch": recorder.batch_id, "replayed": replayed})
        metrics.LAST_BATCH.set(recorder.batch_id)
        resources.snapshots.start_from(replayed)
        state = VenueState(recorder, self._clock, self.feeds)
        state.leads, state.quarantine = False, resources.quarantine
        state.troubles = resources.troubles
        state.has_fixed_key = self._settings.admin_key is not None
        state.max_open_orders = self._settings.max_open_orders
        return state

    async def _follow(self, state: VenueState) -> None:
        """Until it has the lock, or is stopped."""
        resources, follower, bid_at = self.resources, Follower(self.resources, state), 0.0
        self._state = state
        if self._settings.follower:
            self._become("follower")
        try:
            while not resources.is_stopping or resources.jobs:
                if not await follower.step():
                    continue
                if (
                    not (self._settings.follower or resources.is_stopping)
                    and time.monotonic() > bid_at
                ):
                    bid_at = time.monotonic() + await self._bid(follower)
                if self._writer is not None:
                    await follower.catch_up_for_good()
                    return
                if not resources.jobs:
                    await resources.jobs.wait(POLL_S)
        finally:
            with suppress(*DATABASE_ERRORS):
                await resources.in_thread(follower.close)

    async def _bid(self, follower: Follower) -> float:
        """Tries for the lock. Gives the time to wait before the next try."""
        if await follower.finds_a_vacancy():
            try:
                self._writer = await self.resources.in_thread(self._open_writer)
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
        writer = Writer(self.resources.database)
        try:
            if self._doubts_the_disk:
                writer.check_has_room()
        except Exception:
            writer.close()
            raise
        self._doubts_the_disk = False
        return writer

    async def _lead(self, state: VenueState, writer: Writer) -> None:
        leader = Leader(self.resources, state, writer)
        state.take_over()
        watch_for_transfers(state)
        state.begin()
        if not self.has_led.is_set():
            self.startup.apply(state, is_at_start=not self.is_open.is_set())
        await leader.store_what_is_applied()
        self.resources.quarantine.timers.clear()
        self._state = state
        self.has_led.set()
        self._become("leader")
        await leader.run()

    def _become(self, role: Role) -> None:
        if role != self.role and self.is_open.is_set():
            log.info("took a new role", extra={"role": role})
        self.role = role
        self.is_open.set()

    async def _stop_cleanly(self) -> None:
        resources, state, writer = self.resources, self._state, self._writer
        self.feeds.abandon("stopping", "not_ready: the venue is stopping")
        self.has_answered_all.set()
        if state is None or writer is None:
            return
        if resources.database.file is None:
            # A standby need not wait for the snapshot.
            await resources.in_thread(writer.close)
        await resources.snapshots.abandon()
        await resources.in_thread(lambda: resources.snapshots.save_last(state.recorder, writer))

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
        self.role, self._state = "recovering", None
        while self.resources.jobs:
            self.resources.jobs.take().done(not_ready())
        self.feeds.abandon("recovering", "not_ready: the venue is recovering")

    def _cause(self, error: Exception) -> Exception:
        return error if isinstance(error, FatalError) else self.resources.database.failure(error)

    async def _let_go(self) -> None:
        await self.resources.snapshots.abandon()
        writer, self._writer = self._writer, None
        if writer is not None:
            await self.resources.in_thread(writer.close)


class _OtherSchemaError(FatalError):
    pass
