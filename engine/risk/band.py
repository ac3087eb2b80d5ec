"""The price band: how far above the reference a buyer may go, and how far below it a seller."""

from typing import Final

from engine.book.book import Book
from engine.book.ladder import END_KEY
from engine.book.order import Order
from engine.refusal import Refusal
from engine.units import DOLLAR, NO_PRICE, format_price

HUNDRED_PERCENT: Final = 100 * DOLLAR


def ceiling(order: Order) -> tuple[int, str]:
    """The worst key at which an order may now trade or rest, and the control that says so.

    A market order, a stop or a peg finds its price only after it has been checked.
    """
    key = band_key(order) if order.book.controls.band else END_KEY
    notional = order.owner.limits.get("max_order_notional")
    if notional is not None and order.is_buy and order.entered_price == NO_PRICE:
        highest = notional // (order.quantity * order.book.multiplier)
        if highest < key:
            return highest, "limit_exceeded"
    return key, "price_band"


def cancel_if_past_ceiling(order: Order) -> bool:
    key, reason = ceiling(order)
    is_past = order.price * order.book.opposite(order).sign > key and not order.terms.is_quote
    if is_past:
        order.book.end(order, reason)
    return is_past


def band_key(order: Order) -> int:
    """The worst key that an order may trade at. A call has no band: it is there to find a price."""
    book = order.book
    reference = _reference(book)
    if reference == NO_PRICE or not book.phase.trades:
        return END_KEY
    width = reference * book.controls.band // HUNDRED_PERCENT
    return reference * book.opposite(order).sign + width


def check_band(order: Order) -> None:
    """A stop is held to the band when it trades, since the reference will have moved by then."""
    book, sign, edge_key = order.book, order.book.opposite(order).sign, band_key(order)
    if order.price != NO_PRICE and order.limit * sign > edge_key and not order.terms.is_stop:
        raise Refusal(
            "price_band",
            f"{format_price(order.limit)} is {'above' if order.is_buy else 'below'} "
            f"{format_price(edge_key * sign)}: {book.symbol}'s price_band_percent is "
            f"{book.rules.value('price_band_percent')}, from {format_price(_reference(book))}",
        )


def _reference(book: Book) -> int:
    if book.last_price != NO_PRICE:
        return book.last_price
    bid, ask = book.bids.best_displayed(), book.asks.best_displayed()
    return (bid + ask) // 2 if bid != NO_PRICE and ask != NO_PRICE else NO_PRICE
