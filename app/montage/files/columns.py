"""Which column each of a file's headings stands for."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Final, Literal, NamedTuple

Kind = Literal["text", "name", "word", "flag", "whole", "size", "number", "percent", "date", "time"]

_REMARKS: Final = ("note", "notes", "comment", "comments", "remark", "remarks")
_NUMBER: Final = re.compile(r"[0-9][0-9.,:/ -]*")
_NO_LETTERS: Final = re.compile(r"[\W_]+")
_UNIT: Final = re.compile(r"\s*(\([^()]*\)|\[[^][]*\])$")


@lru_cache(maxsize=1024)
def as_word(text: str) -> str:
    return _NO_LETTERS.sub("_", text.lower()).strip("_")


@lru_cache(maxsize=1024)
def squeezed(heading: str) -> str:
    text = heading.lower()
    return text if text.isalnum() else _NO_LETTERS.sub("", text)


class Header(NamedTuple):
    # The column that each cell is in, or None if the reader has no use for it.
    names: list[str | None]
    cells: Sequence[str]
    # The columns that made it a header, and so those that make a line a row.
    keys: tuple[str, ...]

    def heading(self, name: str) -> str | None:
        return self.cells[self.names.index(name)] if name in self.names else None

    def passed_over(self) -> list[str]:
        unused = (cell for cell, name in zip(self.cells, self.names, strict=True) if name is None)
        return [cell for cell in unused if squeezed(cell) not in ("", *_REMARKS)]


class Columns:
    """An alias is always its column. A stand-in is one only if nothing before it in its list is.

    Stand-ins are given with spaces between them, and those before the column's own name outrank
    it. A header has all the columns of one of the sets in `needed`.
    """

    def __init__(
        self,
        kinds: Mapping[str, Kind],
        aliases: Mapping[str, str],
        stand_ins: Mapping[str, str],
        needed: Sequence[tuple[str, ...]],
    ) -> None:
        self.kinds, self.needed = kinds, needed
        self._names = {squeezed(name): name for name in kinds}
        self._names |= {squeezed(alias): name for alias, name in aliases.items()}
        self._outranking: dict[str, str] = {}
        self._stand_ins: list[tuple[str, str]] = []
        for name, spellings in stand_ins.items():
            before, _, after = f" {spellings}".rpartition(f" {name} ")
            self._outranking |= dict.fromkeys(map(squeezed, before.split()), name)
            self._stand_ins += [(squeezed(each), name) for each in after.split()]
        self.spellings = dict(reversed(self._stand_ins)) | self._outranking | self._names

    def header(self, cells: Sequence[str]) -> Header:
        plain = [squeezed(_UNIT.sub("", cell)) for cell in cells]
        outranked = {self._outranking.get(each) for each in plain}
        names = [self._names.get(squeezed(cell)) for cell in cells]
        names = [None if name in outranked else name for name in names]
        free = {plain[at]: at for at in reversed(range(len(cells))) if names[at] is None}
        for spelling, name in (*self._outranking.items(), *self._names.items(), *self._stand_ins):
            if spelling in free and name not in names:
                names[free.pop(spelling)] = name
        keys = next((each for each in self.needed if set(each).issubset(names)), ())
        # As in the title line "Ticker Symbol:,SPY".
        is_label = any(cells[1:]) and cells[0].endswith(":") and not any(names[1:])
        return Header(names, cells, () if is_label and plain[0] not in self._names else keys)

    def as_header(self, cells: Sequence[str], above: Header | None) -> Header | None:
        if any(map(_NUMBER.fullmatch, filter(None, cells))):
            return None
        spellings = list(map(squeezed, cells))
        if above and self.spellings.keys().isdisjoint(spellings):
            return None
        header = self.header(cells)
        if above is None or cells == above.cells or len(header.keys) == 1:
            return header if header.keys else None
        # Stand-ins alone can be a row's own cells, as TRADER and STOCK can.
        return header if header.keys and not self._names.keys().isdisjoint(spellings) else None
