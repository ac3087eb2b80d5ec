"""A file of rows under headers, with titles and empty rows anywhere, and its cells by kind."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, Final, Literal, NamedTuple

from app.errors import FatalError
from app.files import numbers
from app.files.dates import Order, date_order, read_date, read_moment
from app.files.text import read_text

Kind = Literal["text", "name", "word", "flag", "whole", "number", "percent", "date", "time"]
Moment = tuple[datetime, bool]

_DELIMITERS: Final = ",;\t|"
_DASHES: Final = ("-", "\N{EM DASH}", "\N{EN DASH}")
_REMARKS: Final = ("note", "notes", "comment", "comments", "remark", "remarks")
_FLAGS: Final = dict.fromkeys(("true", "t", "yes", "y", "1", "x"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0"), False
)
_TITLE_WORD: Final = re.compile(r"(?i)(additions|added|deletions|deleted|changes|changed):?")
_MOST_TITLE_ROWS: Final = 100


@dataclass(frozen=True)
class Hints:
    """What the user has said of a file, for where it does not speak for itself."""

    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    dates: Order | None = None


class Row(NamedTuple):
    """`title` is the last run of lines above it that are not rows, headers or # comments."""

    number: int
    title: list[str]
    values: dict[str, object]


class Columns(NamedTuple):
    kinds: Mapping[str, Kind]
    # Other headings, and the columns that they stand for.
    aliases: Mapping[str, str]
    needed: tuple[str, ...]
    # A column that the file has no use for is an error, unless this is told of it.
    on_unknown: Callable[[str], None] | None = None

    def name_of(self, heading: str) -> str:
        name = as_word(heading)
        for known in (*self.kinds, *self.aliases):
            if known.replace("_", "") == name.replace("_", ""):
                return self.aliases.get(known, known)
        return name


def as_word(text: str) -> str:
    return re.sub(r"[\W_]+", "_", text.lower()).strip("_")


def tidy(cell: str) -> str:
    """Also undoes the two ways of making a spreadsheet keep a cell as text."""
    text = cell.strip().strip("\ufeff\u200b\x1a").strip()
    if kept := re.fullmatch(r'="(.*)"|\'([=+@-].*)', text):
        text = kept[1] if kept[2] is None else kept[2]
    return text if text.isascii() else unicodedata.normalize("NFC", text.replace("\xa0", " "))


def read_table(path: Path, columns: Columns, hints: Hints, text: str | None = None) -> list[Row]:
    text = read_text(path, hints.encoding) if text is None else text
    delimiter = _delimiter(text, columns)
    if delimiter is None:
        raise FatalError(f"{path} has no header row with the columns {', '.join(columns.needed)}")
    rows = list(_rows(path, text, delimiter, columns))
    reader = _Cells(rows, columns, hints, delimiter)
    for row in rows:
        for name, cell in row.values.items():
            try:
                row.values[name] = reader.read(str(cell), columns.kinds[name])
            except ValueError as error:
                shown = str(cell)[:40]
                raise FatalError(
                    f"{path}, row {row.number}, column {name}: {shown!r} {error}"
                ) from None
    return rows


def _delimiter(text: str, columns: Columns) -> str | None:
    """The one that finds the most known headings in the first row that is a header."""
    for line in io.StringIO(text[:1_000_000], None).readlines()[:_MOST_TITLE_ROWS]:
        counts = {}
        for each in _DELIMITERS:
            names = {columns.name_of(cell) for cell in line.split(each)[:200]}
            if names.issuperset(columns.needed):
                counts[each] = len(names & columns.kinds.keys())
        if counts:
            return max(counts, key=lambda each: counts[each])
    return None


