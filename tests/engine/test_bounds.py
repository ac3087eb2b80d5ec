"""Memory and work stay bounded, and what is forgotten is forgotten safely."""

import random

import pytest

from montage_engine import DOLLAR, NEVER, Engine, Execution, Terms, display, restore, take_snapshot
from montage_engine.book.ladder import EMPTY_LEVELS_KEPT
from montage_engine.values.commands import (
    AddParticipant,
    AddSymbol,
    Cancel,
    NewOrder,
    NewQuote,
    QuoteSide,
)
from support.invariants import check_structure

CENT = DOLLAR // 100


@pytest.fixture
def engine():
    engine = Engine()
    for command in (AddSymbol("X"), AddParticipant("A", "ecn"), AddParticipant("B", "ecn")):
        engine.apply(command, 1)
    return engine


def test_the_last_ten_thousand_finished_orders_are_remembered(engine):
    for number in range(1, 10_002):
        engine.apply(NewOrder("A", "X", "buy", 1, 0, f"id{number}"), 1)
    engine = restore(take_snapshot(engine))
    assert engine.apply(NewOrder("A", "X", "buy", 1, 0, "id2"), 1) == []
    assert engine.apply(Cancel("A", 1), 1)[0].code == "too_late"
    assert engine.apply(Cancel("B", 1), 1)[0].code == "unknown_order"
    assert engine.apply(NewOrder("A", "X", "buy", 1, 0, "id1"), 1)[0].kind == "accepted"
    assert len(engine.participants["A"].by_client_id) == 10_000


def test_emptied_levels_leave_the_index(engine):
    chance, prices = random.Random(1), {}
    for number in range(1, 5000):
        prices[number] = chance.randint(1, 2000) * CENT
        engine.apply(NewOrder("A", "X", "buy", 1, prices[number]), 1)
        if len(prices) > 50:
            leaving = chance.choice(list(prices))
            del prices[leaving]
            engine.apply(Cancel("A", leaving), 1)
        assert (
            display.best_prices(engine.listings["X"].book.bids, 99)
            == sorted({*prices.values()})[::-1]
        )
    check_structure(engine.listings["X"])
    assert len(engine.listings["X"].book.bids.displayed.levels) < EMPTY_LEVELS_KEPT + 72


def test_a_finished_order_leaves_no_timer(engine):
    terms = Terms(time_in_force="gtd", expire_at=99)
    engine.apply(NewOrder("A", "X", "buy", 1, DOLLAR, terms=terms), 1)
    assert engine.timeline.timers.next_due == 99
    engine.apply(Cancel("A", 1), 2)
    assert engine.timeline.timers.next_due == NEVER


def test_tiny_refreshes_do_bounded_work(engine):
    engine.apply(NewOrder("A", "X", "sell", 10**8, CENT, terms=Terms(display_quantity=1)), 1)
    engine.apply(NewQuote("A", "X", ask=QuoteSide(DOLLAR, 1, 0, None, CENT, 1)), 1)
    events = engine.apply(NewOrder("B", "X", "buy", 10**9), 1)
    assert sum(isinstance(event, Execution) for event in events) == 1 + 1 + 10_000


def test_a_long_cascade_needs_no_recursion(engine):
    for cents in range(2001, 5001):
        engine.apply(
            NewOrder("A", "X", "buy", 1, (5001 - cents) * CENT, terms=Terms(discretion=CENT)), 1
        )
    events = engine.apply(NewOrder("B", "X", "sell", 10**6, terms=Terms(peg="reverse")), 1)
    assert sum(isinstance(event, Execution) for event in events) == 3000
    assert events[-1].reason == "no_peg_reference"


@pytest.mark.parametrize(
    "rules",
    [
        {"wedge": 1},
        {"round_lot": 0},
        {"round_lot": True},
        {"self_trade": "x"},
        {"refresh_keeps_priority": 1},
    ],
)
def test_senseless_rules_are_refused_by_name(engine, rules):
    (rejection,) = engine.apply(AddSymbol("Y", rules=rules), 1)
    assert rejection.code == "invalid_rules"
    assert next(iter(rules)) in rejection.message
    assert "Y" not in engine.listings


def test_conditional_orders_that_cannot_fill_cost_bounded_work(engine):
    """Each would sweep 10,000 auto-refreshes and then stop at its sender's own offer."""
    engine.apply(NewQuote("A", "X", ask=QuoteSide(DOLLAR, 1, 0, None, CENT, 1)), 1)
    engine.apply(NewOrder("B", "X", "sell", 10**9, 500 * DOLLAR), 1)
    for _ in range(3):
        engine.apply(
            NewOrder("B", "X", "buy", 10**6, 999 * DOLLAR, terms=Terms(all_or_none=True)), 1
        )
    engine.apply(NewOrder("B", "X", "buy", 20_000, 998 * DOLLAR, terms=Terms(all_or_none=True)), 1)
    events = engine.apply(NewOrder("A", "X", "sell", 15_000, 400 * DOLLAR), 1)
    assert [event.kind for event in events] == ["accepted"], "the fourth was tried"
