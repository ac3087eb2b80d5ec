"""Nasdaq TotalView-ITCH 5.0, each message after a two-byte length that may be written as zero."""

import struct
from collections.abc import Iterator
from typing import IO, Final

from msgspec.structs import replace

from montage.errors import FatalError
from montage.files.notices import notice
from montage.replay.messages import PRICE_UNIT, Kind, Message, fault_in

_TYPES_BY_LENGTH: Final = {
    12: b"SW",
    19: b"DB",
    20: b"YN",
    21: b"h",
    23: b"X",
    25: b"H",
    26: b"L",
    28: b"K",
    31: b"E",
    35: b"VJU",
    36: b"AC",
    39: b"R",
    40: b"FQ",
    44: b"P",
    48: b"O",
    50: b"I",
}
_LENGTHS: Final = {letter: size for size, letters in _TYPES_BY_LENGTH.items() for letter in letters}
# The three bytes that can start a message.
_LENGTH_AFTER: Final = {
    bytes([0, stated, letter]): size for letter, size in _LENGTHS.items() for stated in (0, size)
}
# After the type come a stock locate, a tracking number and a time stamp: ten bytes to pass over.
_ADD: Final = struct.Struct(">10xQcI8sI")
_SHARES: Final = struct.Struct(">10xQI")
_DELETE: Final = struct.Struct(">10xQ")
_REPLACE: Final = struct.Struct(">10xQQII")
# Where the stock's name stands, in the types that have one and are about no displayed order.
_STOCK_AT: Final = dict.fromkeys("RHYKJhNO", 10) | {"L": 14, "Q": 18, "P": 23, "I": 27}
_TRADING_STATE_AT: Final = 18
_PRINTABLE_AT: Final = 30
_END_OF_SESSION: Final = b"\0\0"


def looks_like_itch(head: bytes) -> bool:
    return len(head) >= 3 and head[0] == 0 and head[2] in _LENGTHS


def read_itch(file: IO[bytes], name: str, *, is_timed: bool = False) -> Iterator[Message]:
    offset = number = 0
    stocks: dict[bytes, str] = {}
    has_lengths = False
    while head := file.read(3):
        if head[-1] not in _LENGTHS and head.startswith(_END_OF_SESSION):
            end = offset
            while not looks_like_itch(head) and head.startswith(_END_OF_SESSION):
                head, offset = head[2:] + file.read(2), offset + 2
            if not head.strip(b"\0"):
                return
            if not looks_like_itch(head):
                if not has_lengths:
                    raise _fault(name, end, number + 1, _not_a_type(head[:1]))
                notice(f"{name}, offset {end}: the session ends here; the rest is not ITCH 5.0")
                return
        number += 1
        try:
            if not (length := _LENGTH_AFTER.get(head)):
                raise _bad_start(head)
            body = file.read(length - 1)
            if len(body) < length - 1:
                raise ValueError(f"the file is cut off, {len(body) + 1} bytes into {length}")
            message = _message(chr(head[2]), body, stocks)
            if fault := fault_in(message):
                raise ValueError(fault)
        except ValueError as error:
            raise _fault(name, offset, number, error) from None
        yield replace(message, time_ns=int.from_bytes(body[4:10])) if is_timed else message
        offset, has_lengths = offset + 2 + length, head[1] != 0


def _fault(name: str, offset: int, number: int, cause: ValueError) -> FatalError:
    return FatalError(f"{name}, offset {offset} (message {number}): {cause}")


def _not_a_type(letter: bytes) -> ValueError:
    return ValueError(f"{letter!r} is not an ITCH 5.0 message type")


def _bad_start(head: bytes) -> ValueError:
    if len(head) < 3:
        return ValueError("the file is cut off")
    if head[2] not in _LENGTHS:
        return _not_a_type(head[2:])
    stated, length = int.from_bytes(head[:2]), _LENGTHS[head[2]]
    return ValueError(f"type {chr(head[2])} has {length} bytes in ITCH 5.0, not {stated}")


def _message(letter: str, body: bytes, stocks: dict[bytes, str]) -> Message:
    """`stocks` has the name behind each stock locate, which is all that most messages carry."""
    if letter in "AF":
        reference, side, size, padded, price = _ADD.unpack_from(body)
        if side not in (b"B", b"S"):
            raise ValueError(f"the side is {side!r}, not B or S")
        stock = _named(padded, body[:2], stocks)
        return Message("add", reference, size, price * PRICE_UNIT, side == b"B", stock)
    stock = stocks.get(body[:2], "")
    if letter == "D":
        return Message("delete", _DELETE.unpack_from(body)[0], 0, 0, False, stock)
    if letter in "ECX":
        reference, size = _SHARES.unpack_from(body)
        kind: Kind = "reduce" if letter == "X" else "execute"
        # A cross is printed once, in bulk, so each order's part in it is marked as not printable.
        if letter == "C" and body[_PRINTABLE_AT] == ord("N"):
            kind = "cross"
        return Message(kind, reference, size, 0, False, stock)
    if letter == "U":
        reference, new, size, price = _REPLACE.unpack_from(body)
        return Message("replace", reference, size, price * PRICE_UNIT, False, stock, new)
    if letter in _STOCK_AT:
        stock = _named(body[_STOCK_AT[letter] :][:8], body[:2], stocks)
    if letter == "H":
        return Message("resume" if body[_TRADING_STATE_AT] == ord("T") else "halt", stock=stock)
    return Message("hidden" if letter == "P" else "other", stock=stock)


def _named(padded: bytes, locate: bytes, stocks: dict[bytes, str]) -> str:
    """A locate of zero, or one that two stocks share, tells nothing."""
    stock = padded.decode("latin-1").strip()
    if locate != b"\0\0" and stocks.setdefault(locate, stock) != stock:
        stocks[locate] = ""
    return stock
