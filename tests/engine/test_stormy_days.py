"""What holds for every trade, and what a halt leaves alone, on seeded days under every rulebook."""

import os
from collections import Counter
from copy import deepcopy

import pytest

from montage_engine import RULEBOOKS
from support.random_day import play_days
from support.stormy_days import VARIANTS, Storm, history, twin_difference
from support.trade_checker import violations

SEEDS = int(os.environ.get("MONTAGE_TEST_SEEDS", "60")) // 12


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_the_checker_is_quiet(rulebook, seed):
    audit, executions = history(seed, rulebook)
    assert executions and violations(audit, executions) == []


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_a_halt_with_nothing_crossed_changes_no_outcome(rulebook, seed):
    halts, difference = twin_difference(seed, rulebook)
    assert halts > 10 and difference is None


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_a_restart_at_any_moment_of_a_storm_changes_nothing(rulebook):
    def flow(seed, engine):
        return Storm(seed, rulebook, engine)

    days = play_days(SEEDS, rulebook, flow, VARIANTS.get(rulebook, [{}])[-1])
    assert max(engine.timeline.last_execution_id for engine, _ in days) > 0


def test_the_days_reach_every_way_to_trade_and_every_control():
    seen = Counter()
    for rulebook in RULEBOOKS:
        for seed in range(6):
            audit, executions = history(seed, rulebook)
            seen.update(each["basis"] for each in executions)
            seen.update(row["reason"] if row["status"] else row["event"] for row in audit)
            seen.update(row["event"] for row in audit)
    wanted = """displayed discretion conditional call uncross directed odd_lot rotation preferenced
        inferior_quote wheel auction customer_order delivered returned triggered amended
        breaker_tripped price_band short_sale_rule locate_required end_of_day expire_at"""
    assert [word for word in wanted.split() if not seen[word]] == []


def misprice(audit, executions):
    for each in executions[::2]:
        each["price"] = "1000.00"


def never_expire(audit, executions):
    audit[:] = [row for row in audit if row["reason"] != "end_of_day"]


def never_halt(audit, executions):
    audit[:] = [row for row in audit if not (row["detail"] or {}).get("halted")]


def never_resume(audit, executions):
    for row in audit:
        if row["event"] == "status_changed":
            row["detail"]["halted"] = True


@pytest.mark.parametrize(
    ("damage", "rule"),
    [
        (misprice, "limit price"),
        (misprice, "band"),
        (never_expire, "day"),
        (never_halt, "breaker"),
        (never_resume, "halt"),
    ],
)
def test_the_checker_sees_a_history_that_has_been_tampered_with(damage, rule):
    found = set()
    for seed in range(2):
        audit, executions = deepcopy(history(seed, "ise"))
        damage(audit, executions)
        found |= {name for name, _ in violations(audit, executions)}
    assert rule in found
