"""One agent's place at a post: what it holds, and the commands that it sends."""

from collections.abc import Callable
from typing import Any, Final, cast

from montage.pit.agenda import Agenda
from montage.pit.news import Ticket, as_size, ticket_for
from montage.pit.post import Post
from montage_engine import (
    MAX_PRICE,
    MAX_STEPS,
    NO_PRICE,
    UNIT,
    Command,
    OrderSide,
    Participant,
    Terms,
)
from montage_engine.values.commands import NewOrder, NewQuote, QuoteSide

Hook = Callable[..., object] | None
# It gives the terms of an order, or None if they need the API's own checks.
ReadTerms = Callable[[dict[str, Any]], Terms | None]

_PLAIN: Final = Terms()
_UNUSUAL: Final = -1
_LONGEST_SLEEP_S: Final = 1e8


class Message:
    """A command on its way. With none made yet, `fields` are as the API takes them."""

    def __init__(
        self, op: str, command: Command | None, ticket: Ticket | None, fields: dict[str, Any] | None
    ) -> None:
        self.op = op
        self.command = command
        self.ticket = ticket
        self.fields = fields


class Errand:
    """The messages that a desk sent at one moment, or with none, its alarm."""

    def __init__(self, desk: "Desk", messages: list[Message] | None) -> None:
        self.desk = desk
        self.messages = messages


class Desk:
    """A value that is out of the ordinary goes the API's way, and is refused in the API's words."""

    def __init__(
        self,
        post: Post,
        owner: Participant,
        latency_ns: int,
        hooks: dict[str, Hook],
        agenda: Agenda,
        read_terms: ReadTerms,
    ) -> None:
        self.post = post
        self.owner = owner
        self.is_active = True
        self.commands = 0
        self.refusals: dict[str, int] = {}
        self.alarm: Errand | None = None
        self.hooks = hooks
        self.on_wake = hooks["on_wake"]
        self.on_fill = hooks["on_fill"]
        self.unanswered: list[Ticket] = []
        self._round_trip_ns = 2 * latency_ns
        self._agenda = agenda
        self._read_terms = read_terms
        self._outgoing: list[Message] = []
        self._sent_at = -1

    def time(self) -> float:
        agenda = self._agenda
        return float(agenda.now - agenda.start + self._round_trip_ns // 2) / 1e9

    def fundamental(self) -> float:
        return self.post.drift.at(self._agenda.now - self._agenda.start)

    def position(self) -> Any:
        held = self.post.listing.positions.get(self.owner)
        return as_size(self.post.book, 0 if held is None else held.quantity)

    def profit(self) -> float:
        """After fees, with the position at the midpoint."""
        listing = self.post.listing
        held = listing.positions.get(self.owner)
        if held is None:
            return 0.0
        worth = held.cash / UNIT + held.quantity * self.post.mid()
        return worth * listing.reference.multiplier * listing.book.step / UNIT - held.fees / UNIT

    def orders(self) -> list[Ticket]:
        live = [order for order in self.owner.live.values() if order.book is self.post.book]
        return [ticket_for(order) for order in live] + self.unanswered

    def wake_in(self, seconds: float) -> None:
        if not seconds >= 0.0:
            raise ValueError(f"wake_in needs 0 seconds or more, not {seconds}")
        # Whole microseconds, and at least one, so that time always moves on.
        delay_ns = max(int(min(seconds, _LONGEST_SLEEP_S) * 1e6 + 0.5), 1) * 1000
        self.alarm = Errand(self, None)
        self._agenda.add(delay_ns, self.alarm)

    def order(self, side: Any, quantity: Any, price: Any, given: dict[str, Any]) -> Ticket:
        ticket = Ticket(str(side), quantity, price)
        self.unanswered.append(ticket)
        limit = NO_PRICE if price is None else _as_price(price)
        terms = self._read_terms(given) if given else _PLAIN
        size = quantity if type(quantity) is int else _UNUSUAL
        is_side = ticket.side == "buy" or ticket.side == "sell"
        if terms is not None and is_side and limit != _UNUSUAL and 0 < size <= MAX_STEPS:
            name, symbol = self.owner.id, self.post.book.symbol
            command = NewOrder(name, symbol, cast(OrderSide, side), size, limit, None, terms)
            self._send(Message("order", command, ticket, None))
        else:
            fields = {"symbol": self.post.book.symbol, "side": side, "quantity": quantity}
            self._send(Message("order", None, ticket, {**fields, "price": price, **given}))
        return ticket

    def cancel(self, ticket: Ticket) -> None:
        if ticket.is_live:
            self._send(Message("cancel", None, ticket, None))

    def amend(self, ticket: Ticket, quantity: Any, price: Any) -> None:
        self._send(Message("amend", None, ticket, {"quantity": quantity, "price": price}))

    def quote(self, bid: Any, ask: Any, size: Any, given: dict[str, Any]) -> None:
        low, high, symbol = _as_price(bid), _as_price(ask), self.post.book.symbol
        steps = size if type(size) is int else _UNUSUAL
        if not given and low != _UNUSUAL and high != _UNUSUAL and 0 < steps <= MAX_STEPS:
            command = NewQuote(self.owner.id, symbol, QuoteSide(low, steps), QuoteSide(high, steps))
            self._send(Message("quote", command, None, None))
            return
        fields: dict[str, Any] = {"symbol": symbol}
        for name, price in (("bid", bid), ("ask", ask)):
            fields[name] = None if price is None else {"price": price, "size": size, **given}
        self.send("quote", fields)

    def send(self, op: str, fields: dict[str, Any]) -> None:
        self._send(Message(op, None, None, fields))

    def _send(self, message: Message) -> None:
        if self._sent_at != self._agenda.now:
            self._sent_at, self._outgoing = self._agenda.now, []
            self._agenda.add(self._round_trip_ns, Errand(self, self._outgoing))
        self._outgoing.append(message)


def _as_price(price: object) -> int:
    """A float is taken to 8 places, so that 20.01 - 0.02 is 19.99."""
    if isinstance(price, float) and 1e-8 <= price < 1e7:
        amount = int(price * 1e8 + 0.5)
        return amount if amount <= MAX_PRICE else _UNUSUAL
    return _UNUSUAL
