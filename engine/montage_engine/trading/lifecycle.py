"""The steps in an order's life, each with its event and the rulebook's hooks. None decides."""

from typing import Final

from montage_engine.book.order import CANCELED, EXPIRED, FILLED, HELD, OPEN, Order
from montage_engine.book.quote import WITHDRAWN, Quote
from montage_engine.book.wait import ANSWER
from montage_engine.day.calendar import next_midnight
from montage_engine.day.timers import DAY_ENDS, Timer
from montage_engine.market.listing import Listing
from montage_engine.market.participant import participant_of
from montage_engine.risk.funds import INSUFFICIENT_FUNDS
from montage_engine.risk.locates import find_locate
from montage_engine.trading import holds

_EXPIRY_REASONS: Final = ("end_of_day", "expire_at", "time_limit", "series_expired")
# A quote side that the venue ends for one of these is treated as used up.
_GIVING_WAY: Final = ("self_trade", "price_band", "trade_through", INSUFFICIENT_FUNDS)


def accept(listing: Listing, order: Order) -> None:
    timeline = listing.timeline
    timeline.last_order_id = order.id
    owner = participant_of(order)
    owner.adopt(order)
    if order.terms.list_id is not None:
        listing.links.add(order)
    if owner.is_funded:
        holds.begin(listing, order)
    timeline.report("accepted", order)
    if listing.controls.require_locate:
        record_locate(listing, order)
    expiry = order.terms.expire_at
    years = listing.rules.gtc_years
    if years is not None and order.terms.time_in_force == "gtc" and order.can_rest:
        expiry = listing.market.calendar.years_later(timeline.now, years)
    if expiry is not None:
        order.has_timer = True
        timeline.timers.set_expiry(order.book.symbol, owner.id, order.id, expiry)
    for behaviour in listing.hooks.on_accepted:
        behaviour.on_accepted(order)


def record_locate(listing: Listing, order: Order) -> None:
    if listing.controls.require_locate and order.side == "sell_short":
        locate = find_locate(listing, order)
        listing.timeline.notice("located", order.owner.id, listing.symbol, locate, order.id)


def rest(listing: Listing, order: Order, place: int = 0) -> None:
    """Puts what is left of an order at the back of its queue, or in a place that it had."""
    listing.book.add(order, place)
    if not listing.day_end_is_set and order.terms.time_in_force == "day":
        set_day_end(listing)
    for behaviour in listing.hooks.on_rested:
        behaviour.on_rested(order)


def refresh(listing: Listing, order: Order) -> None:
    listing.book.refresh(order)
    listing.timeline.report("refreshed", order)


def hold(listing: Listing, order: Order, awaits: str, place: int = 0) -> None:
    """Has an order that is in no queue wait: at the back, or in a place that it had."""
    begin_wait(listing, order, awaits, place)
    if order.status != HELD:
        order.status = HELD
        listing.timeline.report("held", order)


def begin_wait(listing: Listing, order: Order, awaits: str, place: int = 0) -> None:
    """As `hold`, for a caller that reports the order's status itself."""
    if order.wait is not None:
        _end_wait(listing, order)
    listing.book.begin_wait(order, awaits, place)
    set_day_end(listing)
    for behaviour in listing.hooks.on_held:
        behaviour.on_held(order)


def release(listing: Listing, order: Order) -> None:
    """Ends any wait, and leaves the order live."""
    if order.wait is not None:
        _end_wait(listing, order)
    order.status = OPEN


def set_day_end(listing: Listing) -> None:
    """Without hours, the day's end needs a timer only once there is a day order."""
    if not listing.day_end_is_set and not listing.schedule.rows:
        timeline = listing.timeline
        timeline.timers.set(Timer(DAY_ENDS, listing.symbol), next_midnight(timeline.now))
    listing.day_end_is_set = True


def fill(listing: Listing, order: Order, quantity: int) -> None:
    order.filled += quantity
    if order.terms.list_id is not None:
        listing.links.on_active(order)
    _take(listing, order, quantity)


def fill_beyond(side: Order, quantity: int) -> None:
    """Shares that a dealer trades on top of its quote, which they leave as it was."""
    side.quantity += quantity
    side.filled += quantity


