"""The price band: how far from the reference a trade may be."""

from typing import Final

from montage_engine.book.book import Book
from montage_engine.book.order import Order
from montage_engine.refusal import Refusal
from montage_engine.units import DOLLAR, MAX_PRICE, NO_PRICE, format_price

HUNDRED_PERCENT: Final = 100 * DOLLAR


def band_edges(book: Book) -> tuple[int, int]:
    """The lowest and the highest price in the band."""
    reference = _reference(book) if book.controls.band else NO_PRICE
    if reference == NO_PRICE:
        return 0, MAX_PRICE
    width = reference * book.controls.band // HUNDRED_PERCENT
    return reference - width, reference + width


def is_past_band(order: Order, price: int) -> bool:
    """While orders gather they may have any price, since a call is there to find one."""
    lowest, highest = band_edges(order.book)
    return order.book.phase.trades and (price > highest if order.is_buy else price < lowest)


def check_band(order: Order) -> None:
    """A stop is held to the band when it trades, since the reference will have moved by then."""
    if order.price != NO_PRICE and is_past_band(order, order.limit) and not order.terms.is_stop:
        raise band_refusal(order, order.limit)


def band_refusal(order: Order, price: int) -> Refusal:
    book = order.book
    lowest, highest = band_edges(book)
    return Refusal(
        "price_band",
        f"{format_price(price)} is {'above' if order.is_buy else 'below'} "
        f"{format_price(highest if order.is_buy else lowest)}: {book.symbol}'s price_band_percent "
        f"is {book.rules.value('price_band_percent')}, from {format_price(_reference(book))}",
    )


def _reference(book: Book) -> int:
    if book.last_price != NO_PRICE:
        return book.last_price
    bid, ask = book.bids.best_displayed(), book.asks.best_displayed()
    return (bid + ask) // 2 if bid != NO_PRICE and ask != NO_PRICE else NO_PRICE
