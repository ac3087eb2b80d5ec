"""OATS's limit order display indicator, from NASD Notice to Members 00-26."""

from typing import Final

from montage_engine import DOLLAR, NO_PRICE, UNIT, Listing, Order

_ROUND_LOT: Final = 100
_BLOCK_SHARES: Final = 10_000
_BLOCK_VALUE: Final = 200_000 * DOLLAR


def is_display_exception(order: Order, listing: Listing) -> bool:
    """Whether the indicator is Y. Ask once the order's own command has done its trading."""
    terms = order.terms
    is_for_the_book = order.entered_price != NO_PRICE and not (terms.is_directed or terms.is_stop)
    if order.capacity == "principal" or not is_for_the_book:
        return False
    value = listing.reference.value(order.quantity, order.entered_price)
    shares = order.quantity * listing.book.step // UNIT
    is_block = shares >= _BLOCK_SHARES or value >= _BLOCK_VALUE
    if terms.display_instruction == "display":
        return is_block
    if terms.display_instruction is None and terms.display_quantity != 0:
        return False
    is_odd_lot = listing.reference.series is None and shares < _ROUND_LOT
    is_done_on_receipt = order.is_immediate or order.filled == order.quantity
    return not (is_block or is_odd_lot or terms.all_or_none or is_done_on_receipt)
