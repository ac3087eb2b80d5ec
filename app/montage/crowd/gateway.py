"""Agents' way to a venue's state: the same requests and checks as every other way in."""

from numbers import Integral, Real
from typing import Any, Final

from montage.commands.catalog import read_command
from montage.commands.quick_reading import NOT_TERMS, read_terms
from montage.errors import ApiError
from montage.pit.desk import Desk
from montage.pit.pit import Pit
from montage.state.venue_state import Observer, VenueState
from montage.wire.decoding import read_object
from montage.wire.views import AuditEvent
from montage_client.spelling import to_json
from montage_engine import Command, Engine, Event, Refusal, Rejection, Terms, commands

_TERMS_KEPT: Final = 4096


class AgentGateway(Observer):
    """It observes the state, so that the pit hears of every command, whoever sent it."""

    def __init__(self, state: VenueState, start: int, *, is_direct: bool = False) -> None:
        self.state = state
        self.pit = Pit(state.engine, self, start, is_direct)
        self._terms: dict[str, Terms | None] = {}
        state.observers.append(self)

    def publish(self, market: Engine, rows: list[AuditEvent], first_row: int) -> None:
        self.pit.hear(market.timeline.events)

    def apply(self, command: Command, now: int) -> list[Event]:
        return self.state.play(command, now)

    def run(self, sender: str, op: str, fields: dict[str, Any], now: int) -> list[Event]:
        try:
            request = read_command({**_as_received(fields), "op": op}, sender)
            if isinstance(request, ApiError):
                raise request
            request.run(self.state, sender)
        except (ApiError, Refusal) as error:
            return refused(error, now)
        return self.state.engine.timeline.events

    def read_terms(self, given: dict[str, Any]) -> Terms | None:
        key = repr(given)
        if key not in self._terms:
            if len(self._terms) >= _TERMS_KEPT:
                self._terms.clear()
            self._terms[key] = _shared_terms(given)
        return self._terms[key]

    def on_fault(self, desk: Desk, error: Exception) -> None:
        error.add_note(f"It was raised by the agent {desk.owner.id}, {desk.time():.6f} s in.")
        raise error


def refused(error: ApiError | Refusal, now: int) -> list[Event]:
    return [Rejection(now, commands.Tick(), error.code, error.message)]


def _shared_terms(given: dict[str, Any]) -> Terms | None:
    if not given.keys().isdisjoint(NOT_TERMS):
        return None
    try:
        return read_terms(_as_received(given))
    except ApiError:
        return None


def _as_received(fields: dict[str, Any]) -> dict[str, Any]:
    try:
        return read_object(to_json(_rounded(fields)))
    except TypeError as error:
        raise ApiError("invalid_request", str(error)) from None


def _rounded(value: object) -> Any:
    if isinstance(value, dict):
        return {name: _rounded(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_rounded(each) for each in value]
    is_float = isinstance(value, Real) and not isinstance(value, Integral)
    return round(float(str(value)), 8) if is_float else value
