"""Seeded commands that mix every order type, crowded onto a few prices so that they collide."""

import random

from montage_engine import SECOND_NS, Terms
from montage_engine.values.commands import (
    Amend,
    Cancel,
    CancelAll,
    NewOrder,
    NewQuote,
    QuoteSide,
    WithdrawQuote,
)

TICK = 1_000_000
SYMBOL = "XYZ"
FIRMS = ["A", "B", "C", "D"]
MODES = ["allow", "internalize", "skip_own", "cancel_newest", "cancel_oldest", "cancel_both"]
KINDS = ["plain", "market", "timed", "post_only", "reserve", "hidden", "peg", "discretion", "some"]


class RandomFlow:
    firms = FIRMS
    tick = TICK

    def __init__(self, seed):
        self.random = random.Random(seed)
        # Some seeds trade next to the lowest price, and each favors different kinds of order.
        self.middle = self.random.choice([4, 2000, 2000])
        self.weights = [self.random.choice([1, 1, 4]) for _ in KINDS]
        self.quoters = set()

    def command(self, now, orders):
        """`orders` is the (owner, id) of orders that exist, newest last."""
        roll, firm = self.random.random(), self.firm()
        if roll < 0.60 or not orders:
            return self.order(firm, now)
        if roll < 0.74:
            return self.quote(firm)
        if roll < 0.75 and firm in self.quoters:
            return WithdrawQuote(firm, SYMBOL)
        if roll < 0.76:
            return CancelAll(firm)
        owner, order_id = self.random.choice(orders[-25:])
        owner = firm if self.chance(0.05) else owner
        if roll < 0.88:
            return Cancel(owner, order_id)
        if self.chance(0.6):
            return Amend(owner, order_id, quantity=self.size())
        return Amend(owner, order_id, quantity=self.maybe(self.size()), price=self.price(0))

    def order(self, firm, now):
        side = self.random.choice(["buy", "buy", "sell", "sell_short"])
        quantity, price = self.size(), self.price(-1 if side == "buy" else 1)
        kind = self.random.choices(KINDS, self.weights)[0]
        terms = getattr(self, kind)(quantity, now, side)
        if kind == "market" or "peg" in terms:
            price = 0
        terms |= {"self_trade": self.mode(), "attributable": self.chance(0.3)}
        return NewOrder(firm, SYMBOL, side, quantity, price, None, Terms(**terms))

    def plain(self, *_):
        return {"time_in_force": self.random.choice(["day", "gtc"])}

    def market(self, quantity, *_):
        return self.random.choice([{}, {"time_in_force": "fok"}, self.condition(quantity)])

    def timed(self, _, now, __):
        soon = now + self.random.randint(1, 5) * 3600 * SECOND_NS
        gtd = {"time_in_force": "gtd", "expire_at": soon}
        return self.random.choice([{"time_in_force": "ioc"}, {"time_in_force": "fok"}, gtd])

    def post_only(self, quantity, *_):
        return {
            "post_only": True,
            **self.random.choice([{}, self.reserve(quantity), self.hidden()]),
        }

    def reserve(self, quantity, *_):
        display = self.random.randint(1, quantity)
        return {"display_quantity": display, "refresh_quantity": self.maybe(self.size())}

    def hidden(self, *_):
        return {"display_quantity": 0}

    def peg(self, quantity, _, side):
        peg = self.random.choice(["primary", "reverse", "midpoint"])
        terms = {"peg": peg, "peg_cap": self.maybe(self.price(1 if side == "buy" else -1))}
        if peg == "reverse":
            terms["peg_offset"] = self.maybe(self.ticks())
        extras = [{}, {}, self.hidden(), self.condition(quantity)]
        return terms | self.random.choice(extras + [self.reserve(quantity)] * (peg != "midpoint"))

    def discretion(self, quantity, *_):
        extras = self.random.choice([{}, {"peg": "primary"}])
        return {"discretion": self.ticks(), **extras, **(self.maybe(self.reserve(quantity)) or {})}

    def some(self, quantity, *_):
        return self.condition(quantity) | (self.maybe({"time_in_force": "ioc"}, 0.2) or {})

    def condition(self, quantity):
        minimum = {"min_quantity": self.random.randint(1, quantity)}
        return self.random.choice([{"all_or_none": True}, minimum])

    def quote(self, firm):
        self.quoters.add(firm)
        bid = self.price(-2)
        sides = [self.quote_side(bid), self.quote_side(bid + self.ticks())]
        if self.chance(0.15):
            sides[self.random.randrange(2)] = None
        return NewQuote(firm, SYMBOL, *sides, self_trade=self.mode())

    def quote_side(self, price):
        side = QuoteSide(price, self.size())
        if self.chance(0.3):
            side.reserve_size, side.refresh_size = self.size(), self.maybe(self.size())
        if self.chance(0.4):
            side.auto_refresh_step = self.random.randint(1, 2) * self.tick
            side.auto_refresh_size = self.maybe(self.small_size(), 0.95)
        return side

    def mode(self):
        return self.maybe(self.random.choice(MODES), 0.8)

    def price(self, lean):
        return max(1, self.middle + lean + self.random.randint(-3, 3)) * self.tick

    def size(self):
        return self.random.choice([1, 2, 3, 5, 5, 8, 10, 10, 25])

    def small_size(self):
        return self.random.randint(1, 3)

    def firm(self):
        return self.random.choice(self.firms)

    def ticks(self):
        return self.random.randint(1, 4) * self.tick

    def chance(self, odds):
        return self.random.random() < odds

    def maybe(self, value, odds=0.4):
        return value if self.chance(odds) else None
