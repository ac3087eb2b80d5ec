"""A market order for an amount of the quote asset."""

from montage_engine.book.order import Order
from montage_engine.handlers.checks import check_terms
from montage_engine.market.listing import Listing
from montage_engine.trading.gate import AMOUNT_REACHED, Gate
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import NO_PRICE, format_amount, format_price


def size_by_amount(listing: Listing, order: Order) -> None:
    """Gives a draft the quantity that its amount buys or sells now.

    If the book runs out first, the rest counts at the last price met, and so is left unfilled.
    """
    check_terms(listing, order.terms, 1, order.price)
    if order.quantity:
        raise Refusal("invalid_terms", "give quantity or quote_quantity, not both")
    listing.check_phase("market_order")
    if listing.is_halted:
        raise listing.halt_refusal()
    if not listing.is_trading:
        raise Refusal("market_closed", "an order with quote_quantity cannot wait for a call")
    gate, most = Gate(listing), listing.rules.max_quantity
    order.quantity = order.open = most + 1
    sweep = gate.sweep(order, NO_PRICE, most + 1).plan()
    quantity = sweep.traded
    if sweep.stop_reason != AMOUNT_REACHED:
        price = sweep.price or listing.last_price
        rest = gate.amount_left(order) // listing.reference.value(1, price) if price else 0
        quantity = max(quantity + rest, 1)
    if not quantity:
        raise Refusal(
            "too_small",
            f"quote_quantity {format_amount(gate.amount_left(order))} is less than one step costs "
            f"at {format_price(sweep.price)}",
        )
    order.quantity = order.open = quantity
