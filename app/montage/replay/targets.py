"""Turns a replay's steps into commands, and plays them straight into an engine."""

from collections.abc import Iterable, Iterator
from typing import Final

from montage.replay.scoring import Fill, Outcome, Step, Tally
from montage_engine import Command, Engine, Event, Execution, OrderEvent, Terms, commands

MAKER: Final = "MAKER"
TAKER: Final = "TAKER"
# Good till canceled, so that midnight at the venue does not end them.
RESTS: Final = Terms(time_in_force="gtc", self_trade="allow")
TAKES: Final = Terms(time_in_force="ioc", self_trade="allow")


def engine_command(step: Step, maker: str = MAKER, taker: str = TAKER) -> Command:
    action, stock, number = step.action, step.stock, step.number
    quantity, price = step.quantity, step.price
    side: Final = "buy" if step.is_buy else "sell"
    if action == "add":
        return commands.NewOrder(maker, stock, side, quantity, price, str(number), RESTS)
    if action == "take":
        return commands.NewOrder(taker, stock, side, quantity, price, None, TAKES)
    if action == "amend":
        return commands.Amend(maker, client_order_id=str(number), quantity=quantity)
    return commands.Cancel(maker, client_order_id=str(number))


def play_in_engine(steps: Iterable[Step], tally: Tally, tick: int) -> Iterator[Outcome]:
    engine = Engine()
    for name in (MAKER, TAKER):
        engine.apply(commands.AddParticipant(name, "order_entry"), 0)
    for step in steps:
        if step.stock not in engine.listings:
            engine.apply(commands.AddSymbol(step.stock, tick_size=tick), 0)
            tally.symbols.append(step.stock)
        events = engine.apply(engine_command(step), 0)
        first = events[0]
        fills = _fills(events) if len(events) > 1 else []
        yield Outcome(step, first.order.id if isinstance(first, OrderEvent) else None, fills)


def _fills(events: list[Event]) -> list[Fill]:
    trades = [event for event in events if isinstance(event, Execution)]
    return [Fill(each.resting.order.id, each.quantity, each.price) for each in trades]
