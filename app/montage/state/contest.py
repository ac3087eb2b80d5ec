"""A contest's record: its terms, its entrants and its rounds.

These are notes in the journal, so they outlast a restart, and the engine knows nothing of them.
"""

from collections.abc import Mapping
from typing import Any, Final

from msgspec import Struct, convert, to_builtins

from montage.errors import ApiError
from montage.state.venue_state import VenueState
from montage.wire.contest_views import Contest, ContestSymbol, Round, RoundState

ENTRANTS: Final = "entrants"
_TERMS: Final = "contest"
_ROUNDS: Final = "rounds"


class ContestTerms(Struct):
    title: str
    cash: str
    symbols: list[ContestSymbol]
    alert_amount: str


def has_contest(state: VenueState) -> bool:
    return bool(state.notes(_TERMS))


def contest_terms(state: VenueState) -> ContestTerms:
    if not has_contest(state):
        raise ApiError("no_contest", "this venue has no contest; montage contest create makes one")
    return convert(state.notes(_TERMS), ContestTerms)


def save_terms(state: VenueState, terms: ContestTerms) -> None:
    state.remember(_TERMS, to_builtins(terms))


def rounds_in(notes: Mapping[str, Mapping[str, Any]]) -> list[Round]:
    return sorted(convert([*notes.get(_ROUNDS, {}).values()], list[Round]), key=lambda r: r.round)


def current_round(state: VenueState, *, with_results: bool = True) -> Round:
    contest_terms(state)
    rounds = state.notes(_ROUNDS)
    return convert(rounds[str(len(rounds))] | ({} if with_results else {"results": []}), Round)


def save_round(state: VenueState, played: Round) -> None:
    state.remember(_ROUNDS, {str(played.round): to_builtins(played)})


def round_state(state: VenueState, played: Round) -> RoundState:
    if played.ended_at is not None:
        return "ended"
    if not state.engine.is_halted:
        return "open"
    return "ready" if played.opened_at is None else "paused"


def contest_view(state: VenueState) -> Contest:
    terms, played = contest_terms(state), current_round(state, with_results=False)
    return Contest(
        terms.title,
        played.round,
        round_state(state, played),
        terms.cash,
        terms.symbols,
        len(state.notes(ENTRANTS)),
        played.opened_at,
        played.ended_at,
        played.settlement_prices,
    )
