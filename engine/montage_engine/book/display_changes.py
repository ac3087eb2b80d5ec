"""Which displayed levels the latest command touched, for the feeds."""

from __future__ import annotations

from montage_engine.book.ladder import Level


class ChangeLog:
    """The books that the latest command has touched. The books of a market share one."""

    __slots__ = ("command_number", "last")

    def __init__(self) -> None:
        self.command_number = 0
        self.last: DisplayChanges | None = None

    def begin_command(self) -> None:
        self.command_number += 1
        self.last = None

    def symbols(self) -> list[str]:
        """In the order in which they were first touched."""
        found, changes = [], self.last
        while changes is not None:
            found.append(changes.symbol)
            changes = changes.earlier
        found.reverse()
        return found


class DisplayChanges:
    """`seq` goes up by one for each command that touches what a symbol displays.

    Nearly every command touches one level of one symbol, and that takes no list.
    """

    def __init__(self, symbol: str, log: ChangeLog) -> None:
        self.seq = 0
        self.symbol = symbol
        # The symbol that the same command had changed before this one.
        self.earlier: DisplayChanges | None = None
        self._log = log
        self._command_number = 0
        self._first: Level | None = None
        self._more: list[Level] | None = None

    def touch(self, level: Level) -> None:
        log = self._log
        if self._command_number != log.command_number:
            self._command_number = log.command_number
            self.seq += 1
            self._first = level
            self._more = None
            self.earlier = log.last
            log.last = self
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
