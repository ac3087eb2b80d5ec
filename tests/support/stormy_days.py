"""Seeded days on which halts, breakers, bands, limits, amendments and day ends come at any moment.

This runs under release 0.1.0 too. `make storms` plays many days, and counts the breaches.
"""

import json
import sys
from collections import Counter
from dataclasses import replace
from datetime import time

import msgspec

from montage.journal.recorder import Recorder
from montage_engine import DOLLAR, RULEBOOKS, SECOND_NS, Terms, moment
from montage_engine import commands as c
from support.random_day import DAYS, FIRMS, RandomDay
from support.random_flow import SYMBOL
from support.trade_checker import violations
from support.whole_market import FLOWS

MICROSECOND = 1000
BURSTS = ["09:19:50", "09:29:15", "09:29:50", "11:00", "11:01", "11:04", "15:59:30", "23:59:40"]
HOURS = {"entry_opens_at": "07:30", "opens_at": "09:30", "closes_at": "16:00"}
VARIANTS = {
    "standard": [
        {},
        {},
        HOURS,
        HOURS | {"closing_call_at": "15:59:45"},
        {"allocation": "pro_rata"},
    ],
    "supermontage": [{}, {}, {}, {"always_open": True}],
    "nnms": [{}, {}, {"always_open": True}],
    "soes": [{}, {"inferior_maker_duty": True, "always_open": True}, {"inferior_maker_duty": True}],
    "amex": [{"specialist": "MMA"}],
    "raes": [{"wheel": wheel} for wheel in ("entire_order", "variable", "spokes")],
}
# What the twin test compares: all that a participant or the operator would call an outcome.
OUTCOMES = ("execution", "canceled", "expired", "rejected", "alert", "triggered", "repriced")


