"""Which displayed levels the latest command touched, for the feeds."""

from engine.book.ladder import Level
from engine.tape import Tape


class Changes:
    """`seq` goes up by one for each command that touches what a symbol displays."""

    def __init__(self, symbol: str, tape: Tape) -> None:
        self.seq = 0
        self.symbol = symbol
        self._tape = tape
        self._command_number = 0
        self._levels: list[Level] = []

    def touch(self, level: Level) -> None:
        tape = self._tape
        if self._command_number == tape.command_number:
            self._levels.append(level)
        else:
            self._command_number = tape.command_number
            self._levels = [level]
            self.seq += 1
            tape.changed_symbols.append(self.symbol)

    def forget(self) -> None:
        self._levels = []

    def keys(self, sign: int) -> list[int]:
        """The touched keys of one side, best first."""
        keys = [level.key for level in self._levels if (level.key > 0) == (sign > 0)]
        return keys if len(keys) < 2 else sorted(set(keys))
