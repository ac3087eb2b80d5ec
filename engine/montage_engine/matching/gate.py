"""What must hold for every trade, asked in the one place where a trade can be made.

However a trade comes about, it is made by `Gate.trade`, which refuses to make one that

    is in a halt, or after the breaker has tripped, unless its order is the one that tripped it;
    is outside either order's limit, discretion included;
    is outside the price band, or through the away market where that is filtered;
    is a short sale with no locate, or one that fails the bid test;
    takes a buy past its owner's notional, or a dealer past its position limit.

Whoever plans a trade asks `bars` or `objection` first, and decides what becomes of an order that
is barred. The only exemptions are the routes below.
"""

from typing import Final

from montage_engine.book.book import Book
from montage_engine.book.order import Order
from montage_engine.matching.recording import record_execution
from montage_engine.refusal import Refusal
from montage_engine.risk.band import band_edges, band_refusal
from montage_engine.risk.borrowing import is_located
from montage_engine.risk.limits import is_past_notional, position_reach
from montage_engine.units import MAX_PRICE, NO_PRICE, format_price


class Route:
    """A way in which trades come about, and the tests that it is excused."""

    def __init__(self, *excused: str) -> None:
        self.has_band = "price_band" not in excused
        self.has_bid_test = "short_sale_rule" not in excused
        self.has_away_market = "trade_through" not in excused
        self.has_position_limit = "max_position" not in excused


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


class Gate:
    """Reads the band and the bid test once, so that an order's own trades do not move them."""

    __slots__ = ("_book", "_highest", "_lowest", "_range_down_bid", "_route", "down_bid")

    def __init__(self, book: Book, route: Route = CONTINUOUS) -> None:
        self._book = book
        self._route = route
        self._lowest = 0
        self._highest = MAX_PRICE
        if book.controls.band and route.has_band:
            self._lowest, self._highest = band_edges(book)
        self.down_bid = self._range_down_bid = NO_PRICE
        if route.has_bid_test:
            for behaviour in book.behaviours:
                self.down_bid = max(self.down_bid, behaviour.down_bid(False))
                self._range_down_bid = max(self._range_down_bid, behaviour.down_bid(True))

    def bars(self, order: Order, price: int, is_incoming: bool, beyond: int = 0) -> str:
        """The code of a rule that keeps one order from trading at a price, or "".

        `beyond` is what a dealer would trade on top of its quote.
        """
        book, limit = self._book, order.limit
        if order.is_buy:
            if limit != NO_PRICE and price > limit:
                return "inferior_price"
            if price > self._highest:
                return "price_band"
        elif price < limit:
            return "inferior_price"
        elif price < self._lowest:
            return "price_band"
        if order.owner.limits and self._is_past_a_limit(order, price, beyond):
            return "limit_exceeded"
        if book.filters_trade_through and self._route.has_away_market:
            facing = book.opposite(order)
            if price * facing.sign > facing.away_key:
                return "trade_through"
        return self._bars_short(order, price, is_incoming) if order.side == "sell_short" else ""

    def objection(self, incoming: Order, resting: Order, price: int, beyond: int = 0) -> str:
        """The code of a rule that keeps two orders from trading with each other, or ""."""
        if self._book.is_halted or self._book.breaker.stops(incoming.id):
            return "halted"
        return self.bars(incoming, price, True) or self.bars(resting, price, False, beyond)

    def check(self, incoming: Order, resting: Order, price: int) -> None:
        """For an answer, which is refused if it cannot trade."""
        code = self.objection(incoming, resting, price)
        if code == "halted":
            raise self._book.halt_refusal()
        if code == "price_band":
            raise band_refusal(incoming if self.bars(incoming, price, True) else resting, price)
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
        book, code = self._book, self.objection(incoming, resting, price, beyond)
        if code:
            # A fault in whatever planned it. The venue then drops the whole command.
            raise RuntimeError(f"orders {incoming.id} and {resting.id} may not trade: {code}")
        if self._route is DELIVERY:
            book.fill_delivered(resting, quantity)
            book.fill_delivered(incoming, quantity)
        else:
            if beyond:
                book.fill_beyond(resting, beyond)
            if self._route is ODD_LOT:
                book.fill_from_reserve(resting, quantity - beyond)
            else:
                book.fill(resting, quantity - beyond)
            book.fill(incoming, quantity)
        record_execution(book, incoming, resting, price, quantity, basis)

    def _is_past_a_limit(self, order: Order, price: int, beyond: int) -> bool:
        most = order.owner.limits.get("max_position")
        is_unchecked = beyond > 0 or order.terms.type == "assignment"
        if most is not None and is_unchecked and self._route.has_position_limit:
            return position_reach(order) + beyond > most
        return is_past_notional(order, price)

    def _bars_short(self, order: Order, price: int, is_incoming: bool) -> str:
        if not is_located(order):
            return "locate_required"
        if self._route is OPENING:
            # Neither order is the incoming one. Those that came since trading stopped are tested.
            is_untested = order.place > self._book.stopped_at_stamp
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
