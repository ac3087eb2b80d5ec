"""Orders whose time is up, wherever they rest or wait. Shares in a delivery end with them."""

from montage_engine.book.order import Order
from montage_engine.day.timers import Timer
from montage_engine.market.listing import Listing
from montage_engine.market.market import Market
from montage_engine.trading import lifecycle
from montage_engine.trading.aftermath import follow_through
from montage_engine.trading.answers import expire_directed_orders, recall_deliveries


def outlives_its_day(order: Order) -> bool:
    """A quote's side is a GTC order."""
    return order.terms.time_in_force in ("gtc", "gtd")


def expire_day_orders(listing: Listing) -> None:
    expire_directed_orders(listing, only_day_orders=True)
    _expire(
        listing,
        [order for order in listing.book.orders() if not outlives_its_day(order)],
        "end_of_day",
    )


def end_day(market: Market, timer: Timer) -> None:
    """Midnight, for a symbol that has no hours."""
    listing = market.listings[timer.symbol]
    listing.day_end_is_set = False
    expire_day_orders(listing)
    follow_through(listing)


def expire_order(market: Market, timer: Timer) -> None:
    order = market.participants[timer.participant].live[timer.number]
    listing, order.has_timer = market.listing_of(order), False
    _expire(listing, [order], "expire_at" if outlives_its_day(order) else "end_of_day")
    follow_through(listing)


def _expire(listing: Listing, orders: list[Order], reason: str) -> None:
    for order in orders:
        if not order.is_ending:
            lifecycle.end(listing, order, reason)
    delivered = {order.id for order in orders if order.delivered}
    if delivered:
        recall_deliveries(listing, delivered)
