"""One TCP connection: it reads messages into the sequencer, writes its outbox, and keeps time."""

import asyncio
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Final, cast

from montage import metrics
from montage.access.connection import MAX_UNANSWERED
from montage.access.service import Service
from montage.access.trouble import until_dropped
from montage.errors import ApiError
from montage.feeds.outbox import MAX_BACKLOG_BYTES, Burst, Outbox
from montage.gateways.fix.framing import MAX_MESSAGE_BYTES, Framer, Message, TooLarge
from montage.gateways.fix.line import THE_END, Line
from montage.gateways.fix.logon import check_has_room, check_logon, farewell
from montage.gateways.fix.switchboard import Switchboard
from montage.logs import log
from montage.sequencing.jobs import Job, Sender
from montage.state.venue_state import VenueState

LOGON_S: Final = 10.0
_LOGON_BYTES: Final = 4096
_MOST_GARBLED_BYTES: Final = 1024 * 1024
_READ_BYTES: Final = 32 * 1024
_MESSAGES_A_JOB: Final = 100
# How long a connection that is being closed has to read what is waiting.
_FAREWELL_S: Final = 30.0
_LINGER_S: Final = 1.0
# In heartbeat intervals: the silence that earns a TestRequest, and the one that ends the session.
_DOUBT_AFTER: Final = 1.2
_GIVE_UP_AFTER: Final = 2.4


