"""The real sequencer and a follower on SQLite, in one process, with seeded faults.

After each fault three things must hold. The journal has just the commands that their senders were
told it has. Both processes' states equal that of a recorder which was never disturbed. And so do
the stored rows. Every asset must be conserved too, and at the end the ledger equals the balances.
"""

import asyncio
import random
import sqlite3
import threading
from collections import Counter
from contextlib import ExitStack, suppress
from itertools import count
from unittest.mock import patch

from msgspec.structs import astuple

from montage.errors import ApiError
from montage.journal import formats
from montage.journal.recorder import Recorder
from montage.recovery.balancing import check_balances
from montage.sequencing.sequencer import Sequencer
from montage.settings import Settings
from montage.state.clock import Clock
from montage.store import bulk, tables
from montage.store.database import Database
from montage.store.journal_rows import all_rows, batches_after
from montage.store.writer import Writer
from montage_engine import SECOND_NS, commands, state_hash
from support.accounts import check_accounts
from support.money_flow import MoneyFlow
from support.random_day import RandomDay
from support.servers import sql
from support.whole_market import WholeMarket, opening_commands

VENUES_OWN = {"tick", "suspect_timer", "disconnect", "set_holidays", "set_key"}
FAULTS = [
    "failed_commit",
    "torn_commit",
    "ambiguous_commit",
    "crash",
    "crash_in_commit",
    "clean_restart",
    "damaged_snapshot",
    "failed_snapshot",
    "throwing_command",
    "throwing_timer",
    "clock_back",
    "clock_jump",
]
DAY_NS = 86_400 * SECOND_NS


class SimulatedClock(Clock):
    def __init__(self, time):
        self.time = time

    def now(self):
        return self.time

    def seconds_until(self, time_ns):
        return 1


