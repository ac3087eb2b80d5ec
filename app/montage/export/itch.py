"""Writes Nasdaq TotalView-ITCH 5.0, each message after its length in two bytes."""

import struct
from typing import IO, Final

from montage.errors import FatalError
from montage.export.writer import CrossKind, FileOrder, State, Writer

_STOCK_LENGTH: Final = 8
_LOCATE: Final = 1
_STATES: Final = {"trading": b"T", "quoting": b"Q", "halted": b"H"}
_CROSS_KINDS: Final = {"opening": b"O", "closing": b"C", "halt": b"H"}


class ItchWriter(Writer):
    most_price = 2**32 - 1

    def __init__(self, file: IO[bytes]) -> None:
        super().__init__(file)
        self._stock = b""
        # The venue's execution ids will not do: one trade can be several messages.
        self._last_match = 0

    def begin(self, time: int, stock: str, round_lot: int, state: State) -> None:
        if not (0 < len(stock) <= _STOCK_LENGTH and all("!" <= each <= "~" for each in stock)):
            raise FatalError(
                f"ITCH names a stock in 1 to {_STOCK_LENGTH} ASCII characters with no space, so it "
                f"cannot hold {stock!r}. Give the file another name for it with --stock."
            )
        self._stock = stock.encode().ljust(_STOCK_LENGTH)
        self._send(b"S", time, b"O", locate=0)
        # A test issue. The fields that a venue knows nothing of are blank where they may be.
        directory = struct.pack(">8s2sI7s", self._stock, b"  ", round_lot, b"NCZ T  ")
        self._send(b"R", time, directory + struct.pack(">2sIc", b"  ", 0, b"N"))
        self.state(time, state)

    def end(self, time: int) -> None:
        self._send(b"S", time, b"C", locate=0)

    def state(self, time: int, state: State) -> None:
        self._send(b"H", time, self._stock + _STATES[state] + b" " * 5)

    def add(self, time: int, order: FileOrder) -> None:
        self._send(b"A", time, self._in_full(order))

    def cancel(self, time: int, order: FileOrder, *, is_whole: bool) -> None:
        if is_whole:
            self._send(b"D", time, struct.pack(">Q", order.reference))
        else:
            self._send(b"X", time, struct.pack(">QI", order.reference, order.size))

    def requeue(self, time: int, order: FileOrder, reference: int) -> None:
        body = struct.pack(">QQII", order.reference, reference, order.size, order.price)
        self._send(b"U", time, body)

    def execute(self, time: int, order: FileOrder) -> None:
        self._send(b"E", time, struct.pack(">QIQ", order.reference, order.size, self._match()))

    def execute_unseen(self, time: int, order: FileOrder) -> None:
        self._send(b"P", time, self._in_full(order) + struct.pack(">Q", self._match()))

    def execute_in_cross(self, time: int, order: FileOrder, price: int, *, is_whole: bool) -> None:
        body = struct.pack(">QIQcI", order.reference, order.size, self._match(), b"N", price)
        self._send(b"C", time, body)

    def cross(self, time: int, price: int, size: int, kind: CrossKind) -> None:
        body = struct.pack(">Q8sIQc", size, self._stock, price, self._match(), _CROSS_KINDS[kind])
        self._send(b"Q", time, body)

    def _in_full(self, order: FileOrder) -> bytes:
        side = b"B" if order.is_buy else b"S"
        return struct.pack(">QcI8sI", order.reference, side, order.size, self._stock, order.price)

    def _match(self) -> int:
        self._last_match += 1
        return self._last_match

    def _send(self, letter: bytes, time: int, body: bytes, locate: int = _LOCATE) -> None:
        message = struct.pack(">cHH6s", letter, locate, 0, time.to_bytes(6)) + body
        self._write(len(message).to_bytes(2) + message)
