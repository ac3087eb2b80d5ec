"""The engine against the slow reference book, event for event, on seeded flow."""

import json
import os
from collections import Counter

import pytest

from montage_engine import (
    SECOND_NS,
    Engine,
    Execution,
    OrderEvent,
    Rejection,
    display,
    parse_time,
    restore,
    state_hash,
    take_snapshot,
)
from montage_engine.values.commands import AddParticipant, AddSymbol, Tick
from support.invariants import Watch
from support.random_flow import FIRMS, SYMBOL, TICK, RandomFlow
from support.reference_book import ReferenceBook

SEEDS = int(os.environ.get("MONTAGE_TEST_SEEDS", "60"))
STEPS = 400
START = parse_time("2027-01-05T00:00:00-05:00")
DAY_NS = 24 * 3600 * SECOND_NS
STEP_NS = 300 * SECOND_NS


def plain(events):
    rows = []
    for e in events:
        if isinstance(e, Execution):
            rows.append(("execution", e.incoming.order.id, e.resting.order.id, e.price, e.quantity))
        elif isinstance(e, OrderEvent):
            rows.append((e.kind, e.order.id, e.price, e.filled, e.open, e.reason))
        elif isinstance(e, Rejection):
            rows.append(("rejected", e.code))
    return rows


def displayed(side):
    slots = (slot for level in side.displayed.occupied() for slot in level.slots())
    return [(slot.order.price, slot.order.id, slot.size) for slot in slots]


def start(seed):
    keeps_priority, allowance = seed % 3 == 0, (3 if seed % 4 == 0 else 10_000)
    rules = {"refresh_keeps_priority": keeps_priority, "max_auto_refreshes": allowance}
    engine = Engine()
    engine.apply(AddSymbol(SYMBOL, rules=rules), START)
    for firm in FIRMS:
        engine.apply(AddParticipant(firm, "market_maker"), START)
    return engine, ReferenceBook(TICK, keeps_priority, allowance)


def commands(seed, engine):
    flow = RandomFlow(seed)
    for step in range(1, STEPS):
        now = START + step * STEP_NS
        yield Tick(), now
        firms = engine.participants.values()
        known = [
            (firm.id, n)
            for firm in firms
            for n in [*firm.live, *(o.id for o in firm.finished()[-1:])]
        ]
        yield flow.command(now, sorted(known, key=lambda pair: pair[1])), now


def expiries(reference, engine, now):
    """The order of timers that fall due together is the engine's; what each does is not."""
    expected = []
    for due, timer in engine.timeline.timers.pending():
        if due <= now and timer.number:
            expected += reference.expire(lambda e, n=timer.number: e.id == n, "expire_at")
        elif due <= now:
            assert (now - START) % DAY_NS == 0
            expected += reference.expire(lambda e: e.terms.time_in_force == "day", "end_of_day")
    assert not any(e.terms.expire_at and e.terms.expire_at <= now for e in reference.resting)
    if (now - START) % DAY_NS == 0:
        assert not any(e.terms.time_in_force == "day" for e in reference.resting)
    return expected


@pytest.mark.parametrize("seed", range(SEEDS))
def test_engine_agrees_with_reference(seed):
    engine, reference = start(seed)
    listing, watch = engine.listings[SYMBOL], Watch()
    for command, now in commands(seed, engine):
        is_tick = isinstance(command, Tick)
        expected = expiries(reference, engine, now) if is_tick else reference.apply(command)
        events = engine.apply(command, now)
        assert plain(events) == expected, command
        assert displayed(listing.book.bids) == reference.display(True), command
        assert displayed(listing.book.asks) == reference.display(False), command
        watch.check(engine, events)


@pytest.mark.parametrize("seed", range(SEEDS // 4))
def test_restored_snapshot_behaves_as_the_original(seed):
    engine, _ = start(seed)
    for step, (command, now) in enumerate(commands(seed, engine)):
        if step % 23 == 0:
            twin = restore(json.loads(json.dumps(take_snapshot(engine))))
            assert state_hash(twin) == state_hash(engine)
        assert plain(twin.apply(command, now)) == plain(engine.apply(command, now))
        if step % 23 == 22:
            assert state_hash(twin) == state_hash(engine)


@pytest.mark.parametrize("seed", range(SEEDS // 6))
def test_rejections_change_nothing_and_changes_rebuild_the_display(seed):
    engine, _ = start(seed)
    listing = engine.listings[SYMBOL]
    mirror = {listing.book.bids: {}, listing.book.asks: {}}
    for command, now in commands(seed, engine):
        before, seq = take_snapshot(engine), listing.book.changes.seq
        if any(isinstance(event, Rejection) for event in engine.apply(command, now)):
            assert take_snapshot(engine) == before
        assert listing.book.changes.seq == seq + len(engine.timeline.display_changes.symbols())
        for side, levels in mirror.items():
            if engine.timeline.display_changes.symbols():
                levels |= {
                    p: display.names_at(side, p) for p in display.changed_prices(listing.book, side)
                }
            truth = {p: [*display.names_at(side, p).items()] for p in display.best_prices(side, 99)}
            assert {p: [*names.items()] for p, names in levels.items() if names} == truth


def test_the_flow_reaches_every_kind_of_event():
    seen = Counter()
    for seed in range(20):
        engine, _ = start(seed)
        for command, now in commands(seed, engine):
            for event in engine.apply(command, now):
                seen.update(getattr(event, n, None) for n in ("kind", "reason", "basis", "code"))
    wanted = """displayed reserve hidden conditional discretion refreshed auto_refreshed repriced
        capped requoted amended self_trade unfilled no_peg_reference would_trade too_late
        unknown_order expire_at end_of_day withdrawn"""
    assert [word for word in wanted.split() if seen[word] < 3] == []
