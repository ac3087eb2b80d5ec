"""Carries agents' commands to the engine, and tells each agent what it would hear."""

from typing import Any, Protocol

from montage.pit.agenda import Agenda
from montage.pit.desk import Desk, Errand, Hook, Message
from montage.pit.gauge import Gauge
from montage.pit.news import Fill, Refused, Trade, as_size
from montage.pit.post import Post
from montage_engine import (
    Command,
    Engine,
    Event,
    Execution,
    Notice,
    OrderEvent,
    Participant,
    Rejection,
    StatusChange,
    Terms,
)
from montage_engine.values.commands import Cancel, Tick


class Gateway(Protocol):
    """The way to the engine. Each command's events are given back, and also go to `Pit.hear`."""

    def apply(self, command: Command, now: int) -> list[Event]: ...
    def run(self, sender: str, op: str, fields: dict[str, Any], now: int) -> list[Event]: ...
    def read_terms(self, given: dict[str, Any]) -> Terms | None: ...
    def on_fault(self, desk: Desk, error: Exception) -> None: ...


class _Crowd:
    """The desks at one post, and those of them that follow each public channel."""

    def __init__(self, post: Post) -> None:
        self.post = post
        self.desks: dict[str, Desk] = {}
        self.on_trade: list[Desk] = []
        self.on_book: list[Desk] = []
        self.on_status: list[Desk] = []


