"""A file of rows under headers, with titles and empty rows anywhere."""

import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Final

from montage.errors import FatalError
from montage.files.cells import CellReader, Mark, means_nothing, tidy
from montage.files.columns import Columns, Header
from montage.files.dates import Order
from montage.files.notices import listed, notice
from montage.files.splitting import JsonRecord, split_rows

_DELIMITERS: Final = ",;\t|"
_TITLE_WORD: Final = re.compile(r"(?i)(additions|added|deletions|deleted|changes|changed):?")
# The last line of Nasdaq's directories.
_FOOTER: Final = "file creation time"
_MOST_TITLE_ROWS: Final = 100
_RULING: Final = "-:= "
_FIGURE: Final = re.compile(r"[$\d.,/ ]*\d")


@dataclass(frozen=True)
class Hints:
    """What the user has said of a file, for where it does not speak for itself."""

    encoding: str | None = None
    decimal: Mark | None = None
    dates: Order | None = None


class Row:
    """`title` is the last run of lines above it that are not rows, headers or # comments."""

    def __init__(
        self, number: int, title: list[str], header: Header, values: dict[str, Any]
    ) -> None:
        self.number = number
        self.title = title
        self.header = header
        self.values = values

    def fault(self, path: Path, message: str, column: str | None = None) -> FatalError:
        """Unless it is given, the column is the field that the message starts with."""
        name = column or re.split(r"[ :]", message)[0].replace(".", "_")
        heading = self.header.heading(name)
        place = f", column {heading[:40]}" if heading else ""
        return FatalError(f"{path}, row {self.number}{place}: {message}")


def read_table(path: Path, text: str, columns: Columns, hints: Hints) -> list[Row]:
    delimiter = _delimiter(text, columns)
    if delimiter is None:
        raise _no_header(path, columns)
    rows = list(_rows(path, split_rows(path, text, delimiter), delimiter, columns))
    return _with_values(path, rows, columns, hints, delimiter)


def read_json_table(
    path: Path, records: list[JsonRecord], columns: Columns, hints: Hints
) -> list[Row]:
    """Each value is read as the cell that it would be."""
    header = json_header(path, records, columns)
    if not header.keys:
        raise _no_header(path, columns)
    rows = []
    for number, record in records:
        values = (record.get(heading) for heading in header.cells)
        cells = ["" if value is None else tidy(str(value)) for value in values]
        rows.append(Row(number, [], header, _filled(path, number, header, cells, columns)))
    return _with_values(path, rows, columns, hints, ",")


def json_header(path: Path, records: list[JsonRecord], columns: Columns) -> Header:
    header = columns.header(list(dict.fromkeys(key for _, record in records for key in record)))
    _check_distinct(str(path), header)
    return header


def tell_of_unused_columns(path: Path, rows: list[Row]) -> None:
    unused = dict.fromkeys(cell for each in headers_of(rows) for cell in each.passed_over())
    if unused:
        notice(f"{path}: passed over the {listed('column', list(unused))}")


def headers_of(rows: list[Row]) -> Iterable[Header]:
    return {id(row.header): row.header for row in rows}.values()


def _no_header(path: Path, columns: Columns) -> FatalError:
    return FatalError(f"{path} has no header row with the columns {', '.join(columns.needed[-1])}")


def _with_values(
    path: Path, rows: list[Row], columns: Columns, hints: Hints, delimiter: str
) -> list[Row]:
    kinds = columns.kinds
    named: set[tuple[str, str]] = set()
    for row in rows:
        named.update(row.values.items())
    cells = {(cell, kinds[name]) for name, cell in named}
    reader = CellReader(cells, delimiter, hints.decimal, hints.dates)
    for row in rows:
        values = row.values
        for name, cell in values.items():
            try:
                values[name] = reader.read(cell, kinds[name])
            except ValueError as error:
                raise row.fault(path, f"{cell[:40]!r} {error}", name) from None
    return rows


