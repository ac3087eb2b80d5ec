"""The class that every agent extends."""

import copyreg
from collections.abc import Mapping
from decimal import Decimal
from operator import index
from random import Random
from typing import TYPE_CHECKING, Any

from montage.pit.desk import Desk
from montage.pit.news import Fill, Refused, Ticket, Trade, as_size
from montage.pit.post import Post
from montage_engine import UNIT

Number = float | Decimal | str

# Compiled classes cannot be copied or pickled by themselves.
copyreg.pickle(Trade, lambda t: (Trade, (t.time, t.price, t.quantity, t.aggressor)))
copyreg.pickle(Fill, lambda f: (Fill, (f.time, f.order_id, f.side, f.price, f.quantity, f.rested)))
copyreg.pickle(Refused, lambda r: (Refused, (r.op, r.code, r.message)))


def _checked(ticket: object) -> Ticket:
    if not isinstance(ticket, Ticket):
        raise TypeError(f"give the Ticket that `order` gave, or one of `orders`, not {ticket!r}")
    return ticket


class _Unseated:
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        raise RuntimeError(
            "this agent is not in a market. Begin in on_start, and after a run read its copy in "
            "the run's `agents`"
        )


class Agent:
    """One participant in one symbol. Override the hooks that you need.

    It sees the market as it was `latency` seconds ago, and its commands take as long to arrive.
    Prices are floats here, taken to 8 places. The venue's own arithmetic stays exact.
    """

    latency: float = 0.001
    participant_kind: str = "order_entry"
    # Agents with one `group` are numbered and reported together. It defaults to the class's name.
    group: str = ""
    # Only an informed agent may read `fundamental`.
    informed: bool = False
    # Its own random numbers, from the run's seed. They are there from `on_start` on.
    random: Random

    if TYPE_CHECKING:
        _desk: Desk
        _post: Post
    else:
        _desk = _post = _Unseated()

    def on_start(self) -> None:
        """Once, at the start. Unless you override it, it wakes the agent at once."""
        self.wake_in(0)

    def on_wake(self) -> None:
        """The time that `wake_in` set has come."""

    def on_fill(self, fill: Fill) -> None:
        """One of its orders, or a side of its quote, has traded."""

    def on_trade(self, trade: Trade) -> None:
        """Anyone has traded."""

    def on_book(self) -> None:
        """The best bid or offer has changed, in price or size."""

    def on_status(self, status: dict[str, Any]) -> None:
        """A phase, halt or auction has begun or ended. It is as the `status` channel has it."""

    def on_inbox(self, item: dict[str, Any]) -> None:
        """Something waits for its answer. It is as `GET /v1/inbox` has it."""

    def on_refusal(self, refused: Refused) -> None:
        """The venue has refused one of its commands."""

    def results(self) -> Mapping[str, float | None]:
        """Figures of your own, at the end of a simulation. They are averaged over its group."""
        return {}

    def order(
        self, side: str, quantity: Number | None, price: Number | None = None, **terms: object
    ) -> Ticket:
        """Send an order, with any of the API's terms. With no price it is a market order."""
        return self._desk.order(side, quantity, price, terms)

    def cancel(self, ticket: Ticket) -> None:
        """Cancel an order, even one that is still on its way. One that has ended is left alone."""
        self._desk.cancel(_checked(ticket))

    def amend(
        self, ticket: Ticket, *, quantity: Number | None = None, price: Number | None = None
    ) -> None:
        """Change an order. `quantity` is the new total, fills included."""
        self._desk.amend(_checked(ticket), quantity, price)

    def quote(self, bid: Number | None, ask: Number | None, size: Number, **terms: object) -> None:
        """Replace its quote. `terms`, such as `reserve_size`, are for both sides."""
        self._desk.quote(bid, ask, size, terms)

    def send(self, op: str, /, **fields: object) -> None:
        """Send any of a participant's commands, with the API's fields."""
        self._desk.send(op, fields)

    def wake_in(self, seconds: float) -> None:
        """Have `on_wake` called after this long, in place of any earlier such request."""
        self._desk.wake_in(float(seconds))

    def round_price(self, price: float, side: str) -> float:
        """The nearest price that can be entered, and is no worse for that side."""
        if side != "buy" and not str(side).startswith("sell"):
            raise ValueError(f"side must be buy or sell, not {side!r}")
        return self._post.round_price(float(price), side == "buy")

    def lots(self, count: float = 1) -> Any:
        """The quantity of so many lots. A lot is 100 steps, or one option contract."""
        return as_size(self._post.book, round(float(count) * self._post.lot_steps))

    def book(self, depth: int = 10) -> tuple[list[tuple[float, Any]], list[tuple[float, Any]]]:
        """The displayed bids and offers, best first, each as price and quantity."""
        depth = index(depth)
        return self._post.levels(True, depth), self._post.levels(False, depth)

    @property
    def id(self) -> str:
        """Its participant's id."""
        return self._desk.owner.id

    @property
    def time(self) -> float:
        """Seconds since the agents began."""
        return self._desk.time()

    @property
    def bid(self) -> float | None:
        return self._post.bid()

    @property
    def ask(self) -> float | None:
        return self._post.ask()

    @property
    def last(self) -> float | None:
        """The last trade's price."""
        return self._post.last()

    @property
    def mid(self) -> float:
        """Halfway between bid and offer. Failing that it is the last price, or the opening one."""
        return self._post.mid()

    @property
    def fundamental(self) -> float:
        """What the symbol is really worth."""
        if not self.informed:
            raise RuntimeError(f"{self.id} is not informed, so it cannot read the fundamental")
        return self._desk.fundamental()

    @property
    def position(self) -> Any:
        """What it has bought, less what it has sold."""
        return self._desk.position()

    @property
    def profit(self) -> float:
        """After fees, with its position at `mid`."""
        return self._desk.profit()

    @property
    def orders(self) -> list[Ticket]:
        """Its live orders, and those that are on their way."""
        return self._desk.orders()

    @property
    def is_open(self) -> bool:
        """Whether the symbol takes day orders now. It does in a halt, though nothing trades."""
        return self._post.is_open()

    @property
    def symbol(self) -> str:
        return self._post.book.symbol

    @property
    def tick(self) -> float:
        return self._post.book.tick / UNIT

    @property
    def status(self) -> dict[str, Any]:
        return self._post.listing.status()

    @property
    def features(self) -> list[str]:
        """The order terms and commands that the symbol takes."""
        return self._post.listing.features()

    @property
    def rules(self) -> dict[str, Any]:
        """The symbol's parameters, as the API spells them."""
        return self._post.listing.rules.parameters()
