"""A firm's record across symbols, on which its yearly reinstatements depend."""

from dataclasses import asdict, dataclass
from typing import Any

from montage_engine.day.calendar import local


@dataclass
class Year:
    """`most` is the most symbols in which the firm made markets at one time."""

    number: int = 0
    most: int = 0
    most_last_year: int = 0
    reinstatements: int = 0


class MarketsMade:
    def __init__(self) -> None:
        self._symbols: set[str] = set()
        self._year = Year()

    def as_of(self, now: int) -> Year:
        number, kept = local(now).year, self._year
        if number == kept.number:
            return kept
        count = len(self._symbols)
        return Year(number, count, kept.most if number == kept.number + 1 else count)

    def roll(self, now: int) -> Year:
        """This year's record, to be changed."""
        self._year = self.as_of(now)
        return self._year

    def enter(self, symbol: str, now: int) -> None:
        year = self.roll(now)
        self._symbols.add(symbol)
        year.most = max(year.most, len(self._symbols))

    def leave(self, symbol: str, now: int) -> None:
        self.roll(now)
        self._symbols.discard(symbol)

    def rename(self, old: str, new: str | None) -> None:
        if old in self._symbols:
            self._symbols.remove(old)
            if new is not None:
                self._symbols.add(new)

    def save(self) -> Any:
        return {"symbols": sorted(self._symbols), "year": asdict(self._year)}

    def load(self, state: Any) -> None:
        self._symbols = set(state["symbols"])
        self._year = Year(**state["year"])