def _delimiter(text: str, columns: Columns) -> str | None:
    """The one that finds the most known headings in the first row that is a header."""
    for line in io.StringIO(text[:1_000_000], None).readlines()[:_MOST_TITLE_ROWS]:
        counts = {}
        for each in _DELIMITERS:
            header = columns.header([cell.strip(' "\n') for cell in line.split(each)[:200]])
            if header.keys:
                counts[each] = len(set(header.names) - {None})
        if counts:
            return max(counts, key=lambda each: counts[each])
    return None


def _rows(
    path: Path, records: Iterable[tuple[int, list[str]]], delimiter: str, columns: Columns
) -> Iterator[Row]:
    header: Header | None = None
    title: list[str] = []
    above: list[str] = []
    for number, cells in records:
        first = _first_filled(cells)
        if not first or first.lower().startswith(_FOOTER):
            continue
        is_remark = cells[0].startswith("#")
        found = columns.as_header(cells, header)
        if found and (cells[0] == "#" or not is_remark):
            _check_distinct(f"{path}, row {number}", found)
            header, title, above = found, above, []
        elif is_remark and not (
            header and _all_filled(cells)[1:] and _starts_with_text(header, columns)
        ):
            continue
        elif header is None or _is_prose(cells, header, delimiter):
            above.append(" ".join(_all_filled(cells)))
        else:
            title, above = above or title, []
            yield Row(number, title, header, _filled(path, number, header, cells, columns))


def _first_filled(cells: list[str]) -> str:
    for cell in cells:
        if cell.strip(_RULING):
            return cell
    return ""


def _all_filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell.strip(_RULING)]


def _starts_with_text(header: Header, columns: Columns) -> bool:
    return header.names[0] is None or columns.kinds[header.names[0]] == "text"


def _is_prose(cells: list[str], header: Header, delimiter: str) -> bool:
    """A line outside a ruled table, or a sentence. A damaged row must not pass for one."""
    if delimiter == "|" and not header.cells[0]:
        return bool(cells[0]) and not (cells[0].isdigit() and cells[1:])
    needed = header.keys
    keys = [cell for name, cell in zip(header.names, cells, strict=False) if name in needed]
    if cells[0] in ("Total", "Totals"):
        # That is also a company's name.
        return header.names[0] != "name" or not any(key[:1].isalpha() for key in keys)
    if _TITLE_WORD.fullmatch(cells[0]) and not any(cells[1:]):
        return True
    for key in keys:
        if key and " " not in key:
            return False
    if any(map(_FIGURE.fullmatch, cells[1:])):
        return False
    words = cells[0].split()
    plain = [word for word in words if re.fullmatch(r"[^\W\d]+[.,:]?", word)]
    is_named = header.names[0] == "name" and any(cells[1:])
    is_short = len(words) < 20
    is_a_row = is_named or (is_short and re.search(r"(?i)\b(buy|sell)\b", cells[0]))
    return len(plain) > 1 and not is_a_row and (len(words) > 3 or not any(cells[1:]))


def _check_distinct(place: str, header: Header) -> None:
    for name in header.names:
        if name and header.names.count(name) > 1:
            both = (cell for cell, n in zip(header.cells, header.names, strict=True) if n == name)
            raise FatalError(f"{place}: two columns stand for {name}: {' and '.join(both)}")


def _filled(
    path: Path, number: int, header: Header, cells: list[str], columns: Columns
) -> dict[str, Any]:
    if len(cells) > len(header.cells) or not all(header.cells):
        _check_headed(path, number, header, cells)
    kinds = columns.kinds
    return {
        name: cell
        for name, cell in zip(header.names, cells, strict=False)
        if name and cell and not means_nothing(cell, kinds[name])
    }


def _check_headed(path: Path, number: int, header: Header, cells: list[str]) -> None:
    for index, cell in enumerate(cells):
        is_row_number = index == 0 and cell.isdigit()
        if cell and not is_row_number and not (index < len(header.cells) and header.cells[index]):
            raise FatalError(
                f"{path}, row {number}, column {index + 1}: {cell[:40]!r} has no heading; "
                "a number with a comma in it needs quotation marks"
            )
