"""Plays a script under one rulebook, through the same commands that a venue runs."""

from contextlib import suppress
from typing import Any, Final

from montage.commands.catalog import run_command
from montage.commands.symbols import AddSymbolRequest
from montage.errors import ApiError, FatalError
from montage.journal.recorder import Recorder
from montage.order_files import instruments
from montage.order_files.outcome import Outcome, Refused
from montage.order_files.script import USUAL_START, Step
from montage.order_files.tally import Tally
from montage.plugins.loading import Plugins
from montage.state.clock import ManualClock
from montage.state.holidays import update_holidays
from montage.state.venue_state import VenueState
from montage_engine import SECOND_NS, Command, Event, ParticipantKind, commands

# After the last row, time runs on this long for what still waits on a delay or an auction.
_RUN_ON_NS: Final = 120 * SECOND_NS
_MAKERS_OPS: Final = ("quote", "join_wheel", "accept_preferences")
_COMMANDS: Final = (commands.NewOrder, commands.Cancel)


class _Watched(VenueState):
    def __init__(self, start: int, plugins: Plugins) -> None:
        super().__init__(Recorder(None, plugins.rulebooks), ManualClock(start))
        self.tally = Tally(self.engine)

    def apply(self, command: Command) -> list[Event]:
        try:
            return super().apply(command)
        finally:
            self.tally.follow(self.engine.timeline.events)
            self.recorder.commands.clear()

    def play(self, command: Command, now: int) -> list[Event]:
        """Nobody reads a playback's history, so the recorder keeps only notes and makes no rows."""
        if type(command) is commands.Remember:
            return super().play(command, now)
        self.recorder.commands.append((now, command))
        return self.engine.apply(command, now)


class Playback:
    """`rulebook` and `tick_size`, if given, outrank those of the file's own `add_symbol` lines."""

    def __init__(
        self,
        steps: list[Step],
        rulebook: str | None,
        tick_size: int | None,
        plugins: Plugins | None = None,
    ) -> None:
        self._plugins = plugins or Plugins()
        self._steps = steps
        self._given: dict[str, Any] = {"rulebook": rulebook, "tick_size": tick_size}
        self._given = {name: value for name, value in self._given.items() if value is not None}
        start = next((step.time for step in steps if step.time is not None), USUAL_START)
        self._state = _Watched(start, self._plugins)
        self._quantity_steps = instruments.fitting_steps(steps)
        self._listed = {s.request.symbol for s in steps if type(s.request) is AddSymbolRequest}
        self._kinds: dict[str, ParticipantKind] = {
            step.sender: "market_maker" for step in steps if step.request.op in _MAKERS_OPS
        }
        self._kinds |= {step.sender: step.kind for step in steps if step.kind is not None}

    def play(self, until: int | None) -> Outcome:
        state, refusals = self._state, []
        state.begin()
        update_holidays(state)
        self._plugins.offer(state)
        for step in self._steps:
            if step.time is not None:
                self._advance(step.time)
            if fault := self._run(step):
                refusals.append(Refused(step.row, step.sender or None, step.request.op, **fault))
        if until is not None and until < state.now:
            raise FatalError("--until is before the file's last time")
        self._advance(until) if until is not None else self._run_on()
        return state.tally.outcome(self._given.get("rulebook"), refusals)

    def _run(self, step: Step) -> dict[str, Any] | None:
        """The code and the message, if it is refused."""
        request = step.request
        if isinstance(request, _COMMANDS):
            return self._apply(request)
        if isinstance(request, AddSymbolRequest):
            request = request.model_copy(update=self._given)
        else:
            self._create_all_named(step)
        result = run_command(self._state, request, step.sender)
        return None if result["ok"] else result["error"]

    def _apply(self, command: commands.NewOrder | commands.Cancel) -> dict[str, Any] | None:
        engine = self._state.engine
        if command.participant not in engine.participants:
            self._create_participant(command.participant)
        if isinstance(command, commands.NewOrder):
            if command.terms.preferenced_to:
                self._create_participant(command.terms.preferenced_to)
            if command.symbol not in engine.listings:
                self._create_symbol(command.symbol)
        try:
            self._state.apply(command)
        except ApiError as error:
            return {"code": error.code, "message": error.message}
        return None

    def _advance(self, time: int) -> None:
        """A timer at a time, so that each one's trades are measured against the book as it was."""
        state = self._state
        while state.now < time:
            state.apply(commands.SetClock(min(time, state.engine.timeline.timers.next_due)))

    def _run_on(self) -> None:
        engine, end = self._state.engine, self._state.now + _RUN_ON_NS
        while engine.timeline.timers.next_due <= end and (
            any(
                order.awaits != "trigger"
                for listing in engine.listings.values()
                for order in listing.book.held.values()
            )
        ):
            self._advance(engine.timeline.timers.next_due)

    def _create_all_named(self, step: Step) -> None:
        self._create_participant(step.sender)
        for field in ("participant", "to", "preferenced_to"):
            self._create_participant(getattr(step.request, field, None))
        symbols, asset = instruments.symbols_of(step), getattr(step.request, "asset", "")
        # Shares deposited before their symbol was listed would be a currency of the same name.
        if asset in self._quantity_steps and asset not in self._listed:
            symbols.append(asset)
        for symbol in symbols:
            self._create_symbol(symbol)

    def _create_participant(self, name: str | None) -> None:
        if name and name not in self._state.engine.participants:
            usual: ParticipantKind = "order_entry"
            with suppress(ApiError):  # A reserved name. The step's own refusal follows.
                self._state.apply(commands.AddParticipant(name, self._kinds.get(name, usual)))

    def _create_symbol(self, symbol: str) -> None:
        if self._state.engine.last_named(symbol) is None:
            rulebook = self._plugins.find_rulebook(self._given.get("rulebook", "standard"))
            size, tick = self._quantity_steps[symbol], self._given.get("tick_size")
            self._state.apply(instruments.addition(symbol, size, rulebook, tick))
