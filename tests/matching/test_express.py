"""The express handlers must be only a shorter way to what the full ones do."""

from datetime import time

import pytest

from montage_engine import Engine, commands, moment, state_hash
from support.invariants import describe
from support.random_day import DAYS, RandomDay
from support.whole_market import WholeMarket, opening_commands

RULES = [{"price_band_percent": 1}, {"require_locate": True}, {"fees": "monthly_tiers"}]
HOURS = {"entry_opens_at": "07:30", "opens_at": "09:30", "closes_at": "16:00"}


@pytest.mark.parametrize("seed", range(4))
def test_the_same_events_with_and_without(seed):
    fast, full, taken = Engine(), Engine(), 0
    for engine in (fast, full):
        for command in [*opening_commands(), commands.AddSymbol("HOURS", rules=HOURS)]:
            engine.apply(command, moment(DAYS[0], time(6)))
    market = WholeMarket(seed, fast)
    market.flows = {name: market.flows[name] for name in ("STANDARD", "OPERATED", "HOURS", "ISE")}
    for now in RandomDay(seed, market.as_if_alone("STANDARD")).times():
        for _ in range(3):
            command = market.next_command(now)
            if market.random.random() < 0.02:
                rules = dict.fromkeys(name for each in RULES for name in each)
                rules |= market.random.choice([*RULES, {}, {}, {}])
                command = commands.UpdateSymbol("STANDARD", rules, {})
            for engine in (fast, full):
                engine.apply(commands.Tick(), now)
            for book in full.books.values():
                book.is_plain = False
            taken += fast.books["STANDARD"].is_plain
            assert describe(fast.apply(command, now)) == describe(full.apply(command, now))
    assert taken > 100 and state_hash(fast) == state_hash(full)
