"""Seeded order flow for the engine's benchmarks. It is played once as it is made, so that no
command is refused."""

import random
from datetime import date, time

from montage.replay.scoring import Step
from montage_engine import DOLLAR, SECOND_NS, Engine, Rejection, Terms, commands, moment

STOCK = "BENCH"
CENT = DOLLAR // 100
MIDDLE = 100 * DOLLAR
START = moment(date(2027, 1, 5), time(10))
GTC, IOC = Terms(time_in_force="gtc"), Terms(time_in_force="ioc")
SPECIAL = [
    Terms(time_in_force="gtc", display_quantity=20),
    Terms(discretion=CENT),
    Terms(time_in_force="gtc", all_or_none=True),
]
CONTROLS = {"fees": "maker_taker", "price_band_percent": 10}
LIMITS = {
    "max_order_quantity": 10**6,
    "max_order_notional": 10**8 * DOLLAR,
    "max_open_orders": 10**6,
    "max_position": 10**9,
}
MAKERS = [f"MM{number}" for number in range(5)]


class Flow:
    """`setup` comes before the timing. Each of `timed` is a command and its time."""

    def __init__(self, rulebook="standard", rules=None, *, has_controls=False):
        self.engine, self.chance, self.timed, self.now = Engine(), random.Random(1), [], START
        self.resting = []
        rules = {"always_open": True, **(rules or {}), **(CONTROLS if has_controls else {})}
        self.setup = [commands.AddParticipant(name, "market_maker") for name in MAKERS]
        self.setup.append(commands.AddSymbol(STOCK, rulebook, CENT, rules))
        for name in ("MAKER", "TAKER"):
            self.setup.append(commands.AddParticipant(name, "order_entry", funded=has_controls))
            if has_controls:
                self.setup += [commands.Deposit(name, a, 10**10 * DOLLAR) for a in ("USD", STOCK)]
                self.setup.append(commands.SetLimits(name, LIMITS))
        for command in self.setup:
            self._apply(command)

    def new_engine(self):
        engine = Engine()
        for command in self.setup:
            engine.apply(command, START)
        return engine

    def send(self, command):
        self.timed.append((command, self.now))
        return self._apply(command)

    def order(self, who, is_buy, quantity, price, terms):
        side = "buy" if is_buy else "sell"
        self.send(commands.NewOrder(who, STOCK, side, quantity, price, None, terms))

    def rest(self, is_buy, quantity, ticks_away, terms):
        self.resting.append(self.engine.timeline.last_order_id + 1)
        self.order("MAKER", is_buy, quantity, away(is_buy, ticks_away), terms)

    def cancel_any(self):
        resting, live = self.resting, self.engine.participants["MAKER"].live
        while resting:
            index = self.chance.randrange(len(resting))
            resting[index], resting[-1] = resting[-1], resting[index]
            if (order_id := resting.pop()) in live:
                self.send(commands.Cancel("MAKER", order_id))
                return

    def _apply(self, command):
        events = self.engine.apply(command, self.now)
        assert not (events and isinstance(events[-1], Rejection)), events[-1].message
        return events


def away(is_buy, ticks):
    return MIDDLE + ticks * (-CENT if is_buy else CENT)


def orders_at_twenty_prices(count, trading=0.0, special=0.0, **market):
    """Half of them build long queues, and from then on one is canceled for each that is sent."""
    flow = Flow(**market)
    chance = flow.chance
    for number in range(count):
        flow.now += 1000
        is_buy = chance.random() < 0.5
        if number > 100 and chance.random() < trading:
            flow.order("TAKER", is_buy, 100, away(is_buy, -10), IOC)
        else:
            terms = chance.choice(SPECIAL) if chance.random() < special else GTC
            flow.rest(is_buy, 100, chance.randint(1, 10), terms)
        if number > count // 2:
            flow.cancel_any()
    return flow


def quotes_and_customers(count, rulebook):
    """Five makers quote again and again, and a fifth of the commands are orders that trade.

    Where a customer's order can rest, another two fifths enter and cancel such orders.
    """
    is_dealers = rulebook in ("nnms", "soes")
    flow = Flow(rulebook, {"specialist": MAKERS[0]} if rulebook == "amex" else {})
    chance, size = flow.chance, 100 if is_dealers else 10

    def quote(maker):
        sides = (commands.QuoteSide(away(b, chance.randint(1, 3)), 10 * size) for b in (1, 0))
        flow.send(commands.NewQuote(maker, STOCK, *sides))

    for maker in MAKERS:
        quote(maker)
        if rulebook == "raes":
            flow.send(commands.JoinWheel(maker, STOCK))
    for number in range(count):
        flow.now += SECOND_NS if is_dealers else SECOND_NS // 100
        if number % 5 == 0:
            flow.order("TAKER", chance.random() < 0.5, size, 0, Terms())
        elif is_dealers or number % 5 < 3:
            quote(MAKERS[number // 2 % len(MAKERS)])
        elif len(flow.resting) < 100:
            flow.rest(chance.random() < 0.5, size, chance.randint(1, 10), Terms())
        else:
            flow.cancel_any()
    return flow


def as_steps(flow):
    """For the peers, which have only plain orders."""
    steps, last_id = [], 0
    for command, _ in flow.timed:
        if isinstance(command, commands.Cancel):
            steps.append(Step("cancel", STOCK, command.order_id, False, 0, 0, True))
        else:
            action, last_id = "take" if command.participant == "TAKER" else "add", last_id + 1
            fields = command.side == "buy", command.quantity, command.price
            steps.append(Step(action, STOCK, last_id, *fields, False))
    return steps
