"""One symbol's orders and quotes, and the steps in an order's life that involve no trade."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from montage_engine.book.changes import Changes
from montage_engine.book.listing import Listing
from montage_engine.book.order import CANCELED, EXPIRED, FILLED, HELD, OPEN, Order
from montage_engine.book.pegs import Pegs
from montage_engine.book.quote import WITHDRAWN, Quote
from montage_engine.book.side import Side
from montage_engine.book.stops import Stops
from montage_engine.book.wait import ANSWER, Wait
from montage_engine.day.calendar import local_date, next_midnight, years_later
from montage_engine.day.phases import halted
from montage_engine.day.schedule import Schedule
from montage_engine.events import OrderEvent, StatusChange
from montage_engine.money.positions import Position
from montage_engine.refusal import Refusal
from montage_engine.risk.borrowing import find_locate
from montage_engine.risk.breaker import BREAKER_RESUMES, Breaker
from montage_engine.rulebooks.controls import Controls
from montage_engine.timers import NEVER, Timer
from montage_engine.units import NO_PRICE, format_time

if TYPE_CHECKING:
    from montage_engine.behaviours.behaviour import Behaviour
    from montage_engine.commands import Series
    from montage_engine.inbox.item import Item
    from montage_engine.market import Market
    from montage_engine.participant import Participant
    from montage_engine.rulebooks.rulebook import Rulebook
    from montage_engine.terms import Terms

DAY_ENDS: Final = "day_ends"
ORDER_EXPIRES: Final = "order_expires"
PHASE_ENDS: Final = "phase_ends"
# How many resting orders one command may look at for conditional orders that then do not trade.
RETRY_STEPS: Final = 20_000
_EXPIRY_REASONS: Final = ("end_of_day", "expire_at", "time_limit", "series_expired")
# A quote side that the venue ends for one of these is treated as used up.
_GIVING_WAY: Final = ("self_trade", "price_band", "trade_through")


class Book:
    # Past thirty attributes, plain Python finds them quickly only in slots.
    __slots__ = (
        "_settles_on",
        "asks",
        "auto_refreshes_left",
        "behaviours",
        "bids",
        "breaker",
        "changes",
        "controls",
        "day_end_is_set",
        "delivers",
        "filters_trade_through",
        "halt_reason",
        "has_had_special_terms",
        "held",
        "inbox",
        "is_halted",
        "is_plain",
        "last_price",
        "listing",
        "market",
        "overrides",
        "pegs",
        "pegs_suspended",
        "phase",
        "positions",
        "quotes",
        "retry_steps_left",
        "rules",
        "schedule",
        "series",
        "settles_until",
        "status_seq",
        "stopped_at_stamp",
        "stops",
        "symbol",
        "tape",
        "tick",
        "trade_seq",
    )

    def __init__(
        self, symbol: str, rules: Rulebook, overrides: dict[str, object], tick: int, market: Market
    ) -> None:
        self.symbol = symbol
        self.rules = rules
        self.overrides = overrides
        self.controls = Controls(rules)
        self.listing = Listing(len(market.listings) + 1, rules.usual_market)
        self.tick = tick
        self.market = market
        self.tape = market.tape
        self.changes = Changes(symbol, market.tape)
        self.bids = Side(-1, self.changes, bool(rules.behaviours))
        self.asks = Side(1, self.changes, bool(rules.behaviours))
        self.schedule = Schedule(rules.hours(), rules.open_phase(), market.calendar)
        self.schedule.start_at(market.tape.now)
        self.phase = self.schedule.phase
        self.is_halted = False
        self.halt_reason: str | None = None
        # What rests with a later stamp came after trading last stopped, and is untested.
        self.stopped_at_stamp = 0
        self.breaker = Breaker()
        self.positions: dict[Participant, Position] = {}
        self.settles_until = 0
        self._settles_on = ""
        self.stops = Stops()
        self.held: dict[int, Order] = {}
        self.inbox: dict[int, Item] = {}
        self.delivers = "delivery" in rules.features
        self.pegs = Pegs(self.bids, self.asks)
        self.quotes: dict[str, Quote] = {}
        self.series: Series | None = None
        self.filters_trade_through = rules.values.get("trade_through_filter") is True
        self.last_price = NO_PRICE
        self.trade_seq = 0
        self.status_seq = 0
        self.pegs_suspended = False
        self.day_end_is_set = False
        self.auto_refreshes_left = rules.max_auto_refreshes
        self.retry_steps_left = RETRY_STEPS
        self.behaviours: list[Behaviour] = []
        # Whether it is trading with no rule in force beyond price, time, tick and size.
        self.is_plain = False
        # Until it has, it has no pegs, stops or unseen orders, and need not read their indexes.
        self.has_had_special_terms = False

    @property
    def is_locked(self) -> bool:
        return self.bids.displayed.best_key + self.asks.displayed.best_key <= 0

    @property
    def multiplier(self) -> int:
        return self.listing.par_multiplier if self.series is None else self.series.multiplier

    @property
    def is_trading(self) -> bool:
        return self.phase.trades and not self.breaker.tripped_by

    def lets_trade(self, order: Order) -> bool:
        return self.phase.trades and not self.breaker.stops(order.id)

    def features(self) -> list[str]:
        """The rulebook's, less those that this symbol's day has no time for."""
        timed = ("market_on_open", "market_on_close", "trade_or_move")
        return sorted(f for f in self.rules.features if f not in timed or self.schedule.takes(f))

    def position_of(self, owner: Participant) -> Position:
        position = self.positions.get(owner)
        if position is None:
            position = self.positions[owner] = Position()
        return position

    def settlement_date(self) -> str:
        """Of a trade made now. Worked out once a day."""
        now = self.tape.now
        if now >= self.settles_until:
            days = self.controls.settlement_days
            self._settles_on = self.market.calendar.settlement_date(
                local_date(now), days
            ).isoformat()
            self.settles_until = next_midnight(now)
        return self._settles_on

    def record_locate(self, order: Order) -> None:
        if self.controls.require_locate and order.side == "sell_short":
            self.tape.notice("located", order.owner.id, self.symbol, find_locate(order), order.id)

    def is_within_away_market(self, price: int) -> bool:
        return not self.filters_trade_through or -self.bids.away_key <= price <= self.asks.away_key

    def check_phase(self, kind: str) -> None:
        if kind not in self.phase.takes:
            if kind in self.schedule.phase.takes:
                raise self.halt_refusal()
            raise self.schedule.refusal(self.symbol, kind, self.tape.now)

    def halt_refusal(self) -> Refusal:
        until = self._resumes_at() or "the operator resumes it"
        return Refusal("halted", f"{self.symbol} is halted until {until}")

    def _resumes_at(self) -> str | None:
        due = self.tape.timers.due(Timer(BREAKER_RESUMES, self.symbol))
        return None if due == NEVER else format_time(due)

    def follow_schedule(self) -> None:
        """Sets the phase, with nothing that a change of phase brings about."""
        self.phase = halted(self.schedule.phase) if self.is_halted else self.schedule.phase
        del self.behaviours[len(self.rules.behaviours) :]
        if self.phase.holds and self.rules.while_gathering is not None:
            self.behaviours.append(self.rules.while_gathering(self))
        self._note_if_plain()

    def set_rules(self, rules: Rulebook, overrides: dict[str, object]) -> None:
        self.rules, self.overrides, self.controls = rules, overrides, Controls(rules)
        self._note_if_plain()

    def _note_if_plain(self) -> None:
        phase, controls = self.phase, self.controls
        is_continuous = phase.is_market_hours and phase.trades and not phase.holds
        has_rules = bool(self.behaviours or self.rules.gtc_years or controls.band)
        self.is_plain = (
            is_continuous
            and "cancel" in phase.takes
            and not (has_rules or self.is_halted or controls.require_locate)
        )

    def draft(
        self,
        owner: Participant,
        side: str,
        quantity: int,
        price: int,
        terms: Terms,
        client_id: str | None = None,
    ) -> Order:
        """An order with the next id, for checking. Nothing knows of it until it is accepted."""
        tape = self.tape
        order_id = tape.last_order_id + 1
        return Order(order_id, client_id, owner, self, side, quantity, price, terms, tape.now)

    def accept(self, order: Order) -> None:
        tape = self.tape
        tape.last_order_id = order.id
        order.owner.adopt(order)
        tape.report("accepted", order)
        self.record_locate(order)
        expiry = order.terms.expire_at
        years = self.rules.gtc_years
        if years is not None and order.terms.time_in_force == "gtc" and order.can_rest:
            expiry = years_later(tape.now, years)
        if expiry is not None:
            order.has_timer = True
            tape.timers.set(self._expiry_timer(order), expiry)
        for behaviour in self.behaviours:
            behaviour.on_accepted(order)

    def side_of(self, order: Order) -> Side:
        return self.bids if order.is_buy else self.asks

    def opposite(self, order: Order) -> Side:
        return self.asks if order.is_buy else self.bids

    def rest(self, order: Order, place: int = 0) -> None:
        """Puts what is left of an order at the back of its queue, or in a place that it had."""
        terms = order.terms
        display = terms.display_quantity
        shown = order.open if display is None else min(display, order.open)
        side = self.bids if order.is_buy else self.asks
        if place:
            side.put_back(order, shown, place)
        else:
            side.add(order, shown, self.tape.stamp())
        if order.is_pegged:
            self.pegs.add(order)
        if not self.day_end_is_set and terms.time_in_force == "day":
            self.set_day_end()
        for behaviour in self.behaviours:
            behaviour.on_rested(order)

    def hold(self, order: Order, awaits: str, place: int = 0) -> None:
        """Has an order that is off the book wait: at the back, or in a place that it had."""
        self.begin_wait(order, awaits, place)
        if order.status != HELD:
            order.status = HELD
            self.tape.report("held", order)

    def begin_wait(self, order: Order, awaits: str, place: int = 0) -> None:
        """As `hold`, for a caller that reports the order's status itself."""
        self._end_wait(order)
        order.wait = Wait(awaits, place or self.tape.stamp())
        self.held[order.id] = order
        self.set_day_end()
        for behaviour in self.behaviours:
            behaviour.on_held(order)

    def release(self, order: Order) -> None:
        """Ends any wait, and leaves the order live."""
        self._end_wait(order)
        order.status = OPEN

    def _end_wait(self, order: Order) -> None:
        if order.wait is not None:
            order.wait = None
            del self.held[order.id]
            for behaviour in self.behaviours:
                behaviour.on_released(order)

    def waiting(self, *awaited: str) -> list[Order]:
        """Those that wait for any of these, in their turn. O(n log n)."""
        found = {order.place: order for order in self.held.values() if order.awaits in awaited}
        return [found[place] for place in sorted(found)]

    def set_day_end(self) -> None:
        """Without hours, the day's end needs a timer only once there is a day order."""
        if not self.day_end_is_set and not self.schedule.rows:
            self.tape.timers.set(Timer(DAY_ENDS, self.symbol), next_midnight(self.tape.now))
        self.day_end_is_set = True

    def add_shares(self, order: Order, quantity: int, place: int) -> None:
        """Shows more of a resting order, as far as it displays: at the back, or at a place."""
        side, most = self.side_of(order), order.terms.display_quantity
        side.has_changed = True
        self.note_smaller(order)
        if not order.terms.is_displayed:
            return
        shown = order.shown + quantity
        if most is not None:
            shown = max(order.shown, min(shown, most))
        if 0 < place < order.place:
            side.put_ahead(order, min(quantity, shown), shown, place)
        elif shown > order.shown and (place or order.range_slot is not None):
            side.show(order, shown)
        elif shown > order.shown:
            side.add(order, shown - order.shown, self.tape.stamp())

    def lift(self, order: Order) -> None:
        """Takes an order off the book, if it is on it, and leaves it live."""
        (self.bids if order.is_buy else self.asks).remove(order)
        if order.is_pegged:
            self.pegs.discard(order)

    def refresh(self, order: Order) -> None:
        """Displays more of an order whose displayed size is used up."""
        terms = order.terms
        size = terms.refresh_quantity or self.rules.refresh_size or terms.display_quantity
        shown = min(size or order.open, order.open)
        side = self.side_of(order)
        if self.rules.refresh_keeps_priority:
            side.show(order, shown)
        else:
            side.remove(order)
            side.add(order, shown, self.tape.stamp())
        self.tape.report("refreshed", order)

    def fill(self, order: Order, quantity: int) -> None:
        order.filled += quantity
        self._take(order, quantity)

    def fill_beyond(self, side: Order, quantity: int) -> None:
        """Shares that a dealer trades on top of its quote, which they leave as it was."""
        side.quantity += quantity
        side.filled += quantity

    def fill_from_reserve(self, side: Order, quantity: int) -> None:
        side.open -= quantity
        side.filled += quantity

    def decrement(self, side: Order, quantity: int) -> None:
        """Takes off a quote what its maker has traded under another order."""
        if quantity == side.open:
            self.end(side, "decremented")
            return
        side.quantity -= quantity
        self._take(side, quantity)
        self.tape.report("decremented", side)

    def withdraw(self, quote: Quote, reason: str = "withdrawn") -> None:
        quote.ended_as = WITHDRAWN
        for side in quote.sides():
            self.end(side, reason)

    def hold_out(self, order: Order, quantity: int) -> None:
        order.delivered += quantity
        self._take(order, quantity)
        self.tape.report("delivered", order)

    def fill_delivered(self, order: Order, quantity: int) -> None:
        order.filled += quantity
        order.delivered -= quantity
        if not order.open and not order.delivered:
            self._finish(order)

    def _take(self, order: Order, quantity: int) -> None:
        order.open -= quantity
        if order.open:
            if order.slot is not None:
                self.side_of(order).use_up(order, quantity)
                self.note_smaller(order)
        elif order.delivered:
            self._await_delivery(order)
        else:
            self._finish(order)

    def _await_delivery(self, order: Order) -> None:
        place = order.place
        self.lift(order)
        self.begin_wait(order, ANSWER, place)
        order.status = HELD

    def note_smaller(self, order: Order) -> None:
        """A conditional order that has shrunk may now fit what was too little for it."""
        if order.terms.is_conditional:
            self.opposite(order).has_changed = True

    def end(self, order: Order, reason: str) -> None:
        """Shares that are out with a delivery ECN can still trade, so they outlast the rest."""
        order.open = 0
        if order.reason is None or not order.is_ending:
            order.reason = reason
        if order.delivered:
            self._await_delivery(order)
            if order.terms.is_quote:
                self.quotes[order.quote_name].drop(order)
            self.tape.report("reduced", order)
        else:
            self._finish(order, True)

    def _expiry_timer(self, order: Order) -> Timer:
        return Timer(ORDER_EXPIRES, self.symbol, order.owner.id, order.id)

    def orders(self) -> list[Order]:
        """All that is live here but directed orders, in the order entered. O(n log n)."""
        found = {
            slot.order.id: slot.order
            for side in (self.bids, self.asks)
            for ladder in (side.displayed, side.hidden, side.conditional)
            for level in ladder.occupied()
            for slot in level.slots()
        }
        found.update({n: order for n, order in self.held.items() if not order.terms.is_directed})
        return [found[order_id] for order_id in sorted(found)]

    def status(self) -> dict[str, object]:
        schedule = self.schedule
        has_hours = bool(schedule.rows)
        due = self.tape.timers.due(Timer(PHASE_ENDS, self.symbol))
        status: dict[str, object] = {
            "phase": self.phase.name,
            "next_phase": schedule.rows[schedule.next_index][1].name if has_hours else None,
            "next_phase_at": format_time(due) if has_hours else None,
            "halted": self.is_halted,
            "halt_reason": self.halt_reason,
            "resumes_at": self._resumes_at(),
            "pegs_suspended": self.pegs_suspended,
        }
        for behaviour in self.behaviours:
            status |= behaviour.status()
        return status

    def announce_status(self) -> None:
        self.status_seq += 1
        self.tape.events.append(
            StatusChange(self.tape.now, self.symbol, self.status_seq, self.status())
        )

    def _finish(self, order: Order, is_reported: bool = False) -> None:
        if order.wait is not None:
            order.wait = None
            del self.held[order.id]
            self.stops.discard(order)
        if order.filled == order.quantity:
            order.status = FILLED
        else:
            order.status = EXPIRED if order.reason in _EXPIRY_REASONS else CANCELED
        self.lift(order)
        was_current = False
        if order.terms.is_quote:
            quote = self.quotes[order.quote_name]
            was_current = quote.side(order.is_buy) is order
            quote.drop(order)
        else:
            order.owner.retire(order)
        if is_reported:
            self.tape.events.append(OrderEvent(self.tape.now, order.status, order))
        for behaviour in self.behaviours:
            behaviour.on_finished(order)
            if order.terms.is_quote and order.reason in _GIVING_WAY and was_current:
                behaviour.on_used_up(order)
        if order.has_timer:
            order.has_timer = False
            self.tape.timers.cancel(self._expiry_timer(order))
