"""Works out what an incoming order would trade with, and changes nothing.

Planning before trading lets one loop serve every order: a fill-or-kill, all-or-none or post-only
order looks at the plan and keeps it or drops it. The loop walks the other side price by price,
the rulebook's `Allocation` says who is met in what turn at each, and `meet` applies the
self-trade rules. The `Screen` is asked about the incoming order at each price, and about each order
that it meets. Resting discretion comes last, as one more price: the incoming order's limit.
"""

from __future__ import annotations

from heapq import heappop, heappush
from typing import TYPE_CHECKING, Final

from mypy_extensions import mypyc_attr

from montage_engine.book.ladder import END_KEY, Level, Slot
from montage_engine.book.order import Order
from montage_engine.matching.screen import Screen
from montage_engine.values.units import NO_PRICE

if TYPE_CHECKING:
    from montage_engine.matching.allocation import Allocation

ANY_PRICE_KEY: Final = END_KEY - 1

_FEW_TAKES: Final = 8
_EVERYONE: Final = 0
_OWN_ONLY: Final = 1
_OTHERS_ONLY: Final = 2


@mypyc_attr(acyclic=True, free_list_len=1)
class Take:
    """A planned trade with a resting order or, with no quantity, its cancellation for `basis`."""

    __slots__ = (
        "basis",
        "beyond_quote",
        "is_delivery",
        "is_renewal",
        "order",
        "price",
        "quantity",
        "renews",
    )

    def __init__(self, order: Order, price: int, quantity: int, basis: str) -> None:
        self.order = order
        self.price = price
        self.quantity = quantity
        self.basis = basis
        # With a renewal, `order` is the quote side as it was before it auto-refreshed.
        self.is_renewal = False
        self.renews = False
        self.is_delivery = False
        # Shares that trade on top of `quantity` without coming off the resting quote.
        self.beyond_quote = 0


@mypyc_attr(acyclic=True, free_list_len=1)
class Interest:
    """What stands at one price: the head of each queue, and sides yet to auto-refresh to it."""

    __slots__ = ("conditional", "displayed", "hidden", "ranges", "renewals")

    def __init__(self) -> None:
        self.displayed: Slot | None = None
        self.renewals: list[Order] = []
        self.hidden: Slot | None = None
        self.conditional: Slot | None = None
        self.ranges: Level | None = None


