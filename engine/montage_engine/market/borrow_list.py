"""A firm's list of what it can, or cannot, borrow for a short sale."""

from dataclasses import dataclass
from typing import Any, Final

from montage_engine.values.units import SECOND_NS

LIST_LIFE_NS: Final = 24 * 3600 * SECOND_NS
EASY: Final = "easy"
HARD: Final = "hard"


@dataclass
class BorrowList:
    """Symbols are in upper case. `as_of` is the age of the information."""

    symbols: set[str]
    assured_by: str
    as_of: int
    attested: bool

    def rename(self, kind: str, old: str, new: str | None) -> None:
        """An assurance must not pass to whichever company takes the old name next."""
        if new is not None and old.upper() in self.symbols:
            self.symbols.add(new.upper())
        if kind == EASY and (new is None or new.upper() != old.upper()):
            self.symbols.discard(old.upper())

    def save(self) -> list[Any]:
        return [sorted(self.symbols), self.assured_by, self.as_of, self.attested]
