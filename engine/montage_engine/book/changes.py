"""Which displayed levels the latest command touched, for the feeds."""

from __future__ import annotations

from typing import TYPE_CHECKING

from montage_engine.book.ladder import Level

if TYPE_CHECKING:
    from montage_engine.tape import Tape


class Changes:
    """`seq` goes up by one for each command that touches what a symbol displays.

    Nearly every command touches one level of one symbol, and that takes no list.
    """

    def __init__(self, symbol: str, tape: Tape) -> None:
        self.seq = 0
        self.symbol = symbol
        # The symbol that the same command had changed before this one.
        self.earlier: Changes | None = None
        self._tape = tape
        self._command_number = 0
        self._first: Level | None = None
        self._more: list[Level] | None = None

    def touch(self, level: Level) -> None:
        tape = self._tape
        if self._command_number != tape.command_number:
            self._command_number = tape.command_number
            self.seq += 1
            self._first = level
            self._more = None
            self.earlier = tape.last_changed
            tape.last_changed = self
        elif self._more is None:
            self._more = [level]
        else:
            self._more.append(level)

    def forget(self) -> None:
        self._first = self._more = None

    def keys(self, sign: int) -> list[int]:
        """The touched keys of one side, best first."""
        if self._first is None:
            return []
        levels = [self._first] if self._more is None else [self._first, *self._more]
        keys = [level.key for level in levels if (level.key > 0) == (sign > 0)]
        return keys if len(keys) < 2 else sorted(set(keys))
