"""What must hold for every trade, asked in the one place where a trade can be made.

However a trade comes about, it is made by `Gate.trade`, which refuses to make one that

    is in a halt, or after the breaker has tripped, unless its order is the one that tripped it;
    is outside either order's limit, discretion included;
    is outside the price band, or through the away market where that is filtered;
    is a short sale with no locate, or one that fails the bid test;
    takes a buy past its owner's notional, or a dealer past its position limit;
    spends what a funded participant does not have;
    is of a linked order whose list another has decided.

Whoever plans a trade asks `bars` or `objection` first, and decides what becomes of an order that
is barred. For an order with no price it also asks `affordable`, and for a dealer's duty
`can_assign` or `has_room`. The only exemptions are the routes below.
"""

from typing import Final

from mypy_extensions import mypyc_attr

from montage_engine.book.ladder import END_KEY
from montage_engine.book.order import Order
from montage_engine.book.owner import Owner
from montage_engine.book.wait import TRIGGER
from montage_engine.market.listing import Listing
from montage_engine.market.participant import participant_of
from montage_engine.matching.screen import Screen
from montage_engine.matching.sweep import Sweep
from montage_engine.risk.band import band_edges, band_refusal
from montage_engine.risk.funds import INSUFFICIENT_FUNDS, Budget, has_unknown_cost
from montage_engine.risk.limits import (
    is_past_notional,
    position_limit,
    position_reach,
    renewal_price,
)
from montage_engine.risk.locates import is_located
from montage_engine.trading import lifecycle
from montage_engine.trading.recording import record_execution
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import MAX_PRICE, NO_PRICE, format_price


class Route:
    """A way in which trades come about, and the tests that it is excused."""

    def __init__(self, *excused: str) -> None:
        self.has_band = "price_band" not in excused
        self.has_bid_test = "short_sale_rule" not in excused
        self.has_away_market = "trade_through" not in excused
        self.has_position_limit = "max_position" not in excused


# Why a sweep stops when an order for an amount of money has too little of it left for one step.
AMOUNT_REACHED: Final = "unfilled"

CONTINUOUS: Final = Route()
# A call or an uncross is there to find a price.
OPENING: Final = Route("price_band")
# The bid test is read once, on arrival: before a delivery, a dealer's line, or a halt.
DELIVERY: Final = Route("short_sale_rule")
WAITED: Final = Route("short_sale_rule")
ODD_LOT: Final = Route("short_sale_rule")
# A turn on a wheel and a SOES preference are duties that the maker has signed up to.
DUTY: Final = Route("max_position")
# BOX's guarantee and improvement orders are firm, wherever the away market goes meanwhile.
AUCTION_OFFER: Final = Route("trade_through")


