import os
from collections import Counter
from datetime import time

import pytest

from montage_engine import SECOND_NS, Execution, local
from support.invariants import live_orders
from support.random_day import play_days
from support.random_flow import SYMBOL

SEEDS = int(os.environ.get("MONTAGE_TEST_SEEDS", "60")) // 3
HOURS = {"entry_opens_at": "07:30", "opens_at": "09:30", "closes_at": "16:00"}


@pytest.mark.parametrize("seed", range(SEEDS))
def test_supermontage_days(seed):
    for engine, events in play_days(seed, "supermontage"):
        listing, clock = engine.listings[SYMBOL], local(engine.timeline.now).time()
        assert not (listing.book.is_locked and time(9, 29, 30) <= clock < time(16))
        assert not (listing.book.waiting("opening") and time(9, 30) <= clock < time(16))
        for item in engine.inbox.values():
            assert item.kind != "delivery" or engine.timeline.now < item.time + 7 * SECOND_NS
        for trade in (event for event in events if isinstance(event, Execution)):
            at = local(trade.time).time()
            assert trade.conditions == ("" if time(9, 30) <= at < time(16) else "T")
            assert trade.basis == "directed" or time(9, 29, 30) <= at < time(16)
    assert not engine.inbox
    assert {order.terms.time_in_force for order in live_orders(engine)} <= {"gtc"}


@pytest.mark.parametrize("seed", range(SEEDS // 2))
@pytest.mark.parametrize("rules", [{}, HOURS], ids=["always open", "with hours"])
def test_standard_days_with_deliveries_and_directed_orders(seed, rules):
    for engine, _ in play_days(seed, "standard", rules=rules):
        listing = engine.listings[SYMBOL]
        if listing.phase.trades:
            bid, ask = (
                min(s.displayed.best.key, s.hidden.best.key)
                for s in (listing.book.bids, listing.book.asks)
            )
            assert bid + ask > 0


def test_the_days_reach_every_rule():
    seen = Counter()
    for seed in range(12):
        for _, events in play_days(seed, "supermontage"):
            for event in events:
                seen.update(getattr(event, n, None) for n in ("kind", "reason", "basis", "code"))
    wanted = """uncross released delivered returned reduced declined system_quoted directed
        countered short_sale_rule backing_away trade_or_move_ignored trade_or_move_not_sent
        time_limit size_canceled_before_open would_lock market_closed not_oversized
        in_delivery end_of_day"""
    assert [word for word in wanted.split() if not seen[word]] == []
