import os
from collections import Counter
from datetime import date, time

import pytest

from montage_engine import SECOND_NS, Engine, Execution, OrderEvent, moment
from montage_engine.values.commands import (
    AddParticipant,
    AddSymbol,
    ExcuseWithdrawal,
    NewOrder,
    NewQuote,
    QuoteSide,
    Reinstate,
    SetMaker,
    Tick,
)
from support.random_day import play_days
from support.random_flow import SYMBOL
from support.special_days import DealerDay

SEEDS = int(os.environ.get("MONTAGE_TEST_SEEDS", "60")) // 5


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("rulebook", ["nnms", "soes"])
def test_dealer_days(seed, rulebook):
    last_hit, place_in_line = {}, {}
    for engine, events in play_days(seed, rulebook, DealerDay):
        listing, now = engine.listings[SYMBOL], engine.timeline.now
        for event in events:
            if isinstance(event, OrderEvent):
                note_order(event, rulebook, last_hit, place_in_line)
            elif isinstance(event, Execution) and event.basis != "directed":
                check_execution(event, last_hit, place_in_line)
        if listing.phase.is_market_hours:
            check_none_is_forgotten(listing, now, last_hit, 5 if rulebook == "nnms" else 17)
        for side in (listing.book.bids, listing.book.asks):
            slots = [slot for level in side.displayed.occupied() for slot in level.slots()]
            assert all(slot.order.terms.is_quote and slot.size % 100 == 0 for slot in slots)
    assert not listing.book.held


def note_order(event, rulebook, last_hit, place_in_line):
    order = event.order
    if rulebook == "soes" and event.kind in ("quoted", "requoted"):
        last_hit.pop((order.quote_name, order.is_buy), None)
    if order in place_in_line:
        quantity, price = place_in_line[order]
        place_in_line[order] = (event.quantity, event.price)
        if event.open < 100 or event.quantity > quantity or event.price != price:
            del place_in_line[order]
    elif event.kind == "held" and event.open >= 100:
        place_in_line[order] = (event.quantity, event.price)


def check_execution(execution, last_hit, place_in_line):
    incoming, resting = execution.incoming.order, execution.resting.order
    assert not incoming.terms.is_quote
    assert resting.owner.kind in ("market_maker", "ecn")
    if execution.basis not in ("odd_lot", "preferenced"):
        side = (resting.quote_name, resting.is_buy)
        assert execution.time >= last_hit.get(side, 0) + 5 * SECOND_NS, "hit inside its delay"
        last_hit[side] = execution.time
        line = [order for order in place_in_line if order.is_buy == incoming.is_buy]
        assert line[:1] in ([], [incoming]), "a waiting order was overtaken"
    if not execution.incoming.open:
        place_in_line.pop(incoming, None)


def check_none_is_forgotten(listing, now, last_hit, delay_s):
    """The first order on a side waits only for a delay or for a maker, and has a timer for it."""
    out = listing.behaviours[0].save().get("makers_out", []) if delay_s == 17 else []
    for is_buy, facing in ((True, listing.book.asks), (False, listing.book.bids)):
        waiting = [
            o for o in listing.book.waiting("dealer") if o.is_buy == is_buy and o.open >= 100
        ]
        if waiting:
            for slot in facing.displayed.best.slots():
                side = slot.order
                if side.owner is waiting[0].owner and "skip_own" in (
                    side.self_trade,
                    waiting[0].self_trade,
                ):
                    continue
                if side.owner.kind in ("market_maker", "ecn") and side.owner.id not in out:
                    assert now < last_hit[side.quote_name, side.is_buy] + delay_s * SECOND_NS
            assert listing.timeline.timers.next_due <= now + 90 * SECOND_NS
        for order in waiting:
            assert not order.price or facing.displayed.best.key <= order.price * facing.sign


def test_the_days_reach_every_rule():
    seen = Counter()
    for seed in range(8):
        for rulebook in ("nnms", "soes"):
            for _, events in play_days(seed, rulebook, DealerDay):
                for event in events:
                    seen.update(
                        getattr(event, n, None) for n in ("kind", "reason", "basis", "code")
                    )
    wanted = """held odd_lot rotation reserve no_market_maker quote_closed timed_out barred
        reinstated locked_market order_splitting not_marketable not_participating short_sale_rule"""
    assert [word for word in wanted.split() if not seen[word]] == []


def reinstatements_granted(engine, year, attempts):
    """Times MMA out of a symbol over and over, and counts how often it gets back in."""
    now, granted = moment(date(year, 1, 5), time(10)), 0
    for number in range(attempts):
        symbol = f"{year}-{number}"
        engine.apply(AddSymbol(symbol, "nnms"), now)
        engine.apply(NewQuote("MMA", symbol, QuoteSide(10**8, 100), QuoteSide(10**9, 100)), now)
        engine.apply(NewOrder("OE1", symbol, "buy", 100), now)
        now += 300 * SECOND_NS
        engine.apply(Tick(), now)
        outcome = engine.apply(Reinstate("MMA", symbol), now)[-1]
        granted += getattr(outcome, "kind", None) == "reinstated"
    assert outcome.code == "reinstatement_limit"
    assert "Rule 4710(b)(6)(A)(iii)" in outcome.message
    assert engine.apply(Reinstate("MMA", symbol, "system_failure"), now)[-1].kind == "reinstated"
    return granted


@pytest.mark.parametrize(("symbols", "limit"), [(249, 4), (250, 6), (499, 6), (500, 12)])
def test_yearly_reinstatements_follow_last_year_s_markets(symbols, limit):
    engine, december = Engine(), moment(date(2026, 12, 31), time(10))
    engine.apply(AddParticipant("MMA", "market_maker"), december)
    engine.apply(AddParticipant("OE1", "order_entry"), december)
    for name in map(str, range(symbols)):
        engine.apply(AddSymbol(name, "soes"), december)
        engine.apply(NewQuote("MMA", name, QuoteSide(10**8, 100), QuoteSide(10**9, 100)), december)
    for name in map(str, range(symbols)):
        engine.apply(ExcuseWithdrawal("MMA", name), december)
    assert reinstatements_granted(engine, 2027, 13) == limit


def test_a_new_year_starts_afresh_and_the_operator_can_give_the_count():
    engine, now = Engine(), moment(date(2026, 1, 5), time(9))
    for command in (AddParticipant("MMA", "market_maker"), AddParticipant("OE1", "order_entry")):
        engine.apply(command, now)
    engine.apply(AddSymbol("X", "nnms"), now)
    engine.apply(SetMaker("MMA", "X", symbols_last_year=250), now)
    assert reinstatements_granted(engine, 2026, 7) == 6
    assert reinstatements_granted(engine, 2027, 7) == 4
