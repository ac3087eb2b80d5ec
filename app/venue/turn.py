"""What a piece of work may touch while it has the sequencer's attention."""

from app.errors import ApiError
from app.venue.clock import Clock
from app.venue.feeds import Feeds
from app.venue.ledger import Ledger
from engine import Command, Event, Rejection
from engine.commands import Disconnect, Tick


class Turn:
    def __init__(self, ledger: Ledger, feeds: Feeds, clock: Clock, *, has_fixed_key: bool) -> None:
        self.ledger = ledger
        self.engine = ledger.engine
        self.feeds = feeds
        self.clock = clock
        self.has_fixed_key = has_fixed_key
        self.rejection_codes: list[str] = []
        self._now = 0

    @property
    def now(self) -> int:
        return max(self._now, self.engine.tape.now)

    def begin(self) -> None:
        """Reads the clock. Due timers get a command of their own, to keep their events apart."""
        self._now = self.clock.now()
        if self.engine.tape.timers.next_due <= self.now:
            self.apply(Tick())

    def drop_connections(self) -> None:
        """No socket outlives a recovery. Call this first, before any missed timer can trade."""
        for firm in self.engine.participants.values():
            if firm.guarded_connections:
                self.apply(Disconnect(firm.id, firm.guarded_connections))

    def holder_of(self, key_hash: str) -> str:
        """A participant's id, or OPERATOR. Ask again when a command is applied: keys can end."""
        holder = self.engine.keys.holder(key_hash)
        if holder is None:
            raise ApiError("unauthorized", "this API key is unknown, replaced or revoked")
        return holder

    def apply(self, command: Command) -> list[Event]:
        """The command's events. A rejection is recorded, and then raised."""
        first_row = len(self.ledger.audit)
        events = self.ledger.apply(command, self.now)
        self.feeds.publish(self.engine, self.ledger.audit, first_row)
        if events and isinstance(events[-1], Rejection):
            self.rejection_codes.append(events[-1].code)
            raise ApiError.of(events[-1])
        return events
