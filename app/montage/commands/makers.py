"""A market maker's arrangements in a symbol, and the operator's say over its standing."""

from typing import Annotated, ClassVar

import montage_engine as engine
from montage.commands.base import Request
from montage.state.venue_state import VenueState
from montage.wire import views
from montage.wire.fields import Count, CountOrZero, Name, Text, Ticker, says
from montage_engine import commands


def standing_view(listing: engine.Listing, maker: str) -> views.Standing:
    quote = listing.book.quotes.get(maker)
    standing = views.Standing(listing.symbol, maker, None if quote is None else quote.status)
    for behaviour in listing.behaviours:
        for name, value in behaviour.standing_of(maker).items():
            setattr(standing, name, value)
    return standing


class _AboutAMaker(Request):
    reply = views.Standing
    reply_name = "standing"

    symbol: Ticker

    def apply(self, state: VenueState, command: engine.Command, maker: str) -> views.Standing:
        state.apply(command)
        return standing_view(state.engine.listings[self.symbol], maker)


class AcceptPreferencesRequest(_AboutAMaker):
    """SOES: name all the firms whose preferenced orders you will execute."""

    op = "accept_preferences"
    senders = "participant"
    example: ClassVar = {"symbol": "SMALL", "firms": ["MMA"]}

    firms: list[Name]

    def run(self, state: VenueState, sender: str) -> views.Standing:
        return self.apply(
            state, commands.AcceptPreferences(sender, self.symbol, self.firms), sender
        )


class JoinWheelRequest(_AboutAMaker):
    """Join a RAES wheel, or rejoin SOES's rotation."""

    op = "join_wheel"
    senders = "participant"
    example: ClassVar = {"symbol": "SMALL"}

    max_quantity: Annotated[Count | None, says("Variable RAES: the most on one turn.")] = None
    unit: Annotated[Name | None, says("100 Spoke wheel: the DPM unit.")] = None

    def run(self, state: VenueState, sender: str) -> views.Standing:
        command = commands.JoinWheel(sender, self.symbol, self.max_quantity, self.unit)
        return self.apply(state, command, sender)


class LeaveWheelRequest(_AboutAMaker):
    """Leave a RAES wheel or SOES's rotation. Your quote stays."""

    op = "leave_wheel"
    senders = "participant"
    example: ClassVar = {"symbol": "SMALL"}

    def run(self, state: VenueState, sender: str) -> views.Standing:
        return self.apply(state, commands.LeaveWheel(sender, self.symbol), sender)


class ReinstateRequest(_AboutAMaker):
    """Lift the bar on a market maker that has timed out."""

    op = "reinstate"
    senders = "operator"
    example: ClassVar = {"symbol": "SMALL", "participant": "MMA"}

    participant: Name
    grounds: Annotated[engine.Grounds | None, says("Waives the yearly limit.")] = None

    def run(self, state: VenueState, sender: str) -> views.Standing:
        command = commands.Reinstate(self.participant, self.symbol, self.grounds)
        return self.apply(state, command, self.participant)


class ExcuseWithdrawalRequest(_AboutAMaker):
    """Withdraw a market maker with no bar, or lift the bar of one that has withdrawn."""

    op = "excuse_withdrawal"
    senders = "operator"
    example: ClassVar = {"symbol": "SMALL", "participant": "MMA", "reason": "clearing lapsed"}

    participant: Name
    reason: Text | None = None

    def run(self, state: VenueState, sender: str) -> views.Standing:
        command = commands.ExcuseWithdrawal(self.participant, self.symbol, self.reason)
        return self.apply(state, command, self.participant)


class SetMakerRequest(_AboutAMaker):
    """Record what the venue cannot know of a market maker."""

    op = "set_maker"
    senders = "operator"
    example: ClassVar = {"symbol": "SMALL", "participant": "MMA", "symbols_last_year": 300}

    participant: Name
    is_primary: Annotated[bool | None, says("A Primary Market Maker in this symbol.")] = None
    symbols_last_year: Annotated[
        CountOrZero | None, says("For the whole firm, in place of the venue's own count.")
    ] = None

    def run(self, state: VenueState, sender: str) -> views.Standing:
        command = commands.SetMaker(
            self.participant, self.symbol, self.is_primary, self.symbols_last_year
        )
        return self.apply(state, command, self.participant)
