"""Seeded whole days under a rulebook with hours, with every kind of participant and command."""

import json
from datetime import date, time

from montage_engine import SECOND_NS, Engine, Terms, moment, restore, state_hash, take_snapshot
from montage_engine.values.commands import (
    AddParticipant,
    AddSymbol,
    Direct,
    NewOrder,
    Respond,
    Tick,
)
from support.invariants import Watch, describe
from support.random_flow import SYMBOL, RandomFlow

FIRMS = {
    "MMA": "market_maker",
    "MMB": "market_maker",
    "MMC": "market_maker",
    "OE1": "order_entry",
    "OE2": "order_entry",
    "ECN1": "ecn",
    "DEL1": "delivery_ecn",
    "DEL2": "delivery_ecn",
    "UTP1": "utp",
}
DAYS = [date(2027, 3, 12), date(2027, 3, 15)]  # The clocks change in between.
# Commands come in bursts, a second or so apart, that run across these times.
BURSTS = ["07:29:50", "09:19:40", "09:29:00", "09:29:45", "11:00", "11:06", "15:59:30", "18:29:50"]


class RandomDay(RandomFlow):
    firms = tuple(FIRMS)

    def __init__(self, seed, engine):
        super().__init__(seed)
        self.engine = engine
        self.tick = engine.listings[SYMBOL].book.tick
        # A plug-in's rulebook is named for its base here.
        self.base = engine.listings[SYMBOL].rules.name.removeprefix("my_")

    def next_command(self, now):
        roll, inbox = self.random.random(), list(self.engine.inbox.values())
        if roll < 0.15 and inbox:
            return self.respond(self.random.choice(inbox))
        if roll < 0.25:
            return self.direct()
        if roll < 0.29:
            side, to = self.random.choice(["buy", "sell"]), Terms(preferenced_to=self.firm())
            return NewOrder(
                self.firm(), SYMBOL, side, self.size(), self.maybe(self.price(0)) or 0, None, to
            )
        known = [(f.id, n) for f in self.engine.participants.values() for n in f.live]
        return self.command(now, sorted(known, key=lambda pair: pair[1]))

    def direct(self):
        quantity, side = (
            self.size() * self.random.choice([1, 5]),
            self.random.choice(["buy", "sell"]),
        )
        terms = {"type": "directed", "attributable": True, "to": self.maybe(self.firm(), 0.85)}
        if "trade_or_move" in self.engine.listings[SYMBOL].phase.takes and self.chance(0.8):
            terms["trade_or_move"] = True
        else:
            terms |= {"minutes": self.maybe(3), **(self.maybe(self.condition(quantity)) or {})}
        price = self.price(3 if side == "buy" else -3)
        return Direct(self.firm(), SYMBOL, side, quantity, price, None, Terms(**terms))

    def respond(self, item):
        who = item.recipient.id if item.recipient else self.firm()
        action = self.random.choice(["accept", "accept", "decline", "counter"])
        part = self.maybe(self.random.randint(1, item.quantity)) if action != "decline" else None
        return Respond(who, item.id, action, part)

    def quote(self, firm):
        command = super().quote(firm)
        command.override_lock = self.chance(0.7)
        return command

    def reserve(self, quantity, *_):
        return {"display_quantity": min(1000, quantity)}

    def size(self):
        return self.random.choice([100, 100, 300, 500, 1000, 1000, 2500])

    def small_size(self):
        return 100 * super().small_size()

    def times(self):
        now = 0
        for day in DAYS:
            for start in BURSTS:
                now = max(now, moment(day, time.fromisoformat(start)))
                for _ in range(45):
                    now += self.random.choice([0, 1, 1, 2, 9]) * SECOND_NS // 2
                    yield now
        yield moment(DAYS[-1], time(23))


def play_days(seed, rulebook, flow=RandomDay, rules=None):
    """Gives the engine and its events after each step, with the common invariants checked.

    A twin is restored from a snapshot every few steps, and must do just what the original does.
    """
    engine, watch, start = Engine(), Watch(), moment(DAYS[0], time(6))
    engine.apply(AddSymbol(SYMBOL, rulebook, rules=rules or {}), start)
    for name, kind in FIRMS.items():
        engine.apply(AddParticipant(name, kind), start)
    day = flow(seed, engine)
    for step, now in enumerate(day.times()):
        if step % 19 == 0:
            assert step == 0 or state_hash(twin) == state_hash(engine)  # noqa: F821
            twin = restore(json.loads(json.dumps(take_snapshot(engine))))
        for make in (lambda _: Tick(), day.next_command):
            command = make(now)
            events = engine.apply(command, now)
            assert describe(twin.apply(command, now)) == describe(events), command
            watch.check(engine, events)
            yield engine, events
