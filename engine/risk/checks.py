"""The kill switch, a participant's limits, the price band and locates, on every way in."""

from engine.book.ladder import END_KEY
from engine.book.order import Order
from engine.participant import Participant
from engine.refusal import Refusal
from engine.risk.band import check_band
from engine.risk.borrowing import find_locate
from engine.units import NO_PRICE, format_amount


def check_risk(order: Order, replaces: int = 0) -> None:
    """`order` is a draft. `replaces` is the open quantity that it takes the place of."""
    owner, controls = order.owner, order.book.controls
    check_not_killed(owner)
    if owner.limits:
        _check_limits(order, replaces)
    if controls.band:
        check_band(order)
    if controls.require_locate and order.side == "sell_short":
        find_locate(order)


def check_not_killed(owner: Participant) -> None:
    if owner.is_killed:
        raise Refusal("killed", f"{owner.id}'s kill switch is on until the operator releases it")


def _check_limits(order: Order, replaces: int) -> None:
    owner, limits = order.owner, order.owner.limits
    most = limits.get("max_order_quantity")
    if most is not None and order.quantity > most:
        raise _over(owner, "max_order_quantity", f"{most:,}", f"the quantity {order.quantity:,}")
    most = limits.get("max_order_notional")
    if most is not None:
        notional = order.quantity * _highest_price(order) * order.book.multiplier
        if notional > most:
            what = f"the notional {format_amount(notional)}"
            raise _over(owner, "max_order_notional", format_amount(most), what)
    most = limits.get("max_open_orders")
    is_done_at_once = order.is_immediate or (
        order.type == "market" and not order.book.phase.holds and not order.terms.is_stop
    )
    is_one_more = not (replaces or is_done_at_once or order.terms.is_quote)
    if most is not None and is_one_more and len(owner.live) >= most:
        raise _over(owner, "max_open_orders", f"{most:,}", f"a count of {len(owner.live) + 1:,}")
    most = limits.get("max_position")
    if most is not None:
        _check_position(order, replaces, most)


def _check_position(order: Order, replaces: int, most: int) -> None:
    """As if all that is open on this side filled, and nothing on the other."""
    owner, book = order.owner, order.book
    if order.terms.auto_refresh_step is not None:
        raise Refusal(
            "limit_exceeded",
            f"auto-refresh has no bound, and {owner.id} has a max_position of {most:,}",
        )
    assert owner.exposure is not None
    held = book.positions[owner].quantity if owner in book.positions else 0
    others = owner.exposure.total(book, order.is_buy) - replaces
    reach = (held if order.is_buy else -held) + others + order.open
    if reach > most and order.open > replaces:
        direction = "long" if order.is_buy else "short"
        what = f"with open orders, a {direction} position of {reach:,} in {book.symbol}"
        raise _over(owner, "max_position", f"{most:,}", what)


def _highest_price(order: Order) -> int:
    """Only from what is displayed, since the refusal shows the result."""
    book, terms = order.book, order.terms
    if order.price != NO_PRICE and not order.is_buy:
        return max(order.price, book.bids.best_displayed())
    if order.price != NO_PRICE:
        return max(order.limit, terms.peg_cap or 0)
    if terms.stop_price is not None:
        return terms.stop_price
    if order.is_pegged:
        return terms.peg_cap or 0
    if book.phase.holds or terms.is_for_a_call:
        raise Refusal(
            "limit_exceeded",
            f"a call can trade at any price, and {order.owner.id} has a max_order_notional; "
            "give a limit",
        )
    return _last_price_needed(order) if order.is_buy else book.bids.best_displayed()


def _last_price_needed(order: Order) -> int:
    level, wanted, price = order.book.asks.displayed.best, order.quantity, NO_PRICE
    while level.key != END_KEY and wanted > 0:
        price, wanted = level.key, wanted - level.size
        level = level.next()
    return price


def _over(owner: Participant, name: str, limit: str, what: str) -> Refusal:
    return Refusal("limit_exceeded", f"{what} is above {owner.id}'s {name} of {limit}")
