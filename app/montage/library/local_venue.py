"""A venue in the caller's process: its state, its history, and one turn at a time at both."""

import threading
from collections.abc import Callable
from typing import Final, TypeVar

from montage.errors import ApiError
from montage.gateways.http.statuses import STATUS_BY_CODE
from montage.journal.recorder import Recorder
from montage.keys import hash_key
from montage.library.depth_log import DepthLog
from montage.library.history import MemoryHistory
from montage.plugins.loading import Plugins
from montage.state.clock import ManualClock
from montage.state.holidays import update_holidays
from montage.state.quarantine import EngineFault
from montage.state.venue_state import VenueState
from montage_client import MontageError
from montage_engine import OPERATOR, Refusal, commands

Value = TypeVar("Value")

_UNPROCESSABLE: Final = 422


class LocalVenue:
    """Its recorder never closes a batch, so the rows that gather there are the history."""

    def __init__(self, recorder: Recorder, plugins: Plugins, start_ns: int = 0) -> None:
        self.plugins = plugins
        self.depth = DepthLog()
        self.state = VenueState(recorder, ManualClock(start_ns), self.depth)
        self.state.has_fixed_key = True
        # Keys guard nothing here, and random ones would give each run another state hash.
        self.state.make_key = lambda: f"mk_local_{recorder.last_event_id}"
        self.turn = threading.Condition()
        self.after_each_turn: list[Callable[[], None]] = []
        self.first_thread = threading.current_thread()
        self._history = MemoryHistory(recorder)
        self._fault: BaseException | None = None

    @classmethod
    def starting(cls, start_ns: int, plugins: Plugins) -> "LocalVenue":
        """By the same steps as a server, so that the two number their events alike."""
        venue = cls(Recorder(None, plugins.rulebooks), plugins, start_ns)
        venue.do(update_holidays)
        venue.do(plugins.offer)
        venue.do(lambda state: state.apply(commands.SetKey(OPERATOR, hash_key("operator"))))
        return venue

    @property
    def history(self) -> MemoryHistory:
        self._history.catch_up()
        return self._history

    def do(self, work: Callable[[VenueState], Value], *, has_status: bool = True) -> Value:
        """A refusal is raised as the client raises it: by REST with a status, or without."""
        with self.turn:
            if self._fault is not None:
                raise RuntimeError(
                    "a command failed part-way through, so this exchange cannot be trusted; "
                    "make a new one"
                ) from self._fault
            try:
                self.state.begin()
                return work(self.state)
            except (ApiError, Refusal) as error:
                status = STATUS_BY_CODE.get(error.code, _UNPROCESSABLE) if has_status else None
                raise MontageError(error.code, error.message, status) from None
            except EngineFault as fault:
                self._fault = fault.__cause__
            except KeyboardInterrupt as interrupt:
                self._fault = interrupt if self.state.recorder.commands else None
                raise
            finally:
                self.state.recorder.commands.clear()
                self.state.rejection_codes.clear()
                for finish in self.after_each_turn:
                    finish()
            # Nearly always a plug-in's own exception, which its author wants to see as it is.
            raise self._fault or RuntimeError()
