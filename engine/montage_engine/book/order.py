"""An order, or one side of a quote."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from mypy_extensions import mypyc_attr

from montage_engine.values.commands import quote_name
from montage_engine.values.units import MAX_PRICE, NO_PRICE, to_tick

if TYPE_CHECKING:
    from montage_engine.book.book import Book
    from montage_engine.book.ladder import Slot
    from montage_engine.book.owner import Backing, Owner
    from montage_engine.book.wait import Wait
    from montage_engine.values.terms import Terms

HELD: Final = "held"
OPEN: Final = "open"
FILLED: Final = "filled"
CANCELED: Final = "canceled"
EXPIRED: Final = "expired"
# Why an order ended, when its owner or the venue took it back.
RECALLS: Final = (
    "requested",
    "operator",
    "kill_switch",
    "disconnected",
    "dead_man",
    "symbol_deleted",
    "symbol_settled",
    "tick_size_changed",
    "locate_required",
)


# The collector would spend a sixth of the engine's time on orders. `Market.__del__` frees them.
@mypyc_attr(acyclic=True, free_list_len=1)
class Order:
    """`open` is what is left to trade. Of that, `shown` is displayed and the rest is not.

    `delivered` is apart from these: it waits for an ECN's answer. An order that is ended meanwhile
    gets its `reason` at once, and stays held until the answer comes.
    """

    __slots__ = (
        "backing",
        "book",
        "client_id",
        "delivered",
        "entered_price",
        "entered_quantity",
        "exposed",
        "filled",
        "has_timer",
        "id",
        "is_buy",
        "is_pegged",
        "later_slots",
        "open",
        "owner",
        "price",
        "quantity",
        "range_slot",
        "reason",
        "shown",
        "side",
        "slot",
        "status",
        "terms",
        "time",
        "wait",
    )

    def __init__(
        self,
        order_id: int,
        client_id: str | None,
        owner: Owner,
        book: Book,
        side: str,
        quantity: int,
        price: int,
        terms: Terms,
        time: int,
    ) -> None:
        self.id = order_id
        self.client_id = client_id
        self.owner = owner
        self.book = book
        self.side = side
        self.terms = terms
        self.time = time
        # A retry is compared with these, whatever amendments and pegs have done since.
        self.entered_quantity = quantity
        self.entered_price = price
        self.quantity = quantity
        self.price = price
        self.open = quantity
        self.filled = 0
        self.shown = 0
        self.delivered = 0
        # How much of it counts in its owner's exposure.
        self.exposed = 0
        self.status = OPEN
        self.reason: str | None = None
        self.slot: Slot | None = None
        # Only a quote has these: each increase in its size queues on its own.
        self.later_slots: list[Slot] | None = None
        self.range_slot: Slot | None = None
        self.wait: Wait | None = None
        self.backing: Backing | None = None
        self.has_timer = False
        self.is_buy = side == "buy"
        self.is_pegged = terms.peg is not None
        if not terms.is_simple:
            book.has_had_special_terms = True

    @property
    def quote_name(self) -> str:
        return quote_name(self.owner.id, self.terms.capacity == "agency")

    @property
    def place(self) -> int:
        """Its time stamp in whichever queue it is in, or 0 if it is in none."""
        if self.slot is not None:
            return self.slot.stamp
        return 0 if self.wait is None else self.wait.place

    @property
    def awaits(self) -> str:
        return "" if self.wait is None else self.wait.awaits

    @property
    def trailing_stop(self) -> int | None:
        """Where a trailing stop stands now, if that is a price that could trade."""
        if not self.terms.is_trailing or self.book.stops.is_dormant(self):
            return None
        price = self.book.stops.prices.get(self.id)
        return price if price is not None and 0 < price <= MAX_PRICE else None

    @property
    def is_customers(self) -> bool:
        return self.capacity == "agency" and not self.terms.is_quote

    @property
    def unfilled(self) -> int:
        return self.open + self.delivered

    @property
    def end_reason(self) -> str | None:
        return self.reason if self.status in (CANCELED, EXPIRED) else None

    @property
    def is_ending(self) -> bool:
        """An IOC that has dropped its rest is not: what an ECN declines of it enters again."""
        return self.reason is not None and self.reason != "unfilled"

    @property
    def was_recalled(self) -> bool:
        return self.reason in RECALLS

    @property
    def is_immediate(self) -> bool:
        terms = self.terms
        return terms.is_immediate or (
            terms.preferenced_to is not None and self.book.defaults.preferenced_is_ioc
        )

    @property
    def can_rest(self) -> bool:
        return (self.price != NO_PRICE or self.is_pegged) and not self.is_immediate

    @property
    def time_in_force(self) -> str:
        given = self.terms.time_in_force
        return "ioc" if given == "day" and self.is_immediate else given

    @property
    def type(self) -> str:
        priced = self.entered_price != NO_PRICE or self.terms.peg is not None
        return self.terms.type or ("limit" if priced else "market")

    @property
    def self_trade(self) -> str:
        return self.terms.self_trade or self.book.defaults.self_trade

    @property
    def capacity(self) -> str:
        return self.terms.capacity or (
            "agency" if self.owner.kind == "order_entry" else "principal"
        )

    @property
    def limit(self) -> int:
        """The worst price that it will trade at: its price, or the end of its discretion."""
        discretion = self.terms.discretion
        if discretion is None:
            return self.price
        discretion = to_tick(discretion, self.book.tick, True)  # The tick may have changed.
        if self.is_buy:
            return min(self.price + discretion, self.book.max_price)
        return max(self.price - discretion, self.book.tick)

    @property
    def renewal_size(self) -> int:
        """Of the side that takes this one's place when it auto-refreshes."""
        defaults = self.book.defaults
        if defaults.auto_refresh_size_is_fixed:
            return defaults.auto_refresh_size
        return self.terms.auto_refresh_size or defaults.auto_refresh_size

    def renewal_price(self, price: int) -> int:
        """Where a quote side used up at `price` would come back, or NO_PRICE."""
        step = self.terms.auto_refresh_step
        if step is None:
            return NO_PRICE
        step = to_tick(step, self.book.tick, False)  # The tick may have changed.
        moved = price - step if self.is_buy else price + step
        return moved if self.book.tick <= moved <= self.book.max_price else NO_PRICE

    @property
    def has_minimum(self) -> bool:
        return self.terms.is_conditional or self.terms.time_in_force == "fok"

    @property
    def minimum(self) -> int:
        """The least that it will trade at one time."""
        terms = self.terms
        if terms.all_or_none or terms.time_in_force == "fok":
            return self.open
        return min(terms.min_quantity or 1, self.open)
