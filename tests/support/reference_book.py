"""The standard rulebook, written to be obvious: one flat list, sorted anew for every question.

It shares no code with the engine. To learn whether an order can get its minimum, it trades the
order on a copy of the whole book.
"""

import copy
from dataclasses import dataclass, field, replace

from montage_engine import Terms, commands


@dataclass
class Entry:
    id: int
    owner: str
    buys: bool
    quantity: int
    price: int
    terms: Terms
    filled: int = 0
    pegged: bool = False
    live: bool = True
    stamp: int = 0
    shown: list = field(default_factory=list)  # [stamp, size], oldest first

    @property
    def open(self):
        return self.quantity - self.filled if self.live else 0

    @property
    def displayed(self):
        return sum(size for _, size in self.shown)

    @property
    def conditional(self):
        return self.terms.all_or_none or self.terms.min_quantity is not None

    @property
    def hidden(self):
        return self.terms.display_quantity == 0 or self.terms.peg == "midpoint"

    @property
    def mode(self):
        return self.terms.self_trade or "cancel_newest"

    @property
    def minimum(self):
        if self.terms.all_or_none or self.terms.time_in_force == "fok":
            return self.open
        return min(self.terms.min_quantity or 0, self.open)

    @property
    def first_stamp(self):
        return self.shown[0][0] if self.shown else self.stamp

    def toward(self, amount):
        """An amount in the direction that makes this order more eager."""
        return amount if self.buys else -amount

    def accepts(self, price, limit):
        return not limit or self.toward(limit - price) >= 0


class Refused(Exception):
    pass


