"""Nasdaq TotalView-ITCH 5.0, each message after a two-byte length that may be written as zero."""

import struct
from collections.abc import Iterator
from typing import IO, Final

from app.errors import FatalError
from app.replay.messages import HIDDEN, OTHER, PRICE_UNIT, Message, fault_in

_LENGTHS: Final = {
    ord(letter): length
    for letter, length in zip(
        "SRHYLVWKJhAFECXDUPQBINO",
        (
            12,
            39,
            25,
            20,
            26,
            35,
            12,
            28,
            35,
            21,
            36,
            40,
            31,
            36,
            23,
            19,
            35,
            44,
            40,
            19,
            50,
            20,
            48,
        ),
        strict=True,
    )
}
# After the type come a stock locate, a tracking number and a time stamp: ten bytes to pass over.
_ADD: Final = struct.Struct(">10xQcI8sI")
_SHARES: Final = struct.Struct(">10xQI")
_DELETE: Final = struct.Struct(">10xQ")
_REPLACE: Final = struct.Struct(">10xQQII")


def looks_like_itch(head: bytes) -> bool:
    return len(head) >= 3 and head[0] == 0 and head[2] in _LENGTHS


def read_itch(file: IO[bytes], name: str) -> Iterator[Message]:
    offset = number = 0
    while head := file.read(3):
        number += 1
        try:
            length = _length(head)
            body = file.read(length - 1)
            if len(body) < length - 1:
                raise ValueError(f"the file is cut off, {len(body) + 1} bytes into {length}")
            message = _message(chr(head[2]), body)
            if fault := fault_in(message):
                raise ValueError(fault)
        except ValueError as error:
            raise FatalError(f"{name}, offset {offset} (message {number}): {error}") from None
        yield message
        offset += 2 + length


def _length(head: bytes) -> int:
    if len(head) < 3:
        raise ValueError("the file is cut off")
    if head[2] not in _LENGTHS:
        raise ValueError(f"{head[2:]!r} is not an ITCH 5.0 message type")
    stated, length = int.from_bytes(head[:2]), _LENGTHS[head[2]]
    if stated not in (0, length):
        raise ValueError(f"type {chr(head[2])} has {length} bytes in ITCH 5.0, not {stated}")
    return length


def _message(kind: str, body: bytes) -> Message:
    if kind in "AF":
        reference, side, size, stock, price = _ADD.unpack_from(body)
        if side not in (b"B", b"S"):
            raise ValueError(f"the side is {side!r}, not B or S")
        name = stock.decode("latin-1").strip()
        return Message("add", reference, size, price * PRICE_UNIT, side == b"B", name)
    if kind in "ECX":
        reference, size = _SHARES.unpack_from(body)
        return Message("reduce" if kind == "X" else "execute", reference, size)
    if kind == "D":
        return Message("delete", _DELETE.unpack_from(body)[0])
    if kind == "U":
        reference, new, size, price = _REPLACE.unpack_from(body)
        return Message("replace", reference, size, price * PRICE_UNIT, new_reference=new)
    return HIDDEN if kind == "P" else OTHER