class Pit:
    """If it `is_direct`, commands in the engine's own form skip the gateway, and leave no rows."""

    def __init__(self, engine: Engine, gateway: Gateway, start: int, is_direct: bool) -> None:
        self.agenda = Agenda(start)
        self.gauge: Gauge | None = None
        self._engine = engine
        self._gateway = gateway
        self._is_direct = is_direct
        self._crowds: dict[int, _Crowd] = {}
        self._watched: list[_Crowd] = []
        self._untold: list[list[Event]] = []

    def seat(self, post: Post, owner: Participant, latency_ns: int, hooks: dict[str, Hook]) -> Desk:
        """A hook is None if the agent has no use for it."""
        desk = Desk(post, owner, latency_ns, hooks, self.agenda, self._gateway.read_terms)
        crowd = self._crowds.setdefault(post.listing.id, _Crowd(post))
        crowd.desks[owner.id] = desk
        if hooks["on_trade"] is not None:
            crowd.on_trade.append(desk)
        if hooks["on_status"] is not None:
            crowd.on_status.append(desk)
        if hooks["on_book"] is not None:
            crowd.on_book.append(desk)
            if crowd not in self._watched:
                self._watched.append(crowd)
        return desk

    def hear(self, events: list[Event]) -> bool:
        """Keeps a command's events until the agents can be told. True if any has news for them."""
        for event in events:
            if not isinstance(event, OrderEvent):
                self._untold.append(events)
                return True
        return len(self._watched) > 0

    def run_until(self, until: int, fires_timers: bool) -> None:
        """On a live venue the timers are the sequencer's to fire."""
        agenda, timers = self.agenda, self._engine.timeline.timers
        self._tell_all()
        while True:
            if fires_timers and timers.next_due <= min(agenda.next_due, until):
                agenda.now = max(agenda.now, timers.next_due)
                self.apply(Tick())
            elif agenda.next_due <= until:
                errand = agenda.take()
                assert isinstance(errand, Errand)
                self._carry_out(errand)
            else:
                break
        agenda.now = until

    def apply(self, command: Command) -> list[Event]:
        """A command that is no agent's."""
        events = self._apply(command)
        self._tell_all()
        return events

    def call(self, desk: Desk, hook: Hook, news: object = None) -> None:
        if hook is None or not desk.is_active:
            return
        try:
            if news is None:
                hook()
            else:
                hook(news)
        except Exception as error:
            self._gateway.on_fault(desk, error)

    def _carry_out(self, errand: Errand) -> None:
        desk, messages = errand.desk, errand.messages
        if messages is None:
            if errand is desk.alarm:
                self.call(desk, desk.on_wake)
        elif desk.is_active:
            for message in messages:
                self._deliver(desk, message)

    def _deliver(self, desk: Desk, message: Message) -> None:
        command, ticket, fields = message.command, message.ticket, message.fields
        is_entry = message.op == "order"
        if ticket is not None and not is_entry:
            if ticket._order is None:
                return  # The order was refused, and its sender has been told.
            if fields is None:
                command = Cancel(desk.owner.id, ticket._order.id)
            else:
                fields["order_id"] = ticket._order.id
        desk.commands += 1
        if command is not None:
            events = self._apply(command)
        else:
            self._measure()
            events = self._gateway.run(desk.owner.id, message.op, fields or {}, self.agenda.now)
        last = events[-1] if events else None
        if ticket is not None and is_entry:
            del desk.unanswered[0]
            first = events[0] if events else None
            if isinstance(first, OrderEvent) and not isinstance(last, Rejection):
                ticket._order = first.order
            elif first is None and fields is not None:
                ticket._order = desk.owner.by_client_id[fields["client_order_id"]]
            else:
                ticket._is_refused = True
        self._tell_all()
        if isinstance(last, Rejection):
            desk.refusals[last.code] = desk.refusals.get(last.code, 0) + 1
            self.call(desk, desk.hooks["on_refusal"], Refused(message.op, last.code, last.message))

    def _apply(self, command: Command) -> list[Event]:
        self._measure()
        if not self._is_direct:
            return self._gateway.apply(command, self.agenda.now)
        events = self._engine.apply(command, self.agenda.now)
        self.hear(events)
        return events

    def _measure(self) -> None:
        if self.gauge is not None:
            self.gauge.before_command()

    def _tell_all(self) -> None:
        if self._untold:
            untold, self._untold = self._untold, []
            for events in untold:
                for event in events:
                    self._tell(event)
        for crowd in self._watched:
            if crowd.post.top_has_changed():
                for desk in crowd.on_book:
                    self.call(desk, desk.hooks["on_book"])

    def _tell(self, event: Event) -> None:
        if isinstance(event, Execution):
            crowd = self._crowds.get(event.incoming.order.book.listing_id)
            if self.gauge is not None:
                self.gauge.add_trade(event)
            if crowd is not None:
                self._tell_of_trade(crowd, event)
        elif isinstance(event, StatusChange):
            if (crowd := self._crowd_at(event.symbol)) is not None:
                for desk in crowd.on_status:
                    self.call(desk, desk.hooks["on_status"], dict(event.status))
        elif isinstance(event, Notice) and event.kind == "inbox_added":
            crowd = self._crowd_at(event.symbol or "")
            reader = None if crowd is None else crowd.desks.get(event.participant or "")
            if reader is not None:
                self.call(reader, reader.hooks["on_inbox"], dict(event.detail))

    def _crowd_at(self, symbol: str) -> _Crowd | None:
        listing = self._engine.last_named(symbol)
        return None if listing is None else self._crowds.get(listing.id)

    def _tell_of_trade(self, crowd: _Crowd, execution: Execution) -> None:
        time = float(self.agenda.now - self.agenda.start) / 1e9
        price, size = float(execution.price) / 1e8, as_size(crowd.post.book, execution.quantity)
        for party in (execution.resting, execution.incoming):
            order = party.order
            desk = crowd.desks.get(order.owner.id)
            if desk is not None and desk.on_fill is not None:
                side = "buy" if order.is_buy else "sell"
                fill = Fill(time, order.id, side, price, size, party is execution.resting)
                self.call(desk, desk.on_fill, fill)
        aggressor = "buy" if execution.incoming.order.is_buy else "sell"
        for desk in crowd.on_trade:
            self.call(desk, desk.hooks["on_trade"], Trade(time, price, size, aggressor))