@mypyc_attr(acyclic=True, free_list_len=1)
class Sweep:
    """`stamp` is the order's time stamp if it has one, for telling the later of two orders."""

    def __init__(
        self,
        order: Order,
        limit: int,
        quantity: int,
        allocation: Allocation,
        screen: Screen,
        stamp: int = END_KEY,
    ) -> None:
        self.order = order
        self.screen = screen
        self.side = order.book.opposite(order)
        self.limit_key = ANY_PRICE_KEY if limit == NO_PRICE else self.side.key_of(limit)
        self.allocation = allocation
        self.wanted = quantity
        self.traded = 0
        self.takes: list[Take] = []
        self.stop_reason: str | None = None
        self.is_at_last_price = False
        # An upper bound on what can be had: no rule of any kind passes anyone over.
        self.meets_everyone = False
        self.meets_conditional = True
        # Whether money, and not only its quantity, bounds what the order trades.
        self.has_budget = False
        self.renewals_planned = 0
        self._stamp = stamp
        self.price = NO_PRICE
        self._whose = _EVERYONE
        # Where the takes at the price in hand begin. Once they are many, they also have an index.
        self._first_here = 0
        self._met: dict[int, Take] | None = None
        # The one order that has been met in each list of linked orders.
        self._met_in_lists: dict[int, int] | None = None
        # Of the prices before the one in hand.
        self._first_traded_at = self._last_traded_at = NO_PRICE
        self._skipped: list[Order] = []
        self._renewals: list[tuple[int, int, Order]] = []

    def plan(self) -> Sweep:
        """O(orders met), plus the whole of each price for an order that internalizes."""
        displayed = self.side.displayed.best
        hidden = self.side.hidden.best
        conditional = self._first_open_to_hits()
        while self.wanted and not self.is_at_last_price:
            key = min(displayed.key, min(hidden.key, conditional.key))
            if self._renewals:
                key = min(key, self._renewals[0][0])
            if key > self.limit_key or not self._may_go_to(key):
                break
            interest = Interest()
            if displayed.key == key:
                interest.displayed = displayed.first
                displayed = displayed.next()
            while self._renewals and self._renewals[0][0] == key:
                interest.renewals.append(heappop(self._renewals)[2])
            if hidden.key == key:
                interest.hidden = hidden.first
                hidden = hidden.next()
            if conditional.key == key:
                interest.conditional = conditional.first
                conditional = conditional.next()
            self._trade_at(key, interest)
        goes_on = self.wanted and not self.is_at_last_price
        meets_ranges = goes_on and self.side.ranges.best_key <= self.limit_key < ANY_PRICE_KEY
        if meets_ranges and self._may_go_to(self.limit_key):
            interest = Interest()
            interest.ranges = self.side.ranges.best
            self._trade_at(self.limit_key, interest)
        return self

    def meet(self, resting: Order, size: int, basis: str) -> Take | None:
        """Plans to take up to `size` of a resting order, joined to any earlier take of it here."""
        is_own = resting.owner is self.order.owner and not self.meets_everyone
        if not self.wanted or self._whose == (_OTHERS_ONLY if is_own else _OWN_ONLY):
            return None
        if resting.terms.list_id is not None and not self._may_meet_linked(resting):
            return None
        is_delivery = self._is_delivery(resting, basis)
        if not self.meets_everyone and not self._may_meet(resting, basis, is_delivery):
            return None
        if is_own and not self._may_trade_with_own(resting):
            return None
        quantity = min(size, self.wanted)
        self.wanted -= quantity
        self.traded += quantity
        take = self._take_of(resting)
        if take is None:
            take = self._add_take(resting, quantity, basis)
            take.is_delivery = is_delivery
            return take
        take.quantity += quantity
        take.basis = basis
        return take

    def is_free_to_take(self, resting: Order) -> bool:
        """Whether `meet` would trade with it, for an allocation that must know beforehand."""
        if self.meets_everyone:
            return True
        is_own = resting.owner is self.order.owner
        if self._whose == (_OTHERS_ONLY if is_own else _OWN_ONLY):
            return False
        if self._is_delivery(resting, "displayed") and self._must_know_now():
            return False
        list_id = resting.terms.list_id
        if list_id is not None and (
            list_id == self.order.terms.list_id or self._is_too_late(resting)
        ):
            return False
        if self.screen.bars(resting, self.price, False):
            return False
        allows = self.order.self_trade in ("allow", "internalize")
        return not is_own or (allows and resting.self_trade != "skip_own")

    def stop(self, reason: str) -> None:
        """Goes no further, and has what is left of the incoming order canceled."""
        self.stop_reason = reason
        self.wanted = 0

    def _may_go_to(self, key: int) -> bool:
        """A discretionary order leaves a barred part of its range unused. Any other ends there."""
        order, screen = self.order, self.screen
        code = "" if self.meets_everyone else screen.bars(order, abs(key), True)
        if not code:
            return True
        if order.terms.discretion is None or screen.bars(order, order.price, True):
            self.stop(code)
        elif code == "short_sale_rule":
            # Resting discretion can still be met, at the lowest price that is allowed.
            self.limit_key = (screen.down_bid + order.book.tick) * self.side.sign
        else:
            self.is_at_last_price = True
        return False

    def _is_delivery(self, resting: Order, basis: str) -> bool:
        """Inside a discretionary range it is the incoming party that expects to be asked."""
        asked = self.order.owner if basis == "discretion" else resting.owner
        return self.screen.delivers_to(asked) and not self.meets_everyone

    def _must_know_now(self) -> bool:
        """An order with a minimum, or for an amount of money, cannot wait for a delivery."""
        return self.order.has_minimum or self.order.terms.quote_quantity is not None

    def _may_meet_linked(self, resting: Order) -> bool:
        """A bracket never trades with itself: its entry gives way, whichever is the incoming."""
        if self.meets_everyone:
            return True
        if resting.terms.list_id != self.order.terms.list_id:
            return not self._is_too_late(resting)
        if resting.id == resting.terms.list_id:
            self._cancel(resting, "self_trade")
        else:
            self.stop("self_trade")
        return False

    def _is_too_late(self, resting: Order) -> bool:
        """Whether its partner will have traded, or been triggered at an earlier price."""
        met = self._met_in_lists
        if met is not None and met.get(resting.terms.list_id or 0, resting.id) != resting.id:
            return True
        stop, stops = self.screen.linked_stop(resting), resting.book.stops
        if stop is None:
            return False
        if stop.id in stops.triggered:
            return True
        # Prices only get worse, so the first and the latest are the extremes.
        first, last = self._first_traded_at, self._last_traded_at
        return last != NO_PRICE and (stops.is_reached(stop, first) or stops.is_reached(stop, last))

    def _may_meet(self, resting: Order, basis: str, is_delivery: bool) -> bool:
        if not self.screen.lets_meet(self, resting, basis):
            return False
        code = self.screen.bars(resting, self.price, False)
        if code:
            # Left on the book it would block its price, or be crossed by what rests next.
            if basis != "discretion":
                self._cancel(resting, code)
            return False
        if is_delivery and self._must_know_now():
            self.is_at_last_price = True
            return False
        return True

    def _trade_at(self, key: int, interest: Interest) -> None:
        self.price = abs(key)
        self._met = None
        first_take = self._first_here = len(self.takes)
        if self.has_budget and not self.meets_everyone:
            self._share_within_budget(interest)
        else:
            self._share(interest)
        for index in range(first_take, len(self.takes)):
            take = self.takes[index]
            self._plan_renewal(take)
            if take.quantity and not take.is_delivery:
                self._first_traded_at = self._first_traded_at or take.price
                self._last_traded_at = take.price

    def _share_within_budget(self, interest: Interest) -> None:
        most, reason = self.screen.affordable(self.order, self.price, self.wanted)
        beyond_it, traded_before = self.wanted - most, self.traded
        self.wanted = most
        self._share(interest)
        self.screen.spend(self.order, self.price, self.traded - traded_before)
        if self.wanted:
            self.wanted += beyond_it
        elif beyond_it and self.stop_reason is None:
            self.stop(reason)

    def _share(self, interest: Interest) -> None:
        allocation = self.allocation
        internalizes = self.order.self_trade == "internalize" and not self.meets_everyone
        if internalizes and self.side.may_hold_orders_of(self.order.owner):
            self._whose = _OWN_ONLY
            allocation.share(self, interest)
            self._whose = _OTHERS_ONLY
        allocation.share(self, interest)
        if self._skipped:
            self._cancel_the_later()

    def _first_open_to_hits(self) -> Level:
        """Conditional orders that lock or cross a displayed order cannot be hit."""
        level = self.side.conditional.best
        if level.key == END_KEY:
            return level
        if not self.meets_conditional:
            return self.side.conditional.levels[END_KEY]
        facing = self.order.book.side_of(self.order).displayed.best
        if facing.first is not None and facing.first is facing.last is self.order.slot:
            facing = facing.next()  # An order being amended is about to leave its place.
        while level.key <= -facing.key:
            level = level.next()
        return level

    def _may_trade_with_own(self, resting: Order) -> bool:
        mode = self.order.self_trade
        if mode == "skip_own" or resting.self_trade == "skip_own":
            self._skipped.append(resting)
            return False
        if mode in ("allow", "internalize"):
            return True
        if mode != "cancel_newest":
            self._cancel(resting, "self_trade")
        if mode != "cancel_oldest":
            self.stop("self_trade")
        return False

    def _cancel_the_later(self) -> None:
        for resting in self._skipped:
            if not self.wanted:
                break
            if resting.slot is not None and resting.slot.stamp > self._stamp:
                self._cancel(resting, "self_trade")
            else:
                self.stop("self_trade")
        self._skipped.clear()

    def _cancel(self, resting: Order, reason: str) -> None:
        if self._take_of(resting) is None:
            self._add_take(resting, 0, reason)

    def _take_of(self, resting: Order) -> Take | None:
        if self._met is not None:
            return self._met.get(resting.id)
        for index in range(self._first_here, len(self.takes)):
            if self.takes[index].order is resting:
                return self.takes[index]
        return None

    def _add_take(self, resting: Order, quantity: int, basis: str) -> Take:
        take = Take(resting, self.price, quantity, basis)
        self.takes.append(take)
        if self._met is not None:
            self._met[resting.id] = take
        elif len(self.takes) > self._first_here + _FEW_TAKES:
            self._met = {each.order.id: each for each in self.takes[self._first_here :]}
        list_id = resting.terms.list_id
        if list_id is not None:
            if self._met_in_lists is None:
                self._met_in_lists = {}
            self._met_in_lists[list_id] = resting.id
        return take

    def _plan_renewal(self, take: Take) -> None:
        resting = take.order
        if resting.terms.auto_refresh_step is None:
            return
        if self.renewals_planned == self.screen.renewals_left():
            return
        if take.is_delivery or (resting.delivered and not take.is_renewal):
            return
        if take.quantity != (resting.renewal_size if take.is_renewal else resting.open):
            return
        price = self.screen.plan_renewal(resting, take.price)
        if price != NO_PRICE:
            take.renews = True
            self.renewals_planned += 1
            heappush(self._renewals, (self.side.key_of(price), self.renewals_planned, resting))
