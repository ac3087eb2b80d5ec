"""Trouble on demand, for testing how a participant's program copes."""

from typing import Annotated, ClassVar, Final, Self

from pydantic import Field, model_validator

from montage.commands.base import Request
from montage.errors import ApiError
from montage.state.venue_state import VenueState
from montage.wire import views
from montage.wire.fields import MAX_ID, Amount, Name, Price, says
from montage_engine import UNIT

_LONGEST_S: Final = 86_400
_Milliseconds = Annotated[int, Field(ge=0, le=60_000)]


class _AboutTrouble(Request):
    senders = "operator"
    reply = views.Trouble
    reply_name = "trouble"

    participant: Name

    def check(self, state: VenueState) -> None:
        if not state.troubles.are_allowed:
            raise ApiError(
                "trouble_not_allowed", f"{self.op} needs a venue run with --allow-trouble"
            )
        state.engine.participant(self.participant)


class SetTroubleRequest(_AboutTrouble):
    """Give one participant delay, refusals, dropped connections and unknown outcomes for a time."""

    op = "set_trouble"
    example: ClassVar = {"participant": "MMA", "seconds": 60, "unknown_percent": 10}

    seconds: Annotated[Price, says("How long it lasts, on the real clock.")]
    seed: Annotated[int, Field(ge=0, le=MAX_ID)] = 0
    delay_ms: Annotated[_Milliseconds, says("How long each request waits.")] = 0
    jitter_ms: Annotated[_Milliseconds, says("The most that it waits beyond that.")] = 0
    rate_limit_percent: Annotated[Amount, says("Of requests, those refused rate_limited.")] = 0
    drop_percent: Annotated[Amount, says("Those whose connection is cut.")] = 0
    unknown_percent: Annotated[Amount, says("Those answered outcome_unknown.")] = 0

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.seconds > _LONGEST_S * UNIT:
            raise ValueError(f"seconds must be at most {_LONGEST_S:,}")
        if sum(self._percents()) > 100 * UNIT:
            raise ValueError("the three percentages must not add up to more than 100")
        if not (sum(self._percents()) or self.delay_ms or self.jitter_ms):
            raise ValueError("give a delay_ms, a jitter_ms or one of the percentages")
        return self

    def run(self, state: VenueState, sender: str) -> views.Trouble:
        self.check(state)
        terms = views.Trouble(
            self.participant,
            self.seconds / UNIT,
            self.seed,
            self.delay_ms,
            self.jitter_ms,
            *(percent / UNIT for percent in self._percents()),
        )
        state.troubles.begin(terms)
        return terms

    def _percents(self) -> tuple[int, int, int]:
        return self.rate_limit_percent, self.drop_percent, self.unknown_percent


class EndTroubleRequest(_AboutTrouble):
    """End a participant's trouble before its time."""

    op = "end_trouble"
    example: ClassVar = {"participant": "MMA"}

    def run(self, state: VenueState, sender: str) -> views.Trouble:
        self.check(state)
        state.troubles.end(self.participant)
        return views.Trouble(self.participant)
