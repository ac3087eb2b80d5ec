"""The costly moments of particular rulebooks, in the engine alone."""

import random
import time
from datetime import date
from datetime import time as clock
from statistics import median

from table import Row

from montage_engine import DOLLAR, SECOND_NS, Engine, Execution, Terms, commands, moment

DAY = date(2027, 1, 5)
CENT = DOLLAR // 100


def rows(options):
    quick = options.quick
    yield opening(10 if quick else 1000)
    yield call_auction(1000 if quick else 100_000)
    costs = [[waiting_cost(count) for count in (10_000, 1_000)] for _ in range(1 if quick else 7)]
    many, few = (median(each) * 1e6 for each in zip(*costs, strict=True))
    label = "NNMS command, 10,000 orders waiting"
    yield Row(label, f"{many:.1f} µs", f"1,000 waiting {few:.1f} µs", many / few)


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
    return Row(label, f"{seconds:.2f} s, {trades:,} executions")


def waiting_cost(count):
    """Each round one order trades, two join the line, one is canceled, and a quote comes."""
    engine, now = Engine(), moment(DAY, clock(10))
    sides = commands.QuoteSide(20 * DOLLAR, 1000), commands.QuoteSide(21 * DOLLAR, 1000)
    quote = commands.NewQuote("MM", "X", *sides)
    orders = [commands.NewOrder("OE", "X", "sell", 100, price) for price in (0, 19 * DOLLAR)]
    firms = commands.AddParticipant("MM", "market_maker"), commands.AddParticipant("OE", "ecn")
    for command in (commands.AddSymbol("X", "nnms"), *firms, quote, *orders * (count // 2)):
        engine.apply(command, now)
    rounds, started = 2000, time.perf_counter()
    for _ in range(rounds):
        now += 5 * SECOND_NS
        for command in (commands.Tick(), quote, *orders):
            engine.apply(command, now)
        engine.apply(commands.Cancel("OE", engine.timeline.last_order_id - 1), now)
    elapsed = time.perf_counter() - started
    assert len(engine.listings["X"].book.held) == count - 1
    return elapsed / (5 * rounds)


def call_auction(count):
    engine, chance, early = Engine(), random.Random(1), moment(DAY, clock(8))
    engine.apply(commands.AddSymbol("X", "box"), early)
    for firm in range(20):
        engine.apply(commands.AddParticipant(f"F{firm}", "order_entry"), early)
    for number in range(count):
        price = 0 if number % 10 == 0 else (200 + 5 * chance.randint(-20, 20)) * CENT
        side, size = chance.choice(["buy", "sell"]), chance.randint(1, 50)
        engine.apply(commands.NewOrder(f"F{number % 20}", "X", side, size, price), early)
    seconds, trades = timed(engine, commands.Tick(), moment(DAY, clock(9, 30)))
    return Row(f"Call auction, {count:,} orders", f"{seconds:.2f} s, {trades:,} executions")
