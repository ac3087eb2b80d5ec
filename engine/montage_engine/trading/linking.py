"""Ends the orders that a list has ruled out, and arms a bracket's exits."""

from montage_engine.book import wait
from montage_engine.book.order import Order
from montage_engine.market.links import Link
from montage_engine.market.listing import Listing
from montage_engine.trading import lifecycle
from montage_engine.trading.entering import arrive, set_arriving_status


def follow_links(listing: Listing) -> None:
    links = listing.links
    while links.stirred:
        stirred, links.stirred = links.stirred, []
        for link in stirred:
            end_those_ruled_out(listing, link)
            # A stop first, so that it is in place before its partner can trade.
            for order in sorted(link.orders, key=lambda each: not each.terms.is_stop):
                if _is_behind(link, order):
                    _arm(listing, order, link.entry_filled)


def end_those_ruled_out(listing: Listing, link: Link) -> None:
    for order in list(link.orders):
        if link.rules_out(order):
            lifecycle.end(listing, order, "linked")


def _is_behind(link: Link, order: Order) -> bool:
    """Whether this is an exit that does not yet cover all that its entry has filled."""
    if link.is_entry(order) or not order.unfilled or order.reason or link.rules_out(order):
        return False
    return link.entry_filled > (0 if order.awaits == wait.ENTRY else order.quantity)


def _arm(listing: Listing, order: Order, quantity: int) -> None:
    """More size costs an exit its place, as an amendment would."""
    is_new_stop = order.awaits == wait.ENTRY and order.terms.is_stop
    stays_waiting = is_new_stop or order.awaits == wait.TRIGGER
    listing.book.lift(order)
    order.open += quantity - order.quantity
    order.quantity = quantity
    if is_new_stop:
        lifecycle.hold(listing, order, wait.TRIGGER)
        listing.book.stops.add(order, listing.last_price)
        # That trade is its entry's fill, or a later one of the same sweep.
        listing.book.stops.catch_up(order, listing.last_price)
    elif not stays_waiting:
        lifecycle.release(listing, order)
        set_arriving_status(listing, order)
    listing.timeline.report("armed", order)
    if lifecycle.fund_or_end(listing, order) and not stays_waiting:
        arrive(listing, order)
