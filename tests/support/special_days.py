"""Random days for the dealer and options rulebooks, and with an operator who keeps stepping in."""

from datetime import time

from montage_engine import DOLLAR, SECOND_NS, Terms, moment
from montage_engine import commands as c
from support.random_day import DAYS, FIRMS, RandomDay
from support.random_flow import SYMBOL

CENT = DOLLAR // 100
MAKERS = [name for name, kind in FIRMS.items() if kind == "market_maker"]
CONTROLS = {
    "price_band_percent": 2,
    "breaker_percent": "0.4",
    "breaker_window_seconds": 20,
    "breaker_halt_seconds": 6,
    "fees": "monthly_tiers",
}


class OperatedDay(RandomDay):
    def next_command(self, now):
        if self.random.random() > 0.1:
            return super().next_command(now)
        firm, pick = self.firm(), self.random.choice
        return pick(
            [
                c.Halt(SYMBOL),
                *[c.Resume(SYMBOL)] * 4,
                c.SetTickSize(SYMBOL, pick([self.tick, DOLLAR // 8]), self.chance(0.3)),
                *[c.SetTickSize(SYMBOL, self.tick)] * 2,
                c.Kill(firm, self.chance(0.5)),
                *[c.ReleaseKill(firm)] * 3,
                c.CancelAfter(firm, 3 * SECOND_NS),
                c.SetLimits(firm, {"max_position": 5000}),
            ]
        )

    def times(self):
        return (now for now in super().times() if now < moment(DAYS[1], time(8)))


class DealerDay(RandomDay):
    def next_command(self, now):
        maker = self.random.choice(MAKERS)
        if self.chance(0.08):
            kind = self.random.choice(
                [c.JoinWheel, c.JoinWheel, c.LeaveWheel, c.Reinstate, c.ExcuseWithdrawal]
            )
            return (
                kind(maker, SYMBOL)
                if self.chance(0.8)
                else c.AcceptPreferences(maker, SYMBOL, ["OE1"])
            )
        return super().next_command(now)

    def order(self, firm, now):
        side = self.random.choice(["buy", "buy", "sell", "sell_short"])
        quantity = self.random.choice([30, 70, 100, 250, 500, 500, 1430, 4000])
        price = self.maybe(self.price(2 if side == "buy" else -2)) or 0
        lasts = self.random.choice(["day", "day", "day", "ioc"])
        terms = Terms(time_in_force=lasts, capacity="agency", self_trade=self.mode())
        return c.NewOrder(firm, SYMBOL, side, quantity, price, None, terms)

    def quote(self, firm):
        command = super().quote(self.random.choice([firm, *MAKERS]))
        command.agency = self.chance(0.1)
        for side in filter(None, (command.bid, command.ask)):
            side.refresh_size = None
            if "quote_reserve" not in self.engine.listings[SYMBOL].rules.features:
                side.reserve_size = 0
        return command


class OptionsDay(RandomDay):
    def next_command(self, now):
        maker, roll = self.random.choice(["MMA", "MMB", "MMC"]), self.random.random()
        side = self.random.choice(["buy", "sell"])
        cents = max(CENT, self.price(0) + self.random.randint(-4, 4) * CENT)
        if roll < 0.06:
            bid = self.price(-2)
            return c.SetAwayMarket(
                SYMBOL, self.maybe(bid, 0.8), self.maybe(bid + self.ticks(), 0.8)
            )
        if roll < 0.3 and self.base == "box":
            start = c.StartAuction("OE1", SYMBOL, side, self.size(), cents)
            return self.random.choice([start, c.Improve(maker, SYMBOL, self.size(), cents)])
        if roll < 0.2 and self.base == "raes":
            volume = c.ReportFloorVolume(maker, SYMBOL, self.size(), self.maybe("DPM"))
            joining = [c.JoinWheel(maker, SYMBOL)] * 3 + [c.LeaveWheel(maker, SYMBOL)]
            return self.random.choice([*joining, volume, c.CloseReview(SYMBOL)])
        if roll < 0.2 and self.engine.inbox:
            action = self.random.choice(["accept", "display"])
            part = self.maybe(1) if action == "accept" else None
            return c.Respond("MMA", self.random.choice(list(self.engine.inbox)), action, part)
        known = [(f.id, n) for f in self.engine.participants.values() for n in f.live]
        command = self.command(now, sorted(known, key=lambda pair: pair[1]))
        if isinstance(command, c.Cancel) and self.chance(0.3):
            command.participant = c.OPERATOR
        return command

    def order(self, firm, now):
        side, quantity = self.random.choice(["buy", "sell"]), self.size()
        extras = {
            "box": [
                {"type": "top"},
                {"type": "market_on_open"},
                {"min_quantity": min(quantity, 5)},
            ],
            "ise": [{"preferenced_to": "MMA"}],
            "amex": [{"display_instruction": "do_not_display"}],
            "raes": [{"capacity": "agency"}],
        }[self.base]
        terms = self.random.choice(
            [{}, {}, {"time_in_force": "gtc"}, {"time_in_force": "ioc"}, *extras]
        )
        price = 0 if "type" in terms or self.chance(0.25) else self.price(0)
        return c.NewOrder(
            firm, SYMBOL, side, quantity, price, None, Terms(**terms, self_trade=self.mode())
        )

    def quote_side(self, price):
        return c.QuoteSide(price, self.size())

    def size(self):
        return self.random.choice([1, 2, 5, 10, 20, 30])
