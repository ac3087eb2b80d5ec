"""Halting a symbol or the whole venue, and resuming it."""

from typing import ClassVar

from montage.commands.base import Request
from montage.state.venue_state import VenueState
from montage.wire import public, views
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


class HaltVenueRequest(Request):
    """Halt every symbol, and any that is listed meanwhile."""

    op = "halt_venue"
    senders = "operator"
    reply = views.VenueHalt
    reply_name = "venue"
    example: ClassVar = {}

    def run(self, state: VenueState, sender: str) -> views.VenueHalt:
        state.apply(commands.HaltVenue() if self.op == "halt_venue" else commands.ResumeVenue())
        return views.VenueHalt(state.engine.is_halted)


class ResumeVenueRequest(HaltVenueRequest):
    """End the venue's halt. A symbol that has a halt of its own keeps it."""

    op = "resume_venue"
