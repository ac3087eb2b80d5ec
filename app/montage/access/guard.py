"""Cancel-on-disconnect."""

from montage.state.venue_state import VenueState
from montage_engine.values.commands import Disconnect, GuardConnection


class Guard:
    """One connection's. Its methods are work for the sequencer."""

    def __init__(self, participant: str) -> None:
        self._participant = participant
        # The state in which the connection is counted as guarded. A recovery starts another.
        self._counted_in: VenueState | None = None

    def switch(self, state: VenueState, is_on: bool) -> None:
        if is_on != (self._counted_in is state):
            state.apply(GuardConnection(self._participant, is_on))
            self._counted_in = state if is_on else None

    def disconnect(self, state: VenueState) -> None:
        if self._counted_in is state:
            state.apply(Disconnect(self._participant))
