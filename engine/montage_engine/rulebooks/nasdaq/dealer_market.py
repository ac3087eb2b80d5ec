"""NNMS, Rule 4710(b) and (d): only quotes rest, and orders wait their turn against them.

Every order joins a line. Once a command has done its work, the head of each line takes what it
can at the best price, through the usual sweep, until it is filled or must wait.
"""

from typing import Any, ClassVar

from montage_engine.book import wait
from montage_engine.book.order import HELD, Order
from montage_engine.day.timers import NEVER
from montage_engine.market.behaviour import Behaviour
from montage_engine.market.listing import Listing
from montage_engine.market.participant import participant_of
from montage_engine.matching.sweep import Sweep
from montage_engine.rulebooks.nasdaq.waiting_line import WaitingLine
from montage_engine.trading import lifecycle
from montage_engine.trading.executing import make_trades
from montage_engine.trading.gate import ODD_LOT, WAITED, Gate
from montage_engine.trading.quote_sides import renew_or_report
from montage_engine.values.parameters import Parameter, seconds
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import NO_PRICE, format_price


def side_name(side: Order) -> str:
    """Names a side of a quote, whichever order stands for it at the moment."""
    return f"{side.quote_name} {side.side}"


def _skips(order: Order, side: Order) -> bool:
    return side.owner is order.owner and "skip_own" in (order.self_trade, side.self_trade)


def _beyond_reserve(side: Order, odd_lot: int) -> int:
    return max(0, odd_lot - (side.open - side.shown))


