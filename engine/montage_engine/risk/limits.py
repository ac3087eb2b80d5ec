"""What a participant's limits say of prices and shares that come after an order's own check."""

from montage_engine.book.order import Order
from montage_engine.risk.exposure import follow_exposure
from montage_engine.units import NO_PRICE


def is_past_notional(order: Order, price: int) -> bool:
    """A market order, a stop or a peg finds its price only after it has been checked."""
    most = order.owner.limits.get("max_order_notional")
    if most is None or not order.is_buy or order.entered_price != NO_PRICE:
        return False
    return order.quantity * price * order.book.multiplier > most


def is_within_order_limits(order: Order, quantity: int, price: int) -> bool:
    """For the side that an auto-refresh would give."""
    limits, notional = order.owner.limits, quantity * price * order.book.multiplier
    return quantity <= limits.get("max_order_quantity", quantity) and notional <= limits.get(
        "max_order_notional", notional
    )


def position_reach(order: Order) -> int:
    """Where its owner's position would be if all that is open on this order's side filled."""
    owner, book = order.owner, order.book
    assert owner.exposure is not None
    follow_exposure(book.tape)
    held = book.positions[owner].quantity if owner in book.positions else 0
    return (held if order.is_buy else -held) + owner.exposure.total(book, order.is_buy)
