"""Rows of text, streamed, as they were published or as a spreadsheet saves them."""

import csv
import io
from collections.abc import Iterator
from typing import Final

from montage.errors import FatalError
from montage.files.numbers import POINT, may_be_rounded, read_whole
from montage.files.text import detect_encoding

MOST_TITLE_ROWS: Final = 10

_LONGEST_ROW: Final = 8192
_BLANK: Final = ' \t\r\n,;|"\x1a\ufeff\xa0'


def read_lines(file: io.BufferedReader) -> Iterator[tuple[int, str]]:
    """Those that are not empty, with their numbers."""
    # Only ASCII matters here, so a title in some code page can decode to anything.
    text = io.TextIOWrapper(file, detect_encoding(file.peek(32)), errors="replace")
    read_line, number = text.readline, 0
    while line := read_line(_LONGEST_ROW):
        number += 1
        if line.strip(_BLANK):
            yield number, line


def first_lines(file: io.BufferedReader) -> list[str]:
    """Leaves them in the file, to be read again."""
    head = file.peek(_LONGEST_ROW)
    text = io.StringIO(head.decode(detect_encoding(head), "replace"), None)
    return [line for line in text if line.strip(_BLANK)][: MOST_TITLE_ROWS + 2]


def delimiter_of(line: str) -> str:
    return next((each for each in ";\t|" if each in line.strip()), ",")


def cells_of(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise ValueError(error) from None
    return [cell.strip() for cell in cells]


def whole(cell: str, column: str) -> int:
    try:
        if not cell.isdigit():
            check_not_rounded(cell)
        return read_whole(cell, POINT)
    except ValueError as error:
        raise bad_cell(cell, column, error) from None


def check_not_rounded(cell: str) -> None:
    if may_be_rounded(cell):
        raise ValueError("may have been rounded; save it in full")


def bad_cell(cell: str, column: str, error: ValueError) -> ValueError:
    """Leaves out advice to give --decimal, which a replay does not take."""
    return ValueError(f"the {column} {cell[:40]!r} {str(error).partition('; say which')[0]}")


def fault_at(name: str, number: int, line: str, error: ValueError) -> FatalError:
    is_last = not line.endswith("\n") and len(line) < _LONGEST_ROW
    hint = "; the file may be cut off" if is_last else ""
    return FatalError(f"{name}, row {number}: {error}{hint}")
