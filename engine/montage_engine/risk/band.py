"""The price band: how far from the reference a trade may be."""

from montage_engine.book.order import Order
from montage_engine.market.listing import Listing
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import MAX_PRICE, NO_PRICE, format_price


def band_edges(listing: Listing) -> tuple[int, int]:
    """The lowest and the highest price in the band."""
    reference = _reference(listing) if listing.controls.band else NO_PRICE
    if reference == NO_PRICE:
        return 0, MAX_PRICE
    width = listing.controls.band_width(reference)
    return reference - width, reference + width


def is_past_band(listing: Listing, order: Order, price: int) -> bool:
    """While orders gather they may have any price, since a call is there to find one."""
    lowest, highest = band_edges(listing)
    return listing.phase.trades and (price > highest if order.is_buy else price < lowest)


def check_band(listing: Listing, order: Order) -> None:
    """A stop is held to the band when it trades, since the reference will have moved by then."""
    if (
        order.price != NO_PRICE
        and is_past_band(listing, order, order.limit)
        and not order.terms.is_stop
    ):
        raise band_refusal(listing, order, order.limit)


def band_refusal(listing: Listing, order: Order, price: int) -> Refusal:
    lowest, highest = band_edges(listing)
    return Refusal(
        "price_band",
        f"{format_price(price)} is {'above' if order.is_buy else 'below'} "
        f"{format_price(highest if order.is_buy else lowest)}: {listing.symbol}'s "
        f"price_band_percent is {listing.rules.value('price_band_percent')}, "
        f"from {format_price(_reference(listing))}",
    )


def _reference(listing: Listing) -> int:
    if listing.last_price != NO_PRICE:
        return listing.last_price
    bid, ask = listing.book.bids.best_displayed(), listing.book.asks.best_displayed()
    return (bid + ask) // 2 if bid != NO_PRICE and ask != NO_PRICE else NO_PRICE
