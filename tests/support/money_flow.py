"""Seeded transfers, funded orders and settlements, on one event contract after another."""

import random

from montage_engine import DOLLAR, UNIT
from montage_engine import commands as c

FUNDED = ["FUND1", "FUND2", "FUND3"]


class MoneyFlow:
    def __init__(self, seed, engine):
        self.random, self.engine = random.Random(f"{seed} money"), engine

    def next_command(self):
        pick, roll = self.random.choice, self.random.random()
        firm = pick(FUNDED)
        if firm not in self.engine.participants:
            return c.AddParticipant(firm, "order_entry", funded=True)
        events = [each for each in self.engine.all_listings if each.rules.max_price()]
        if not events or events[-1].settlement_price is not None:
            rules = {"max_price": 1, "fees": "percent", "taker_fee_percent": "0.25"}
            return c.AddSymbol(f"EVENT{len(events)}", rules=rules, quantity_step=UNIT // 100)
        symbol = events[-1].symbol
        if roll < 0.05:
            return c.SettleSymbol(symbol, pick([0, DOLLAR]))
        if roll < 0.35:
            # Few ids, so that many of these are retries.
            number = self.random.randrange(60)
            kind = c.Deposit if number % 4 else c.Withdraw
            asset = "USD" if number % 5 else symbol
            return kind(firm, asset, (number + 1) * DOLLAR // 4, f"transfer-{number}")
        size, price = self.random.randint(1, 900) * UNIT // 100, pick([0, 40, 50, 60])
        side = pick(["buy", "sell"])
        return c.NewOrder(firm, symbol, side, size, price * DOLLAR // 100, has_fractions=True)