@mypyc_attr(acyclic=True, free_list_len=1)
class Gate(Screen):
    """Reads the band and the bid test once, so that an order's own trades do not move them."""

    __slots__ = ("_budget", "_highest", "_lowest", "_range_down_bid", "_route", "_spent", "listing")

    def __init__(self, listing: Listing, route: Route = CONTINUOUS) -> None:
        self.listing = listing
        self._route = route
        self._budget: Budget | None = None
        # The value of what the plan in hand has the incoming order trade.
        self._spent = 0
        self._lowest = 0
        self._highest = MAX_PRICE
        if listing.controls.band and route.has_band:
            self._lowest, self._highest = band_edges(listing)
        self.down_bid = self._range_down_bid = NO_PRICE
        if route.has_bid_test:
            for behaviour in listing.hooks.down_bid:
                self.down_bid = max(self.down_bid, behaviour.down_bid(False))
                self._range_down_bid = max(self._range_down_bid, behaviour.down_bid(True))

    def sweep(self, order: Order, limit: int, quantity: int, stamp: int = END_KEY) -> Sweep:
        """Ready to plan, under the listing's rules."""
        sweep = Sweep(order, limit, quantity, self.listing.allocation, self, stamp)
        sweep.meets_conditional = not self.listing.phase.holds
        if order.price == NO_PRICE:
            is_for_an_amount = order.terms.quote_quantity is not None
            sweep.has_budget = is_for_an_amount or has_unknown_cost(self.listing, order)
        return sweep

    def affordable(self, order: Order, price: int, wanted: int) -> tuple[int, str]:
        amount, reason = order.terms.quote_quantity, ""
        if amount is not None:
            most = (amount - self._spent) // self.listing.reference.value(1, price)
            wanted, reason = (most, AMOUNT_REACHED) if most < wanted else (wanted, "")
        if has_unknown_cost(self.listing, order):
            most = self._plans().affordable(order, price, wanted)
            if most < wanted:
                return most, INSUFFICIENT_FUNDS
        return wanted, reason

    def spend(self, order: Order, price: int, quantity: int) -> None:
        self._spent += self.listing.reference.value(quantity, price)
        if has_unknown_cost(self.listing, order):
            self._plans().promise(order, price, quantity)

    def amount_left(self, order: Order) -> int:
        """Of an order for an amount of money, once it has been planned."""
        return (order.terms.quote_quantity or 0) - self._spent

    def can_assign(self, incoming: Order, assigned: Order) -> bool:
        """Whether both can pay for a dealer's assignment, which is still a draft."""
        price, quantity, budget = assigned.price, assigned.open, Budget(self.listing)
        if has_unknown_cost(self.listing, incoming):
            if not budget.covers(incoming, price, quantity):
                return False
            budget.promise(incoming, price, quantity)
        return budget.covers(assigned, price, quantity)

    def has_room(self, side: Order, beyond: int) -> bool:
        """Whether a dealer's limits and funds let it take these shares on top of its quote."""
        if participant_of(side).limits.has_any and self._is_past_a_limit(side, side.price, beyond):
            return False
        return side.backing is None or self._plans().covers(side, side.price, beyond)

    def lets_meet(self, sweep: Sweep, resting: Order, basis: str) -> bool:
        for behaviour in self.listing.hooks.lets_meet:
            if not behaviour.lets_meet(sweep, resting, basis):
                return False
        return True

    def linked_stop(self, order: Order) -> Order | None:
        link = self.listing.links.of(order)
        stops = [each for each in link.orders if each is not order and each.awaits == TRIGGER]
        return stops[0] if stops and not link.is_entry(order) else None

    def delivers_to(self, owner: Owner) -> bool:
        return owner.kind == "delivery_ecn" and self.listing.controls.delivers

    def renewals_left(self) -> int:
        return self.listing.auto_refreshes_left

    def plan_renewal(self, side: Order, price: int) -> int:
        price = renewal_price(self.listing, side, price)
        if price != NO_PRICE and side.backing is not None:
            if not self._plans().covers(side, price, side.renewal_size):
                return NO_PRICE
            self._plans().promise(side, price, side.renewal_size)
        return price

    def bars(self, order: Order, price: int, is_incoming: bool, beyond: int = 0) -> str:
        listing, limit = self.listing, order.limit
        if order.is_buy:
            if limit != NO_PRICE and price > limit:
                return "inferior_price"
            if price > self._highest:
                return "price_band"
        elif price < limit:
            return "inferior_price"
        elif price < self._lowest:
            return "price_band"
        if participant_of(order).limits.has_any and self._is_past_a_limit(order, price, beyond):
            return "limit_exceeded"
        if order.terms.list_id is not None and listing.links.rules_out(order):
            return "linked"
        if limit == NO_PRICE and self._route is OPENING and has_unknown_cost(listing, order):
            return INSUFFICIENT_FUNDS
        if listing.controls.filters_trade_through and self._route.has_away_market:
            facing = listing.book.opposite(order)
            if price * facing.sign > facing.away_key:
                return "trade_through"
        return self._bars_short(order, price, is_incoming) if order.side == "sell_short" else ""

    def objection(self, incoming: Order, resting: Order, price: int, beyond: int = 0) -> str:
        """The code of a rule that keeps two orders from trading with each other, or ""."""
        if self.listing.is_halted or self.listing.breaker.stops(incoming.id):
            return "halted"
        return self.bars(incoming, price, True) or self.bars(resting, price, False, beyond)

    def check(self, incoming: Order, resting: Order, price: int) -> None:
        """For an answer, which is refused if it cannot trade."""
        code = self.objection(incoming, resting, price)
        if code == "halted":
            raise self.listing.halt_refusal()
        if code == "price_band":
            barred = incoming if self.bars(incoming, price, True) else resting
            raise band_refusal(self.listing, barred, price)
        if code:
            raise Refusal(code, f"a trade at {format_price(price)} {_FAULTS[code]}")

    def trade(
        self,
        incoming: Order,
        resting: Order,
        price: int,
        quantity: int,
        basis: str,
        beyond: int = 0,
    ) -> None:
        """`beyond` is the part of `quantity` that does not come off the resting order."""
        listing, code = self.listing, self.objection(incoming, resting, price, beyond)
        if not code and self._route is not DELIVERY:
            code = self._overspends(incoming, price, quantity, 0)
            code = code or self._overspends(resting, price, quantity, beyond)
        if code:
            # A fault in whatever planned it. The venue then drops the whole command.
            raise RuntimeError(f"orders {incoming.id} and {resting.id} may not trade: {code}")
        if self._route is DELIVERY:
            lifecycle.fill_delivered(listing, resting, quantity)
            lifecycle.fill_delivered(listing, incoming, quantity)
        else:
            if beyond:
                lifecycle.fill_beyond(resting, beyond)
            if self._route is ODD_LOT:
                lifecycle.fill_from_reserve(resting, quantity - beyond)
            else:
                lifecycle.fill(listing, resting, quantity - beyond)
            lifecycle.fill(listing, incoming, quantity)
        record_execution(listing, incoming, resting, price, quantity, basis)

    def _plans(self) -> Budget:
        if self._budget is None:
            self._budget = Budget(self.listing)
        return self._budget

    def _overspends(self, order: Order, price: int, quantity: int, beyond: int) -> str:
        """Shares that an order holds for need no test."""
        if order.backing is None:
            return ""
        unheld = quantity if has_unknown_cost(self.listing, order) else beyond
        if unheld and not Budget(self.listing).covers_but_for_fees(order, price, unheld):
            return INSUFFICIENT_FUNDS
        return ""

    def _is_past_a_limit(self, order: Order, price: int, beyond: int) -> bool:
        owner = participant_of(order)
        is_unchecked = beyond > 0 or order.terms.type == "assignment"
        if owner.exposure is not None and is_unchecked and self._route.has_position_limit:
            most = position_limit(self.listing, owner)
            return position_reach(self.listing, order) + beyond > most
        return is_past_notional(self.listing, order, price)

    def _bars_short(self, order: Order, price: int, is_incoming: bool) -> str:
        if not is_located(self.listing, order):
            return "locate_required"
        if self._route is OPENING:
            # Neither order is the incoming one. Those that came since trading stopped are tested.
            is_untested = order.place > self.listing.stopped_at_stamp
            return "short_sale_rule" if is_untested and price <= self.down_bid else ""
        if is_incoming:
            return "short_sale_rule" if price <= self.down_bid else ""
        # A resting order was tested at its price, and not through its range.
        return "short_sale_rule" if price < order.price and price <= self._range_down_bid else ""


_FAULTS: Final = {
    "inferior_price": "is outside the limit of a pegged order, which has moved",
    "limit_exceeded": "would break a participant's limits",
    "trade_through": "would go through the away market",
    "locate_required": "would be a short sale with no locate (Rule 3370)",
    "short_sale_rule": "would be a short sale at or below a down bid (Rule 3350)",
}
