"""Moves a trade's assets, and charges fees.

A funded participant pays a flat fee last of all in a command, and only as far as it has cash free.
Taken any sooner, it could use up money that a plan was counting on.
"""

from montage_engine.book.order import Order
from montage_engine.market.events import Execution
from montage_engine.market.fees import FeeDue
from montage_engine.market.listing import Listing
from montage_engine.market.market import Market
from montage_engine.market.participant import participant_of
from montage_engine.money.entries import FEES, Entry
from montage_engine.money.holding import Holding
from montage_engine.trading import holds
from montage_engine.values.units import format_price


def pay_for(listing: Listing, execution: Execution) -> None:
    buy, sell = execution.buy.order, execution.sell.order
    buyer = listing.holding_of(participant_of(buy))
    seller = listing.holding_of(participant_of(sell))
    size = execution.quantity * listing.book.step
    buyer.cash.add(-execution.value)
    seller.cash.add(execution.value)
    seller.base.add(-size)
    buyer.base.add(size)
    schedule, fees = listing.controls.fees, (0, 0)
    incoming, resting = execution.incoming.order, execution.resting.order
    if schedule is not None:
        fees = schedule.execution(listing, incoming, resting, execution.quantity, execution.value)
    _follow(listing, buyer, buy, 0)
    _follow(listing, seller, sell, size)
    if fees[0]:
        _charge_for_trade(listing, execution, incoming, fees[0])
    if fees[1]:
        _charge_for_trade(listing, execution, resting, fees[1])


def charge_for_cancel(listing: Listing, order: Order, fee: int) -> None:
    fee = _charge(listing, order, _within_means(listing, order, fee))
    if fee:
        entry = Entry("fee", listing.reference.quote, fee, order.owner.id, FEES)
        detail: dict[str, object] = {"fee": format_price(fee)}
        listing.timeline.post(
            "cancel_fee", order.owner.id, listing.symbol, detail, [entry], order.id
        )


def collect_fees_due(market: Market) -> None:
    for due in market.fees_due:
        listing = market.listing_of(due.order)
        _add_fee(listing, due.execution, due.order, _within_means(listing, due.order, due.amount))
    market.fees_due = []


def _follow(listing: Listing, holding: Holding, order: Order, sold: int) -> None:
    if order.backing is not None:
        holds.follow(listing, order, sold)
    elif holding.payout:
        holding.back_shorts()


def _charge_for_trade(listing: Listing, execution: Execution, order: Order, fee: int) -> None:
    owner, schedule, now = participant_of(order), listing.controls.fees, fee
    if owner.is_funded and fee > 0:
        if schedule is not None and schedule.is_flat():
            now = 0
        elif order.is_buy or listing.holding_of(owner).payout:
            now = _within_means(listing, order, fee)
        if not order.is_buy:
            now = min(now, execution.value)
        if now < fee:
            listing.market.fees_due.append(FeeDue(execution, order, fee - now))
    _add_fee(listing, execution, order, now)


def _add_fee(listing: Listing, execution: Execution, order: Order, fee: int) -> None:
    if order is execution.incoming.order:
        execution.incoming_fee += _charge(listing, order, fee)
    else:
        execution.resting_fee += _charge(listing, order, fee)


def _within_means(listing: Listing, order: Order, fee: int) -> int:
    owner = participant_of(order)
    return min(fee, max(0, listing.holding_of(owner).cash.free)) if owner.is_funded else fee


def _charge(listing: Listing, order: Order, fee: int) -> int:
    if fee:
        listing.holding_of(participant_of(order)).cash.add(-fee)
        listing.reference.quote.fees += fee
        listing.position_of(order.owner).fees += fee
    return fee
