"""The commands of the options rulebooks."""

from typing import Annotated, ClassVar

from msgspec import convert

import montage_engine as engine
from montage.commands.base import Request
from montage.commands.entries import entry_reply
from montage.errors import ApiError
from montage.state.venue_state import VenueState
from montage.wire import public, views
from montage.wire.fields import Count, Id, Name, Price, Text, Ticker, says
from montage_engine import commands


def wheel_view(listing: engine.Listing) -> views.Wheel:
    for behaviour in listing.behaviours:
        if (fields := behaviour.wheel()) is not None:
            return convert({"symbol": listing.symbol, **fields}, views.Wheel)
    raise ApiError(
        "not_supported", f"{listing.symbol} trades under {listing.rules.name}, with no wheel"
    )


class StartAuctionRequest(Request):
    """BOX: guarantee a customer's order a price, and invite others to improve on it."""

    op = "start_auction"
    senders = "participant"
    reply = views.OrderWithExecutions
    reply_name = "order"
    example: ClassVar = {"symbol": "CALL", "side": "buy", "quantity": 20, "price": "2.09"}

    symbol: Ticker
    side: engine.OrderSide
    quantity: Count
    price: Price
    client_order_id: Text | None = None

    def run(self, state: VenueState, sender: str) -> views.OrderWithExecutions:
        command = commands.StartAuction(
            sender, self.symbol, self.side, self.quantity, self.price, self.client_order_id
        )
        return entry_reply(state, command)


class ImproveRequest(Request):
    """BOX: offer to trade with the customer in the running auction."""

    op = "improve"
    senders = "participant"
    reply = views.OrderWithExecutions
    reply_name = "order"
    example: ClassVar = {"symbol": "CALL", "quantity": 5, "price": "2.07"}

    symbol: Ticker
    quantity: Count
    price: Price
    client_order_id: Text | None = None
    auction_id: Annotated[Id | None, says("Keeps a late order out of the next auction.")] = None

    def run(self, state: VenueState, sender: str) -> views.OrderWithExecutions:
        command = commands.Improve(
            sender, self.symbol, self.quantity, self.price, self.client_order_id, self.auction_id
        )
        return entry_reply(state, command)


class SetAwayMarketRequest(Request):
    """Give the best prices on other venues. A side that is left out has none."""

    op = "set_away_market"
    senders = "operator"
    reply = public.Symbol
    reply_name = "symbol"
    example: ClassVar = {"symbol": "CALL", "bid": "2.00", "ask": "2.10"}

    symbol: Ticker
    bid: Price | None = None
    ask: Price | None = None

    def run(self, state: VenueState, sender: str) -> public.Symbol:
        state.apply(commands.SetAwayMarket(self.symbol, self.bid, self.ask))
        return public.symbol_view(state.engine.listings[self.symbol])


class ReportFloorVolumeRequest(Request):
    """RAES: add to a market maker's in-person agency contracts in this review period."""

    op = "report_floor_volume"
    senders = "operator"
    reply = views.Wheel
    reply_name = "wheel"
    example: ClassVar = {"symbol": "PUT", "participant": "MMA", "quantity": 1400}

    symbol: Ticker
    participant: Name
    quantity: Count
    unit: Annotated[Name | None, says("The DPM unit of a designee that has not joined.")] = None

    def run(self, state: VenueState, sender: str) -> views.Wheel:
        state.apply(
            commands.ReportFloorVolume(self.participant, self.symbol, self.quantity, self.unit)
        )
        return wheel_view(state.engine.listings[self.symbol])


class CloseReviewRequest(Request):
    """RAES: end the review period. Its volumes set the spokes for the next."""

    op = "close_review"
    senders = "operator"
    reply = views.Wheel
    reply_name = "wheel"
    example: ClassVar = {"symbol": "PUT"}

    symbol: Ticker

    def run(self, state: VenueState, sender: str) -> views.Wheel:
        state.apply(commands.CloseReview(self.symbol))
        return wheel_view(state.engine.listings[self.symbol])


class SetQuoteAssistRequest(Request):
    """Amex: set, for the whole venue, how long an order waits before it is displayed."""

    op = "set_quote_assist"
    senders = "operator"
    reply = views.QuoteAssist
    reply_name = "quote_assist"
    example: ClassVar = {"seconds": 15}

    seconds: Annotated[Count, says("At most 30.")]

    def run(self, state: VenueState, sender: str) -> views.QuoteAssist:
        state.apply(commands.SetQuoteAssist(self.seconds))
        return views.QuoteAssist(self.seconds)
