"""What an agent is told. Prices are floats, and times are seconds since the agents began."""

from typing import Any

from montage_engine import UNIT, Book, Order


def as_size(book: Book, steps: int) -> Any:
    """An int where the symbol trades in whole units, and otherwise a float."""
    amount = steps * book.step
    return amount / UNIT if book.step % UNIT else amount // UNIT


class Trade:
    """One trade on the tape. `aggressor` is the side of the order that came."""

    def __init__(self, time: float, price: float, quantity: Any, aggressor: str) -> None:
        self.time = time
        self.price = price
        self.quantity = quantity
        self.aggressor = aggressor

    def __repr__(self) -> str:
        return f"<Trade {self.aggressor} {self.quantity} at {self.price}>"


class Fill:
    """The agent's own part in a trade. `side` is buy or sell."""

    def __init__(
        self, time: float, order_id: int, side: str, price: float, quantity: Any, rested: bool
    ) -> None:
        self.time = time
        self.order_id = order_id
        self.side = side
        self.price = price
        self.quantity = quantity
        self.rested = rested

    def __repr__(self) -> str:
        return f"<Fill {self.side} {self.quantity} at {self.price}>"


class Refused:
    """A command that the venue refused, with the API's code and message."""

    def __init__(self, op: str, code: str, message: str) -> None:
        self.op = op
        self.code = code
        self.message = message

    def __repr__(self) -> str:
        return f"<Refused {self.op}: {self.code}: {self.message}>"


class Ticket:
    """An agent's order, as far as the agent has heard of it."""

    def __init__(self, side: str, quantity: Any, price: Any) -> None:
        self.side = side
        self._quantity = quantity
        self._price = price
        self._order: Order | None = None
        self._is_refused = False

    @property
    def order_id(self) -> int | None:
        return None if self._order is None else self._order.id

    @property
    def status(self) -> str:
        """`sent` until the venue answers, and then `refused` or one of an order's own."""
        if self._order is not None:
            return self._order.status
        return "refused" if self._is_refused else "sent"

    @property
    def is_live(self) -> bool:
        return not self._is_refused if self._order is None else self._order.unfilled > 0

    @property
    def price(self) -> Any:
        return self._price if self._order is None else self._order.price / UNIT or None

    @property
    def quantity(self) -> Any:
        order = self._order
        return self._quantity if order is None else as_size(order.book, order.quantity)

    @property
    def filled_quantity(self) -> Any:
        return 0 if self._order is None else as_size(self._order.book, self._order.filled)

    @property
    def open_quantity(self) -> Any:
        if self._order is None:
            return 0 if self._is_refused else self._quantity
        return as_size(self._order.book, self._order.unfilled)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Ticket):
            return False
        return self is other or (self._order is not None and self._order is other._order)

    def __hash__(self) -> int:
        return hash(self.side)

    def __repr__(self) -> str:
        return f"<Ticket {self.side} {self.quantity} at {self.price}: {self.status}>"


def ticket_for(order: Order) -> Ticket:
    ticket = Ticket(order.side, None, None)
    ticket._order = order
    return ticket
