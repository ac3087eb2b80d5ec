"""How long an order may stay with the specialist before it is displayed: Amex Rule 958A(e)."""

from typing import Any, ClassVar, Final

from montage_engine.market.shared_state import SharedState
from montage_engine.market.timeline import Timeline
from montage_engine.values.commands import Command, SetQuoteAssist
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import SECOND_NS

_LONGEST_S: Final = 30


class QuoteAssist(SharedState):
    name: ClassVar[str] = "quote_assist_ns"

    def __init__(self) -> None:
        self.delay_ns = _LONGEST_S * SECOND_NS

    def handle(self, timeline: Timeline, command: Command) -> bool:
        if not isinstance(command, SetQuoteAssist):
            return False
        if not 1 <= command.seconds <= _LONGEST_S:
            raise Refusal(
                "invalid_rules", f"quote assist takes 1 to {_LONGEST_S} seconds (Amex Rule 958A(e))"
            )
        self.delay_ns = command.seconds * SECOND_NS
        timeline.notice("quote_assist_set", None, None, {"seconds": command.seconds})
        return True

    def save(self) -> Any:
        return self.delay_ns

    def load(self, state: Any) -> None:
        self.delay_ns = state
