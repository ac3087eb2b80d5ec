"""Holds a venue's history against "What holds for every trade" in the manual.

It reads only audit rows and executions, as the API gives them, and imports nothing of Montage.
It takes rows with the same time to come from one command, so give each command its own time.
Where the rows cannot show what a rule read, it gives the venue the benefit of the doubt.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import groupby
from zoneinfo import ZoneInfo

NEW_YORK = ZoneInfo("America/New_York")
ENTRIES = ("accepted", "quoted", "auto_refreshed", "system_quoted")
CALLS = ("call", "uncross")
DEALERS = ("nnms", "soes")
HAVE_BID_TEST = ("supermontage", "nnms")
TRADING = ("open", "opening")


def violations(audit, executions):
    """(rule, what happened) for each breach."""
    checker = Checker({each["execution_id"]: each for each in executions})
    for time, rows in groupby(audit, key=lambda row: row["time"]):
        checker.follow(datetime.fromisoformat(time), list(rows))
    return checker.found


def number(text):
    return None if text is None else Decimal(str(text))


@dataclass(eq=False)
class Order:
    id: int
    owner: str
    side: str
    terms: dict
    entered: datetime
    was_priced: bool
    is_pegged: bool
    status: str = ""
    price: Decimal | None = None
    quantity: int = 0
    open: int = 0
    # When it last came into the market, as new, amended or released, and its turn since then.
    arrived: datetime | None = None
    turn: int = 0
    came_in_a_halt: bool = False
    has_waited: bool = False
    is_untriggered: bool = False
    is_due: bool = False

    @property
    def sign(self):
        return 1 if self.side == "buy" else -1

    @property
    def is_quote(self):
        return self.terms["type"] == "quote"

    @property
    def is_displayed(self):
        terms = self.terms
        is_unseen = terms.get("display_quantity") == 0 or terms.get("peg") == "midpoint"
        has_minimum = terms.get("all_or_none") or terms.get("min_quantity")
        can_rest = self.price and terms["time_in_force"] not in ("ioc", "fok")
        return self.status == "open" and can_rest and not is_unseen and not has_minimum

    @property
    def limit(self):
        return self.price and self.price + self.sign * number(self.terms.get("discretion", 0))


@dataclass
class Symbol:
    name: str = ""
    rulebook: str = ""
    tick: Decimal = Decimal(0)
    rules: dict = field(default_factory=dict)
    phase: str = "open"
    is_halted: bool = False
    is_reopening: bool = False
    orders: dict = field(default_factory=dict)
    deliveries: set = field(default_factory=set)
    last: Decimal | None = None
    # The incoming order that is trading, and the last prices from just before it began.
    sweep: tuple = (None, None)
    references: list = field(default_factory=list)
    window: list = field(default_factory=list)
    tripped_by: int | None = None
    called_at: datetime | None = None
    stale_pegs: set = field(default_factory=set)
    bid: Decimal | None = None
    bid_is_down: bool = False
    bids_since: set = field(default_factory=set)
    positions: Counter = field(default_factory=Counter)

    def best(self, sign, counts_pegs=True):
        prices = [
            order.price * sign
            for order in self.orders.values()
            if order.sign == sign and order.is_displayed and (counts_pegs or not order.is_pegged)
            if order.is_quote or self.rulebook not in DEALERS
        ]
        return max(prices) * sign if prices else None

    def best_bid(self):
        """A peg that a halt has left behind is no bid."""
        if not (self.is_halted or self.is_reopening):
            return self.best(1)
        pegs = [o for o in self.orders.values() if o.is_pegged and o.sign > 0 and o.is_displayed]
        in_place = [order.price for order in pegs if order.price == self.peg_target(order)]
        return max(filter(None, [self.best(1, False), *in_place]), default=None)

    def is_outside_band(self, price, reference):
        percent = number(self.rules.get("price_band_percent"))
        return bool(percent and reference) and abs(price - reference) > reference * percent / 100

    def peg_target(self, order):
        bid, ask, peg = self.best(1, False), self.best(-1, False), order.terms["peg"]
        own, facing = (bid, ask) if order.sign > 0 else (ask, bid)
        if peg == "midpoint":
            return bid and ask and (bid + ask) / 2
        offset = number(order.terms.get("peg_offset")) or self.tick
        return own if peg == "primary" else facing and facing - order.sign * offset


class Checker:
    def __init__(self, executions):
        self.executions = executions
        self.found = []
        self.symbols = defaultdict(Symbol)
        self.limits = defaultdict(dict)
        self.easy_lists = {}
        self.now = None
        self.row = None
        self.on_duty = set()

    def require(self, holds, rule, what):
        if not holds:
            self.found.append((rule, f"{what}, at audit row {self.row['event_id']}"))

    def follow(self, now, rows):
        self.now, self.row, self.on_duty = now, rows[0], set()
        for symbol in self.symbols.values():
            self.check_none_has_outlived_its_day(symbol)
        before = self.commitments()
        for self.row in rows:
            self.read(self.row)
        self.check_commitments(before)
        for symbol in self.symbols.values():
            self.require(symbol.tripped_by is None, "breaker", "a trip brought no halt")
            symbol.tripped_by, symbol.is_reopening = None, False
            self.settle_bid(symbol)

    def read(self, row):
        event, detail = row["event"], row["detail"] or {}
        symbol = self.symbols[row["listing_id"]] if row["listing_id"] else None
        if event in ("symbol_added", "symbol_updated"):
            symbol.name, symbol.rulebook = row["symbol"], detail["rulebook"]
            symbol.rules, symbol.tick = detail["rules"], number(detail["tick_size"])
            if not symbol.rules.get("breaker_percent"):
                symbol.window = []
        elif event == "status_changed":
            self.change_status(symbol, detail)
        elif event == "limits_set":
            self.limits[row["participant"]] = {n: number(most) for n, most in detail.items()}
        elif event == "borrow_list_set" and detail["kind"] == "easy":
            lapses = datetime.fromisoformat(detail["as_of"]) + timedelta(hours=24)
            self.easy_lists[row["participant"]] = (detail["symbols"], lapses)
        elif event == "inbox_added" and detail["kind"] == "delivery":
            symbol.deliveries.add(detail["id"])
        elif event == "inbox_removed":
            symbol.deliveries.discard(detail["id"])
        elif row["status"] is not None:
            self.read_order(symbol, row)

    def change_status(self, symbol, status):
        if status["halted"] != symbol.is_halted:
            symbol.window, symbol.tripped_by = [], None
        if status["halted"] and not symbol.is_halted:
            for order in symbol.orders.values():
                order.came_in_a_halt = False
        if symbol.phase == "halted" and status["phase"] == "open":
            symbol.is_reopening = True
            waiting = [o.id for o in symbol.orders.values() if o.is_untriggered and o.is_due]
            self.require(not waiting, "stops", f"the stops {waiting} miss the reopening")
        symbol.phase, symbol.is_halted = status["phase"], status["halted"]

    def read_order(self, symbol, row):
        event, price = row["event"], number(row["price"])
        if event in ENTRIES:
            terms = row["detail"]
            is_pegged = "peg" in terms
            order = symbol.orders[row["order_id"]] = Order(
                *(row["order_id"], row["participant"], row["side"], terms, self.now),
                *(price is not None and not is_pegged, is_pegged),
            )
            order.is_untriggered = "stop_price" in terms or "trail_offset" in terms
        order = symbol.orders[row["order_id"]]
        has_grown = row["quantity"] > order.quantity
        is_new = event in ENTRIES or (event == "amended" and (has_grown or price != order.price))
        if event == "execution":
            self.check_fill(symbol, order, row)
        elif event == "canceled" and row["reason"] == "short_sale_rule":
            is_retested = order.has_waited and symbol.rulebook in DEALERS
            self.require(not is_retested, "halt", f"order {order.id} was tested again")
        order.status, order.price = row["status"], price
        order.quantity, order.open = row["quantity"], row["open_quantity"]
        if is_new:
            order.came_in_a_halt, order.has_waited = symbol.is_halted, False
            order.turn = row["event_id"]
            self.check_entry(symbol, order, event)
        if is_new or event in ("released", "triggered", "repriced"):
            order.arrived = self.now
        if event in ("released", "triggered", "accepted", "quoted", "amended"):
            symbol.called_at = None
        order.terms = row["detail"] if event == "requoted" else order.terms
        order.is_pegged &= price is None or price != number(order.terms.get("peg_cap"))
        order.is_untriggered &= event != "triggered"
        order.has_waited |= event == "delivered" or (event == "held" and symbol.phase == "open")
        if not order.open:
            del symbol.orders[order.id]
        if symbol.rulebook in HAVE_BID_TEST:
            symbol.bids_since |= {symbol.best_bid()} - ({symbol.bid} if order.sign < 0 else set())

    def check_entry(self, symbol, order, event):
        """An amended order, and a side that auto-refresh gives, are held to the same."""
        if event == "system_quoted" or order.terms["type"] == "assignment":
            self.on_duty.add(order.owner)
            return
        limits = self.limits[order.owner]
        most = limits.get("max_order_quantity", order.quantity)
        self.require(order.quantity <= most, "limits", f"order {order.id} is too large")
        if order.was_priced and "max_order_notional" in limits:
            is_within = order.quantity * order.price <= limits["max_order_notional"]
            self.require(is_within, "limits", f"order {order.id} is worth too much")
        is_banded = event == "amended" and symbol.phase in TRADING and not order.is_untriggered
        if (
            is_banded
            and order.price
            and symbol.last
            and order.sign * (order.limit - symbol.last) > 0
        ):
            is_outside = symbol.is_outside_band(order.limit, symbol.last)
            self.require(not is_outside, "amendment", f"order {order.id} is past the band")

    def check_fill(self, symbol, order, row):
        trade = self.executions[row["execution_id"]]
        price = number(trade["price"])
        incoming_id = trade[f"{trade['aggressor']}_order_id"]
        if order.id != incoming_id:
            self.check_trade(symbol, trade, symbol.orders[incoming_id])
        if order.limit:
            is_within = order.sign * (order.limit - price) >= 0
            self.require(is_within, "limit price", f"order {order.id} trades at {price}")
        most = self.limits[order.owner].get("max_order_notional")
        if most is not None and order.sign > 0 and not order.was_priced:
            self.require(order.quantity * price <= most, "limits", f"order {order.id} pays {price}")
        self.require(not self.has_expired(order), "day", f"order {order.id} trades too late")
        if order.is_pegged:
            stays_out = trade["basis"] == "uncross"
            self.require(not stays_out, "pegs", f"the peg {order.id} is in an uncross")
        if trade["basis"] not in CALLS and (order.is_pegged or "discretion" in order.terms):
            self.require(not symbol.stale_pegs, "pegs", f"{symbol.stale_pegs} were not repriced")
        if order.side == "sell_short":
            self.check_short_sale(symbol, order, trade, order.id == incoming_id)
        symbol.positions[order.owner] += order.sign * trade["quantity"]

    def check_trade(self, symbol, trade, incoming):
        price, is_call = number(trade["price"]), trade["basis"] in CALLS
        self.require(not symbol.is_halted, "halt", "a trade in a halt")
        self.require(not (is_call and symbol.deliveries), "halt", "a call with shares out")
        self.require(symbol.tripped_by in (None, incoming.id), "breaker", "a trade after a trip")
        if symbol.sweep != (incoming.id, self.now):
            symbol.sweep, symbol.references, symbol.stale_pegs = (incoming.id, self.now), [], set()
            if symbol.called_at == self.now and not is_call:
                pegs = [o for o in symbol.orders.values() if o.is_pegged and o.status == "open"]
                symbol.stale_pegs = {o.id for o in pegs if o.price != symbol.peg_target(o)}
        symbol.references.append(symbol.last)
        symbol.called_at = self.now if is_call else None
        if not is_call or self.is_closing(symbol):
            is_outside = all(symbol.is_outside_band(price, each) for each in symbol.references)
            self.require(not is_outside, "band", f"{price} after {symbol.references}")
        if symbol.rulebook in DEALERS and trade["basis"] in ("displayed", "reserve", "rotation"):
            self.check_turn(symbol, incoming)
        symbol.last = price
        self.watch_breaker(symbol, price, incoming, is_call)
        for order in symbol.orders.values():
            if order.is_untriggered and "trail_offset" not in order.terms:
                order.is_due |= order.sign * (price - number(order.terms["stop_price"])) >= 0

    def is_closing(self, symbol):
        return f"{self.now.astimezone(NEW_YORK):%H:%M}" == symbol.rules.get("closes_at")

    def check_turn(self, symbol, incoming):
        ahead = [
            order.id
            for order in symbol.orders.values()
            if order.terms["type"] in ("market", "limit") and order.status == "held"
            if order.sign == incoming.sign and order.open >= 100 and order.turn < incoming.turn
        ]
        self.require(not ahead, "queue", f"order {incoming.id} goes before {ahead}")

    def watch_breaker(self, symbol, price, incoming, is_call):
        percent = number(symbol.rules.get("breaker_percent"))
        if percent is None:
            return
        start = self.now - timedelta(seconds=symbol.rules.get("breaker_window_seconds", 300))
        earlier = [] if is_call else [each for each in symbol.window if each[0] >= start]
        if any(abs(price - other) * 100 >= other * percent for _, other in earlier):
            symbol.tripped_by = symbol.tripped_by or incoming.id
        symbol.window = [*earlier, (self.now, price)]

    def check_short_sale(self, symbol, order, trade, is_incoming):
        if symbol.rules.get("require_locate") and "locate" not in order.terms:
            names, lapses = self.easy_lists.get(order.owner, ([], self.now))
            is_covered = symbol.name in names and self.now < lapses
            self.require(is_covered, "locate", f"order {order.id} has no locate")
        if trade["basis"] == "uncross":
            is_tested = order.came_in_a_halt
        else:
            is_tested = is_incoming and order.arrived == self.now and not order.has_waited
        is_in_force = symbol.rulebook in HAVE_BID_TEST and symbol.phase == "open"
        # With another order's trades in between, the bid may have moved before this one arrived.
        is_first = len(symbol.references) == 1 and symbol.bids_since <= {symbol.bid}
        if is_tested and is_in_force and is_first and symbol.bid_is_down:
            is_above = number(trade["price"]) > symbol.bid or symbol.best_bid() != symbol.bid
            self.require(is_above, "bid test", f"order {order.id} sells at a down bid")

    def settle_bid(self, symbol):
        """`bid_is_down` only where no bid on the way leaves room for doubt."""
        seen, symbol.bids_since = symbol.bids_since - {None}, set()
        bid = symbol.best_bid() if seen else None
        if bid is not None and symbol.bid is not None:
            has_fallen = bid < symbol.bid or (bid == symbol.bid and symbol.bid_is_down)
            symbol.bid_is_down = has_fallen and bid <= min(seen)
        elif seen:
            symbol.bid_is_down = False
        symbol.bid = bid or (None if seen else symbol.bid)

    def has_expired(self, order):
        """Its end is reported at the very moment, and a closing call trades just before it."""
        terms = order.terms
        if terms["time_in_force"] == "gtd":
            return self.now > datetime.fromisoformat(terms["expire_at"])
        if terms["time_in_force"] == "gtc" or "minutes" in terms:
            return False
        day = order.entered.astimezone(NEW_YORK).replace(hour=0, minute=0, second=0, microsecond=0)
        return self.now > day + timedelta(days=1)

    def check_none_has_outlived_its_day(self, symbol):
        for order in list(symbol.orders.values()):
            is_day_order = order.terms["time_in_force"] not in ("gtc", "gtd")
            is_closed = symbol.phase in ("after_hours", "closed")
            is_left = is_day_order and is_closed and order.terms["type"] != "directed"
            is_late = is_left or self.has_expired(order)
            self.require(not is_late, "day", f"order {order.id} has outlived its day")

    def commitments(self):
        """What each firm's limits bound: its open orders, and its reach on each side."""
        found = Counter()
        for listing, symbol in self.symbols.items():
            for firm, position in symbol.positions.items():
                found["max_position", firm, listing, 1] += position
                found["max_position", firm, listing, -1] -= position
            for order in symbol.orders.values():
                found["max_position", order.owner, listing, order.sign] += order.open
                found["max_open_orders", order.owner] += not order.is_quote
        return found

    def check_commitments(self, before):
        for key, amount in self.commitments().items():
            name, firm = key[:2]
            is_excused = name == "max_position" and firm in self.on_duty
            most = max(self.limits[firm].get(name, amount), before[key])
            self.require(amount <= most or is_excused, "limits", f"{firm} is past its {name}")
