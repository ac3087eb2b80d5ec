"""Databento's market-by-order (MBO) schema in CSV, with raw or pretty prices.

One execution is a trade row (T), a fill (F) of each resting order, and then a cancel (C) or a
modify (M) that takes the filled size off the book.
"""

import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from functools import lru_cache
from typing import Final

from montage.errors import FatalError
from montage.files.columns import squeezed
from montage.files.notices import notice
from montage.files.numbers import COMMA, POINT, read_number
from montage.files.slips import describe_slip, likely_slips
from montage.replay import lines
from montage.replay.messages import OTHER, Message, fault_in
from montage_engine import DOLLAR, MAX_PRICE

# The finest that the engine has, since futures trade in 1/256 and the file gives no tick.
TICK: Final = 1

_NEEDED: Final = ("action", "side", "price", "size", "order_id")
_OPTIONAL: Final = ("symbol", "instrument_id", "publisher_id", "flags")
_NAMES: Final = {squeezed(name): name for name in (*_NEEDED, *_OPTIONAL)}
_RAW_PER_DOLLAR: Final = 10**9
_NO_PRICE: Final = ("", str(2**63 - 1), "nan", "NaN")
# No pretty price is written so, and no raw one of a hundredth of a cent or more is shorter.
_RAW_PRICE: Final = re.compile(r"-?([0-9]{6}|[0-9]{7,}([.,]0{1,2})?|[0-9]{1,3}(\D[0-9]{3}){2,})")
_TOP_OF_BOOK: Final = 64
_BY_PRICE: Final = 16
_ORDER_ID_BITS: Final = 64

Cells = dict[str, str]


def looks_like_databento(first_lines: list[str]) -> bool:
    """A LOBSTER file could be given such a header, but its actions are digits."""
    for at, line in enumerate(first_lines):
        if places := _places(line):
            with suppress(IndexError, ValueError):
                row = lines.cells_of(first_lines[at + 1], lines.delimiter_of(line))
                return not row[places["action"]].isdigit()
            return True
    return False


def read_databento(file: io.BufferedReader, name: str, stock: str | None) -> Iterator[Message]:
    rows = lines.read_lines(file)
    number, header = next(row for row in rows if _places(row[1]))
    places, delimiter = _places(header), lines.delimiter_of(header)
    if missing := [column for column in _NEEDED if column not in places]:
        raise FatalError(
            f"{name}, row {number}: there is no column {missing[0]}, so the file cannot hold the "
            "whole book; export Databento's mbo schema"
        )
    width = len(lines.cells_of(header.rstrip(f"\n {delimiter}"), delimiter))
    reader = _Reader(stock)
    for number, line in rows:
        try:
            cells = lines.cells_of(line, delimiter)
            if len(cells) < width or any(cells[width:]):
                raise ValueError(f"it has {len(cells)} columns, and the header has {width}")
            # Files that were joined end to end repeat their header.
            if cells[places["action"]].lower() != "action":
                yield from reader.read({column: cells[at] for column, at in places.items()})
        except ValueError as error:
            raise lines.fault_at(name, number, line, error) from None
    yield from reader.end_trade(is_filled=False)
    for symbol, usual in likely_slips(reader.typed_symbols):
        notice(f"{name}: {describe_slip('symbol', symbol, usual)}")
    if reader.unpriced:
        notice(
            f"{name}: passed over {reader.unpriced:,} orders at prices that Montage cannot hold, "
            "such as zero or less"
        )


def _places(line: str) -> dict[str, int]:
    """Where each known column stands, if this is a header."""
    names = [squeezed(cell) for cell in line.split(lines.delimiter_of(line))]
    places = {_NAMES[name]: at for at, name in enumerate(names) if name in _NAMES}
    return places if {"action", "side", "price", "size"} <= places.keys() else {}


