"""A session while it is logged on. Its methods are for the sequencer's turn."""

import asyncio
import time
from collections import Counter, deque
from collections.abc import AsyncIterator, Callable
from copy import copy
from typing import Any, Final, NamedTuple

from montage.access.guard import Guard
from montage.access.service import Service
from montage.feeds.outbox import Deferred, Outbox
from montage.gateways.fix.application import TRADES, Application
from montage.gateways.fix.desk import Desk, NeedsValues
from montage.gateways.fix.framing import Message, spell
from montage.gateways.fix.reports import VALUE, fill_value, note_of
from montage.gateways.fix.resending import resent
from montage.gateways.fix.sequence import LogOut, Sequence
from montage.gateways.fix.session import Session
from montage.gateways.fix.switchboard import Switchboard
from montage.logs import log
from montage.state.trouble import Fate
from montage.store.history import History
from montage.wire.views import AuditEvent, Page

_ROWS_A_PAGE: Final = 1000
_MOST_ROWS_HELD: Final = 200_000
_ENDS_A_KEY: Final = ("key_issued", "key_revoked")


async def _nothing() -> AsyncIterator[bytes]:
    yield b""


# In an outbox, it says that all before it was the session's last.
THE_END: Final = Deferred(_nothing, 0)


class Errand(NamedTuple):
    """A read of the database, and what to do with its answer in the sequencer's turn."""

    read: Callable[[History], Any]
    then: Callable[[Any], None]


