"""LOBSTER message files, as published or as a spreadsheet saves them."""

import io
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Final

from msgspec.structs import replace

from montage.errors import FatalError
from montage.replay.lines import (
    MOST_TITLE_ROWS,
    cells_of,
    delimiter_of,
    fault_at,
    read_lines,
    whole,
)
from montage.replay.messages import OTHER, PRICE_UNIT, Kind, Message, fault_in
from montage_engine import SECOND_NS

_COLUMNS: Final = ("time", "type", "order id", "size", "price", "side")
_KINDS: Final[dict[int, Kind]] = {1: "add", 2: "reduce", 3: "delete", 4: "execute"}
_HIDDEN: Final = Message("hidden")
_AS_PUBLISHED: Final = re.compile(
    r"[0-9][0-9.]*,([1-5]),([0-9]{1,20}),([0-9]{1,20}),([0-9]{1,20}),(-?)1\n"
)
_NUMBER_CELL: Final = re.compile(r"""(?:^|[,;\t|])[\s"']*-?\d[\d.eE+]*[\s"']*(?=[,;\t|]|$)""")
_TIME: Final = re.compile(r"[0-9][0-9.,:'\s]*([eE]\+?[0-9]+)?")


def stock_in(file_name: str) -> str:
    """LOBSTER names a file TICKER_DATE_..."""
    named = re.match(r"([A-Za-z.]{1,8})_\d{4}-\d\d-\d\d", file_name)
    return named[1].upper() if named else "LOBSTER"


def levels_in(file_name: str) -> int | None:
    """The name ends in the number of prices a side that the file covers."""
    named = re.search(r"(?i)message_([0-9]{1,3})(?![0-9])", file_name)
    return int(named[1]) if named else None


def read_lobster(
    file: io.BufferedReader, name: str, stock: str, *, is_timed: bool = False
) -> Iterator[Message]:
    delimiter, titles = "", 0
    for number, line in read_lines(file):
        if not delimiter and _is_title(line):
            titles += 1
            if titles > MOST_TITLE_ROWS or "\0" in line:
                raise _not_order_flow(name)
            continue
        delimiter = delimiter or delimiter_of(line)
        try:
            message = _as_published(line, stock) or _message(_cells(line, delimiter), stock)
            if fault := fault_in(message):
                raise ValueError(fault)
            if is_timed:
                message = replace(message, time_ns=_time_ns(cells_of(line, delimiter)[0]))
        except ValueError as error:
            raise fault_at(name, number, line, error) from None
        yield message
    if not delimiter:
        raise _not_order_flow(name)


def _as_published(line: str, stock: str) -> Message | None:
    plain = _AS_PUBLISHED.fullmatch(line)
    if plain is None:
        return None
    digit, reference, size, price, minus = plain.groups()
    kind = _KINDS.get(int(digit))
    if kind is None:
        return _HIDDEN
    return Message(kind, int(reference), int(size), int(price) * PRICE_UNIT, not minus, stock)


def _time_ns(cell: str) -> int:
    """Seconds after midnight, with either decimal mark, or a time of day."""
    found = re.fullmatch(r"(?:(\d\d?):(\d\d):)?(\d{1,5}(?:[.,]\d+)?)", cell)
    if found is None:
        raise ValueError(f"the time {cell[:40]!r} is not plain seconds after midnight")
    minutes = int(found[1] or 0) * 60 + int(found[2] or 0)
    return int((minutes * 60 + Decimal(found[3].replace(",", "."))) * SECOND_NS)


def _is_title(line: str) -> bool:
    """A first row with one bad cell is still a row, and must not be passed over."""
    return len(_NUMBER_CELL.findall(line)) < 3


def _not_order_flow(name: str) -> FatalError:
    return FatalError(
        f"{name} is neither ITCH 5.0 (no message at offset 0), nor Databento's MBO in CSV (no "
        "header with action and order_id), nor a LOBSTER message file (from row 1, none has the "
        f"columns {', '.join(_COLUMNS)})"
    )


def _cells(line: str, delimiter: str) -> list[str]:
    cells = cells_of(line, delimiter)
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
    kind, reference, size, price, side = map(whole, cells[1:6], _COLUMNS[1:])
    if kind == 7:
        # The price is -1 for a halt, 0 when quoting starts again, and 1 when trading does.
        return Message("resume" if price == 1 else "halt", stock=stock)
    if kind in (5, 6):
        return _HIDDEN if kind == 5 else OTHER
    if kind not in _KINDS:
        raise ValueError(f"the type is {kind}, not 1 to 7")
    if side not in (1, -1):
        raise ValueError(f"the side is {side}, not 1 or -1")
    return Message(_KINDS[kind], reference, size, price * PRICE_UNIT, side == 1, stock)
