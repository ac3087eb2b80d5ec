"""The best prices on other venues, and BOX's filter against trading through them."""

from typing import Any, ClassVar

from montage_engine.book.ladder import END_KEY
from montage_engine.book.order import Order
from montage_engine.book.side import Side
from montage_engine.market.behaviour import Behaviour
from montage_engine.trading import lifecycle
from montage_engine.values.commands import Command, SetAwayMarket
from montage_engine.values.parameters import Parameter, flag
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import format_price


class AwayMarket(Behaviour):
    name: ClassVar[str] = "away_market"
    parameters: ClassVar[tuple[Parameter, ...]] = (Parameter("trade_through_filter", False, flag),)

    def handle(self, command: Command) -> bool:
        if not isinstance(command, SetAwayMarket):
            return False
        listing, bid, ask = self.listing, command.bid, command.ask
        if bid is not None and ask is not None and bid > ask:
            raise Refusal("invalid_terms", "the away bid must not be above the away ask")
        self.book.bids.away_key = END_KEY if bid is None else -bid
        self.book.asks.away_key = END_KEY if ask is None else ask
        listing.announce_status()
        self._cancel_those_locking()
        return True

    def takes_remainder(self, order: Order) -> bool:
        facing = self.book.opposite(order)
        if not (self._is_filtering() and facing.away_key <= order.price * facing.sign):
            return False
        lifecycle.end(self.listing, order, "trade_through")
        return True

    def on_uncrossed(self) -> None:
        self._cancel_those_locking()

    def status(self) -> dict[str, object]:
        return {"away_bid": _away(self.book.bids), "away_ask": _away(self.book.asks)}

    def _is_filtering(self) -> bool:
        return self.listing.controls.filters_trade_through and self.listing.phase.trades

    def _cancel_those_locking(self) -> None:
        listing = self.listing
        if self._is_filtering():
            for side, facing in (
                (self.book.bids, self.book.asks),
                (self.book.asks, self.book.bids),
            ):
                while side.displayed.best_key + facing.away_key <= 0:
                    lifecycle.end(listing, side.displayed.best.head().order, "trade_through")

    def save(self) -> Any:
        return [self.book.bids.away_key, self.book.asks.away_key]

    def load(self, state: Any) -> None:
        self.book.bids.away_key, self.book.asks.away_key = state


def _away(side: Side) -> str | None:
    return None if side.away_key == END_KEY else format_price(side.away_key * side.sign)
