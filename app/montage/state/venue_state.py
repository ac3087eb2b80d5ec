"""A venue in memory: all that a command or a read may touch. It needs no store and no server."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from montage.errors import ApiError
from montage.journal.recorder import Recorder
from montage.keys import new_key
from montage.state.clock import Clock
from montage.state.quarantine import EngineFault, Quarantine
from montage.state.trouble import Troubles
from montage.wire.views import AuditEvent
from montage_engine import Command, Engine, Event, Rejection
from montage_engine.values.commands import Disconnect, Remember, Tick


class Observer:
    """Is shown each command as it is applied, which is before it is committed."""

    def publish(self, market: Engine, rows: list[AuditEvent], first_row: int) -> None:
        """The command's audit rows are those from `first_row` on."""

    def finish_batch(self) -> None:
        """On the leader, the last chance to add to what is about to be committed."""


class Worth(NamedTuple):
    """A symbol's fundamental price, and as much of it as its agents have learned so far."""

    true: float
    known: float


class VenueState:
    """`recorder` gathers each command's rows until its owner takes them."""

    def __init__(self, recorder: Recorder, clock: Clock, observer: Observer | None = None) -> None:
        self.recorder = recorder
        self.engine = recorder.engine
        self.clock = clock
        self.has_fixed_key = False
        self.max_open_orders = 0
        self.make_key = new_key
        self.quarantine = Quarantine()
        self.troubles = Troubles()
        # By listing id, for the symbols that live agents trade.
        self.fundamentals: dict[int, Worth] = {}
        self.leads = True
        self.rejection_codes: list[str] = []
        self.observers = [] if observer is None else [observer]
        self._now = 0

    @property
    def now(self) -> int:
        return max(self._now, self.engine.timeline.now)

    def begin(self) -> None:
        """Reads the clock. Due timers get a command of their own, to keep their events apart."""
        self._now = self.clock.now()
        if self.leads and self.engine.timeline.timers.next_due <= self.now:
            self.apply(Tick())

    def take_over(self) -> None:
        """Done at the time of the last command, so that no missed timer fires first."""
        self.leads, self._now = True, 0
        for suspect in self.quarantine.timers:
            self.apply(suspect)
        # No socket outlives the leader that it was connected to.
        for firm in self.engine.participants.values():
            if firm.guarded_connections:
                with suppress(ApiError):
                    self.apply(Disconnect(firm.id, firm.guarded_connections))

    def holder_of(self, key_hash: str) -> str:
        """A participant's id, or OPERATOR. Ask again when a command is applied: keys can end."""
        holder = self.engine.keys.holder(key_hash)
        if holder is None:
            raise ApiError("unauthorized", "this API key is unknown, replaced or revoked")
        return holder

    def apply(self, command: Command) -> list[Event]:
        """The command's events. A rejection is recorded, and then raised."""
        if not self.leads:
            raise not_leader()
        if self.quarantine.commands:
            self.quarantine.check(command)
        try:
            events = self.play(command, self.now)
        except Exception as error:
            raise self.blame_last_command() from error
        if events and isinstance(events[-1], Rejection):
            self.rejection_codes.append(events[-1].code)
            raise ApiError.of(events[-1])
        return events

    def notes(self, subject: str) -> Mapping[str, Any]:
        return self.recorder.notes.get(subject, {})

    def remember(self, subject: str, changes: dict[str, object]) -> None:
        """Journaled, and no concern of the engine's. Values are JSON, and None forgets a key."""
        self.apply(Remember({subject: changes}))

    def play(self, command: Command, now: int) -> list[Event]:
        """All that leader and follower do alike."""
        first_row = len(self.recorder.audit)
        events = self.recorder.apply(command, now)
        for observer in self.observers:
            observer.publish(self.engine, self.recorder.audit, first_row)
        return events

    def blame_last_command(self) -> EngineFault:
        return self.quarantine.blame(self.recorder.commands[-1][1], self.engine)


def not_leader() -> ApiError:
    return ApiError(
        "not_leader",
        "this venue follows another; send commands to the leader. This was not applied",
    )
