"""Seeded days in which the operator keeps stepping in, with every control on."""

from datetime import time

import pytest

from engine import DOLLAR, RULEBOOKS, SECOND_NS, Rejection, commands, moment
from support.invariants import live_orders
from support.random_day import DAYS, RandomDay, play_days
from support.random_flow import SYMBOL

CONTROLS = {
    "price_band_percent": 2,
    "breaker_percent": "0.4",
    "breaker_window_seconds": 20,
    "breaker_halt_seconds": 6,
    "fees": "monthly_tiers",
}


class OperatedDay(RandomDay):
    def next_command(self, now):
        if self.random.random() > 0.1:
            return super().next_command(now)
        firm, pick = self.firm(), self.random.choice
        return pick(
            [
                commands.Halt(SYMBOL),
                *[commands.Resume(SYMBOL)] * 4,
                commands.SetTickSize(SYMBOL, pick([self.tick, DOLLAR // 8]), self.chance(0.3)),
                *[commands.SetTickSize(SYMBOL, self.tick)] * 2,
                commands.Kill(firm, self.chance(0.5)),
                *[commands.ReleaseKill(firm)] * 3,
                commands.CancelAfter(firm, 3 * SECOND_NS),
                commands.SetLimits(firm, {"max_position": 5000}),
            ]
        )

    def times(self):
        return (now for now in super().times() if now < moment(DAYS[1], time(8)))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_books_stay_on_tick_and_accounts_add_up(rulebook, seed):
    for engine, _ in play_days(seed, rulebook, OperatedDay, CONTROLS):
        book = engine.books[SYMBOL]
        live = list(live_orders(engine))
        assert all(order.price % book.tick == 0 for order in live if not order.is_pegged)
        for firm in engine.participants.values():
            for is_buy in (True, False) if firm.exposure else ():
                own = [order for order in live if order.owner is firm and order.is_buy == is_buy]
                assert firm.exposure.total(book, is_buy) == sum(order.unfilled for order in own)
        assert sum(each.quantity for each in book.positions.values()) == 0
        assert sum(each.cash for each in book.positions.values()) == 0
    now = engine.tape.now
    for command in (commands.RenameSymbol(SYMBOL, "NEW"), commands.DeleteSymbol("NEW")):
        assert not isinstance(engine.apply(command, now)[-1], Rejection)
    assert list(live_orders(engine)) == [] and engine.inbox == {}
    assert {timer.symbol for _, timer in engine.tape.timers.pending()} <= {""}
