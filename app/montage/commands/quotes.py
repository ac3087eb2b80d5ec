"""Entering and withdrawing quotes."""

from typing import ClassVar, Final

import montage_engine as engine
from montage.commands.base import Request
from montage.state.venue_state import VenueState
from montage.wire import views
from montage.wire.decoding import Schema
from montage.wire.fields import (
    Amount,
    Price,
    Quantity,
    QuantityOrZero,
    Ticker,
    as_sent,
    has_fractions,
)
from montage.wire.private import quote_view
from montage_engine import commands

_SIZES: Final = ("size", "reserve_size", "refresh_size", "auto_refresh_size")


class QuoteSideRequest(Schema):
    """`size` is displayed, and `reserve_size` is on top of it."""

    price: Price
    size: Quantity
    reserve_size: QuantityOrZero = 0
    refresh_size: Quantity | None = None
    auto_refresh_step: Amount | None = None
    auto_refresh_size: Quantity | None = None

    def side(self, in_fractions: bool) -> commands.QuoteSide:
        fields = vars(self)
        return commands.QuoteSide(**fields | {n: as_sent(fields[n], in_fractions) for n in _SIZES})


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
        sides = (self.bid, self.ask)
        in_fractions = any(has_fractions(*vars(side).values()) for side in sides if side)
        bid, ask = (side.side(in_fractions) if side else None for side in sides)
        state.apply(
            commands.NewQuote(
                sender,
                self.symbol,
                bid,
                ask,
                self.self_trade,
                self.agency,
                self.override_lock,
                in_fractions,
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