def _records(path: Path, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    quoting: Any = csv.QUOTE_NONE if re.search(r"(?m)^\|", text) else csv.QUOTE_MINIMAL
    lines = io.StringIO(text, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, quoting=quoting)
    number = 1
    try:
        for record in reader:
            if any("\n" in cell.strip() for cell in record):
                raise csv.Error("a quotation mark is not closed on its line")
            yield number, [tidy(cell) for cell in record]
            number = reader.line_num + 1
    except csv.Error as error:
        raise FatalError(f"{path}, row {number}: {error}") from None


def _rows(path: Path, text: str, delimiter: str, columns: Columns) -> Iterator[Row]:
    header: list[str] = []
    title: list[str] = []
    above: list[str] = []
    for number, cells in _records(path, text, delimiter):
        filled = [cell for cell in cells if cell.strip("-:= ")]
        starts_with_text = bool(header) and columns.kinds.get(header[0], "text") == "text"
        if not filled or (cells[0].startswith("#") and not (starts_with_text and filled[1:])):
            continue
        if _is_header(cells, columns):
            header, title, above = _header(f"{path}, row {number}", cells, columns), above, []
        elif not header or _is_prose(cells, header, delimiter, columns):
            above.append(" ".join(filled))
        else:
            title, above = above or title, []
            yield Row(number, title, _values(f"{path}, row {number}", header, cells, columns))


def _is_header(cells: list[str], columns: Columns) -> bool:
    if any(cell[:1].isdigit() for cell in cells):
        return False
    return {columns.name_of(cell) for cell in cells}.issuperset(columns.needed)


def _is_prose(cells: list[str], header: list[str], delimiter: str, columns: Columns) -> bool:
    """A line outside a ruled table, or a sentence. A damaged row must not pass for one."""
    if delimiter == "|" and not header[0]:
        return bool(cells[0])
    if cells[0] in ("Total", "Totals") or (_TITLE_WORD.fullmatch(cells[0]) and not any(cells[1:])):
        return True
    needed = [cell for name, cell in zip(header, cells, strict=False) if name in columns.needed]
    has_a_name = any(cell and " " not in cell for cell in needed)
    if has_a_name or any(re.fullmatch(r"[$\d.,/ ]*\d", cell) for cell in cells[1:]):
        return False
    words = cells[0].split()
    plain = [word for word in words if re.fullmatch(r"[^\W\d]+[.,:]?", word)]
    is_a_row = re.search(r"(?i)\b(buy|sell)\b", cells[0]) or (header[0] == "name" and cells[1:])
    return len(plain) > 1 and not is_a_row and (len(words) > 3 or not any(cells[1:]))


def _header(place: str, cells: list[str], columns: Columns) -> list[str]:
    names = [columns.name_of(cell) for cell in cells]
    for cell, name in zip(cells, names, strict=True):
        if name and names.count(name) > 1:
            raise FatalError(f"{place}: two columns stand for {name}")
        if name and name not in (*columns.kinds, *_REMARKS):
            if columns.on_unknown is None:
                known = ", ".join(columns.kinds)
                raise FatalError(f"{place}: the column {cell[:40]!r} is unknown; use {known}")
            columns.on_unknown(cell)
    return names


def _values(place: str, header: list[str], cells: list[str], columns: Columns) -> dict[str, object]:
    for index, cell in enumerate(cells):
        is_row_number = index == 0 and cell.isdigit()
        if cell and not is_row_number and not (index < len(header) and header[index]):
            raise FatalError(
                f"{place}, column {index + 1}: {cell[:40]!r} has no heading; "
                "a number with a comma in it needs quotation marks"
            )
    return {
        name: cell
        for name, cell in zip(header, cells, strict=False)
        if name in columns.kinds and cell and not _means_nothing(cell, columns.kinds[name])
    }


def _means_nothing(cell: str, kind: Kind) -> bool:
    if kind == "number" and cell.lower() in ("mkt", "market"):
        return True
    return kind != "text" and (cell in _DASHES or (kind != "name" and cell.lower() == "null"))


class _Cells:
    """A cell that could be read two ways is read as the file's other cells must be."""

    def __init__(self, rows: list[Row], columns: Columns, hints: Hints, delimiter: str) -> None:
        def of_kinds(*kinds: Kind) -> Iterator[str]:
            cells = (pair for row in rows for pair in row.values.items())
            return (str(cell) for name, cell in cells if columns.kinds[name] in kinds)

        self._is_certain = hints.decimal is not None
        self._order = hints.dates or date_order(of_kinds("date", "time"))
        self._mark = numbers.decimal_mark(set(of_kinds("number", "percent", "whole")))
        self._delimiter = delimiter
        if hints.decimal is not None:
            self._mark = numbers.POINT if hints.decimal == "point" else numbers.COMMA
        elif self._mark is None and delimiter == ",":
            self._mark = numbers.POINT

    def read(self, cell: str, kind: Kind) -> object:
        if kind == "whole":
            return numbers.read_whole(cell, self._mark, is_certain=self._is_certain)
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
        return {"name": cell.upper(), "word": as_word(cell), "text": cell}[kind]