class Line:
    """While it has an `errand`, its messages and its participant's rows both wait."""

    def __init__(
        self,
        service: Service,
        board: Switchboard,
        outbox: Outbox,
        waiting: deque[Message],
        name: str,
        comp_id: str,
        hang_up: Callable[[], None],
    ) -> None:
        self.hang_up = hang_up
        self.is_over = False
        self.has_ended = asyncio.Event()
        self.errand: Errand | None = None
        self.heartbeat_s = 0
        self.sent_at = time.monotonic()
        self._service, self._board, self._outbox, self._waiting = service, board, outbox, waiting
        self._feeds, self._state = service.sequencer.feeds, board.state
        shelf = board.shelf(name.partition("/")[0])
        self.session = Session(board.state, shelf, name, comp_id, self._note_change)
        self._sequence = Sequence(self.session, waiting, self._resend)
        self._guard = Guard(self.session.participant)
        self._held_rows: list[AuditEvent] = []
        self._application: Application | None = None
        self._has_left = False
        self._fate: Fate | None = None
        board.lines.setdefault(self.session.participant, {})[name] = self

    def log_on(self, message: Message) -> None:
        session, tags = self.session, message.fields
        kind = (message.version, tags.get("20002") == "Y")
        was_copy, had_kind = session.is_drop_copy, (session.version, session.is_drop_copy)
        try:
            starts_afresh = session.is_new or (tags.get("141") == "Y" and int(tags["34"]) == 1)
            if kind != had_kind and not starts_afresh:
                raise LogOut(
                    "another BeginString or DropCopy (20002) needs ResetSeqNumFlag (141) = Y, "
                    "with MsgSeqNum 1"
                )
            session.version = message.version
            self._sequence.log_on(message)
        except LogOut as ending:
            self.log_out(str(ending))
            return
        self.heartbeat_s = int(tags["108"])
        session.is_drop_copy, session.has_own_tags = kind[1], tags.get("20001") == "Y"
        self._desk = Desk(session)
        self._application = Application(self._desk, self._board, self._service.rates)
        self._guard.switch(self._state, tags.get("20003") == "Y")
        log.info("a FIX session logged on", extra={"session": session.name})
        if session.is_drop_copy != was_copy or (was_copy and not session.reported):
            self._follow_afresh()
        elif session.reported:
            self._catch_up(self._state.recorder.last_event_id)

    def receive(self, message: Message) -> None:
        assert self._application is not None
        try:
            if self._sequence.receive(message):
                self._answer(message, self._application)
        except LogOut as ending:
            self.log_out(str(ending))

    def hear(self, row: AuditEvent) -> None:
        if self.is_over or self._application is None:
            return
        if row.event in _ENDS_A_KEY:
            self.log_out("unauthorized: this key was replaced or revoked")
        elif self._desk.rows is not None:
            self._desk.rows.append(row)
        elif self.errand is None:
            self._board.changed[self] = None
            self._desk.reporter.report(row)
        elif len(self._held_rows) < _MOST_ROWS_HELD:
            # Closing a batch uses its rows up.
            self._held_rows.append(copy(row))
        else:
            self.log_out("slow_reader: too many reports were waiting; log on again for the rest")

    def finish_errand(self, found: object) -> None:
        errand, self.errand = self.errand, None
        if errand is None or self.is_over:
            return
        self._note_change()
        errand.then(found)
        if self.errand is None:
            self._report_held_rows()

    def log_out(self, text: str) -> None:
        if not self.is_over:
            self.is_over = True
            if self._application is not None:
                self._application.close()
            self.session.send("5", spell((58, text)))
            log.info("a FIX session ended", extra={"session": self.session.name, "cause": text})

    def flush(self) -> None:
        self._hand_over()
        self.session.save()
        self._board.changed.pop(self, None)
        if self.is_over:
            self._feeds.hold(self._outbox, THE_END)
            self.has_ended.set()

    def leave(self) -> None:
        """Its connection has closed, or another is about to take its name."""
        if self._has_left:
            return
        self._has_left = self.is_over = True
        lines = self._board.lines[self.session.participant]
        del lines[self.session.name]
        if not lines:
            del self._board.lines[self.session.participant]
        if self._application is not None:
            self._application.close()
        self.flush()
        self._guard.disconnect(self._state)

    def _note_change(self) -> None:
        self._board.changed[self] = None

    def _hand_over(self) -> None:
        for piece in self.session.take_unsent():
            self.sent_at = time.monotonic()
            self._feeds.hold(self._outbox, piece)

    def _resend(self, first: int, last: int) -> None:
        self._hand_over()
        self._note_change()
        self._feeds.hold(self._outbox, resent(self._service, self.session, first, last))

    def _answer(self, message: Message, application: Application) -> None:
        # A message that comes back from an errand has met its fate already.
        fate, self._fate = self._fate, None
        if self._desk.values is None:
            is_command = message.kind in TRADES
            fate = self._service.troubles.fate(self.session.participant, is_command=is_command)
        try:
            if fate is None:
                application.receive(message)
            else:
                application.suffer(message, fate)
        except NeedsValues as lacking:
            self._waiting.appendleft(message)
            self._fate = fate
            self._ask_values(lacking.order_ids, self._try_again_with)
            return
        except Exception:
            # Counted, or a bug would meet the same message again at every logon.
            self._sequence.count()
            raise
        self._desk.values = None
        is_dropped = fate is not None and fate.kind == "dropped"
        # A message that was lost on the way is not counted, so the next logon asks for it.
        if fate is None or fate.is_applied or not is_dropped:
            self._sequence.count()
        if is_dropped:
            self.hang_up()
            self.leave()

    def _ask_values(self, order_ids: list[int], then: Callable[[Counter[int]], None]) -> None:
        last = self._state.recorder.last_event_id
        self.errand = Errand(lambda history: history.filled_values(order_ids, last), then)

    def _try_again_with(self, values: Counter[int]) -> None:
        for row in self._held_rows:
            if row.execution_id is not None:
                values[row.order_id or 0] += fill_value(row)
        self._report_held_rows()
        self._desk.values = values
        self.receive(self._waiting.popleft())

    def _report_held_rows(self) -> None:
        rows, self._held_rows = self._held_rows, []
        for row in rows:
            self._desk.reporter.report(row)

    def _catch_up(self, last_event_id: int) -> None:
        """Reports what happened while the session was away."""
        session, after = self.session, self.session.reported
        if not (session.is_drop_copy or session.orders.notes or session.quotes.notes):
            return

        def report(page: Page[AuditEvent]) -> None:
            missed = [row for row in page.items if row.event_id <= last_event_id]
            for row in missed:
                self._desk.reporter.report(row)
            if page.next is not None and len(missed) == len(page.items):
                self._catch_up(last_event_id)

        self.errand = Errand(lambda h: h.audit(session.participant, after, _ROWS_A_PAGE), report)

    def _follow_afresh(self) -> None:
        """A drop copy begins with what is live now, and is one only once it knows all of that."""
        session, market, owner = self.session, self._state.engine, self._desk.owner
        for book in (session.orders, session.quotes):
            for key in list(book.notes):
                book.drop(key)
        session.reported = 0
        if not session.is_drop_copy:
            return
        quotes = (q for each in market.listings.values() for q in each.book.quotes.values())
        sides = [s for q in quotes for s in (*q.sides(), *q.former.values()) if s.owner is owner]
        live = [*owner.live.values(), *sides]
        notes = {order.id: note_of(order, 0) for order in live}
        begins_after = self._state.recorder.last_event_id

        def begin(values: Counter[int]) -> None:
            session.reported = begins_after
            for order_id, note in notes.items():
                note[VALUE] = values[order_id]
                session.orders.put(str(order_id), note)

        self._ask_values([order.id for order in live if order.filled], begin)
