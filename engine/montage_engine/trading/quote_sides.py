"""How a quote gets a new side: from its owner, from the system, or by auto-refresh."""

from montage_engine.book.order import FILLED, Order
from montage_engine.book.owner import Owner
from montage_engine.market.listing import Listing
from montage_engine.market.participant import participant_of
from montage_engine.risk.funds import INSUFFICIENT_FUNDS, Budget
from montage_engine.risk.limits import renewal_price
from montage_engine.trading import holds, lifecycle
from montage_engine.values.terms import Terms
from montage_engine.values.units import NO_PRICE


def open_quote_side(
    listing: Listing, owner: Owner, side: str, quantity: int, price: int, terms: Terms, kind: str
) -> Order:
    order = listing.draft(owner, side, quantity, price, terms)
    listing.timeline.last_order_id = order.id
    listing.book.quotes[order.quote_name].set_side(order.is_buy, order)
    if participant_of(order).is_funded:
        holds.begin(listing, order)
    listing.timeline.report(kind, order)
    return order


def after_used_up(listing: Listing, order: Order) -> Order | None:
    """If this is a quote side that has just been used up, the side that auto-refresh gives."""
    if not order.terms.is_quote or not is_used_up(order):
        return None
    return renew_or_report(listing, order)


def renew_or_report(listing: Listing, order: Order) -> Order | None:
    if _would_renew(listing, order):
        price = renewal_price(listing, order, order.price)
        if Budget(listing).covers(order, price, order.renewal_size):
            return renew(listing, order)
    report_used_up(listing, order)
    return None


def is_used_up(side: Order) -> bool:
    # One that was replaced while its last shares were in a delivery has a reason.
    return side.status == FILLED and side.reason is None


def report_used_up(listing: Listing, side: Order) -> None:
    """For a side that is not renewed. If only funds stood in the way, its owner is shown that."""
    if participant_of(side).is_funded and _would_renew(listing, side):
        lifecycle.end(listing, _next_side(listing, side), INSUFFICIENT_FUNDS)
        return
    for behaviour in listing.behaviours:
        behaviour.on_used_up(side)


def renew(listing: Listing, used_up: Order) -> Order:
    listing.auto_refreshes_left -= 1
    side = _next_side(listing, used_up)
    lifecycle.follow_funds(listing, side)
    return side


def _would_renew(listing: Listing, side: Order) -> bool:
    return listing.auto_refreshes_left > 0 and renewal_price(listing, side, side.price) != NO_PRICE


def _next_side(listing: Listing, used_up: Order) -> Order:
    terms = used_up.terms
    if terms.display_quantity is not None:
        terms = terms.without_reserve()
    price, size = renewal_price(listing, used_up, used_up.price), used_up.renewal_size
    owner = used_up.owner
    return open_quote_side(listing, owner, used_up.side, size, price, terms, "auto_refreshed")
