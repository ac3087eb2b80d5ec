"""Seeded days in which the operator keeps stepping in, with every control on."""

import pytest

from montage_engine import RULEBOOKS, Rejection, commands
from support.invariants import live_orders
from support.random_day import play_days
from support.random_flow import SYMBOL
from support.special_days import CONTROLS, OperatedDay


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_books_stay_on_tick_and_accounts_add_up(rulebook, seed):
    for engine, _ in play_days(seed, rulebook, OperatedDay, CONTROLS):
        listing = engine.listings[SYMBOL]
        live = list(live_orders(engine))
        assert all(order.price % listing.book.tick == 0 for order in live if not order.is_pegged)
        for firm in engine.participants.values():
            for is_buy in (True, False) if firm.exposure else ():
                own = [order for order in live if order.owner is firm and order.is_buy == is_buy]
                assert firm.exposure.total(listing.id, is_buy) == sum(
                    order.unfilled for order in own
                )
        assert sum(each.quantity for each in listing.positions.values()) == 0
        assert sum(each.cash for each in listing.positions.values()) == 0
    now = engine.timeline.now
    for command in (commands.RenameSymbol(SYMBOL, "NEW"), commands.DeleteSymbol("NEW")):
        assert not isinstance(engine.apply(command, now)[-1], Rejection)
    assert list(live_orders(engine)) == [] and engine.inbox == {}
    assert {timer.symbol for _, timer in engine.timeline.timers.pending()} <= {""}
