"""Rule 4710(b)(5): the system keeps a SuperMontage market maker two-sided."""

from typing import Any, ClassVar

from montage_engine.book.ladder import END_KEY
from montage_engine.book.order import Order
from montage_engine.book.side import Side
from montage_engine.market.behaviour import Behaviour
from montage_engine.market.listing import Listing
from montage_engine.market.participant import Participant, participant_of
from montage_engine.risk.funds import Budget
from montage_engine.trading.entering import enter_quote_side
from montage_engine.trading.quote_sides import open_quote_side
from montage_engine.values.commands import NewQuote
from montage_engine.values.parameters import Parameter, seconds
from montage_engine.values.terms import Terms
from montage_engine.values.units import to_tick


class ClosedQuoteEntry(Behaviour):
    name: ClassVar[str] = "closed_quote"
    parameters: ClassVar[tuple[Parameter, ...]] = (
        Parameter("closed_quote_seconds", 30, seconds(1)),
    )

    def __init__(self, listing: Listing) -> None:
        super().__init__(listing)
        # The price and self-trade mode that each used-up side had.
        self._used_up: dict[tuple[str, str], tuple[int, Any]] = {}

    def on_used_up(self, side: Order) -> None:
        if side.owner.kind == "market_maker" and not participant_of(side).is_killed:
            self._used_up[side.owner.id, side.side] = (side.price, side.terms.self_trade)
            delay_ns = self.listing.rules.duration_ns("closed_quote_seconds")
            self.set_timer(self.timer(side.side, side.owner.id), delay_ns)

    def on_quoting(self, owner: Participant, command: NewQuote) -> None:
        self.on_withdrawn(owner)

    def on_withdrawn(self, owner: Participant) -> None:
        for side in ("buy", "sell"):
            if self._used_up.pop((owner.id, side), None) is not None:
                self.timeline.timers.cancel(self.timer(side, owner.id))

    def on_timer(self, what: str, participant: str, number: int) -> None:
        listing = self.listing
        old_price, self_trade = self._used_up.pop((participant, what))
        own, facing = (
            (self.book.bids, self.book.asks) if what == "buy" else (self.book.asks, self.book.bids)
        )
        price = self._price(own, facing, old_price)
        if self.book.tick <= price <= self.book.max_price:
            terms = Terms(
                type="quote", time_in_force="gtc", attributable=True, self_trade=self_trade
            )
            owner, lot = listing.market.participants[participant], listing.rules.round_lot
            if not Budget(listing).covers(
                listing.draft(owner, what, lot, price, terms), price, lot
            ):
                return
            entry = open_quote_side(listing, owner, what, lot, price, terms, "system_quoted")
            # It counts as the older order, so the maker's own skip_own discretion gives way.
            enter_quote_side(listing, entry, stamp=0)

    def _price(self, own: Side, facing: Side, old_price: int) -> int:
        key = own.displayed.worst().key
        if key == END_KEY:
            key = to_tick(old_price * own.sign, self.book.tick, False) + self.book.tick
        return max(key, -facing.displayed.best_key + self.book.tick) * own.sign

    def save(self) -> Any:
        return [[*side, *was] for side, was in self._used_up.items()]

    def load(self, state: Any) -> None:
        self._used_up = {(owner, side): (price, mode) for owner, side, price, mode in state}
