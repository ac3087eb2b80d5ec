"""Halting a symbol, and resuming it."""

from typing import ClassVar

from montage.commands.base import Request
from montage.state.venue_state import VenueState
from montage.wire import public
from montage.wire.fields import Ticker
from montage_engine import commands


class HaltRequest(Request):
    """Stop trading in a symbol. Orders gather until it resumes."""

    op = "halt"
    senders = "operator"
    reply = public.Symbol
    reply_name = "symbol"
    example: ClassVar = {"symbol": "ACME"}

    symbol: Ticker

    def run(self, state: VenueState, sender: str) -> public.Symbol:
        state.apply(
            commands.Halt(self.symbol) if self.op == "halt" else commands.Resume(self.symbol)
        )
        return public.symbol_view(state.engine.listings[self.symbol])


class ResumeRequest(HaltRequest):
    """End a halt. The symbol opens as it does in the morning."""

    op = "resume"
