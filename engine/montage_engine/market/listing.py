"""One symbol on the market: its book, its rules, where it is in its day, and what has traded."""

from __future__ import annotations

from typing import TYPE_CHECKING

from montage_engine.book.book import Book
from montage_engine.book.order import Order
from montage_engine.book.owner import Owner
from montage_engine.day.phases import SETTLED, halted
from montage_engine.day.schedule import Schedule
from montage_engine.day.timers import NEVER, PHASE_ENDS, Timer
from montage_engine.market.breaker import BREAKER_RESUMES, Breaker
from montage_engine.market.controls import Controls
from montage_engine.market.events import StatusChange
from montage_engine.market.hooks import NO_HOOKS, Hooks
from montage_engine.market.links import Links
from montage_engine.market.participant import Participant
from montage_engine.market.reference_data import ReferenceData
from montage_engine.money.holding import Holding
from montage_engine.money.positions import Position
from montage_engine.values.refusal import Refusal
from montage_engine.values.terms import Terms
from montage_engine.values.units import MAX_PRICE, NO_PRICE, format_price, format_time

if TYPE_CHECKING:
    from montage_engine.market.behaviour import Behaviour
    from montage_engine.market.inbox import InboxItem
    from montage_engine.market.market import Market
    from montage_engine.market.rulebook import Rulebook


class Listing:
    """Its `id` outlasts any change of name. `trading` has what happens to its orders."""

    def __init__(
        self,
        market: Market,
        symbol: str,
        rules: Rulebook,
        overrides: dict[str, object],
        tick: int,
        reference: ReferenceData,
    ) -> None:
        timeline = market.timeline
        self.id = len(market.all_listings) + 1
        self.market = market
        self.timeline = timeline
        self.reference = reference
        self.is_deleted = False
        self.settlement_price: int | None = None
        self.book = Book(
            symbol,
            tick,
            rules.term_defaults(),
            self.id,
            timeline.stamps,
            timeline.display_changes,
            tracks_owners=bool(rules.behaviours),
            step=rules.step,
            max_price=rules.max_price() or MAX_PRICE,
        )
        self.inbox: dict[int, InboxItem] = {}
        self.links = Links()

        self.rules = rules
        self.overrides = overrides
        self.controls = Controls(rules)
        self.allocation = rules.allocation()
        self.allocation.read_parameters(rules.number)
        self.behaviours: list[Behaviour] = []
        self.hooks = NO_HOOKS
        self.pegs_suspended = False
        self.auto_refreshes_left = rules.max_auto_refreshes

        self.schedule = Schedule(rules.hours(), rules.open_phase(), market.calendar)
        self.schedule.start_at(timeline.now)
        self.phase = self.schedule.phase
        self.is_halted = False
        self.halt_reason: str | None = None
        # What rests with a later stamp came after trading last stopped, and is untested.
        self.stopped_at_stamp = 0
        self.day_end_is_set = False
        self.status_seq = 0

        self.last_price = NO_PRICE
        self.trade_seq = 0
        self.breaker = Breaker()
        self.positions: dict[Owner, Position] = {}
        self.holdings: dict[Participant, Holding] = {}
        # For each live order, how much less than its fees so far it would owe if none were rounded.
        self.fee_roundings: dict[int, int] = {}

    @property
    def symbol(self) -> str:
        return self.book.symbol

    @property
    def is_trading(self) -> bool:
        return self.phase.trades and not self.breaker.tripped_by

    def lets_trade(self, order: Order) -> bool:
        return self.phase.trades and not self.breaker.stops(order.id)

    def features(self) -> list[str]:
        """The rulebook's, less those that this symbol's day has no time for."""
        timed = ("market_on_open", "market_on_close", "trade_or_move")
        return sorted(f for f in self.rules.features if f not in timed or self.schedule.takes(f))

    def position_of(self, owner: Owner) -> Position:
        position = self.positions.get(owner)
        if position is None:
            position = self.positions[owner] = Position()
        return position

    def holding_of(self, owner: Participant) -> Holding:
        holding = self.holdings.get(owner)
        if holding is None:
            account, reference = owner.account, self.reference
            payout = self.rules.max_price() * reference.multiplier if account.is_funded else 0
            base, cash = account.balance(reference.base), account.balance(reference.quote)
            holding = self.holdings[owner] = Holding(base, cash, payout)
        return holding

    def draft(
        self,
        owner: Owner,
        side: str,
        quantity: int,
        price: int,
        terms: Terms,
        client_id: str | None = None,
    ) -> Order:
        """An order with the next id, for checking. Nothing knows of it until it is accepted."""
        order_id, now = self.timeline.last_order_id + 1, self.timeline.now
        return Order(order_id, client_id, owner, self.book, side, quantity, price, terms, now)

    def set_rules(self, rules: Rulebook, overrides: dict[str, object]) -> None:
        self.rules, self.overrides, self.controls = rules, overrides, Controls(rules)

    def follow_schedule(self) -> None:
        """Sets the phase, with nothing that a change of phase brings about."""
        self.phase = halted(self.schedule.phase) if self.is_halted else self.schedule.phase
        if self.settlement_price is not None:
            self.phase = SETTLED
        del self.behaviours[len(self.rules.behaviours) :]
        if self.phase.holds and self.rules.while_gathering is not None:
            self.behaviours.append(self.rules.while_gathering(self))
        self.hooks = Hooks(self.behaviours) if self.behaviours else NO_HOOKS

    def check_phase(self, kind: str) -> None:
        if kind not in self.phase.takes:
            self.check_not_settled()
            if kind in self.schedule.phase.takes:
                raise self.halt_refusal()
            raise self.schedule.refusal(self.symbol, kind, self.timeline.now)

    def check_not_settled(self) -> None:
        if self.settlement_price is not None:
            price = format_price(self.settlement_price)
            raise Refusal("symbol_settled", f"{self.symbol} has settled at {price}, for good")

    def halt_refusal(self) -> Refusal:
        until = self._resumes_at() or "the operator resumes it"
        return Refusal("halted", f"{self.symbol} is halted until {until}")

    def status(self) -> dict[str, object]:
        schedule = self.schedule
        has_hours = bool(schedule.rows) and self.settlement_price is None
        due = self.timeline.timers.due(Timer(PHASE_ENDS, self.symbol))
        status: dict[str, object] = {
            "phase": self.phase.name,
            "next_phase": schedule.rows[schedule.next_index][1].name if has_hours else None,
            "next_phase_at": format_time(due) if has_hours else None,
            "halted": self.is_halted,
            "halt_reason": self.halt_reason,
            "resumes_at": self._resumes_at(),
            "pegs_suspended": self.pegs_suspended,
        }
        if self.settlement_price is not None:
            status["settlement_price"] = format_price(self.settlement_price)
        for behaviour in self.behaviours:
            status |= behaviour.status()
        return status

    def announce_status(self) -> None:
        self.status_seq += 1
        self.timeline.events.append(
            StatusChange(self.timeline.now, self.symbol, self.status_seq, self.status())
        )

    def _resumes_at(self) -> str | None:
        due = self.timeline.timers.due(Timer(BREAKER_RESUMES, self.symbol))
        return None if due == NEVER else format_time(due)
