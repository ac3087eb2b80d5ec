"""What the operator's commands do to all of a symbol's orders at once. Each is O(n log n)."""

from montage_engine.book.order import Order
from montage_engine.handlers.canceling import withdraw_order
from montage_engine.market.listing import Listing
from montage_engine.risk.funds import INSUFFICIENT_FUNDS
from montage_engine.trading import holds
from montage_engine.trading.answers import recall_deliveries


def all_live(listing: Listing) -> list[Order]:
    directed = [item.order for item in listing.inbox.values() if item.order.terms.is_directed]
    return listing.book.orders() + directed


def end_all(listing: Listing, reason: str) -> None:
    """For a symbol that has stopped for good."""
    listing.follow_schedule()
    recall_deliveries(listing)
    for order in all_live(listing):
        if order.unfilled:
            withdraw_order(listing, order, reason)
    listing.links.stirred = []
    listing.timeline.timers.cancel_symbol(listing.symbol)


def fund_all_again(listing: Listing) -> bool:
    """After a change of fees or tick. The earliest are funded first. True if any has ended."""
    has_ended_any = False
    for order in all_live(listing):
        if order.backing is not None and not holds.try_to_follow(listing, order):
            end_for_funds(listing, order)
            has_ended_any = True
    return has_ended_any


def end_for_funds(listing: Listing, order: Order) -> None:
    """Shares that are out with a delivery ECN come back first."""
    if not order.is_ending:
        withdraw_order(listing, order, INSUFFICIENT_FUNDS)
    if order.delivered:
        recall_deliveries(listing, {order.id})
