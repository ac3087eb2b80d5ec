"""Entering and withdrawing quotes."""

from typing import ClassVar

import montage_engine as engine
from montage.commands.base import Request
from montage.state.venue_state import VenueState
from montage.wire import views
from montage.wire.decoding import Schema
from montage.wire.fields import Amount, Price, Quantity, QuantityOrZero, Ticker
from montage.wire.private import quote_view
from montage_engine import commands


class QuoteSideRequest(Schema):
    """`size` is displayed, and `reserve_size` is on top of it."""

    price: Price
    size: Quantity
    reserve_size: QuantityOrZero = 0
    refresh_size: Quantity | None = None
    auto_refresh_step: Amount | None = None
    auto_refresh_size: Quantity | None = None


class QuoteRequest(Request):
    """Enter a quote, replacing both sides of the one before."""

    op = "quote"
    senders = "participant"
    reply = views.Quote
    reply_name = "quote"
    example: ClassVar = {
        "symbol": "ACME",
        "bid": {"price": "19.95", "size": 1000, "reserve_size": 4000},
        "ask": {"price": "20.05", "size": 1000, "auto_refresh_step": "0.05"},
    }

    symbol: Ticker
    bid: QuoteSideRequest | None = None
    ask: QuoteSideRequest | None = None
    self_trade: engine.SelfTrade | None = None
    agency: bool = False
    override_lock: bool = False

    def run(self, state: VenueState, sender: str) -> views.Quote:
        bid, ask = (commands.QuoteSide(**vars(s)) if s else None for s in (self.bid, self.ask))
        state.apply(
            commands.NewQuote(
                sender, self.symbol, bid, ask, self.self_trade, self.agency, self.override_lock
            )
        )
        return own_quote(state, sender, self.symbol, self.agency)


class WithdrawQuoteRequest(Request):
    """Withdraw a quote."""

    op = "withdraw_quote"
    senders = "participant"
    reply = views.Quote
    reply_name = "quote"
    example: ClassVar = {"symbol": "ACME"}

    symbol: Ticker
    agency: bool = False

    def run(self, state: VenueState, sender: str) -> views.Quote:
        state.apply(commands.WithdrawQuote(sender, self.symbol, self.agency))
        return own_quote(state, sender, self.symbol, self.agency)


def own_quote(
    state: VenueState, participant: str, symbol: str, agency: bool = False
) -> views.Quote:
    return quote_view(symbol, engine.find_quote(state.engine, participant, symbol, agency), agency)
