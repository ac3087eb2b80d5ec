"""A dealer's life in a symbol: Rules 4710(b)(6) and (7), 4753(b)(5) to (7), 4619 and 4620."""

from dataclasses import asdict, dataclass
from datetime import time
from typing import Any, ClassVar

from montage_engine.book.order import Order
from montage_engine.book.quote import TIMED_OUT, WITHDRAWN
from montage_engine.day.calendar import describe, local_date, moment
from montage_engine.day.timers import NEVER
from montage_engine.handlers.checks import check_market_maker
from montage_engine.market.behaviour import Behaviour
from montage_engine.market.listing import Listing
from montage_engine.market.participant import Participant
from montage_engine.trading import lifecycle
from montage_engine.values.commands import Command, ExcuseWithdrawal, NewQuote, Reinstate, SetMaker
from montage_engine.values.parameters import Parameter, flag, seconds, whole
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import format_time


@dataclass
class _Standing:
    is_primary: bool = True
    barred_until: int = 0
    timed_out_at: int = 0
    was_primary: bool = True


class MakerStanding(Behaviour):
    name: ClassVar[str] = "maker_standing"
    parameters: ClassVar[tuple[Parameter, ...]] = (
        Parameter("restore_seconds", None, seconds(1)),
        Parameter("bar_business_days", 20, whole(1, 1000)),
        Parameter("reinstate_seconds", 3600, seconds(1)),
        Parameter("reinstate_needs_primary", False, flag),
        Parameter("small_firm_reinstatements", 4, whole(0, 1000)),
        Parameter("medium_firm_reinstatements", 6, whole(0, 1000)),
        Parameter("large_firm_reinstatements", 12, whole(0, 1000)),
        Parameter("medium_firm_symbols", 250, whole(1, 1_000_000)),
        Parameter("large_firm_symbols", 500, whole(1, 1_000_000)),
    )

    def __init__(self, listing: Listing) -> None:
        super().__init__(listing)
        self._makers: dict[str, _Standing] = {}

    def check_quote(self, owner: Participant, command: NewQuote) -> None:
        until = self._standing(owner.id).barred_until
        if until > self.timeline.now and not command.agency:
            raise Refusal(
                "barred", f"{owner.id} may not quote {self.listing.symbol} until {describe(until)}"
            )

    def on_quoting(self, owner: Participant, command: NewQuote) -> None:
        if not command.agency:
            self.timeline.timers.cancel(self.timer("restore", owner.id))

    def on_used_up(self, side: Order) -> None:
        listing, maker = self.listing, side.owner
        if maker.kind != "market_maker" or side.quote_name != maker.id:
            return
        for other in self.book.quotes[maker.id].sides():
            lifecycle.end(listing, other, "quote_closed")
        if listing.rules.value("restore_seconds") is None:
            deadline = listing.schedule.next_close(self.timeline.now)
        else:
            deadline = self.timeline.now + listing.rules.duration_ns("restore_seconds")
        self.timeline.timers.set(self.timer("restore", maker.id), deadline)
        self._tell("quote_closed", maker.id)

    def on_timer(self, what: str, participant: str, number: int) -> None:
        listing = self.listing
        self.book.quotes[participant].ended_as = TIMED_OUT
        listing.market.participants[participant].markets.leave(listing.symbol, self.timeline.now)
        standing = self._bar(participant)
        standing.timed_out_at = self.timeline.now
        standing.was_primary = standing.is_primary
        self._tell("timed_out", participant)

    def on_withdrawn(self, owner: Participant) -> None:
        if owner.kind == "market_maker":
            self.timeline.timers.cancel(self.timer("restore", owner.id))
            self._bar(owner.id)
            self._tell("barred", owner.id)

    def handle(self, command: Command) -> bool:
        if isinstance(command, Reinstate):
            self._reinstate(check_market_maker(self.listing, command.participant), command.grounds)
        elif isinstance(command, ExcuseWithdrawal):
            self._excuse(check_market_maker(self.listing, command.participant), command.reason)
        elif isinstance(command, SetMaker):
            self._set(check_market_maker(self.listing, command.participant), command)
        else:
            return False
        return True

    def standing_of(self, maker: str) -> dict[str, object]:
        listing, standing = self.listing, self._standing(maker)
        now, record = self.timeline.now, listing.market.participants[maker].markets
        restore_by = self.timeline.timers.due(self.timer("restore", maker))
        reinstate_by = standing.timed_out_at + listing.rules.duration_ns("reinstate_seconds")
        barred_until = standing.barred_until
        return {
            "restore_by": None if restore_by == NEVER else format_time(restore_by),
            "reinstate_by": format_time(reinstate_by) if now <= reinstate_by else None,
            "barred_until": format_time(barred_until) if now < barred_until else None,
            "is_primary": standing.is_primary,
            "reinstatements_used": record.as_of(now).reinstatements,
            "reinstatements_allowed": self._yearly_limit(record.as_of(now).most_last_year),
        }

    def _reinstate(self, maker: Participant, grounds: str | None) -> None:
        listing, standing = self.listing, self._standing(maker.id)
        now, quote = self.timeline.now, self.book.quotes.get(maker.id)
        if quote is None or quote.ended_as != TIMED_OUT:
            raise Refusal("not_timed_out", f"{maker.id} has not timed out of {listing.symbol}")
        latest = standing.timed_out_at + listing.rules.duration_ns("reinstate_seconds")
        if now > latest:
            raise Refusal("too_late", f"reinstatement was open until {describe(latest)}")
        if listing.rules.value("reinstate_needs_primary") and not standing.was_primary:
            raise Refusal("not_primary", f"{maker.id} was not a Primary Market Maker")
        year = maker.markets.as_of(now)
        limit = self._yearly_limit(year.most_last_year)
        if year.reinstatements >= limit and grounds is None:
            raise Refusal(
                "reinstatement_limit",
                f"{maker.id} has had all {limit} of its reinstatements for {year.number}; "
                "another needs grounds",
            )
        maker.markets.roll(now).reinstatements += 1
        quote.ended_as = WITHDRAWN
        standing.barred_until = standing.timed_out_at = 0
        self._tell("reinstated", maker.id, {"grounds": grounds})

    def _excuse(self, maker: Participant, reason: str | None) -> None:
        """Takes the quote down if it is up, and lifts any bar that withdrawing has brought."""
        listing = self.listing
        quote = self.book.quotes.get(maker.id)
        if quote is None:
            raise Refusal("unknown_quote", f"{maker.id} has never quoted {listing.symbol}")
        if quote.ended_as == TIMED_OUT:
            raise Refusal("too_late", f"{maker.id} has timed out, which only reinstate undoes")
        lifecycle.withdraw(listing, quote)
        maker.markets.leave(listing.symbol, self.timeline.now)
        self.timeline.timers.cancel(self.timer("restore", maker.id))
        self._standing(maker.id).barred_until = 0
        self._tell("withdrawal_excused", maker.id, {"reason": reason})

    def _set(self, maker: Participant, command: SetMaker) -> None:
        if command.is_primary is not None:
            self._makers.setdefault(maker.id, _Standing()).is_primary = command.is_primary
        if command.symbols_last_year is not None:
            maker.markets.roll(self.timeline.now).most_last_year = command.symbols_last_year
        self._tell("standing_set", maker.id)

    def _bar(self, maker: str) -> _Standing:
        """The bar covers whole business days, counted from tomorrow."""
        listing = self.listing
        days = listing.rules.number("bar_business_days")
        first_free_day = listing.market.calendar.business_day_after(
            local_date(self.timeline.now), days + 1
        )
        standing = self._makers.setdefault(maker, _Standing())
        standing.barred_until = moment(first_free_day, time())
        return standing

    def _yearly_limit(self, symbols: int) -> int:
        rules = self.listing.rules
        for size in ("large", "medium"):
            if symbols >= rules.number(f"{size}_firm_symbols"):
                return rules.number(f"{size}_firm_reinstatements")
        return rules.number("small_firm_reinstatements")

    def _standing(self, maker: str) -> _Standing:
        return self._makers.get(maker) or _Standing()

    def _tell(self, kind: str, maker: str, more: dict[str, object] | None = None) -> None:
        self.timeline.notice(
            kind, maker, self.listing.symbol, self.standing_of(maker) | (more or {})
        )

    def save(self) -> Any:
        return {maker: asdict(standing) for maker, standing in self._makers.items()}

    def load(self, state: Any) -> None:
        self._makers = {maker: _Standing(**standing) for maker, standing in state.items()}
