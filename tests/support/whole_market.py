"""Seeded commands for a venue that has a symbol under every rulebook."""

import random
from dataclasses import replace
from types import SimpleNamespace

from montage_engine import RULEBOOKS, commands
from support.random_day import FIRMS, RandomDay
from support.random_flow import SYMBOL
from support.special_days import CONTROLS, DealerDay, OperatedDay, OptionsDay

FLOWS = dict.fromkeys(("nnms", "soes"), DealerDay)
FLOWS |= dict.fromkeys(("box", "raes", "ise", "amex"), OptionsDay)
RULES = {"amex": {"specialist": "MMA"}, "raes": {"wheel": "spokes"}}


def opening_commands():
    yield from (commands.AddParticipant(name, kind) for name, kind in FIRMS.items())
    for name in RULEBOOKS:
        yield commands.AddSymbol(name.upper(), name, rules=RULES.get(name, {}))
    yield commands.AddSymbol("OPERATED", rules=CONTROLS)


class WholeMarket:
    def __init__(self, seed, engine):
        self.random, self.engine, self.flows = random.Random(seed), engine, {}
        for symbol, listing in engine.listings.items():
            kind = OperatedDay if symbol == "OPERATED" else FLOWS.get(listing.rules.name, RandomDay)
            self.flows[symbol] = kind(f"{seed} {symbol}", self.as_if_alone(symbol))

    def as_if_alone(self, symbol):
        listing = self.engine.listings[symbol]
        firms = self.engine.participants
        return SimpleNamespace(listings={SYMBOL: listing}, inbox=listing.inbox, participants=firms)

    def next_command(self, now):
        symbol = self.random.choice(list(self.flows))
        command = self.flows[symbol].next_command(now)
        if isinstance(command, commands.NewOrder) and self.random.random() < 0.3:
            command.client_order_id = f"id-{self.random.randrange(10_000)}"
        has_symbol = getattr(command, "symbol", None) == SYMBOL
        return replace(command, symbol=symbol) if has_symbol else command
