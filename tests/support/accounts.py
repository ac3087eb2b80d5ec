"""What must hold of the money after every command."""

from collections import Counter

from montage_engine import UNIT
from support.invariants import live_orders


def check_accounts(engine):
    """Every asset is conserved, and what is held is what live orders and short contracts need."""
    totals = Counter()
    for owner in engine.participants.values():
        totals.update({each.asset: each.total for each in owner.account.balances()})
    for asset in engine.assets.all:
        assert totals[asset] + asset.fees == asset.deposited, asset.name
    held, bids, seen = Counter(), Counter(), set()
    for order in live_orders(engine):
        assert (order.backing is not None) == order.owner.is_funded
        if order.backing is not None and order.backing not in seen:
            seen.add(order.backing)
            holding, (cash, offered, base) = order.backing.holding, order.backing.need
            held.update({holding.cash: cash, holding.base: base})
            bids[holding] += offered
            check_hold(engine.listing_of(order), order)
    for listing in engine.all_listings:
        assert not listing.links.stirred
        for holding in listing.holdings.values():
            short = max(0, -holding.base.available) * holding.payout // UNIT
            held[holding.cash] += max(short, bids[holding])
    for owner in engine.participants.values():
        for balance in owner.account.balances():
            assert balance.held == held[balance], (owner.id, balance.asset.name)
    assert not engine.fees_due


def check_hold(listing, order):
    """Worked out afresh, for all but the orders whose cost depends on more than their terms."""
    if order.delivered or order.terms.list_id or listing.rules.max_price():
        return
    size = order.open * listing.book.step
    if not order.is_buy:
        assert order.backing.need == (0, 0, size)
        return
    cost = size * order.limit * listing.reference.multiplier // UNIT if order.price else 0
    cash = order.backing.need[0]
    is_free = listing.rules.value("fees") not in ("percent", "maker_taker")
    assert cash == cost if is_free or not cost else cost <= cash <= 2 * cost + size


def overdrawn(engine):
    """The funded balances that are past their credit. A short event contract is backed by cash."""
    return [
        (owner.id, balance.asset.name, balance.free)
        for owner in engine.participants.values()
        for balance in owner.account.balances()
        if owner.is_funded and balance.free < 0 and not is_event_contract(engine, balance.asset)
    ]


def is_event_contract(engine, asset):
    return asset.listing_id and engine.all_listings[asset.listing_id - 1].rules.max_price()
