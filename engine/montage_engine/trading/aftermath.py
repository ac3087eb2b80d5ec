"""What follows a command's own trades: linked orders, pegs, conditional orders and one stop.

That is repeated until the book is still. It ends because every further round needs a trade, a
cancellation or a peg fixed at its cap, and only auto-refresh adds shares, within the allowance that
each command has.
"""

from typing import Final

from montage_engine.book.ladder import END_KEY
from montage_engine.book.order import Order
from montage_engine.book.side import Side
from montage_engine.market.listing import Listing
from montage_engine.trading import lifecycle
from montage_engine.trading.entering import arrive, enter_at_peg, set_arriving_status
from montage_engine.trading.executing import make_trades
from montage_engine.trading.gate import Gate
from montage_engine.trading.linking import end_those_ruled_out, follow_links

# How many resting orders one command may look at for conditional orders that then do not trade.
RETRY_STEPS: Final = 20_000


def follow_through(listing: Listing) -> None:
    book = listing.book
    bids, asks = book.bids, book.asks
    if book.has_had_special_terms and (
        book.stops.has_news
        or listing.links.stirred
        or (book.pegs.count > 0 and book.pegs.may_be_out_of_place())
        or (bids.conditional.best_key != END_KEY and asks.reaches(-bids.conditional.best_key))
        or (asks.conditional.best_key != END_KEY and bids.reaches(-asks.conditional.best_key))
    ):
        _go_on_until_still(listing)
    for behaviour in listing.hooks.keep_trading:
        behaviour.keep_trading()
    bids.has_changed = False
    asks.has_changed = False
    listing.auto_refreshes_left = listing.rules.max_auto_refreshes
    for behaviour in listing.hooks.on_still:
        behaviour.on_still()


def _go_on_until_still(listing: Listing) -> None:
    stops, is_moving = listing.book.stops, True
    retries = _Retries(listing)
    while is_moving or listing.links.stirred:
        follow_links(listing)
        is_moving = listing.book.pegs.count > 0 and _pegs_follow(listing) and move_pegs(listing)
        if _has_conditional_orders_to_try(listing):
            is_moving = retries.run() or is_moving
        if stops.has_news and not listing.links.stirred:
            is_moving = enter_one_stop(listing) or is_moving
    if stops.has_news:
        for order_id in sorted(stops.trailed):
            listing.timeline.report("trailed", stops.trailed.pop(order_id))
        stops.has_news = bool(stops.triggered)


def enter_one_stop(listing: Listing) -> bool:
    """In a halt, or before the close, it joins the orders that gather for the call."""
    stops, phase = listing.book.stops, listing.phase
    if not stops.triggered or listing.breaker.tripped_by:
        return False
    if not (phase.trades or phase.is_market_hours):
        return False
    order = stops.next_triggered()
    if order.terms.list_id is not None and listing.links.rules_out(order):
        lifecycle.end(listing, order, "linked")
        return True
    stops.discard(order)
    set_arriving_status(listing, order)
    listing.timeline.report("triggered", order)
    if order.terms.list_id is not None:
        listing.links.on_active(order)
        end_those_ruled_out(listing, listing.links.of(order))
    arrive(listing, order)
    return True


def _pegs_follow(listing: Listing) -> bool:
    """Pegs that stay out of the reopening stand still until it is over, and keep their places."""
    return listing.is_trading or (
        not listing.breaker.tripped_by and listing.rules.pegs_join_opening
    )


def _has_conditional_orders_to_try(listing: Listing) -> bool:
    best_key = min(listing.book.bids.conditional.best_key, listing.book.asks.conditional.best_key)
    return best_key != END_KEY and not listing.phase.holds and listing.is_trading


def move_pegs(listing: Listing) -> bool:
    # All leave before any returns, so that none trades with another at a stale price.
    moving = listing.book.pegs.out_of_place()
    for order in moving:
        listing.book.lift(order)
    for order in moving:
        enter_at_peg(listing, order, "repriced")
    return bool(moving)


class _Retries:
    """Tries resting conditional orders again, within one command's allowance."""

    def __init__(self, listing: Listing) -> None:
        self._listing = listing
        self._steps_left = RETRY_STEPS

    def run(self) -> bool:
        """True if any traded."""
        book = self._listing.book
        first = _reaching(book.bids, book.asks)
        second = _reaching(book.asks, book.bids)
        if first and second and second[0].place < first[0].place:
            first, second = second, first
        traded = self._retry(first)
        return self._retry(second) or traded

    def _retry(self, orders: list[Order]) -> bool:
        listing, traded, ceiling = self._listing, False, END_KEY
        for order in orders:
            if self._steps_left <= 0 or not listing.is_trading:
                break
            if not order.open or order.minimum > ceiling:
                continue
            gate = Gate(listing)
            sweep = gate.sweep(order, order.price, order.open, order.place).plan()
            if sweep.traded >= order.minimum:
                make_trades(gate, sweep)
                traded = True
                ceiling = END_KEY
            else:
                self._steps_left -= len(sweep.takes)
                if ceiling == END_KEY and order is not orders[-1]:
                    ceiling = _all_within_reach(listing, order)
        return traded


def _reaching(side: Side, opposite: Side) -> list[Order]:
    """The conditional orders, in priority, that reach an opposite side that has changed."""
    found: list[Order] = []
    if opposite.has_changed:
        opposite.has_changed = False
        level = side.conditional.best
        while level.key != END_KEY and opposite.reaches(-level.key):
            found += [slot.order for slot in level.slots()]
            level = level.next()
    return found


def _all_within_reach(listing: Listing, order: Order) -> int:
    """No order behind this one can get more, so a crowd of large ones costs a single sweep."""
    sweep = Gate(listing).sweep(order, order.price, END_KEY - 1)
    sweep.meets_everyone = True
    sweep.plan()
    if sweep.renewals_planned < listing.auto_refreshes_left:
        return sweep.traded
    # Another order might spend the auto-refresh allowance on larger quotes.
    largest = max([take.order.renewal_size for take in sweep.takes], default=0)
    return sweep.traded + sweep.renewals_planned * largest
