"""How the engine's cost and memory grow with what is resting. Each pair of books runs in turn."""

import gc
import random
import time
import tracemalloc
from statistics import median

from table import Row

from montage_engine import DOLLAR, Engine, Rejection, Terms, commands

CENT = DOLLAR // 100
MIDDLE = 100 * DOLLAR
PLAIN, IOC = Terms(), Terms(time_in_force="ioc")
# Each rests where the flow below neither trades with it nor moves it.
BYSTANDERS = {
    "pegged": (0, Terms(peg="reverse", peg_offset=20 * DOLLAR)),
    "discretionary": (20 * DOLLAR, Terms(discretion=5 * CENT)),
    "conditional": (20 * DOLLAR, Terms(all_or_none=True)),
    "stop": (-20 * DOLLAR, None),
}


def rows(options):
    scale = 100 if options.quick else 1
    many, few = 1_000_000 // scale, 100_000 // scale
    label = f"A command, {many:,} resting orders"
    yield in_turn(label, Market(many), f"{few:,}:", Market(few), scale)
    many, few = 5000 // scale, 500 // scale
    label, orders = f"A command, {many:,} symbols", 100_000 // scale
    yield in_turn(label, Market(orders, many), f"{few:,}:", Market(orders, few), scale)
    for kind in BYSTANDERS:
        crowded, count = Market(1000), 10_000 // scale
        crowded.add_bystanders(kind, count)
        label = f"A command, {count:,} {kind} orders resting"
        yield in_turn(label, crowded, "none:", Market(1000), scale)
    many, few = 10_000 // scale, 1000 // scale
    costs = [(peg_cost(many, 0), peg_cost(few, many - few)) for _ in range(7)]
    large, small = map(median, zip(*costs, strict=True))
    label = f"A peg, when all of {many:,} move"
    yield Row(label, f"{large:.2f} µs", f"{few:,} of them: {small:.2f} µs", large / small)
    size = bytes_an_order(200_000 // scale, named=False)
    yield Row("Memory, a resting order", f"{size} bytes")
    size = bytes_an_order(200_000 // scale, named=True)
    yield Row("Memory, one with a client_order_id", f"{size} bytes")


def in_turn(label, large, other_label, small, scale):
    # As a venue does, so that the collector's walks are not counted against the larger book.
    gc.freeze()
    costs = [(large.cost(2000 // scale), small.cost(2000 // scale)) for _ in range(21)]
    gc.unfreeze()
    first, second = map(median, zip(*costs, strict=True))
    return Row(label, f"{first:.2f} µs", f"{other_label} {second:.2f} µs", first / second)


class Market:
    """A steady book, behind a large order on each side that keeps the best prices still."""

    def __init__(self, orders, symbols=1, is_funded=False):
        self.engine, self.chance, self.resting = Engine(), random.Random(1), []
        self.symbols = [f"S{number}" for number in range(symbols)]
        self.levels = max(5, 1000 // symbols)
        for name in ("MAKER", "TAKER", "OTHER"):
            self.apply(commands.AddParticipant(name, "order_entry", funded=is_funded))
            self.apply(commands.Deposit(name, "USD", 10**10 * DOLLAR))
        for symbol in self.symbols:
            self.apply(commands.AddSymbol(symbol))
            for name in self.engine.participants if is_funded else ():
                self.apply(commands.Deposit(name, symbol, 10**9 * DOLLAR))
            for is_buy in (True, False):
                self.apply(order("OTHER", symbol, is_buy, 10**6, CENT))
        for _ in range(orders):
            self.resting.append(self.apply(self.passive_order())[0].order.id)

    def apply(self, command):
        events = self.engine.apply(command, 1)
        assert not isinstance(events[-1], Rejection), events[-1].message
        return events

    def passive_order(self):
        symbol, away = self.chance.choice(self.symbols), self.chance.randint(2, self.levels) * CENT
        return order("MAKER", symbol, self.chance.random() < 0.5, 100, away)

    def add_far_orders(self, who, count):
        for number in range(count):
            self.apply(order(who, "S0", number % 2, 100, 20 * DOLLAR + number % 100 * CENT))

    def add_bystanders(self, kind, count):
        away, terms = BYSTANDERS[kind]
        for number in range(count):
            command = order("OTHER", "S0", number % 2, 100, away + number % 100 * CENT)
            command.terms = terms or Terms(stop_price=command.price)
            command.price *= away > 0
            self.apply(command)

    def cost(self, rounds):
        """Microseconds. A round adds an order and cancels any one; every fifth also trades."""
        flow, last_id = [], self.engine.timeline.last_order_id
        for number in range(rounds):
            index, last_id = self.chance.randrange(len(self.resting)), last_id + 1
            flow += [self.passive_order(), commands.Cancel("MAKER", self.resting[index])]
            self.resting[index] = last_id
            if number % 5 == 0:
                flow.append(order("TAKER", flow[-2].symbol, number % 2, 1, -CENT, IOC))
                last_id += 1
        live = len(self.engine.participants["MAKER"].live)
        apply, started = self.engine.apply, time.perf_counter()
        for command in flow:
            apply(command, 1)
        elapsed = time.perf_counter() - started
        assert len(self.engine.participants["MAKER"].live) == live
        return elapsed / len(flow) * 1e6


def order(who, symbol, is_buy, quantity, away, terms=PLAIN):
    side, price = ("buy", MIDDLE - away) if is_buy else ("sell", MIDDLE + away)
    return commands.NewOrder(who, symbol, side, quantity, price, None, terms)


def peg_cost(moving, still):
    """Microseconds for each peg that follows the bid, while others follow the offer."""
    market, peg = Market(0), Terms(peg="primary")
    for side in ["buy"] * moving + ["sell"] * still:
        market.apply(commands.NewOrder("MAKER", "S0", side, 100, terms=peg))
    started = time.perf_counter()
    events = market.apply(order("TAKER", "S0", True, 1, 0))
    elapsed = time.perf_counter() - started
    assert len(events) == 1 + moving
    return elapsed / moving * 1e6


def bytes_an_order(count, named):
    market = Market(0)
    tracemalloc.start()
    for number in range(count):
        command = order("MAKER", "S0", True, 100, (1 + number % 1000) * CENT)
        command.client_order_id = f"order-{number:010}" if named else None
        market.apply(command)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return held // count