def fill_from_reserve(side: Order, quantity: int) -> None:
    side.open -= quantity
    side.filled += quantity


def hold_out(listing: Listing, order: Order, quantity: int) -> None:
    order.delivered += quantity
    if order.terms.list_id is not None:
        listing.links.on_active(order)
    _take(listing, order, quantity)
    listing.timeline.report("delivered", order)


def fill_delivered(listing: Listing, order: Order, quantity: int) -> None:
    order.filled += quantity
    order.delivered -= quantity
    if order.terms.list_id is not None:
        listing.links.on_active(order)
    if not order.open and not order.delivered:
        _finish(listing, order, False)


def decrement(listing: Listing, side: Order, quantity: int) -> None:
    """Takes off a quote what its maker has traded under another order."""
    if quantity == side.open:
        end(listing, side, "decremented")
        return
    side.quantity -= quantity
    _take(listing, side, quantity)
    follow_funds(listing, side)
    listing.timeline.report("decremented", side)


def withdraw(listing: Listing, quote: Quote, reason: str = "withdrawn") -> None:
    quote.ended_as = WITHDRAWN
    for side in quote.sides():
        end(listing, side, reason)


def end(listing: Listing, order: Order, reason: str) -> None:
    """Shares that are out with a delivery ECN can still trade, so they outlast the rest."""
    order.open = 0
    if order.reason is None or not order.is_ending:
        order.reason = reason
    if order.delivered:
        _await_delivery(listing, order)
        if order.terms.is_quote:
            listing.book.quotes[order.quote_name].drop(order)
        follow_funds(listing, order)
        listing.timeline.report("reduced", order)
    else:
        _finish(listing, order, True)


def follow_funds(listing: Listing, order: Order) -> None:
    """After a change of size that has been checked, or that cannot need more."""
    if order.backing is not None:
        holds.follow(listing, order)


def fund_or_end(listing: Listing, order: Order) -> bool:
    """After the venue has changed what an order needs. False if that has ended it."""
    if order.backing is None or holds.try_to_follow(listing, order):
        return True
    end(listing, order, INSUFFICIENT_FUNDS)
    return False


def _end_wait(listing: Listing, order: Order) -> None:
    listing.book.end_wait(order)
    for behaviour in listing.hooks.on_released:
        behaviour.on_released(order)


def _take(listing: Listing, order: Order, quantity: int) -> None:
    order.open -= quantity
    if order.open:
        if order.slot is not None:
            listing.book.side_of(order).use_up(order, quantity)
            listing.book.note_smaller(order)
    elif order.delivered:
        _await_delivery(listing, order)
    else:
        _finish(listing, order, False)


def _await_delivery(listing: Listing, order: Order) -> None:
    place = order.place
    listing.book.lift(order)
    begin_wait(listing, order, ANSWER, place)
    order.status = HELD


def _finish(listing: Listing, order: Order, is_reported: bool) -> None:
    book = listing.book
    if order.wait is not None:
        book.end_wait(order)
        book.stops.discard(order)
    if order.filled == order.quantity:
        order.status = FILLED
    else:
        order.status = EXPIRED if order.reason in _EXPIRY_REASONS else CANCELED
    book.lift(order)
    was_current = False
    if order.terms.is_quote:
        quote = book.quotes[order.quote_name]
        was_current = quote.side(order.is_buy) is order
        quote.drop(order)
    else:
        participant_of(order).retire(order)
    if order.backing is not None:
        holds.end(listing, order)
    if order.terms.list_id is not None:
        _unlink(listing, order)
    if is_reported:
        if listing.fee_roundings:
            listing.fee_roundings.pop(order.id, None)
        listing.timeline.report(order.status, order)
    for behaviour in listing.hooks.on_finished:
        behaviour.on_finished(order)
    if was_current and order.reason in _GIVING_WAY:
        for behaviour in listing.behaviours:
            behaviour.on_used_up(order)
    if order.has_timer:
        order.has_timer = False
        listing.timeline.timers.cancel_expiry(order.id)


def _unlink(listing: Listing, order: Order) -> None:
    partner = listing.links.of(order).partner(order)
    listing.links.on_finished(order)
    if partner is not None:
        follow_funds(listing, partner)