class Simulation:
    def __init__(self, seed, folder):
        self.random, self.seed = random.Random(seed), seed
        self.url = f"sqlite:///{folder}/seed-{seed}.db"
        self.database = Database(self.url)
        # One engine for all reads, since each new one compiles its SQL again.
        self.reader = self.database.engine(writes=False)
        self.undisturbed = Recorder()
        self.promised = []
        self.faults = Counter()
        self.tasks = {}

    async def run(self, faults):
        self.clock, self.skipped_ns = SimulatedClock(0), 0
        self.times = self.all_times()
        self.clock.time = next(self.times)
        try:
            self.leader = await self.start()
            self.follower = await self.start(follower=True)
            await self.send(list(opening_commands()))
            await self.check()
            self.market = WholeMarket(self.seed, self.undisturbed.engine)
            self.money = MoneyFlow(self.seed, self.undisturbed.engine)
            while self.faults.total() < faults:
                for fault in self.random.sample(FAULTS, len(FAULTS)):
                    for _ in range(self.random.randint(1, 8)):
                        await self.send(self.some_commands())
                        self.read_the_journal()
                    await getattr(self, fault)()
                    await self.check()
                    self.faults[fault] += 1
        finally:
            for sequencer in list(self.tasks):
                await self.end(sequencer)
            self.reader.dispose()
        with self.database.reading() as connection:
            check_balances(connection, self.undisturbed.engine)
        return state_hash(self.undisturbed.engine)

    def all_times(self):
        """The bursts of a random day, from anywhere among them, and then a week later."""
        day = RandomDay.__new__(RandomDay)
        day.random = self.random
        first = self.random.randrange(300)
        for week in count():
            yield from (
                now + week * 7 * DAY_NS for now in list(day.times())[0 if week else first :]
            )

    def some_commands(self):
        self.clock.time = max(self.clock.time, next(self.times) + self.skipped_ns)
        batch = [
            self.market.next_command(self.clock.time) for _ in range(self.random.randint(1, 9))
        ]
        batch += [self.money.next_command() for _ in range(self.random.randint(0, 3))]
        if self.random.random() < 0.05:
            batch.append(commands.GuardConnection("OE2", True))
        return batch

    async def start(self, **settings):
        given = Settings(admin_key="k" * 16, snapshot_every=120, **settings)
        sequencer = Sequencer(given, self.database, self.clock)
        self.tasks[sequencer] = task = asyncio.create_task(sequencer.run())
        await until(lambda: sequencer.is_open.is_set() or task.done())
        assert not task.done(), task.exception()
        return sequencer

    async def end(self, sequencer):
        task = self.tasks.pop(sequencer)
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task

    def submit(self, batch):
        def one(command):
            return asyncio.create_task(self.leader.do(lambda state: state.apply(command), "anyone"))

        return [(command, one(command)) for command in batch]

    async def send(self, batch, lands=None):
        return await self.hear(self.submit(batch), lands)

    async def hear(self, sent, lands):
        """`lands` is what the fault did with a commit whose outcome the sender is not told."""
        codes = []
        for command, reply in sent:
            try:
                await reply
                codes.append("ok")
            except ApiError as error:
                codes.append(error.code)
            except asyncio.CancelledError:
                codes.append("outcome_unknown")
            assert lands is not None or codes[-1] != "outcome_unknown"
            is_dropped = codes[-1] in ("not_ready", "internal_error")
            if lands if codes[-1] == "outcome_unknown" else not is_dropped:
                self.promised.append(spelled(command))
        await until(lambda: self.leader not in self.tasks or self.is_settled())
        return codes

    def is_settled(self):
        saving = self.leader.resources.snapshots._saving
        return self.leader.is_ready and (saving is None or saving.done())

    def read_the_journal(self):
        recorder, found = self.undisturbed, []
        with self.reader.connect() as connection:
            audit = all_rows(connection, tables.audit_events, recorder.last_event_id)
            trades = all_rows(
                connection, tables.executions, recorder.engine.timeline.last_execution_id
            )
            entries = all_rows(connection, tables.ledger_entries, recorder.last_event_id)
            for record in batches_after(connection, recorder.batch_id):
                for now, command in formats.decode_commands(record):
                    assert now >= recorder.engine.timeline.now, "time went back"
                    recorder.apply(command, now)
                    found += [] if command.op in VENUES_OWN else [spelled(command)]
                rows = [astuple(row) for row in recorder.audit]
                assert [next(audit) for _ in rows] == rows
                assert [next(trades) for _ in recorder.executions] == list(
                    map(tuple, recorder.executions)
                )
                assert [next(entries) for _ in recorder.entries] == recorder.entries
                recorder.close_batch()
            assert (next(audit, None), next(trades, None), next(entries, None)) == (None,) * 3
        assert found == self.promised
        self.promised = []

    async def check(self):
        def summary(state):
            return state.recorder.batch_id, state.recorder.account_seqs, state_hash(state.engine)

        await until(self.is_settled)
        await self.leader.do(lambda state: None)
        self.read_the_journal()
        recorder = self.undisturbed
        check_accounts(recorder.engine)
        wanted = recorder.batch_id, recorder.account_seqs, state_hash(recorder.engine)
        assert await self.leader.do(summary) == wanted
        await until(lambda: self.follower._state.recorder.batch_id == recorder.batch_id)
        assert await self.follower.do(summary) == wanted

    async def break_a_commit(self, stores, *, crashes=False):
        """A second batch is matched while the first is held in its commit."""
        real, has_begun, may_end = Writer.commit, threading.Event(), threading.Event()

        def commit(writer, record):
            Writer.commit = real
            has_begun.set()
            may_end.wait(30)
            stores(lambda: real(writer, record))
            raise sqlite3.OperationalError("simulated")

        with patch.object(Writer, "commit", commit):
            first = self.submit(self.some_commands())
            await until(has_begun.is_set)
        second = self.submit([self.market.next_command(self.clock.time)])
        await asyncio.sleep(0)
        await until(lambda: not self.leader.resources.jobs)
        if crashes:
            self.tasks[self.leader].cancel()
        may_end.set()
        if crashes:
            await self.end(self.leader)
            for _, reply in first + second:
                reply.cancel()
        assert set(await self.hear(first, lands=stores is whole)) == {"outcome_unknown"}
        assert await self.hear(second, False) == ["outcome_unknown" if crashes else "not_ready"]

    async def failed_commit(self):
        await self.break_a_commit(nothing)

    async def torn_commit(self):
        await self.break_a_commit(torn)

    async def ambiguous_commit(self):
        await self.break_a_commit(whole)

    async def crash_in_commit(self):
        await self.break_a_commit(self.random.choice([nothing, torn, whole]), crashes=True)
        self.leader = await self.start()

    async def crash(self):
        await self.end(self.leader)
        self.clock.time += self.random.choice([0, 8, 400]) * SECOND_NS
        self.leader = await self.start()

    async def clean_restart(self):
        sent = self.submit(self.some_commands())
        await asyncio.sleep(0)
        self.leader.stop()
        await self.tasks.pop(self.leader)
        assert "not_ready" not in await self.hear(sent, None)
        self.leader = await self.start()

    async def damaged_snapshot(self):
        damage = self.random.choice(
            ["checksum = 'x'", "state = substr(state, 2)", "state = 'text'"]
        )
        newest = "SELECT max(batch_id) FROM snapshots"
        await self.end(self.leader)
        sql(self.url, f"UPDATE snapshots SET {damage} WHERE batch_id = ({newest})")
        self.leader = await self.start()
        await self.end(self.follower)
        self.follower = await self.start(follower=True)

    async def failed_snapshot(self):
        self.leader.resources.snapshots.start_from(10**6)
        with ExitStack() as patches:
            if self.random.random() < 0.5:
                patches.enter_context(patch("montage.sequencing.snapshots._WORTH_A_FORK", 0))
            full = sqlite3.OperationalError("database or disk is full")
            saving = patches.enter_context(patch.object(Writer, "save_snapshot", side_effect=full))
            assert "not_ready" not in await self.send(self.some_commands())
        assert saving.called
        self.leader.resources.snapshots.start_from(0)

    def throwing(self, when):
        """A bug that strikes the leader after the engine has changed its state."""
        real = Recorder.apply

        def apply(recorder, command, now):
            events = real(recorder, command, now)
            if recorder is not self.follower._state.recorder and when(
                recorder.engine, command, events
            ):
                raise ZeroDivisionError("simulated")
            return events

        return patch.object(Recorder, "apply", apply)

    async def throwing_command(self):
        batch = self.some_commands()
        poison = commands.NewOrder("OE1", "STANDARD", "buy", 7000 + self.faults.total(), 10**8)
        with self.throwing(lambda _, command, __: command is poison):
            codes = await self.send([*batch, poison])
            assert codes == ["not_ready"] * len(batch) + ["internal_error"]
            assert "not_ready" not in (codes := await self.send([*batch, poison]))
            assert codes[-1] == "internal_error"

    async def throwing_timer(self):
        due, timer = self.undisturbed.engine.timeline.timers.pending()[0]
        was_set_aside = []

        def is_its_work(engine, command, events):
            if any(getattr(event, "kind", None) == "engine_fault" for event in events):
                was_set_aside.append(timer)
            is_new = command.op == "tick" and engine.timeline.now >= due
            return is_new and not was_set_aside and engine.timeline.last_timer is not None

        self.clock.time = max(self.clock.time, due)
        with self.throwing(is_its_work):
            await self.send([commands.SuspendPegs(False)])
        self.read_the_journal()
        # The recovery cancels what was guarded against a disconnection, and so may end the timer.
        engine = self.undisturbed.engine
        was_ended = timer in engine.suspect_timers and engine.timeline.timers.due(timer) > due
        assert was_set_aside or was_ended
        listings = engine.listings
        halted = [
            symbol for symbol, listing in listings.items() if listing.halt_reason == "engine_fault"
        ]
        assert await self.send([commands.Resume(each) for each in halted]) == ["ok"] * len(halted)

    async def clock_back(self):
        batch = self.some_commands()
        self.clock.time -= self.random.choice([1, 3600, 86_400]) * SECOND_NS
        await self.send(batch)

    async def clock_jump(self):
        if self.random.random() < 0.3:
            self.skipped_ns += self.random.choice([1, 3, 35]) * DAY_NS
        self.clock.time += self.random.choice([20, 300]) * SECOND_NS
        await self.send(self.some_commands())


def nothing(commit):
    pass


def whole(commit):
    commit()


def torn(commit):
    real = bulk.insert_many

    def insert(driver, table, rows):
        real(driver, table, rows)
        raise sqlite3.OperationalError("disk I/O error")

    with patch.object(bulk, "insert_many", insert):
        commit()


def spelled(command):
    return command.op, formats.command_fields(command)


async def until(condition):
    async with asyncio.timeout(60):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.001)


def simulate(seed, faults, folder):
    """The faults that were injected, and the hash of the state that it ended in."""
    simulation = Simulation(seed, folder)
    try:
        return simulation.faults, asyncio.run(simulation.run(faults))
    except BaseException as error:
        error.add_note(f"To see it again: make simulate ARGS='--seed {seed} --kills 0'")
        raise
