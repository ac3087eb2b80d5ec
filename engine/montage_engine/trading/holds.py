"""Keeps what a funded order holds equal to what it needs. Each step is O(1)."""

from montage_engine.book.order import Order
from montage_engine.market.hold import Hold, hold_of
from montage_engine.market.listing import Listing
from montage_engine.market.participant import participant_of
from montage_engine.money.holding import NOTHING, Need, less
from montage_engine.risk.funds import cover_for, need_of


def begin(listing: Listing, order: Order) -> None:
    """Gives a funded order its hold. A quote side's starts empty, and is filled as it enters."""
    if order.backing is None:
        partner = None if order.terms.list_id is None else listing.links.of(order).partner(order)
        if partner is not None:
            order.backing = partner.backing
        else:
            order.backing = Hold(listing.holding_of(participant_of(order)), NOTHING)
        if not order.terms.is_quote:
            follow(listing, order)
        return
    hold = hold_of(order)  # Its check has worked it out.
    hold.holding.hold(hold.need)


def follow(listing: Listing, order: Order, sold: int = 0) -> None:
    """After a change that has been checked, or that cannot need more.

    `sold` is how much of the base asset the order has just delivered.
    """
    hold = hold_of(order)
    used = min(sold, hold.need[2])
    cover = hold.need[2] - used + max(0, hold.holding.base.available + used)
    _set(hold, order, need_of(listing, hold.holding, order, cover))


def try_to_follow(listing: Listing, order: Order) -> bool:
    """After a change that nobody has checked. False, with nothing changed, if funds are short."""
    hold = hold_of(order)
    need = need_of(listing, hold.holding, order, cover_for(hold.holding, hold.need[2]))
    if hold.holding.shortage(less(need, hold.need)) is not None:
        return False
    _set(hold, order, need)
    return True


def is_stale(order: Order) -> bool:
    """Whether the venue has given a funded order a price that it has yet to be funded at."""
    return order.backing is not None and hold_of(order).price != order.price


def end(listing: Listing, order: Order) -> None:
    """A hold that it shares is left to its partner."""
    hold = hold_of(order)
    order.backing = None
    if order.terms.list_id is None or listing.links.of(order).partner(order) is None:
        hold.holding.hold(less(NOTHING, hold.need))


def _set(hold: Hold, order: Order, need: Need) -> None:
    hold.holding.hold(less(need, hold.need))
    hold.need, hold.price = need, order.price
