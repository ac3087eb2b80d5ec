"""The kill switch, a participant's limits, the price band and locates, on every way in."""

from montage_engine.book.ladder import END_KEY
from montage_engine.book.order import Order
from montage_engine.matching.sweep import Sweep, renewal_size
from montage_engine.matching.trading import must_wait
from montage_engine.participant import Participant
from montage_engine.refusal import Refusal
from montage_engine.risk.band import check_band
from montage_engine.risk.borrowing import find_locate
from montage_engine.risk.limits import position_reach
from montage_engine.terms import PLAIN
from montage_engine.units import NO_PRICE, format_amount


def check_risk(order: Order, replaces: int = 0, comes_with: int = 0) -> None:
    """`order` is a draft. `replaces` is the open quantity that it takes the place of.

    `comes_with` is how many other orders of its owner's the same command adds.
    """
    owner, controls = order.owner, order.book.controls
    check_not_killed(owner)
    if owner.limits:
        _check_limits(order, replaces, comes_with)
    if controls.band:
        check_band(order)
    if controls.require_locate and order.side == "sell_short":
        find_locate(order)


def check_not_killed(owner: Participant) -> None:
    if owner.is_killed:
        raise Refusal("killed", f"{owner.id}'s kill switch is on until the operator releases it")


def _check_size(order: Order, price: int, whose: str) -> None:
    owner = order.owner
    most = owner.limits.get("max_order_quantity")
    if most is not None and order.quantity > most:
        what = f"{whose} quantity {order.quantity:,}"
        raise _over(owner, "max_order_quantity", f"{most:,}", what)
    most = owner.limits.get("max_order_notional")
    if most is not None:
        notional = order.quantity * (price or _highest_price(order)) * order.book.multiplier
        if notional > most:
            what = f"{whose} notional {format_amount(notional)}"
            raise _over(owner, "max_order_notional", format_amount(most), what)


def _check_limits(order: Order, replaces: int, comes_with: int) -> None:
    owner, limits = order.owner, order.owner.limits
    _check_size(order, NO_PRICE, "the")
    most, count = limits.get("max_open_orders"), len(owner.live) + comes_with + 1
    if most is not None and count > most and not replaces and _could_stay_live(order):
        raise _over(owner, "max_open_orders", f"{most:,}", f"a count of {count:,}")
    most = limits.get("max_position")
    if most is not None:
        _check_position(order, replaces, most)
    if order.terms.auto_refresh_step is not None:
        _check_auto_refresh(order)


def _could_stay_live(order: Order) -> bool:
    book, terms = order.book, order.terms
    if terms.is_quote or terms.type == "response":
        return False
    if terms.is_stop or must_wait(order) or not (order.is_immediate or order.type == "market"):
        return True
    if any(behaviour.would_hold(order) for behaviour in book.behaviours):
        return True
    takes = Sweep(order, order.limit, order.open).plan().takes if book.delivers else []
    return any(take.is_delivery for take in takes)


def _check_auto_refresh(side: Order) -> None:
    """The first refresh. A later one that would be past a limit does not happen."""
    step, size = side.terms.auto_refresh_step or 0, renewal_size(side)
    price = side.price - step if side.is_buy else side.price + step
    renewal = side.book.draft(side.owner, side.side, size, price, PLAIN)
    _check_size(renewal, price, "an auto-refresh's")


def _check_position(order: Order, replaces: int, most: int) -> None:
    """As if all that is open on this side filled, and nothing on the other."""
    owner, book = order.owner, order.book
    if order.terms.auto_refresh_step is not None:
        raise Refusal(
            "limit_exceeded",
            f"auto-refresh has no bound, and {owner.id} has a max_position of {most:,}",
        )
    reach = position_reach(order) - replaces + order.open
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
