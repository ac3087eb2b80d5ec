import os

import pytest

from montage_engine import Execution, OrderEvent, Terms
from montage_engine.values.commands import Halt, NewOrder, Resume
from support.random_day import RandomDay, play_days
from support.random_flow import SYMBOL
from support.special_days import DealerDay, OptionsDay

SEEDS = int(os.environ.get("MONTAGE_TEST_SEEDS", "60")) // 15
HOURS = {
    "entry_opens_at": "07:30",
    "opens_at": "09:30",
    "closing_call_at": "15:59:45",
    "closes_at": "16:00",
}


def with_stops_and_halts(flow):
    class Flow(flow):
        def next_command(self, now):
            if self.chance(0.1 if self.engine.listings[SYMBOL].is_halted else 0.02):
                return Resume(SYMBOL) if self.engine.listings[SYMBOL].is_halted else Halt(SYMBOL)
            if not self.chance(0.15):
                return super().next_command(now)
            stops = [{"stop_price": self.price(0)}, {"trail_offset": self.ticks()}] * 3
            terms = self.random.choice(
                [*stops, {"type": "market_on_close"}, {"type": "market_on_open"}]
            )
            price = 0 if "type" in terms else self.maybe(self.price(0)) or 0
            side = self.random.choice(["buy", "sell"])
            return NewOrder(self.firm(), SYMBOL, side, self.size(), price, None, Terms(**terms))

    return Flow


def is_due(order, prices):
    """Whether a stop has been set off, from the last price before it and every trade since."""
    sign, terms = (1 if order.is_buy else -1), order.terms
    if terms.stop_price:
        return any(sign * price >= sign * terms.stop_price for price in prices[1:])
    seen = [sign * price for price in prices if price]
    return any(price - min(seen[:n]) >= terms.trail_offset for n, price in enumerate(seen) if n)


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize(
    ("rulebook", "flow", "rules"),
    [
        ("standard", RandomDay, {}),
        ("standard", RandomDay, HOURS),
        ("supermontage", RandomDay, {}),
        ("soes", DealerDay, {}),
        ("box", OptionsDay, {}),
        ("amex", OptionsDay, {"specialist": "MMA"}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_stops_fire_just_when_due_and_nothing_trades_in_a_halt(seed, rulebook, flow, rules):
    waiting, last_price, was_halted = {}, 0, False
    for engine, events in play_days(seed, rulebook, with_stops_and_halts(flow), rules):
        listing = engine.listings[SYMBOL]
        for event in events:
            if isinstance(event, Execution):
                assert not (was_halted and listing.is_halted)
                last_price = event.price
                for prices in waiting.values():
                    prices.append(event.price)
            elif isinstance(event, OrderEvent) and event.order.terms.is_stop:
                if event.kind == "accepted":
                    waiting[event.order] = [last_price]
                elif event.kind == "triggered":
                    assert is_due(event.order, waiting.pop(event.order))
                elif not event.open:
                    waiting.pop(event.order, None)
        assert not (
            listing.phase.is_market_hours and any(is_due(*stop) for stop in waiting.items())
        )
        was_halted = listing.is_halted
