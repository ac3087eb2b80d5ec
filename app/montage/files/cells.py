"""A cell's value, by the kind of its column. Each fault is a ValueError that says why."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Final, Literal

from montage.files import numbers
from montage.files.columns import Kind, as_word
from montage.files.dates import Order, date_order, read_date, read_moment
from montage.files.notices import notice

Mark = Literal["point", "comma"]

_DASHES: Final = ("-", "--", "\N{EM DASH}", "\N{EN DASH}")
# In lower case, all that stands for an empty cell in some kind of column.
_FILLERS: Final = frozenset(("mkt", "market", "n/a", "null", *_DASHES))
_KEPT_AS_TEXT: Final = re.compile(r'="(.*)"|\'([=+@-].*)')
_BREAKS: Final = re.compile("[\t\n]+")
_FLAGS: Final = dict.fromkeys(("true", "t", "yes", "y", "1", "x"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0"), False
)


def tidy(cell: str) -> str:
    """Also undoes the two ways of making a spreadsheet keep a cell as text."""
    text = cell.strip().strip("\ufeff\u200b\x1a").strip()
    if kept := _KEPT_AS_TEXT.fullmatch(text):
        text = kept[1] if kept[2] is None else kept[2]
    return text if text.isascii() else unicodedata.normalize("NFC", text.replace("\xa0", " "))


def tidier_for(text: str) -> Callable[[str], str]:
    """Does as `tidy` does to the cells of `text`, most of which have only spaces to lose."""
    is_plain = text.isascii() and not any(mark in text for mark in "='\x1a")
    return str.strip if is_plain else tidy


def means_nothing(cell: str, kind: Kind) -> bool:
    if cell.lower() not in _FILLERS:
        return False
    if kind == "number" and cell.lower() in ("mkt", "market"):
        return True
    if kind in ("date", "percent") and cell.upper() == "N/A":
        return True
    return kind != "text" and (cell in _DASHES or (kind != "name" and cell.lower() == "null"))


class CellReader:
    """A cell that could be read two ways is read as the file's other cells must be."""

    def __init__(
        self,
        cells: set[tuple[str, Kind]],
        delimiter: str,
        decimal: Mark | None,
        order: Order | None,
        *,
        expects_fractions: bool = False,
    ) -> None:
        def of_kinds(*kinds: Kind) -> Iterator[str]:
            return (cell for cell, kind in cells if kind in kinds)

        self._known: defaultdict[Kind, dict[str, object]] = defaultdict(dict)
        self._is_certain = decimal is not None
        self._order = order or date_order(of_kinds("date", "time"))
        self._mark = numbers.decimal_mark(of_kinds("number", "percent", "whole", "size"))
        self._delimiter = delimiter
        if decimal is not None:
            self._mark = numbers.POINT if decimal == "point" else numbers.COMMA
        elif self._mark is None and delimiter == ",":
            self._mark = numbers.POINT
        # Beside a quantity of 0.25, one of 1.125 is no thousand.
        self._is_sure_of_sizes = (
            self._is_certain
            or expects_fractions
            or any(map(numbers.is_fractional, of_kinds("size")))
        )
        if not (self._mark or self._is_sure_of_sizes):
            for cell in sorted(filter(numbers.could_be_either, of_kinds("size")))[:1]:
                notice(f"took the quantity {cell} for thousands; for a fraction, give --decimal")

    def read(self, cell: str, kind: Kind) -> object:
        """A file repeats its cells, so each is worked out once."""
        known = self._known[kind]
        value = known.get(cell)
        if value is None:
            value = known[cell] = self._work_out(cell, kind)
        return value

    def _work_out(self, cell: str, kind: Kind) -> object:
        if kind == "whole":
            return numbers.read_whole(cell, self._mark, is_certain=self._is_certain)
        if kind == "size":
            return numbers.read_size(cell, self._mark, is_certain=self._is_sure_of_sizes)
        if kind == "number":
            is_point = self._mark is None and self._delimiter != ";" and "," not in cell
            return numbers.read_number(cell, numbers.POINT if is_point else self._mark)
        if kind == "percent":
            return numbers.read_number(cell, numbers.COMMA if "," in cell else numbers.POINT)
        if kind == "date":
            return read_date(cell, self._order).isoformat()
        if kind == "time":
            return read_moment(cell, self._order)
        if kind == "flag":
            if cell.lower() not in _FLAGS:
                raise ValueError("is neither true nor false")
            return _FLAGS[cell.lower()]
        if kind == "word":
            # The side -1 is not the side 1.
            return ("-" if re.match("[-\N{MINUS SIGN}][0-9]", cell) else "") + as_word(cell)
        return cell.upper() if kind == "name" else _BREAKS.sub(" ", cell)