class Storm:
    """A rulebook's usual flow, at prices that wander, with the operator stepping in."""

    def __init__(self, seed, rulebook, engine):
        self.flow = FLOWS.get(rulebook, RandomDay)(seed, engine)
        self.random, self.engine, self.listing = self.flow.random, engine, engine.listings[SYMBOL]
        self.flow.middle = 2000

    def times(self):
        now = 0
        for day, bursts in zip(DAYS, (BURSTS, BURSTS[2:4]), strict=True):
            for start in bursts:
                now = max(now, moment(day, time.fromisoformat(start)))
                for _ in range(50):
                    now += self.random.choice([0, 0, 1, 1, 2, 9]) * SECOND_NS // 2 + 2 * MICROSECOND
                    yield now

    def next_command(self, now):
        flow, roll = self.flow, self.random.random()
        if flow.chance(0.1 if self.listing.is_halted else 0.02):
            flow.middle += self.random.randint(-3, 3)
        if flow.chance(0.12 if self.listing.is_halted else 0.025):
            return c.Resume(SYMBOL) if self.listing.is_halted else c.Halt(SYMBOL)
        if roll < 0.05:
            return self.random.choice([self.controls, self.limits, self.limits, self.pull])()
        if roll < 0.06:
            names = self.random.choice([[SYMBOL], [SYMBOL], []])
            as_of = now - self.random.choice([0, 86_390 * SECOND_NS + MICROSECOND])
            return c.SetBorrowList(flow.firm(), "easy", names, "desk", as_of)
        if roll < 0.14 and (live := self.live_orders()):
            return self.amend(self.random.choice(live))
        if roll < 0.24 and "stop_price" in self.listing.rules.features:
            return self.waiting_order(now)
        if roll < 0.20 and "same_price_refresh" in self.listing.rules.features:
            return self.preference()
        if (
            roll < 0.4
            and self.listing.rules.round_lot > 1
            and len(self.listing.book.bids.displayed.occupied()) < 2
        ):
            return flow.quote(self.random.choice(["MMA", "MMB", "MMC", "ECN1"]))
        tries = (flow.next_command(now) for _ in range(5))
        return next(filter(self.suits_the_rulebook, tries), c.Tick())

    def suits_the_rulebook(self, command):
        """Most refusals that have nothing to do with the storm would only waste a step."""
        rules = self.listing.rules
        if isinstance(command, c.NewQuote):
            sides = [side for side in (command.bid, command.ask) if side]
            is_small = any(s.reserve_size and s.size < rules.min_reserve_display for s in sides)
            return not is_small and not (rules.round_lot > 1 and command.participant[:2] == "OE")
        if isinstance(command, c.NewOrder):
            is_principal = command.participant[:2] != "OE" and not command.terms.capacity
            is_known = command.terms.features - {"min_quantity"} <= rules.features
            is_taken = not is_principal or "principal" in rules.features
            return is_known and is_taken and command.quantity <= rules.max_quantity
        return not isinstance(command, c.Improve) or bool(self.listing.status()["auction"])

    def live_orders(self):
        return [each for firm in self.engine.participants.values() for each in firm.live.values()]

    def controls(self):
        pick = self.random.choice
        rules = {
            "price_band_percent": pick([None, "0.1", "0.2", "0.4"]),
            "breaker_percent": pick([None, "0.15", "0.3"]),
            "breaker_halt_seconds": pick([3, 10]),
            "require_locate": self.flow.chance(0.2),
        }
        return c.UpdateSymbol(SYMBOL, rules, {})

    def limits(self):
        size, price = self.flow.size(), self.flow.price(0)
        limits = {
            "max_order_quantity": size,
            "max_order_notional": size * price // DOLLAR * DOLLAR + DOLLAR,
            "max_open_orders": self.random.randint(1, 3),
            "max_position": self.random.choice([1, 2, 5]) * size,
        }
        chosen = {name: most for name, most in limits.items() if self.flow.chance(0.3)}
        return c.SetLimits(self.flow.firm(), chosen)

    def pull(self):
        firm = self.flow.firm()
        killed = [each.id for each in self.engine.participants.values() if each.is_killed]
        if killed:
            return c.ReleaseKill(killed[0])
        return self.random.choice([c.Kill(firm), c.CancelAfter(firm, 3 * SECOND_NS + MICROSECOND)])

    def amend(self, order):
        flow = self.flow
        quantity = self.random.choice([flow.size(), order.quantity + 1, order.quantity // 2 + 1])
        price = flow.maybe(flow.price(0)) if order.price and not order.is_pegged else None
        return c.Amend(order.owner.id, order.id, None, flow.maybe(quantity, 0.7), price)

    def waiting_order(self, now):
        flow, pick = self.flow, self.random.choice
        gtd = {"time_in_force": "gtd", "expire_at": now + pick([2, 9]) * SECOND_NS + MICROSECOND}
        lasts = pick([{}, {}, gtd, *({"time_in_force": each} for each in ("gtc", "ioc", "fok"))])
        stops = [{"stop_price": flow.price(0)}, {"trail_offset": flow.ticks()}] * 2
        terms = pick([*stops, {}, {"type": "market_on_close"}, {"type": "market_on_open"}])
        price = 0 if "type" in terms else flow.maybe(flow.price(0), 0.5) or 0
        side = pick(["buy", "sell", "sell_short"])
        return c.NewOrder(
            flow.firm(), SYMBOL, side, flow.size(), price, None, Terms(**terms, **lasts)
        )

    def preference(self):
        maker = self.random.choice(["MMA", "MMB", "MMC"])
        if self.flow.chance(0.3):
            return c.AcceptPreferences(maker, SYMBOL, ["OE1", "OE2"])
        order = self.flow.order(self.random.choice(["OE1", "OE2"]), 0)
        return replace(order, quantity=200, terms=replace(order.terms, preferenced_to=maker))


def rules_for(seed, rulebook):
    variants = VARIANTS.get(rulebook, [{}])
    known = {*RULEBOOKS[rulebook].parameters(), *HOURS, "closing_call_at"}
    return {n: value for n, value in variants[seed % len(variants)].items() if n in known}


def opened(seed, rulebook):
    rules = rules_for(seed, rulebook)
    recorder, start = Recorder(), moment(DAYS[0], time(6))
    recorder.apply(c.AddSymbol(SYMBOL, rulebook, rules=rules), start)
    for name, kind in FIRMS.items():
        recorder.apply(c.AddParticipant(name, kind), start)
    return recorder


def play(seed, rulebook, recorder):
    """Gives each command and its time, just before it is applied."""
    storm = Storm(seed, rulebook, recorder.engine)
    for step, now in enumerate(storm.times()):
        recorder.apply(c.Tick(), now)
        command = storm.next_command(now) if step else storm.controls()
        yield command, now
        recorder.apply(command, now)


def history(seed, rulebook):
    """A day's audit rows and executions, as the API gives them."""
    recorder = opened(seed, rulebook)
    for _ in play(seed, rulebook, recorder):
        pass
    return msgspec.to_builtins(recorder.audit), [each._asdict() for each in recorder.executions]


def twin_difference(seed, rulebook):
    """How many halts the twin had, and the first outcome that they changed, if any.

    A halt starts the breaker's window afresh, so these days have no breaker.
    """
    recorder, twin, halts = opened(seed, rulebook), opened(seed, rulebook), 0
    listing = twin.engine.listings[SYMBOL]
    for step, (command, now) in enumerate(play(seed, rulebook, recorder)):
        if isinstance(command, c.UpdateSymbol):
            command.rules["breaker_percent"] = None
        due = twin.engine.timeline.timers.next_due
        if step % 3 == 0 and due > now and is_quiet(listing):
            # Halted since the last command.
            twin.apply(c.Halt(SYMBOL), twin.engine.timeline.now)
            twin.apply(c.Resume(SYMBOL), now)
            halts += 1
        twin.apply(command, now)
    pairs = zip([*outcomes(recorder), None], [*outcomes(twin), None], strict=False)
    return halts, next((pair for pair in pairs if pair[0] != pair[1]), None)


def is_quiet(listing):
    """Nothing is crossed, seen or unseen, and there is no delivery or auction for a halt to end."""
    bid, ask = (
        min(each.best_key for each in (side.displayed, side.hidden, side.conditional, side.ranges))
        for side in (listing.book.bids, listing.book.asks)
    )
    is_crossed = bid + ask <= 0 and listing.rules.name not in ("nnms", "soes")
    has_delivery = any(item.kind == "delivery" for item in listing.inbox.values())
    return not (listing.is_halted or is_crossed or has_delivery or listing.status().get("auction"))


def outcomes(recorder):
    return [
        (row.time, row.event, row.order_id, row.price, row.execution_quantity, row.reason)
        for row in recorder.audit
        if row.event in OUTCOMES
    ]


def survey(days):
    """How often each rule was broken, on that many days shared among the rulebooks."""
    found = Counter()
    for day in range(days):
        seed, rulebook = day // len(RULEBOOKS), list(RULEBOOKS)[day % len(RULEBOOKS)]
        breaches = violations(*history(seed, rulebook))
        difference = twin_difference(seed, rulebook)[1]
        found.update(rule for rule, _ in breaches)
        found["twin"] += difference is not None
        for each in [*breaches[:1], *filter(None, [difference])]:
            print(rulebook, seed, *each, file=sys.stderr)
    return +found


if __name__ == "__main__":
    breaches = survey(int(sys.argv[1]))
    print(json.dumps(breaches))
    sys.exit(bool(breaches))
