"""A connection that stays open, and has many requests under way.

Every request gets one reply, in the order sent, and in order with the connection's feeds. A
gateway's subclass reads requests into work, and says how a result is spelled.
"""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import AsyncIterator, Callable, Hashable
from contextlib import suppress
from typing import Final

from montage.access.guard import Guard
from montage.access.retries import complete_orders
from montage.access.service import Service
from montage.access.sessions import sign_in
from montage.access.trouble import error_of
from montage.commands.base import Runnable, check_sender
from montage.commands.catalog import Result, failure, run_command, run_commands
from montage.errors import ApiError
from montage.feeds.outbox import Burst, Deferred, Message, Outbox
from montage.queries.completion import incomplete_results
from montage.sequencing.jobs import Job, Sender
from montage.state.venue_state import VenueState
from montage_engine import OPERATOR, Refusal

# Past this many unanswered commands the socket is not read, so TCP slows the sender down.
MAX_UNANSWERED: Final = 2_000

# It gives the request's result, and any message that is to follow the reply.
Work = Callable[[VenueState], tuple[Result, Message | None]]


class Connection(ABC):
    """Its gateway writes out what comes to `outbox`, and reads only while `has_room` is set."""

    def __init__(self, service: Service, ends: Hashable) -> None:
        self.service = service
        self.feeds = service.sequencer.feeds
        self.outbox = Outbox()
        self.has_room = asyncio.Event()
        self.has_room.set()
        self.sender: Sender = None
        self.ends = ends
        self._unanswered = 0
        # Whose place in the queue its requests take. It changes only when none is waiting.
        self._queues_as: Sender = None
        # Replies to requests that a stopping venue refused. They wait for those to earlier ones.
        self._refused: list[bytes] = []
        self._refused_size = 0
        self._guard: Guard | None = None

    @abstractmethod
    def spell(self, result: Result, request_id: object) -> bytes:
        """The reply, as the protocol has it. One result may be spelled more than once."""

    def open(self) -> None:
        """Call from the task that serves the connection, and `close` before that ends."""
        self.service.sequencer.ready_state()
        self.feeds.outboxes.add(self.outbox)
        if (task := asyncio.current_task()) is not None:
            self.service.connections.add(task)
            task.add_done_callback(self.service.connections.discard)

    def close(self) -> None:
        self.feeds.leave(self.outbox)
        if self._guard is not None:
            with suppress(ApiError):
                job = Job(self._guard.disconnect, lambda _: None, 0, self._queues_as)
                self.service.sequencer.submit(job)

    def sign_in(self, key: str) -> None:
        session = sign_in(self.service, key)
        if self.sender not in (None, session.sender):
            raise ApiError("forbidden", "this socket is logged in as someone else; open another")
        self.sender, self.outbox.key_hash = session
        self.service.admission.show_key(self.ends)
        self._count_unanswered(0)

    def holder(self) -> Sender:
        """Whoever has signed in, if anyone. It raises once that key has ended."""
        key_hash = self.outbox.key_hash
        return (
            None if key_hash is None else self.service.sequencer.ready_state().holder_of(key_hash)
        )

    def guard(self, sender: str) -> Guard:
        """`close` tells it of the disconnection."""
        check_sender("participant", sender, "cancel_on_disconnect")
        self._guard = self._guard or Guard(sender)
        return self._guard

    def command_work(self, command: Runnable | ApiError) -> Work:
        key_hash = self.outbox.key_hash or ""
        return lambda state: (run_command(state, command, state.holder_of(key_hash)), None)

    def batch_work(self, commands: list[Runnable | ApiError]) -> Work:
        key_hash = self.outbox.key_hash or ""
        self.service.rates.charge_batch(self.sender or OPERATOR, len(commands))

        def run_all(state: VenueState) -> tuple[Result, None]:
            results = run_commands(state, commands, state.holder_of(key_hash))
            return {"ok": True, "results": results}, None

        return run_all

    def as_fated(self, work: Work) -> Work:
        """A command's work, as its sender's trouble has it."""
        fate = self.service.troubles.fate(self.sender, is_command=True)
        if fate is None:
            return work
        if fate.kind == "dropped":
            self.hang_up()

        def run_unheard(state: VenueState) -> tuple[Result, None]:
            if fate.is_applied:
                work(state)
            raise error_of(fate)

        return run_unheard

    def hang_up(self) -> None:
        self.outbox.close("recovering", "the operator has given you trouble")
        self.service.admission.hang_up(self.ends)

    def check_queue_has_room(self, size: int) -> None:
        self.service.sequencer.resources.jobs.check_has_room(self._queues_as, size)

    def submit(self, work: Work, size: int, request_id: object) -> None:
        """`size` is its number of commands. Submit a refusal too, so that it keeps its place."""

        def run(state: VenueState) -> None:
            try:
                result, then = work(state)
            except Refusal as refusal:
                result, then = failure(ApiError.of(refusal)), None
            except ApiError as error:
                result, then = failure(error), None
            self.feeds.hold(self.outbox, self._reply(result, request_id))
            if then is not None:
                self.feeds.hold(self.outbox, then)

        def done(outcome: object) -> None:
            if isinstance(outcome, ApiError):
                self.outbox.put(Burst([self.spell(failure(outcome), request_id)]))
            self._count_unanswered(-size)

        self._count_unanswered(size)
        try:
            self.service.sequencer.submit(Job(run, done, size, self._queues_as))
        except ApiError as error:
            self._refused.append(self.spell(failure(error), request_id))
            self._refused_size += size
            self._count_unanswered(0)

    def _reply(self, result: Result, request_id: object) -> Message:
        orders = incomplete_results(result.get("results", [result]))
        if not orders:
            return self.spell(result, request_id)

        async def completed() -> AsyncIterator[bytes]:
            await complete_orders(self.service, self.sender or OPERATOR, orders)
            yield self.spell(result, request_id)

        return Deferred(completed, len(self.spell(result, request_id)))

    def _count_unanswered(self, change: int) -> None:
        self._unanswered += change
        if self._refused and self._unanswered == self._refused_size:
            self.outbox.put(Burst(self._refused))
            self._refused, self._refused_size, self._unanswered = [], 0, 0
        if not self._unanswered:
            self._queues_as = self.sender
        if self._unanswered < MAX_UNANSWERED and self._queues_as == self.sender:
            self.has_room.set()
        else:
            self.has_room.clear()


def answer(result: Result) -> Work:
    """For a request that needs nothing of the venue but its place among the replies."""
    return lambda _: (result, None)
