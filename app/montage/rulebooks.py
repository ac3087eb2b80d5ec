"""Rules of your own. These names are public, and the manual's "Writing a rulebook" has examples."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import Any, ClassVar, Protocol

from montage_engine import Refusal

__all__ = ["Allocation", "Behaviour", "Fill", "Order", "Refusal", "Rulebook"]

_Number = int | float | Decimal | str


@dataclass(frozen=True, kw_only=True, eq=False)
class Order:
    """An order or one side of a quote, as it stood when the hook was called.

    `price` is None for a market order. `shown_quantity` is what it displays. Two views of one
    order are equal.
    """

    order_id: int
    participant: str
    participant_kind: str
    side: str
    is_buy: bool
    is_quote: bool
    type: str
    time_in_force: str
    capacity: str
    price: Decimal | None
    quantity: int | Decimal
    open_quantity: int | Decimal
    shown_quantity: int | Decimal
    time: datetime

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Order) and other.order_id == self.order_id

    def __hash__(self) -> int:
        return hash(self.order_id)


@dataclass(frozen=True, kw_only=True)
class Fill:
    """One trade, between the order that came and the one that rested."""

    price: Decimal
    quantity: int | Decimal
    incoming: Order
    resting: Order


class Allocation:
    """How an incoming order is shared out among the orders displayed at one price."""

    def share(
        self, quantity: int | Decimal, resting: list[Order]
    ) -> Iterable[tuple[Order, _Number]]:
        """Give each order that is to trade, with its share. `resting` is in time order.

        A share is cut to what the order shows and to what is left. Any rest goes by time.
        """
        return ()


class _Host(Protocol):
    def read(self, name: str) -> Any: ...
    def act(self, name: str, *arguments: Any) -> None: ...


class Behaviour:
    """A rule, with one instance in each symbol. Every hook does nothing until you override it.

    Its attributes are saved with the venue. It must give the same result from the same commands.
    """

    # Defaults that `add_symbol` can override: numbers, text or flags.
    parameters: ClassVar[Mapping[str, _Number | bool]] = {}

    __slots__ = ("__dict__", "_host")
    _host: _Host

    def check_order(self, order: Order) -> None:
        """Raise `Refusal` against a new order, or one that is amended up or repriced."""

    def check_amendment(self, order: Order) -> None:
        """Raise `Refusal` against any amendment of this order."""

    def check_cancel(self, order: Order) -> None:
        """Raise `Refusal` against its owner's cancel."""

    def check_quote(self, participant: str, bid: Decimal | None, ask: Decimal | None) -> None:
        """Raise `Refusal` against a new quote."""

    def delay(self, order: Order) -> _Number:
        """The seconds for which a new or amended order is held before it enters."""
        return 0

    def on_listed(self) -> None:
        """The symbol has been added."""

    def on_accepted(self, order: Order) -> None:
        """An order has been accepted, and is about to enter."""

    def on_fill(self, fill: Fill) -> None:
        """There has been a trade."""

    def on_timer(self, name: str) -> None:
        """A timer is due. Only here can you `cancel`, `halt` and `resume`."""

    @property
    def symbol(self) -> str:
        return str(self._host.read("symbol"))

    @property
    def now(self) -> datetime:
        """The venue's time."""
        now: datetime = self._host.read("now")
        return now

    @property
    def bid(self) -> Decimal | None:
        """The best displayed bid."""
        price: Decimal | None = self._host.read("bid")
        return price

    @property
    def ask(self) -> Decimal | None:
        """The best displayed offer."""
        price: Decimal | None = self._host.read("ask")
        return price

    @property
    def last(self) -> Decimal | None:
        """The last trade's price."""
        price: Decimal | None = self._host.read("last")
        return price

    def orders(self) -> list[Order]:
        """Every live order in the symbol, oldest first. Quotes are not among them."""
        return list(self._host.read("orders"))

    def parameter(self, name: str) -> Any:
        """Its value in this symbol. A number with a fraction is a `Decimal`."""
        if name not in self.parameters:
            raise KeyError(f"{type(self).__name__}.parameters has no {name!r}")
        return self._host.read("parameters")[name]

    def set_timer(self, name: str, seconds: _Number) -> None:
        """Call `on_timer(name)` after this long. It replaces a timer of the same name."""
        self._host.act("set_timer", name, seconds)

    def alert(self, kind: str, participant: str) -> None:
        """Raise a surveillance alert, which only the operator sees."""
        self._host.act("alert", kind, participant)

    def cancel(self, order: Order, reason: str = "rulebook") -> None:
        """End an order, if it is still live."""
        self._host.act("cancel", order, reason)

    def halt(self) -> None:
        """Stop trading, as the operator's halt does."""
        self._host.act("halt")

    def resume(self) -> None:
        """End a halt that a behaviour began. The symbol reopens as its base rulebook does."""
        self._host.act("resume")


@dataclass(frozen=True)
class Rulebook:
    """One of the built-in rulebooks, with your changes. `rules` are its new defaults."""

    name: str
    base: str = "standard"
    allocation: type[Allocation] | None = None
    behaviours: Sequence[type[Behaviour]] = ()
    rules: Mapping[str, object] = field(default_factory=dict)
    tick_size: _Number | None = None