class DealerMarket(Behaviour):
    name: ClassVar[str] = "dealer_market"
    parameters: ClassVar[tuple[Parameter, ...]] = (
        Parameter("execution_delay_seconds", 5, seconds()),
        Parameter("no_maker_seconds", 90, seconds(1)),
    )

    def __init__(self, listing: Listing) -> None:
        super().__init__(listing)
        self.executed_at: dict[str, int] = {}
        self._delay_ns = listing.rules.duration_ns("execution_delay_seconds")
        self._patience_ns = listing.rules.duration_ns("no_maker_seconds")
        self._odd_lot_turns: dict[str, int] = {}
        self._arrivals: list[Order] = []
        # The quote sides that the sweep in hand may meet.
        self._ready: set[int] = set()
        # Odd lots have lines of their own, because they do not wait for a delay.
        self._lines = [
            WaitingLine("buy", self.book.asks, False),
            WaitingLine("sell", self.book.bids, False),
            WaitingLine("buy_odd", self.book.asks, True),
            WaitingLine("sell_odd", self.book.bids, True),
        ]

    def check_order(self, order: Order) -> None:
        if order.terms.time_in_force == "gtc":
            raise Refusal("not_supported", "only quotes rest here, so an order cannot be gtc")
        facing = self.book.opposite(order)
        if order.price != NO_PRICE and facing.displayed.best_key > order.price * facing.sign:
            best = facing.best_displayed()
            found = "there is no quote" if best == NO_PRICE else f"the best is {format_price(best)}"
            raise Refusal("not_marketable", f"a limit order must be marketable, and {found}")

    def would_hold(self, order: Order) -> bool:
        """Unless those who are ready at the best price can fill it, with nobody ahead of it."""
        if order.is_immediate:
            return False
        line = self._line_for(order)
        sides = [] if line.first() is not None else self._sides_for(order, line)
        if line.is_for_odd_lots:
            return not sides
        ready = [side for side in sides if self.ready_at(side) <= self.timeline.now]
        odd_part = order.open % self.listing.rules.round_lot
        is_enough = sum([side.open for side in ready]) >= order.open - odd_part
        return not (is_enough and all(self._has_room(side, odd_part) for side in ready))

    def takes_over(self, order: Order) -> bool:
        listing = self.listing
        if order.terms.is_quote:
            lifecycle.rest(listing, order)
        elif order.terms.is_directed:
            return False
        elif listing.phase.holds:
            lifecycle.hold(listing, order, wait.OPENING)
        else:
            lifecycle.begin_wait(listing, order, wait.DEALER)
            self._line_for(order).join(order, self.timeline.now)
            self._arrivals.append(order)
        return True

    def on_amended(self, order: Order) -> None:
        """It keeps its place, in whichever line its size and price now call for."""
        since = min([line.leave(order) for line in self._lines])
        if since != NEVER:
            self._line_for(order).join(order, since)

    def on_released(self, order: Order) -> None:
        if not order.terms.is_quote:
            for line in self._lines:
                line.leave(order)

    def on_finished(self, order: Order) -> None:
        self.on_released(order)

    def lets_meet(self, sweep: Sweep, resting: Order, basis: str) -> bool:
        sweep.is_at_last_price = True
        return resting.id in self._ready

    def keep_trading(self) -> None:
        listing = self.listing
        while self.book.held and self._serve_oldest():
            pass
        for order in self._arrivals:
            if order.open and order.is_immediate:
                lifecycle.end(listing, order, "unfilled")
            elif order.open:
                order.status = HELD
                self.timeline.report("held", order)
        self._arrivals.clear()
        for line in self._lines:
            self._set_wake_timer(line)

    def is_executable(self, side: Order) -> bool:
        return side.owner.kind in ("market_maker", "ecn")

    def delay_ns(self) -> int:
        return self._delay_ns

    def allocate(self, sweep: Sweep) -> None:
        sweep.plan()

    def ready_at(self, side: Order) -> int:
        name = side_name(side)
        return self.executed_at[name] + self.delay_ns() if name in self.executed_at else 0

    def trade_meanwhile(self, order: Order, size: int, sides: list[Order]) -> bool:
        """All of `sides`, at the best price, are in their delays. True if it traded elsewhere."""
        return False

    def next_ready_at(self, order: Order, sides: list[Order]) -> int:
        return min([self.ready_at(side) for side in sides])

    def _line_for(self, order: Order) -> WaitingLine:
        is_odd_lot = order.open < self.listing.rules.round_lot
        return self._lines[(0 if order.is_buy else 1) + (2 if is_odd_lot else 0)]

    def _serve_oldest(self) -> bool:
        """One step for the longest-waiting order that can take one. False if none can."""
        heads: dict[int, WaitingLine] = {}
        for line in self._lines:
            order = line.first()
            if order is not None and self.listing.lets_trade(order):
                heads[order.place] = line
        while heads:
            if self._serve(heads.pop(min(heads))):
                return True
        return False

    def _serve(self, line: WaitingLine) -> bool:
        listing, order = self.listing, line.first()
        stranded = line.no_longer_marketable()
        for each in stranded:
            lifecycle.end(listing, each, "unfilled")
        if stranded or order is None:
            return True
        sides = self._sides_for(order, line)
        if sides:
            line.stalled_since = NEVER
            return self._trade(order, sides)
        line.stalled_since = min(line.stalled_since, self.timeline.now)
        if line.stalled_from(order) + self._patience_ns > self.timeline.now:
            return False
        lifecycle.end(listing, order, "no_market_maker")
        return True

    def _sides_for(self, order: Order, line: WaitingLine) -> list[Order]:
        """Those at the best price that can execute this order, now or after their delay."""
        sides = [
            slot.order
            for slot in line.facing.displayed.best.slots()
            if slot is slot.order.slot and self.is_executable(slot.order)
            if not line.is_for_odd_lots or self._takes_odd_lot(slot.order, order)
        ]
        # An order that skips its sender's quote gives way to it only when nobody else is there.
        return [side for side in sides if not _skips(order, side)] or sides

    def _takes_odd_lot(self, side: Order, order: Order) -> bool:
        return side.owner.kind == "market_maker" and self._has_room_for_odd_lot(side, order.open)

    def _has_room_for_odd_lot(self, side: Order, size: int) -> bool:
        return self._has_room(side, _beyond_reserve(side, size))

    def _has_room(self, side: Order, beyond: int) -> bool:
        owner = participant_of(side)
        if not owner.limits.has_any and not owner.is_funded:
            return True
        return Gate(self.listing, WAITED).has_room(side, beyond)

    def _trade(self, order: Order, sides: list[Order]) -> bool:
        listing, lot, price = self.listing, self.listing.rules.round_lot, sides[0].price
        gate = Gate(listing, WAITED)
        size, shortage = gate.affordable(order, price, order.open)
        self._ready = {side.id for side in sides if self.ready_at(side) <= self.timeline.now}
        if size >= lot and not self._ready:
            return self.trade_meanwhile(order, size, sides)
        if size < lot:
            sides = [side for side in sides if size and self._has_room_for_odd_lot(side, size)]
        if not sides:
            if shortage:
                lifecycle.end(listing, order, shortage)
            else:
                # The odd end of a round order, which must not hold up its line.
                self.on_amended(order)
            return True
        # Whichever party is barred, the order goes: to end a quote would put its maker at fault.
        objection = gate.objection(order, sides[0], price)
        if objection:
            lifecycle.end(listing, order, objection)
        elif size < lot:
            self._trade_odd_lot(order, size, sides)
        else:
            self._trade_round_lots(order, size, price)
        return True

    def _trade_round_lots(self, order: Order, size: int, price: int) -> None:
        listing = self.listing
        odd_part = size % listing.rules.round_lot
        gate = Gate(listing, WAITED)
        sweep = gate.sweep(order, price, size - odd_part)
        self.allocate(sweep)
        trades = [take for take in sweep.takes if take.quantity]
        is_last = sweep.traded == size - odd_part
        if is_last and gate.affordable(order, price, odd_part)[0] == odd_part:
            gate.spend(order, price, odd_part)
            if gate.has_room(trades[-1].order, odd_part):
                trades[-1].beyond_quote = odd_part
        make_trades(gate, sweep)
        if is_last:
            self.on_amended(order)  # An odd part that the dealer had no room for is an odd lot.
        for take in trades:
            self.executed_at[side_name(take.order)] = self.timeline.now
            self._show_round_lots(take.order)

    def _trade_odd_lot(self, order: Order, size: int, sides: list[Order]) -> None:
        """Question 18 of Notice 00-30. The maker that has gone longest without one is next."""
        listing, turns = self.listing, self._odd_lot_turns
        side = min(sides, key=lambda each: turns.get(f"{each.owner.id} {each.side}", 0))
        mode = "cancel_newest" if _skips(order, side) else order.self_trade
        if side.owner is order.owner and mode.startswith("cancel"):
            if mode != "cancel_newest":
                lifecycle.end(listing, side, "self_trade")
            if mode != "cancel_oldest":
                lifecycle.end(listing, order, "self_trade")
            return
        turns[f"{side.owner.id} {side.side}"] = self.timeline.stamps.next()
        beyond = _beyond_reserve(side, size)
        Gate(listing, ODD_LOT).trade(order, side, side.price, size, "odd_lot", beyond)

    def _show_round_lots(self, side: Order) -> None:
        """Odd lots can leave a reserve uneven, and only round lots can be displayed."""
        listing = self.listing
        uneven = side.shown % listing.rules.round_lot
        if uneven and uneven == side.shown:
            lifecycle.end(listing, side, "odd_lot_left")
            renewed = renew_or_report(listing, side)
            if renewed is not None:
                lifecycle.rest(listing, renewed)
        elif uneven:
            self.book.side_of(side).show(side, side.shown - uneven)

    def _set_wake_timer(self, line: WaitingLine) -> None:
        """The clocks run on through a halt, but nothing comes of them until it is over."""
        order, now, due = line.first(), self.timeline.now, NEVER
        if order is None and not line.may_have_timer:
            line.stalled_since = NEVER
            return
        sides = [] if order is None else self._sides_for(order, line)
        line.stalled_since = NEVER if order is None or sides else min(line.stalled_since, now)
        if order is not None and sides:
            due = self.next_ready_at(order, sides)
        elif order is not None:
            due = line.stalled_from(order) + self._patience_ns
        if not self.listing.is_trading and (
            due <= now or (len(sides) > 0 and line.is_for_odd_lots)
        ):
            due = NEVER
        timer, timers = self.timer(line.name), self.timeline.timers
        line.may_have_timer = due != NEVER
        if due == NEVER:
            timers.cancel(timer)
        elif due != timers.due(timer):
            timers.set(timer, due)

    def save(self) -> Any:
        return {
            "executed_at": dict(self.executed_at),
            "odd_lot_turns": dict(self._odd_lot_turns),
            "lines": {line.name: line.save() for line in self._lines},
        }

    def load(self, state: Any) -> None:
        self.executed_at = dict(state["executed_at"])
        self._odd_lot_turns = dict(state["odd_lot_turns"])
        for line in self._lines:
            line.load(state["lines"][line.name], self.book.held)
