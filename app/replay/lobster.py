"""LOBSTER message files, as published or as a spreadsheet saves them."""

import csv
import io
import re
from collections.abc import Iterator
from typing import Final

from app.errors import FatalError
from app.files.numbers import POINT, may_be_rounded, read_whole
from app.files.text import detect_encoding
from app.replay.messages import HIDDEN, OTHER, PRICE_UNIT, Kind, Message, fault_in

_COLUMNS: Final = ("time", "type", "order id", "size", "price", "side")
_KINDS: Final[dict[int, Kind]] = {1: "add", 2: "reduce", 3: "delete", 4: "execute"}
_LONGEST_ROW: Final = 8192
_MOST_TITLE_ROWS: Final = 10
_NUMBER_CELL: Final = re.compile(r"""(?:^|[,;\t|])[\s"']*-?\d[\d.eE+]*[\s"']*(?=[,;\t|]|$)""")
_TIME: Final = re.compile(r"[0-9][0-9.,:'\s]*([eE]\+?[0-9]+)?")


def stock_in(file_name: str) -> str:
    """LOBSTER names a file TICKER_DATE_..."""
    named = re.match(r"([A-Za-z.]{1,8})_\d{4}-\d\d-\d\d", file_name)
    return named[1].upper() if named else "LOBSTER"


def read_lobster(file: io.BufferedReader, name: str, stock: str) -> Iterator[Message]:
    # Only digits matter here, so a title in some code page can decode to anything.
    text = io.TextIOWrapper(file, detect_encoding(file.peek(32)), errors="replace")
    delimiter, titles = "", 0
    for number, line in enumerate(iter(lambda: text.readline(_LONGEST_ROW), ""), 1):
        if not line.strip(' \t\r\n,;|"\x1a\ufeff\xa0'):
            continue
        if not delimiter and _is_title(line):
            titles += 1
            if titles > _MOST_TITLE_ROWS or "\0" in line:
                raise _not_order_flow(name)
            continue
        delimiter = delimiter or next((each for each in ";\t|" if each in line.strip()), ",")
        try:
            yield _message(_cells(line, delimiter), stock)
        except (ValueError, csv.Error) as error:
            is_last = not line.endswith("\n") and len(line) < _LONGEST_ROW
            hint = "; the file may be cut off" if is_last else ""
            raise FatalError(f"{name}, row {number}: {error}{hint}") from None
    if not delimiter:
        raise _not_order_flow(name)


def _is_title(line: str) -> bool:
    """A first row with one bad cell is still a row, and must not be passed over."""
    return len(_NUMBER_CELL.findall(line)) < 3


def _not_order_flow(name: str) -> FatalError:
    return FatalError(
        f"{name} is neither ITCH 5.0 (no message at offset 0) nor a LOBSTER message file "
        f"(from row 1, none has the columns {', '.join(_COLUMNS)})"
    )


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    # Newer files have a seventh column, for the market participant.
    if not len(_COLUMNS) <= len(cells) <= len(_COLUMNS) + 1:
        hint = "; this looks like the orderbook file" if _is_orderbook(cells) else ""
        raise ValueError(f"it has {len(cells)} columns, not the 6 of a message file{hint}")
    return cells


def _is_orderbook(cells: list[str]) -> bool:
    """That file has four columns for each level, and starts with a price."""
    return len(cells) % 4 == 0 and len(cells) >= 4 and cells[0].isdigit() and int(cells[0]) > 86_400


def _message(cells: list[str], stock: str) -> Message:
    if not _TIME.fullmatch(cells[0]):
        raise ValueError(f"the time {cells[0][:40]!r} is not seconds after midnight")
    kind, reference, size, price, side = map(_whole, cells[1:6], _COLUMNS[1:])
    if kind in (5, 6, 7):
        return HIDDEN if kind == 5 else OTHER
    if kind not in _KINDS:
        raise ValueError(f"the type is {kind}, not 1 to 7")
    if side not in (1, -1):
        raise ValueError(f"the side is {side}, not 1 or -1")
    message = Message(_KINDS[kind], reference, size, price * PRICE_UNIT, side == 1, stock)
    if fault := fault_in(message):
        raise ValueError(fault)
    return message


def _whole(cell: str, column: str) -> int:
    try:
        if not cell.isdigit() and may_be_rounded(cell):
            raise ValueError("may have been rounded; save it in full")
        return read_whole(cell, POINT)
    except ValueError as error:
        cause = str(error).partition("; say which")[0]
        raise ValueError(f"the {column} {cell[:40]!r} {cause}") from None
