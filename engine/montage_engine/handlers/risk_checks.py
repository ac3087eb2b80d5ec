"""The kill switch, a participant's limits, the price band and locates, on every way in."""

from montage_engine.book.ladder import END_KEY
from montage_engine.book.order import Order
from montage_engine.handlers.funds_checks import check_notional
from montage_engine.market.limits import OFF, is_over
from montage_engine.market.listing import Listing
from montage_engine.market.participant import Participant, participant_of
from montage_engine.risk.band import check_band
from montage_engine.risk.limits import position_limit, position_reach
from montage_engine.risk.locates import find_locate
from montage_engine.trading.entering import must_wait
from montage_engine.trading.gate import Gate
from montage_engine.values.refusal import Refusal
from montage_engine.values.terms import PLAIN
from montage_engine.values.units import NO_PRICE, format_amount, format_units, times


def check_risk(listing: Listing, order: Order, replaces: int = 0, comes_with: int = 0) -> None:
    """`order` is a draft. `replaces` is the open quantity that it takes the place of.

    `comes_with` is how many other orders of its owner's the same command adds.
    """
    owner, controls = participant_of(order), listing.controls
    check_not_killed(owner)
    if owner.limits.has_any:
        _check_limits(listing, order, replaces, comes_with)
    if controls.min_notional:
        check_notional(listing, order, order.quantity)
    if controls.band:
        check_band(listing, order)
    if controls.require_locate and order.side == "sell_short":
        find_locate(listing, order)


def check_not_killed(owner: Participant) -> None:
    if owner.is_killed:
        raise Refusal("killed", f"{owner.id}'s kill switch is on until the operator releases it")


def _check_size(listing: Listing, order: Order, price: int, whose: str) -> None:
    owner = participant_of(order)
    most = owner.limits.max_order_quantity
    if is_over(times(order.quantity, listing.book.step), most):
        what = f"{whose} quantity {listing.book.in_words(order.quantity)}"
        raise _over(owner, "max_order_quantity", format_units(most), what)
    most = owner.limits.max_order_notional
    if most != OFF:
        notional = order.terms.quote_quantity or listing.reference.value(
            order.quantity, price or _highest_price(listing, order)
        )
        if notional > most:
            what = f"{whose} notional {format_amount(notional)}"
            raise _over(owner, "max_order_notional", format_amount(most), what)


def _check_limits(listing: Listing, order: Order, replaces: int, comes_with: int) -> None:
    owner = participant_of(order)
    limits = owner.limits
    _check_size(listing, order, NO_PRICE, "the")
    most, count = limits.max_open_orders, len(owner.live) + comes_with + 1
    if is_over(count, most) and not replaces and _could_stay_live(listing, order):
        raise _over(owner, "max_open_orders", f"{most:,}", f"a count of {count:,}")
    if limits.max_position != OFF:
        check_position(listing, order, replaces)
    if order.terms.auto_refresh_step is not None:
        _check_auto_refresh(listing, order)


def _could_stay_live(listing: Listing, order: Order) -> bool:
    terms = order.terms
    if terms.is_quote or terms.type == "response":
        return False
    if (
        terms.is_stop
        or must_wait(listing, order)
        or not (order.is_immediate or order.type == "market")
    ):
        return True
    if any(behaviour.would_hold(order) for behaviour in listing.behaviours):
        return True
    if not listing.controls.delivers:
        return False
    sweep = Gate(listing).sweep(order, order.limit, order.open).plan()
    return any(take.is_delivery for take in sweep.takes)


def _check_auto_refresh(listing: Listing, side: Order) -> None:
    """The first refresh. A later one that would be past a limit does not happen."""
    step, size = side.terms.auto_refresh_step or 0, side.renewal_size
    price = side.price - step if side.is_buy else side.price + step
    renewal = listing.draft(side.owner, side.side, size, price, PLAIN)
    _check_size(listing, renewal, price, "an auto-refresh's")


def check_position(listing: Listing, order: Order, replaces: int) -> None:
    """As if all that is open on this side filled, and nothing on the other."""
    owner = participant_of(order)
    most = owner.limits.max_position
    if order.terms.auto_refresh_step is not None:
        raise Refusal(
            "limit_exceeded",
            f"auto-refresh has no bound, and {owner.id} has a max_position of {format_units(most)}",
        )
    reach = position_reach(listing, order) - replaces + order.open
    if reach > position_limit(listing, owner) and order.open > replaces:
        direction, size = "long" if order.is_buy else "short", listing.book.in_words(reach)
        what = f"with open orders, a {direction} position of {size} in {listing.symbol}"
        raise _over(owner, "max_position", format_units(most), what)


def _highest_price(listing: Listing, order: Order) -> int:
    """Only from what is displayed, since the refusal shows the result."""
    terms = order.terms
    if order.price != NO_PRICE and not order.is_buy:
        return max(order.price, listing.book.bids.best_displayed())
    if order.price != NO_PRICE:
        return max(order.limit, terms.peg_cap or 0)
    if terms.stop_price is not None:
        return terms.stop_price
    if terms.trail_from is not None:
        return terms.trail_from
    if order.is_pegged:
        return terms.peg_cap or 0
    if listing.phase.holds or terms.is_for_a_call:
        raise Refusal(
            "limit_exceeded",
            f"a call can trade at any price, and {order.owner.id} has a max_order_notional; "
            "give a limit",
        )
    return _last_price_needed(order) if order.is_buy else listing.book.bids.best_displayed()


def _last_price_needed(order: Order) -> int:
    level, wanted, price = order.book.asks.displayed.best, order.quantity, NO_PRICE
    while level.key != END_KEY and wanted > 0:
        price, wanted = level.key, wanted - level.size
        level = level.next()
    return price


def _over(owner: Participant, name: str, limit: str, what: str) -> Refusal:
    return Refusal("limit_exceeded", f"{what} is above {owner.id}'s {name} of {limit}")