class ReferenceBook:
    def __init__(self, tick, keeps_priority, allowance):
        self.tick, self.keeps_priority, self.allowance = tick, keeps_priority, allowance
        self.resting = []
        self.finished = set()
        self.events = []
        self.changed = set()
        self.last_id = self.last_stamp = self.refreshes = 0

    def apply(self, command):
        self.events = []
        try:
            getattr(self, f"on_{command.op}")(command)
        except Refused as refusal:
            return [("rejected", refusal.args[0])]
        self.settle()
        return self.events

    def expire(self, is_due, reason):
        self.events = []
        for entry in sorted(filter(is_due, self.resting), key=lambda e: e.id):
            self.end(entry, "expired", reason)
        self.settle()
        return self.events

    def on_order(self, command):
        buys, terms = command.side == "buy", command.terms
        entry = Entry(
            self.last_id + 1, command.participant, buys, command.quantity, command.price, terms
        )
        if terms.peg:
            entry.pegged = True
            self.reprice(entry)
        self.refuse_if_it_would_trade(entry)
        self.last_id += 1
        self.report("accepted", entry)
        self.enter(entry)

    def on_amend(self, command):
        entry = self.own_order(command)
        quantity, price = command.quantity or entry.quantity, command.price or entry.price
        if command.price and entry.pegged:
            raise Refused("invalid_terms")
        if quantity <= entry.filled:
            self.end(entry, "canceled", "amended")
        elif price == entry.price and quantity <= entry.quantity:
            entry.quantity = quantity
            self.cut_display(entry, min(entry.displayed, entry.open))
            self.shrank(entry)
            self.report("amended", entry)
        else:
            self.refuse_if_it_would_trade(replace(entry, quantity=quantity, price=price, shown=[]))
            self.lift(entry)
            entry.quantity, entry.price = quantity, price
            self.report("amended", entry)
            self.enter(entry)

    def on_cancel(self, command):
        self.end(self.own_order(command), "canceled", "requested")

    def on_cancel_all(self, command):
        for entry in sorted(self.resting, key=lambda e: e.id):
            if entry.owner == command.participant and entry.terms.type != "quote":
                self.end(entry, "canceled", "requested")

    def on_withdraw_quote(self, command):
        for buys in (True, False):
            if old := self.quote_side(command.participant, buys):
                self.end(old, "canceled", "withdrawn")

    def on_quote(self, command):
        entering = []
        for buys, side in ((True, command.bid), (False, command.ask)):
            old = self.quote_side(command.participant, buys)
            if old and side and old.price == side.price:
                self.requote(old, side, quote_terms(side, command.self_trade))
                continue
            if old:
                self.end(old, "canceled", "replaced")
            if side:
                entering.append((buys, side))
        for buys, side in entering:
            self.last_id += 1
            size, terms = side.size + side.reserve_size, quote_terms(side, command.self_trade)
            entry = Entry(self.last_id, command.participant, buys, size, side.price, terms)
            self.report("quoted", entry)
            while entry:
                self.enter(entry)
                entry = self.auto_refreshed(entry)

    def requote(self, entry, side, terms):
        entry.terms = terms
        entry.quantity = entry.filled + side.size + side.reserve_size
        if side.size > entry.displayed:
            entry.shown.append([self.next_stamp(), side.size - entry.displayed])
        self.cut_display(entry, side.size)
        self.changed.add(entry.buys)
        self.report("requoted", entry)

    def auto_refreshed(self, old):
        step = old.terms.auto_refresh_step
        if not step or old.filled < old.quantity or self.refreshes == self.allowance:
            return None
        price = old.price - old.toward(step)
        if price < self.tick:
            return None
        self.refreshes += 1
        self.last_id += 1
        terms = replace(old.terms, display_quantity=None, refresh_quantity=None)
        size = old.terms.auto_refresh_size or 1000
        entry = Entry(self.last_id, old.owner, old.buys, size, price, terms)
        self.report("auto_refreshed", entry)
        return entry

    def enter(self, entry):
        used_up = self.trade(entry) if self.can_get_minimum(entry) else []
        if entry.live and (not entry.price or entry.terms.time_in_force in ("ioc", "fok")):
            self.end(entry, "canceled", "unfilled")
        elif entry.live:
            self.rest(entry, entry.terms.display_quantity)
        self.refresh(used_up)

    def can_get_minimum(self, entry):
        if not entry.minimum:
            return True
        return self.rehearse(entry, leaves=False).filled - entry.filled >= entry.minimum

    def refuse_if_it_would_trade(self, entry):
        if entry.terms.post_only:
            after = self.rehearse(entry, leaves=True)
            if after.filled > entry.filled or not after.live:
                raise Refused("would_trade")

    def rehearse(self, entry, leaves):
        book = copy.copy(self)
        book.resting = [replace(e, shown=[list(s) for s in e.shown]) for e in self.resting]
        book.events, book.changed, book.finished = [], set(), set()
        if leaves:
            book.resting = [e for e in book.resting if e.id != entry.id]
        double = next((e for e in book.resting if e.id == entry.id), replace(entry, shown=[]))
        book.trade(double)
        return double

    def trade(self, entry):
        """Price by price up to the limit, then other orders' discretion at the limit."""
        limit = self.limit(entry)
        used_up, done = [], set()
        while entry.live:
            others = [e for e in self.resting if e.buys != entry.buys and self.can_be_hit(e)]
            prices = {e.price for e in others if entry.accepts(e.price, limit)} - done
            if not prices:
                break
            price = min(prices, key=entry.toward)
            done.add(price)
            queue = priority([e for e in others if e.price == price])
            used_up += self.trade_at(entry, price, queue)
        if entry.live and limit:
            reaching = [
                e
                for e in self.resting
                if e.buys != entry.buys and e.terms.discretion
                if e.accepts(limit, self.limit(e)) and not e.accepts(limit, e.price)
            ]
            reaching.sort(key=lambda e: (-e.toward(self.limit(e)), e.stamp))
            used_up += self.trade_at(entry, limit, [(e, e.open) for e in reaching])
        return used_up

    def trade_at(self, entry, price, queue):
        if entry.mode == "internalize":
            queue.sort(key=lambda pair: pair[0].owner != entry.owner)
        shares, skipped, wanted, stopped = {}, [], entry.open, False
        for other, size in queue:
            if not wanted or stopped or other.minimum > wanted:
                continue
            if other.owner == entry.owner and "skip_own" in (entry.mode, other.mode):
                skipped.append(other)
            elif other.owner == entry.owner and entry.mode.startswith("cancel"):
                if entry.mode != "cancel_newest":
                    shares[other.id] = (other, 0)
                stopped = entry.mode != "cancel_oldest"
            else:
                quantity = min(size, wanted)
                wanted -= quantity
                shares[other.id] = (other, shares.get(other.id, (other, 0))[1] + quantity)
        for other in skipped if wanted and not stopped else []:
            if entry not in self.resting or entry.stamp > other.first_stamp:
                stopped = True
                break
            shares[other.id] = (other, 0)
        for other, quantity in shares.values():
            if quantity:
                self.execute(entry, other, price, quantity)
            else:
                self.end(other, "canceled", "self_trade")
        if stopped:
            self.end(entry, "canceled", "self_trade")
        return [e for e, _ in shares.values() if e.live and e.shown and not e.displayed]

    def execute(self, entry, other, price, quantity):
        for party in (entry, other):
            party.filled += quantity
            if party in self.resting:
                self.shrank(party)
            if not party.open:
                self.finish(party)
        rest = quantity
        for part in other.shown:
            taken = min(part[1], rest)
            part[1] -= taken
            rest -= taken
        other.shown = [part for part in other.shown if part[1]] or other.shown[:1]
        self.events.append(("execution", entry.id, other.id, price, quantity))
        if renewed := self.auto_refreshed(other):
            self.rest(renewed, None)

    def refresh(self, used_up):
        for entry in used_up:
            size = min(entry.terms.refresh_quantity or entry.terms.display_quantity, entry.open)
            if not self.keeps_priority:
                entry.stamp = entry.shown[0][0] = self.next_stamp()
            entry.shown[0][1] = size
            self.report("refreshed", entry)

    def settle(self):
        before = None
        while before != len(self.events):
            before = len(self.events)
            self.move_pegs()
            self.retry_conditionals()
        self.changed = set()
        self.refreshes = 0

    def move_pegs(self):
        moving = [e for e in self.resting if e.pegged and self.peg_target(e) != e.price]
        moving.sort(key=lambda e: e.id)
        for entry in moving:
            self.lift(entry)
        for entry in moving:
            try:
                self.reprice(entry)
            except Refused as refusal:
                self.end(entry, "canceled", refusal.args[0])
            else:
                self.report("repriced" if entry.pegged else "capped", entry)
                self.enter(entry)

    def retry_conditionals(self):
        sides = [
            sorted(
                (e for e in self.resting if e.conditional and e.buys == buys and self.reaches(e)),
                key=lambda e: (-e.toward(e.price), e.stamp),
            )
            for buys in (True, False)
            if (not buys) in self.changed
        ]
        self.changed = set()
        for side in sorted(filter(None, sides), key=lambda side: side[0].stamp):
            for entry in side:
                if entry.live and self.can_get_minimum(entry):
                    self.refresh(self.trade(entry))

    def peg_target(self, entry):
        bid, ask = self.reference(True), self.reference(False)
        own, other = (bid, ask) if entry.buys else (ask, bid)
        if entry.terms.peg == "primary":
            return own
        if entry.terms.peg == "reverse":
            return other and other - entry.toward(entry.terms.peg_offset or self.tick)
        return bid and ask and (bid + ask) // 2

    def reprice(self, entry):
        target, cap = self.peg_target(entry), entry.terms.peg_cap
        if target is None:
            raise Refused("no_peg_reference")
        if cap and entry.toward(target - cap) >= 0:
            entry.price, entry.pegged = cap, False
        elif target < self.tick:
            raise Refused("price_out_of_range")
        else:
            entry.price = target

    def reference(self, buys):
        prices = [e.price for e in self.resting if e.buys == buys and e.shown and not e.pegged]
        return (max if buys else min)(prices, default=None)

    def limit(self, entry):
        if not entry.terms.discretion:
            return entry.price
        return max(entry.price + entry.toward(entry.terms.discretion), self.tick)

    def reaches(self, entry):
        others = (e for e in self.resting if e.buys != entry.buys)
        return any(entry.accepts(self.limit(e), entry.price) for e in others)

    def can_be_hit(self, entry):
        displayed = (e for e in self.resting if e.buys != entry.buys and e.shown)
        return not entry.conditional or not any(
            entry.accepts(e.price, entry.price) for e in displayed
        )

    def rest(self, entry, display):
        entry.stamp = self.next_stamp()
        if not entry.hidden and not entry.conditional:
            entry.shown = [[entry.stamp, min(display or entry.open, entry.open)]]
        self.resting.append(entry)
        self.changed.add(entry.buys)

    def cut_display(self, entry, size):
        while entry.displayed > size:
            entry.shown[-1][1] -= min(entry.shown[-1][1], entry.displayed - size)
            entry.shown = [part for part in entry.shown if part[1]]

    def shrank(self, entry):
        self.changed.add(entry.buys)
        if entry.conditional and entry.open:
            self.changed.add(not entry.buys)

    def lift(self, entry):
        if entry in self.resting:
            self.resting.remove(entry)
            self.changed.add(entry.buys)
        entry.shown = []

    def finish(self, entry):
        self.lift(entry)
        entry.live = False
        if entry.terms.type != "quote":
            self.finished.add((entry.owner, entry.id))

    def end(self, entry, status, reason):
        self.finish(entry)
        self.report(status, entry, reason)

    def report(self, kind, entry, reason=None):
        self.events.append((kind, entry.id, entry.price, entry.filled, entry.open, reason))

    def next_stamp(self):
        self.last_stamp += 1
        return self.last_stamp

    def quote_side(self, owner, buys):
        sides = (e for e in self.resting if e.terms.type == "quote")
        return next((e for e in sides if (e.owner, e.buys) == (owner, buys)), None)

    def own_order(self, command):
        wanted = (command.participant, command.order_id)
        for entry in self.resting:
            if (entry.owner, entry.id) == wanted and entry.terms.type != "quote":
                return entry
        raise Refused("too_late" if wanted in self.finished else "unknown_order")

    def display(self, buys):
        """(price, order id, size) for each displayed part, in priority."""
        parts = [(e, *part) for e in self.resting if e.buys == buys for part in e.shown]
        parts.sort(key=lambda part: (-part[0].toward(part[0].price), part[1]))
        return [(entry.price, entry.id, size) for entry, _, size in parts]


def priority(entries):
    """(order, size) in the turn that each is met at one price."""
    by_time = sorted(entries, key=lambda e: e.first_stamp)
    parts = sorted(((part, e) for e in entries for part in e.shown), key=lambda pair: pair[0])
    return [
        *((e, size) for (_, size), e in parts),
        *((e, e.open - e.displayed) for e in by_time if e.shown and e.open > e.displayed),
        *((e, e.open) for e in by_time if e.hidden and not e.conditional),
        *((e, e.open) for e in by_time if e.conditional),
    ]


def quote_terms(side: commands.QuoteSide, self_trade):
    return Terms(
        type="quote",
        time_in_force="gtc",
        display_quantity=side.size if side.reserve_size else None,
        refresh_quantity=side.refresh_size,
        auto_refresh_step=side.auto_refresh_step,
        auto_refresh_size=side.auto_refresh_size,
        self_trade=self_trade,
    )
