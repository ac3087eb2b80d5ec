"""Carries out a sweep's plan: trades at the gate, deliveries, cancellations and refreshes."""

from montage_engine.book.order import Order
from montage_engine.book.owner import Owner
from montage_engine.market.inbox import DELIVERY, InboxItem
from montage_engine.market.listing import Listing
from montage_engine.market.participant import participant_of
from montage_engine.matching.sweep import Sweep, Take
from montage_engine.trading import lifecycle
from montage_engine.trading.gate import Gate
from montage_engine.trading.quote_sides import is_used_up, renew, report_used_up
from montage_engine.values.terms import Terms

_ASSIGNMENT = Terms(type="assignment", time_in_force="ioc", attributable=True)


def make_trades(gate: Gate, sweep: Sweep) -> None:
    listing, incoming = gate.listing, sweep.order
    used_up: list[Order] = []
    for take in sweep.takes:
        resting = take.order
        if take.is_renewal:
            renewed = listing.book.quotes[resting.quote_name].side(resting.is_buy)
            assert renewed is not None
            resting = renewed
        if not take.quantity:
            lifecycle.end(listing, resting, take.basis)
            continue
        if take.is_delivery:
            _deliver(listing, incoming, resting, take)
        else:
            beyond = take.beyond_quote
            quantity = take.quantity + beyond
            gate.trade(incoming, resting, take.price, quantity, take.basis, beyond)
        if take.renews:
            lifecycle.rest(listing, renew(listing, resting))
        elif resting.open and not resting.shown and resting.terms.is_displayed:
            used_up.append(resting)
        elif resting.terms.is_quote and is_used_up(resting):
            report_used_up(listing, resting)
    if sweep.stop_reason is not None:
        lifecycle.end(listing, incoming, sweep.stop_reason)
    for resting in used_up:
        lifecycle.refresh(listing, resting)


def assignment(listing: Listing, incoming: Order, maker: Owner, price: int, quantity: int) -> Order:
    """A draft of the order that a dealer gets for a trade that is not against its quote."""
    side = "sell" if incoming.is_buy else "buy"
    return listing.draft(maker, side, quantity, price, _ASSIGNMENT)


def _deliver(listing: Listing, incoming: Order, resting: Order, take: Take) -> None:
    timeline = listing.timeline
    own, other = (incoming, resting) if take.basis == "discretion" else (resting, incoming)
    place = resting.place
    lifecycle.hold_out(listing, resting, take.quantity)
    lifecycle.hold_out(listing, incoming, take.quantity)
    # Directed orders are in the inbox under their order ids, so deliveries draw on those too.
    timeline.last_order_id += 1
    item_id, ecn = timeline.last_order_id, participant_of(own)
    item = InboxItem(listing, item_id, DELIVERY, other, ecn, take.price, take.quantity)
    item.own = own
    item.basis, item.place = take.basis, place
    item.deadline = timeline.now + listing.rules.duration_ns("delivery_seconds")
    timeline.timers.set(item.timer, item.deadline)
    lifecycle.set_day_end(listing)
    item.post()
    lifecycle.follow_funds(listing, incoming)
