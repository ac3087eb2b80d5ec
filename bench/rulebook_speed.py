"""The costly moments of particular rulebooks, in the engine alone."""

import random
import time
from datetime import date
from datetime import time as clock

from engine import DOLLAR, Engine, Execution, Terms, commands, moment

DAY = date(2027, 1, 5)
CENT = DOLLAR // 100


def rows(quick):
    yield opening(10 if quick else 1000)


def timed(engine, command, now):
    started = time.perf_counter()
    events = engine.apply(command, now)
    return time.perf_counter() - started, sum(isinstance(event, Execution) for event in events)


def opening(symbols):
    """Seven orders in ten are limits on a crossed book; the rest are held for 09:30."""
    engine, chance, early = Engine(), random.Random(1), moment(DAY, clock(8))
    held = [(Terms(), False), (Terms(peg="primary"), False), (Terms(discretion=2 * CENT), True)]
    for firm in range(20):
        engine.apply(commands.AddParticipant(f"F{firm}", "order_entry"), early)
    for symbol in map(str, range(symbols)):
        engine.apply(commands.AddSymbol(symbol, "supermontage"), early)
        for number in range(100):
            terms, is_priced = held[number % 10] if number % 10 < 3 else (held[0][0], True)
            price = (2000 + chance.randint(-10, 10)) * CENT * is_priced
            side, size = chance.choice(["buy", "sell"]), chance.randint(1, 10) * 100
            order = commands.NewOrder(f"F{number % 20}", symbol, side, size, price, None, terms)
            assert engine.apply(order, early)[0].kind == "accepted"
    seconds, trades = timed(engine, commands.Tick(), moment(DAY, clock(9, 30)))
    label = f"SuperMontage opening, {symbols:,} symbols of 100 orders"
    return label, f"{seconds:.2f} s", f"{trades:,} executions", ""
