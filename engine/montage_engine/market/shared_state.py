"""What a rulebook keeps for the whole market, and not for one symbol."""

from typing import Any, ClassVar

from montage_engine.market.timeline import Timeline
from montage_engine.values.commands import Command


class SharedState:
    """A market has one of each kind that its rulebooks name in `shared`."""

    # Names this state in a snapshot.
    name: ClassVar[str] = ""

    def handle(self, timeline: Timeline, command: Command) -> bool:
        """A command that has no symbol. True if it was this state's."""
        return False

    def save(self) -> Any:
        """As `Behaviour.save`."""
        return None

    def load(self, state: Any) -> None:
        """Takes what `save` gave, before any symbol is listed."""