class Connection:
    def __init__(
        self,
        service: Service,
        comp_id: str,
        board_for: Callable[[VenueState], Switchboard],
        reader: asyncio.StreamReader,
        writer: asyncio.StreamWriter,
    ) -> None:
        self._service, self._sequencer = service, service.sequencer
        self._comp_id, self._board_for = comp_id, board_for
        self._reader, self._writer = reader, writer
        self._ends = (writer.get_extra_info("peername"), writer.get_extra_info("sockname"))
        self._outbox, self._framer = Outbox(), Framer(_LOGON_BYTES)
        self._line: Line | None = None
        self._waiting: deque[Message] = deque()
        # Of the waiting messages, those that a job has been submitted for.
        self._promised = 0
        self._unanswered = 0
        self._has_room, self._is_written = asyncio.Event(), asyncio.Event()
        self._heard_at = time.monotonic()
        self._errand: asyncio.Task[None] | None = None
        self._is_closing = False

    async def serve(self) -> None:
        transport = self._writer.transport
        self._service.admission.arrive(self._ends, cast(asyncio.Transport, transport))
        try:
            with suppress(OSError, ApiError, TooLarge):
                async with asyncio.timeout(LOGON_S):
                    first = await self._read_logon()
                if first is not None:
                    await self._converse(first)
        finally:
            self._is_closing = True
            self._sequencer.feeds.leave(self._outbox)
            self._submit(lambda line: line.leave())
            self._service.admission.leave(self._ends)
            transport.abort()

    async def _read_logon(self) -> Message | None:
        while not self._waiting:
            data = await self._reader.read(_LOGON_BYTES)
            self._waiting += self._framer.feed(data)
            if not data or self._framer.garbled_bytes:
                self._refuse("it did not begin with a well-formed FIX message" if data else "")
                return None
        self._framer.most_bytes = MAX_MESSAGE_BYTES
        return self._waiting.popleft()

    async def _converse(self, logon: Message) -> None:
        try:
            await self._sequencer.do(partial(self._log_on, logon))
        except ApiError as error:
            self._refuse(f"{error.code}: {error.message}")
            self._writer.write(b"" if self._line else farewell(logon, self._comp_id, error))
            await self._part()
            return
        self._pump()
        writing = asyncio.create_task(self._write())
        jobs = (self._read(), self._keep_time(), self._drop_by_chance())
        others = [asyncio.create_task(job) for job in jobs]
        outstaying = asyncio.create_task(self._outstay())
        try:
            with metrics.FIX_SESSIONS.track_inprogress():
                await asyncio.wait([writing, outstaying], return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in (writing, outstaying, *others, *filter(None, [self._errand])):
                task.cancel()
        await asyncio.wait(others)
        await self._part()

    def _log_on(self, message: Message, state: VenueState) -> None:
        key_hash = check_logon(message, state, self._comp_id)
        board, name = self._board_for(state), message.fields["49"]
        check_has_room(board, name)
        if self._is_closing or not self._service.admission.show_key(self._ends):
            raise ApiError("too_many_connections", "the venue is full")
        self._outbox.key_hash = key_hash
        self._sequencer.feeds.outboxes.add(self._outbox)
        self._line = Line(
            self._service,
            board,
            self._outbox,
            self._waiting,
            name,
            self._comp_id,
            self._writer.transport.abort,
        )
        self._line.log_on(message)

    def _refuse(self, cause: str) -> None:
        if cause:
            log.warning("refused a FIX logon", extra={"from": self._ends[0], "cause": cause})

    async def _read(self) -> None:
        with suppress(OSError):
            while data := await self._reader.read(_READ_BYTES):
                if delay_s := self._service.troubles.delay_s(self._sender()):
                    await asyncio.sleep(delay_s)
                if (text := self._take(data)) is not None:
                    self._submit(lambda line, text=text: line.log_out(text))  # type: ignore[misc]
                    return
                self._pump()
                await self._has_room.wait()
        self._submit(lambda line: line.leave())

    async def _drop_by_chance(self) -> None:
        await until_dropped(self._service, self._sender)
        self._writer.transport.abort()

    def _sender(self) -> Sender:
        return None if self._line is None else self._line.session.participant

    def _take(self, data: bytes) -> str | None:
        """Gives the reason to end the session, if there is one."""
        count = len(self._waiting)
        try:
            self._waiting += self._framer.feed(data)
        except TooLarge as error:
            self._pump()
            return f"body_too_large: {error}"
        if len(self._waiting) > count:
            self._heard_at = time.monotonic()
        return "too much was garbled" if self._framer.garbled_bytes > _MOST_GARBLED_BYTES else None

    def _pump(self) -> None:
        line = self._line
        assert line is not None
        if line.errand is not None and self._errand is None and not self._is_closing:
            self._errand = asyncio.create_task(self._run_errands(line))
        while line.errand is None and not line.is_over and len(self._waiting) > self._promised:
            count = min(len(self._waiting) - self._promised, _MESSAGES_A_JOB)
            self._promised += count
            self._unanswered += count
            self._submit(partial(self._work_through, count), count)
        if self._unanswered + len(self._waiting) - self._promised < MAX_UNANSWERED:
            self._has_room.set()
        else:
            self._has_room.clear()

    def _work_through(self, count: int, line: Line) -> None:
        self._promised -= count
        waiting = self._waiting
        for _ in range(count):
            if not waiting or line.errand is not None or line.is_over:
                return
            # A short request can have a long answer. The rest wait for the next commit.
            if line.session.unsent_bytes > MAX_BACKLOG_BYTES:
                return
            line.receive(waiting.popleft())

    def _submit(self, work: Callable[[Line], None], size: int = 0) -> None:
        """A recovery has ended the line of an earlier state, and nothing more is done for it."""
        line = self._line
        if line is None:
            return

        def done(outcome: object) -> None:
            self._unanswered -= size
            if isinstance(outcome, ApiError):
                self._outbox.close("recovering", outcome.message)
            elif size:
                self._pump()

        def run(state: VenueState) -> None:
            if state is line.session.state:
                work(line)

        with suppress(ApiError):
            self._sequencer.submit(Job(run, done, size, line.session.participant))

    async def _run_errands(self, line: Line) -> None:
        sender = line.session.participant

        def finish(found: object, state: VenueState) -> None:
            if state is line.session.state:
                line.finish_errand(found)

        try:
            # What the errand asks about must have been committed.
            await self._sequencer.do(lambda _: None, sender)
            while (errand := line.errand) is not None and self._outbox.farewell is None:
                await self._is_written.wait()
                found = await self._service.look_up(errand.read, sender)
                await self._sequencer.do(partial(finish, found), sender)
        except ApiError as error:
            self._outbox.close("recovering", error.message)
            return
        self._errand = None
        if self._outbox.farewell is None:
            self._pump()

    async def _write(self) -> None:
        outbox, writer = self._outbox, self._writer
        with suppress(OSError, RuntimeError, ApiError):
            while (message := outbox.take()) is not THE_END:
                if message is None:
                    if outbox.farewell is not None:
                        return
                    self._is_written.set()
                    await outbox.has_news.wait()
                    continue
                self._is_written.clear()
                if isinstance(message, Burst):
                    writer.write(b"".join(message.texts))
                    await writer.drain()
                    continue
                async for text in message.fetch():
                    writer.write(text)
                    await writer.drain()

    async def _keep_time(self) -> None:
        line = self._line
        assert line is not None
        interval, tested_at = line.heartbeat_s, 0.0
        while interval and not line.is_over:
            now = time.monotonic()
            if not self._has_room.is_set():
                # It is the venue that has stopped reading.
                self._heard_at = now
            is_tested = tested_at > self._heard_at
            due = self._heard_at + interval * (_GIVE_UP_AFTER if is_tested else _DOUBT_AFTER)
            if now >= due and is_tested:
                self._submit(lambda line: line.log_out("no answer came to a TestRequest"))
                break
            if now >= due:
                tested_at = line.sent_at = now
                self._submit(lambda line: _send(line, "1", f"112={line.session.next_out}\x01"))
            elif now >= line.sent_at + interval and not is_tested:
                line.sent_at = now
                self._submit(lambda line: _send(line, "0", ""))
            else:
                beat = now + interval / 10 if is_tested else line.sent_at + interval
                await asyncio.sleep(max(min(due, beat) - now, 0.001))

    async def _outstay(self) -> None:
        """A client that reads nothing would otherwise keep its connection for ever."""
        assert self._line is not None
        endings = (self._outbox.is_closed, self._line.has_ended)
        waits = [asyncio.create_task(each.wait()) for each in endings]
        try:
            await asyncio.wait(waits, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for each in waits:
                each.cancel()
        self._submit(lambda line: line.leave())
        await asyncio.sleep(_FAREWELL_S)

    async def _part(self) -> None:
        """Closing with bytes unread would reset the connection, and lose the client our last."""
        self._submit(lambda line: line.leave())
        with suppress(OSError, RuntimeError):
            async with asyncio.timeout(_LINGER_S):
                await self._writer.drain()
                if not self._writer.can_write_eof():
                    self._writer.close()
                    await self._writer.wait_closed()
                    return
                self._writer.write_eof()
                while await self._reader.read(_READ_BYTES):
                    pass


def _send(line: Line, kind: str, body: str) -> None:
    if not line.is_over:
        line.session.send(kind, body)
