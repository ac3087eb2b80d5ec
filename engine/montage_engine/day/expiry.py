"""Orders whose time is up, wherever they rest or wait. Shares in a delivery end with them."""

from montage_engine.book.book import Book
from montage_engine.book.order import Order
from montage_engine.inbox.answers import expire_directed_orders, recall_deliveries
from montage_engine.market import Market
from montage_engine.matching.settling import settle
from montage_engine.timers import Timer


def outlives_its_day(order: Order) -> bool:
    """A quote's side is a GTC order."""
    return order.terms.time_in_force in ("gtc", "gtd")


def expire_day_orders(book: Book) -> None:
    expire_directed_orders(book, only_day_orders=True)
    _expire(book, [order for order in book.orders() if not outlives_its_day(order)], "end_of_day")


def end_day(market: Market, timer: Timer) -> None:
    """Midnight, for a symbol that has no hours."""
    book = market.books[timer.symbol]
    book.day_end_is_set = False
    expire_day_orders(book)
    settle(book)


def expire_order(market: Market, timer: Timer) -> None:
    order = market.participants[timer.participant].live[timer.number]
    order.has_timer = False
    _expire(order.book, [order], "expire_at" if outlives_its_day(order) else "end_of_day")
    settle(order.book)


def _expire(book: Book, orders: list[Order], reason: str) -> None:
    for order in orders:
        if not order.is_ending:
            book.end(order, reason)
    delivered = {order.id for order in orders if order.delivered}
    if delivered:
        recall_deliveries(book, delivered)
