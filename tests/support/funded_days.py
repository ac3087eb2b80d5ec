"""Stormy days on which most participants are funded, and seldom have quite enough."""

import json
import sys
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from datetime import time

from montage.journal.recorder import Recorder
from montage_engine import (
    DOLLAR,
    FEES,
    OUTSIDE,
    RULEBOOKS,
    SIZE_TERMS,
    UNIT,
    Refusal,
    Terms,
    moment,
    parse_amount,
    restore,
    state_hash,
    take_snapshot,
    try_out,
)
from montage_engine import commands as c
from support.accounts import check_accounts, overdrawn
from support.invariants import Watch, describe
from support.random_day import DAYS, FIRMS
from support.random_flow import SYMBOL
from support.stormy_days import Storm, rules_for

UNFUNDED = "UTP1"
FEE_RULES = [
    {"fees": "none"},
    {"fees": "percent", "maker_fee_percent": "-0.0137", "taker_fee_percent": "0.3333333"},
    {"fees": "percent", "maker_fee_percent": "2.5", "taker_fee_percent": "0.07"},
    {"fees": "maker_taker", "maker_fee": "0.00013"},
    {"fees": "rule_4714"},
    {"fees": "monthly_tiers"},
]


class FundedStorm(Storm):
    def next_command(self, now):
        roll, features = self.random.random(), self.listing.rules.features
        if roll < 0.10:
            return self.transfer()
        if roll < 0.105:
            return c.UpdateSymbol(SYMBOL, dict(self.random.choice(FEE_RULES)), {})
        if roll < 0.11:
            return c.SetTickSize(SYMBOL, self.flow.tick * self.random.choice([1, 1, 2]))
        if roll < 0.115:
            return c.ResumeVenue() if self.engine.is_halted else c.HaltVenue()
        if roll < 0.2 and self.engine.is_halted:
            return c.ResumeVenue()
        if roll < 0.27 and "linked_orders" in features:
            return self.in_units(self.random.choice([self.oco, self.bracket, self.newer])(now))
        return self.in_units(super().next_command(now))

    def transfer(self):
        pick, reference = self.random.choice, self.listing.reference
        firm, steps = self.flow.firm(), self.flow.size() * pick([1, 1, 3])
        asset, amount = pick(
            [
                (reference.base, steps * reference.step),
                (reference.quote, reference.value(steps, self.flow.price(0)) + pick([0, 7])),
            ]
        )
        free = self.engine.participants[firm].account.balance(asset).free
        if self.flow.chance(0.25) and free > 0:
            return c.Withdraw(firm, asset.name, pick([free, free, amount]))
        if self.flow.chance(0.15):
            return c.SetCredit(firm, asset.name, pick([0, amount]))
        return c.Deposit(firm, asset.name, amount, f"t{self.random.randrange(300)}")

    def leg(self, firm, side, quantity):
        flow, pick = self.flow, self.random.choice
        stop = pick(
            [
                {"stop_price": flow.price(0)},
                {"stop_price": flow.price(0), "trigger": "favorable"},
                {"trail_percent": DOLLAR // 10},
                {
                    "trail_offset": flow.ticks(),
                    "trail_from": flow.price(0),
                    "trigger": pick([None, "favorable"]),
                },
            ]
        )
        limit = pick([{}, {}, {"post_only": True}, {"all_or_none": True}, flow.reserve(quantity)])
        terms = pick([stop, limit]) | {"time_in_force": pick(["day", "gtc"])}
        terms["tag"] = pick([None, "mine"])
        price = flow.price(-1 if side == "buy" else 1)
        is_market = terms.keys() >= stop.keys() and flow.chance(0.5)
        terms = Terms(**terms, self_trade=flow.mode())
        return c.NewOrder(firm, SYMBOL, side, quantity, 0 if is_market else price, None, terms)

    def oco(self, now):
        firm, side = self.flow.firm(), self.random.choice(["buy", "sell"])
        sides = [side, self.random.choice([side, side, "buy", "sell"])]
        return c.LinkedOrders(firm, "oco", [self.leg(firm, s, self.flow.size()) for s in sides])

    def bracket(self, now):
        entry = self.flow.order(self.flow.firm(), now)
        firm, side = entry.participant, "sell" if entry.side == "buy" else "buy"
        exits = [self.leg(firm, side, entry.quantity) for _ in range(2)]
        if self.flow.chance(0.5):
            for each in (entry, *exits):
                each.terms = replace(each.terms, self_trade="allow")
        return c.LinkedOrders(firm, "bracket", [entry, *exits])

    def newer(self, now):
        firm, side = self.flow.firm(), self.random.choice(["buy", "sell"])
        if self.flow.chance(0.5):
            return self.leg(firm, side, self.flow.size())
        amount = self.listing.reference.value(self.flow.size(), self.flow.price(0)) + 12_345
        lasts = self.random.choice(["day", "fok"])
        terms = Terms(quote_quantity=amount, time_in_force=lasts, self_trade=self.flow.mode())
        return c.NewOrder(firm, SYMBOL, side, 0, 0, None, terms)

    def in_units(self, command):
        """The flow counts steps, and a command counts units."""
        step = self.listing.book.step
        if isinstance(command, c.LinkedOrders):
            return replace(command, orders=[self.in_units(each) for each in command.orders])
        if step == UNIT or not hasattr(command, "has_fractions"):
            return command

        def scaled(thing, *names):
            sizes = {name: getattr(thing, name, None) for name in names}
            return thing and replace(thing, **{n: size * step for n, size in sizes.items() if size})

        if isinstance(command, c.SetLimits):
            sizes = command.limits.keys() & {"max_position", "max_order_quantity"}
            command.limits |= {name: command.limits[name] * step for name in sizes}
        elif isinstance(command, c.NewQuote):
            names = ("size", "reserve_size", "refresh_size", "auto_refresh_size")
            command.bid, command.ask = scaled(command.bid, *names), scaled(command.ask, *names)
        elif hasattr(command, "terms"):
            command.terms = scaled(command.terms, *SIZE_TERMS)
        return replace(scaled(command, "quantity"), has_fractions=True)


def opened(seed, rulebook):
    """Every third day is in an event contract, and in `standard` every other has a fine step."""
    rules = rules_for(seed, rulebook) | FEE_RULES[seed // 2 % len(FEE_RULES)]
    listing = c.AddSymbol(SYMBOL, rulebook, rules=rules)
    if seed % 3 == 2:
        rules["max_price"] = str(2004 * RULEBOOKS[rulebook].tick_size / DOLLAR * (1 + seed % 2))
    elif seed % 3 == 1:
        listing.base_asset = "COIN"
    if rulebook == "standard" and seed % 5 == 4:
        rules["allocation"] = "pro_rata"
    if rulebook == "standard" and seed % 2:
        listing.quantity_step = UNIT // 40_000
    recorder, start = Recorder(), moment(DAYS[0], time(6))
    recorder.apply(listing, start)
    for name, kind in FIRMS.items():
        recorder.apply(c.AddParticipant(name, kind, funded=name != UNFUNDED), start)
    return recorder


def play_funded_day(seed, rulebook):
    """Checks the money after every command, and gives the day's recorder."""
    recorder, watch = opened(seed, rulebook), Watch()
    engine, ledger, counted = recorder.engine, Counter(), 0
    storm, twin = FundedStorm(seed, rulebook, engine), None

    def apply(command, now):
        nonlocal counted
        if isinstance(command, c.NewOrder):
            # The twin is spared this, so any trace that it leaves sets the two apart.
            with suppress(Refusal):
                try_out(engine, command)
        events = recorder.apply(command, now)
        if twin is not None:
            assert describe(twin.apply(command, now)) == describe(events), command
        watch.check(engine, events)
        check_accounts(engine)
        assert isinstance(command, c.SettleSymbol) or not overdrawn(engine), command
        for entry in recorder.entries[counted:]:
            amount = parse_amount(entry.amount)
            assert amount > 0
            ledger[entry.payer, entry.asset] -= amount
            ledger[entry.payee, entry.asset] += amount
        counted = len(recorder.entries)
        assert +ledger == +balances(engine) and -ledger == -balances(engine)

    for step, now in enumerate(storm.times()):
        if step % 23 == 0:
            assert twin is None or state_hash(twin) == state_hash(engine)
            twin = restore(json.loads(json.dumps(take_snapshot(engine))))
        apply(c.Tick(), now)
        for _ in range(1 if step else 40):
            apply(storm.next_command(now) if step else storm.transfer(), now)
    price = min(storm.flow.price(0), storm.listing.book.max_price)
    apply(c.SettleSymbol(SYMBOL, price if seed % 4 else 0), now)
    assert engine.listings[SYMBOL].settlement_price is not None
    assert state_hash(restore(take_snapshot(engine))) == state_hash(engine)
    return recorder


def balances(engine):
    found = Counter()
    for asset in engine.assets.all:
        found.update({(FEES, asset.name): asset.fees, (OUTSIDE, asset.name): -asset.deposited})
    for owner in engine.participants.values():
        found.update({(owner.id, each.asset.name): each.total for each in owner.account.balances()})
    return found


if __name__ == "__main__":
    for day in range(int(sys.argv[1])):
        seed, rulebook = day // len(RULEBOOKS), list(RULEBOOKS)[day % len(RULEBOOKS)]
        try:
            play_funded_day(seed, rulebook)
        except Exception as error:
            error.add_note(f"on day {seed} of {rulebook}")
            raise
    print(f"{sys.argv[1]} funded days: every asset was conserved, and nobody overspent.")