class _Reader:
    def __init__(self, wanted: str | None) -> None:
        self.unpriced = 0
        # The rows of each symbol that has no instrument id to vouch for it.
        self.typed_symbols: Counter[str] = Counter()
        self._wanted = wanted
        # An order's id is unique only in its book, so each book has a range of references.
        self._books: dict[tuple[str, ...], tuple[str, int]] = {}
        self._uses_of_name: Counter[str] = Counter()
        self._is_raw: bool | None = None
        self._is_trade_waiting = False
        self._aggressor = (0, "")
        # Size that has been filled, and that a cancel has yet to take off the book.
        self._filled: dict[int, int] = {}

    def read(self, cells: Cells) -> Iterator[Message]:
        action = cells["action"].upper()
        if action not in ("A", "C", "M", "T", "F", "R", "N"):
            raise ValueError(f"the action {cells['action'][:40]!r} is not A, C, M, T, F, R or N")
        stock, first_reference = self._book(cells)
        if not stock:
            return
        yield from self.end_trade(is_filled=action == "F")
        if action in "RN":
            yield Message("clear", stock=stock) if action == "R" else OTHER
            return
        reference = first_reference + lines.whole(cells["order_id"] or "0", "order_id")
        if action == "T":
            self._is_trade_waiting, self._aggressor = True, (reference, cells["side"])
            return
        message = self._about_order(action, reference, stock, cells)
        if fault := fault_in(message):
            raise ValueError(fault)
        yield message

    def end_trade(self, *, is_filled: bool) -> Iterator[Message]:
        """A trade that no fill follows was with a hidden order."""
        if self._is_trade_waiting:
            self._is_trade_waiting = False
            yield OTHER if is_filled else Message("hidden")

    def _book(self, cells: Cells) -> tuple[str, int]:
        """Its name is empty if it is not wanted."""
        symbol, instrument = cells.get("symbol", "").upper(), cells.get("instrument_id", "")
        key = (instrument or symbol, cells.get("publisher_id", ""), symbol)
        if not instrument:
            self.typed_symbols[symbol] += 1
        if key not in self._books:
            self._books[key] = (self._name(symbol, instrument), len(self._books) << _ORDER_ID_BITS)
        return self._books[key]

    def _name(self, symbol: str, instrument: str) -> str:
        name, wanted = symbol or instrument or "DATABENTO", self._wanted
        if wanted is not None and wanted not in (name, instrument):
            if symbol or (instrument and wanted.isdigit()):
                return ""
            if any(other != instrument for other, *_ in self._books):
                raise ValueError(
                    "the file has several instruments and no symbols; give --symbol an "
                    f"instrument_id, such as {instrument}"
                )
            name = wanted
        self._uses_of_name[name] += 1
        uses = self._uses_of_name[name]
        return name if uses == 1 else f"{name}-{uses}"

    def _about_order(self, action: str, reference: int, stock: str, cells: Cells) -> Message:
        size = lines.whole(cells["size"], "size")
        if action == "F":
            # CME also reports the fill of an incoming order, if it was resting at another price.
            if (reference, cells["side"]) == self._aggressor:
                return OTHER
            self._filled[reference] = self._filled.get(reference, 0) + size
            return Message("fill", reference, size, stock=stock)
        filled = self._filled.pop(reference, 0)
        if action == "C":
            if size < filled:
                self._filled[reference] = filled - size
            if filled and size <= filled:
                return OTHER
            return Message("reduce", reference, size - filled, stock=stock)
        return self._as_it_stands(action, reference, size, stock, cells)

    def _as_it_stands(
        self, action: str, reference: int, size: int, stock: str, cells: Cells
    ) -> Message:
        if lines.whole(cells.get("flags") or "0", "flags") & (_TOP_OF_BOOK | _BY_PRICE):
            raise ValueError(
                "the flags mark a price level, not an order, so the file cannot hold the whole book"
            )
        side = cells["side"].upper()
        if side not in ("A", "B"):
            raise ValueError(f"the side {cells['side'][:40]!r} is not A or B")
        price = self._price(cells["price"])
        self.unpriced += price is None
        if action == "M" and not (price and size):
            return Message("delete", reference, stock=stock)
        if price is None:
            return OTHER
        return Message(
            "add" if action == "A" else "modify", reference, size, price, side == "B", stock
        )

    def _price(self, cell: str) -> int | None:
        """The first price shows whether the file's are in dollars or in billionths."""
        if cell in _NO_PRICE:
            return None
        if self._is_raw is None and cell != "0":
            self._is_raw = _RAW_PRICE.fullmatch(cell) is not None
        try:
            return _read_price(cell, bool(self._is_raw))
        except ValueError as error:
            raise lines.bad_cell(cell, "price", error) from None


@lru_cache(maxsize=4096)
def _read_price(cell: str, is_raw: bool) -> int | None:
    lines.check_not_rounded(cell)
    number = read_number(cell, COMMA if COMMA in cell and not is_raw else POINT)
    if "/" in number:
        raise ValueError("is not a decimal number")
    amount = Decimal(number)
    if (amount != int(amount)) if is_raw else (amount * DOLLAR > MAX_PRICE):
        raise ValueError(
            f"is not in {'billionths' if is_raw else 'dollars'}, as the first price is"
        )
    price = amount * DOLLAR / (_RAW_PER_DOLLAR if is_raw else 1)
    return int(price) if 0 < price <= MAX_PRICE and price == int(price) else None
