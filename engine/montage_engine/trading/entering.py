"""How an order comes into the market, and what becomes of it once its sweep is planned."""

from montage_engine.book import wait
from montage_engine.book.ladder import END_KEY
from montage_engine.book.order import HELD, OPEN, Order
from montage_engine.market.listing import Listing
from montage_engine.market.participant import participant_of
from montage_engine.matching.sweep import ANY_PRICE_KEY
from montage_engine.risk.band import is_past_band
from montage_engine.risk.limits import is_past_notional
from montage_engine.trading import holds, lifecycle
from montage_engine.trading.executing import make_trades
from montage_engine.trading.gate import CONTINUOUS, Gate, Route
from montage_engine.trading.quote_sides import after_used_up
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import NO_PRICE

# A conditional order that one of these has stopped rests or ends as if it had not been reached.
_PASSING_STOPS = (None, "self_trade", "price_band", "limit_exceeded")


def must_wait(listing: Listing, order: Order) -> bool:
    """Whether the phase has this order wait, unseen, for an opening or for the close."""
    terms = order.terms
    if not listing.phase.holds:
        return not terms.is_simple and terms.type == "market_on_close"
    is_conditional = terms.is_conditional or terms.entry_minimum is not None
    # A call takes a discretionary order at its displayed price.
    is_discretionary = terms.discretion is not None and listing.rules.while_gathering is None
    return not order.can_rest or order.is_pegged or is_conditional or is_discretionary


def set_arriving_status(listing: Listing, order: Order) -> None:
    """For the event that is reported just before `arrive`."""
    order.status = HELD if must_wait(listing, order) else OPEN


def arrive(listing: Listing, order: Order, route: Route = CONTINUOUS) -> None:
    """The one way in, for an order that is new, amended, triggered or released."""
    for behaviour in listing.hooks.on_arriving:
        behaviour.on_arriving(order)
    if order.backing is not None and not _is_funded(listing, order):
        return
    if must_wait(listing, order):
        awaits = wait.CLOSE if order.terms.type == "market_on_close" else wait.OPENING
        lifecycle.hold(listing, order, awaits)
    else:
        lifecycle.release(listing, order)
        enter(listing, order, END_KEY, route)


def enter(listing: Listing, order: Order, stamp: int = END_KEY, route: Route = CONTINUOUS) -> None:
    """Trades an order that is in no queue, and rests or cancels what is left.

    `stamp` is a place that it has kept, or 0 for a side that counts as older than any order.
    """
    if order.backing is not None and not _is_funded(listing, order):
        return
    for behaviour in listing.hooks.takes_over:
        if behaviour.takes_over(order) or not _is_funded(listing, order):
            return
    opposite = listing.book.opposite(order)
    limit = order.limit
    limit_key = ANY_PRICE_KEY if limit == NO_PRICE else opposite.key_of(limit)
    place = 0 if stamp == END_KEY else stamp
    if not listing.lets_trade(order):
        if not order.can_rest:
            lifecycle.hold(listing, order, wait.REOPENING, place)
            return
    elif opposite.reaches(limit_key):
        gate = Gate(listing, route)
        sweep = gate.sweep(order, limit, order.open, stamp).plan()
        if order.terms.post_only and sweep.traded:
            # Its shares have come back from a delivery.
            lifecycle.end(listing, order, "would_trade")
        elif sweep.traded >= order.minimum or not order.has_minimum:
            make_trades(gate, sweep)
        elif sweep.stop_reason not in _PASSING_STOPS and _could_get_its_minimum(listing, order):
            lifecycle.end(listing, order, sweep.stop_reason or "")
    if order.open:
        _rest_or_cancel(listing, order, place)


def enter_at_peg(listing: Listing, order: Order, kind: str) -> None:
    try:
        listing.book.pegs.reprice(order)
    except Refusal as refusal:
        lifecycle.end(listing, order, refusal.code)
        return
    listing.timeline.report(kind if order.is_pegged else "capped", order)
    enter(listing, order)


def enter_quote_side(listing: Listing, order: Order, stamp: int = END_KEY) -> None:
    """As `enter`, but a side that is used up on its way in auto-refreshes and goes on."""
    side: Order | None = order
    while side is not None:
        enter(listing, side, stamp)
        side = after_used_up(listing, side)
        stamp = stamp and END_KEY  # A kept place is not the next side's.


def enter_renewal(listing: Listing, order: Order) -> None:
    """After a trade outside a sweep, enters the side, if any, that auto-refresh gives."""
    renewed = after_used_up(listing, order)
    if renewed is not None:
        enter_quote_side(listing, renewed)


def _is_funded(listing: Listing, order: Order) -> bool:
    """A peg, a quote side and an order that a rule has just priced are funded as they enter."""
    return not holds.is_stale(order) or lifecycle.fund_or_end(listing, order)


def _could_get_its_minimum(listing: Listing, order: Order) -> bool:
    """Whether a conditional order that a rule has stopped would have traded but for that rule."""
    sweep = Gate(listing).sweep(order, order.limit, order.open)
    sweep.meets_everyone = True
    return sweep.plan().traded >= order.minimum


def cancel_if_past_ceiling(listing: Listing, order: Order) -> bool:
    """No order comes to rest at a price at which it could not trade. A quote stands until met."""
    if order.terms.is_quote:
        return False
    if is_past_notional(listing, order, order.price):
        lifecycle.end(listing, order, "limit_exceeded")
    elif is_past_band(listing, order, order.price):
        lifecycle.end(listing, order, "price_band")
    return not order.open


def _rest_or_cancel(listing: Listing, order: Order, place: int) -> None:
    if not order.can_rest:
        lifecycle.end(listing, order, "unfilled")
        return
    has_ceiling = listing.controls.band != 0 or participant_of(order).limits.has_any
    if has_ceiling and cancel_if_past_ceiling(listing, order):
        return
    for behaviour in listing.hooks.takes_remainder:
        if behaviour.takes_remainder(order):
            return
    lifecycle.rest(listing, order, place)
