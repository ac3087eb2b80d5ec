"""How trading begins, at the open or after a halt.

The call or the uncross comes first, with continuous trading still off. Then pegs find their new
prices, and only then does anything else trade: what reaches the other side from its place on the
book, and last the orders that were held. Once the breaker has tripped, the rest stay as they are.
"""

from montage_engine.book import wait
from montage_engine.book.order import Order
from montage_engine.day.phases import paused
from montage_engine.market.listing import Listing
from montage_engine.trading import lifecycle
from montage_engine.trading.aftermath import enter_one_stop, follow_through, move_pegs
from montage_engine.trading.entering import (
    arrive,
    cancel_if_past_ceiling,
    enter_at_peg,
    enter_renewal,
)
from montage_engine.trading.executing import make_trades
from montage_engine.trading.gate import CONTINUOUS, WAITED, Gate
from montage_engine.trading.linking import end_those_ruled_out
from montage_engine.values.refusal import Refusal


def begin_trading(listing: Listing) -> None:
    phase, trades_before, last_id = listing.phase, listing.trade_seq, listing.timeline.last_order_id
    listing.phase = paused(phase)
    while enter_one_stop(listing):
        pass
    if listing.rules.uncross is not None:
        listing.rules.uncross(listing)
    for link in list(listing.links.stirred):
        end_those_ruled_out(listing, link)
    listing.phase = phase
    for behaviour in listing.behaviours:
        behaviour.on_uncrossed()
    if listing.controls.band:
        # With no new price, what passed the band before the halt is not tested again.
        tested_up_to = listing.stopped_at_stamp if listing.trade_seq == trades_before else 0
        for order in listing.book.orders():
            if order.slot is not None and order.place > tested_up_to and not order.is_pegged:
                cancel_if_past_ceiling(listing, order)
    listing.phase = paused(phase)
    while move_pegs(listing):
        pass
    listing.phase = phase
    sides = [side for quote in listing.book.quotes.values() for side in quote.sides()]
    _try_again(listing, [side for side in sides if side.id > last_id])


def release_held_orders(listing: Listing) -> None:
    """Rule 4706(a)(1)(B) and (F): first what can simply join the book, then the queue."""
    ranges = [*listing.book.bids.ranges.occupied(), *listing.book.asks.ranges.occupied()]
    _try_again(
        listing, listing.book.pegs.orders() + [s.order for level in ranges for s in level.slots()]
    )
    for order in listing.book.waiting(wait.OPENING, wait.REOPENING):
        if listing.is_trading and _joins_first(listing, order):
            _release(listing, order)
    # Conditional orders sat out the uncross.
    listing.book.bids.has_changed = True
    listing.book.asks.has_changed = True
    follow_through(listing)
    for order in listing.book.waiting(wait.OPENING, wait.REOPENING):
        if listing.is_trading and order.open:
            _release(listing, order)
            follow_through(listing)


def _try_again(listing: Listing, orders: list[Order]) -> None:
    """Auto-refreshed sides, pegs and ranges can reach the other side. They keep their places."""
    by_place = {order.place: order for order in orders if not order.has_minimum}
    for place in sorted(by_place):
        order = by_place[place]
        opposite = listing.book.opposite(order)
        if order.slot is None or not opposite.reaches(order.limit * opposite.sign):
            continue
        if not listing.is_trading:
            return
        gate = Gate(listing)
        sweep = gate.sweep(order, order.limit, order.open, order.place)
        sweep.meets_conditional = False  # Those have a try of their own.
        is_locking = min(opposite.displayed.best_key, opposite.hidden.best_key) <= (
            order.price * opposite.sign
        )
        # An order that can stay as it is must not be ended by a rule that it has passed.
        if not (sweep.plan().traded or is_locking):
            continue
        make_trades(gate, sweep)
        if order.open and not order.shown and order.terms.is_displayed:
            lifecycle.refresh(listing, order)
        enter_renewal(listing, order)
        while listing.is_trading and move_pegs(listing):
            pass


def _joins_first(listing: Listing, order: Order) -> bool:
    if order.terms.discretion is None:
        return order.is_pegged
    if order.is_pegged:
        try:
            listing.book.pegs.reprice(order)
        except Refusal:
            return True
        if not lifecycle.fund_or_end(listing, order):
            return False
    opposite = listing.book.opposite(order)
    return not opposite.reaches(order.limit * opposite.sign)


def _release(listing: Listing, order: Order) -> None:
    route = WAITED if order.awaits == wait.REOPENING else CONTINUOUS
    lifecycle.release(listing, order)
    if order.is_pegged:
        enter_at_peg(listing, order, "released")
    else:
        listing.timeline.report("released", order)
        arrive(listing, order, route)
