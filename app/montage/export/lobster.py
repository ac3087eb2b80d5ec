"""Writes a LOBSTER message file: time, type, order id, size, price and side, with no header."""

from typing import Final

from montage.export.writer import CrossKind, FileOrder, State, Writer
from montage_engine import DOLLAR, MAX_PRICE, SECOND_NS

_ADD, _REDUCE, _DELETE, _EXECUTE, _UNSEEN, _CROSS, _HALT = range(1, 8)
# A row of type 7 has one of these for its price.
_STATES: Final = {"halted": -1, "quoting": 0, "trading": 1}


class LobsterWriter(Writer):
    most_price = MAX_PRICE * 10_000 // DOLLAR

    def begin(self, time: int, stock: str, round_lot: int, state: State) -> None:
        if state != "trading":
            self.state(time, state)

    def end(self, time: int) -> None:
        """The format has no last message."""

    def state(self, time: int, state: State) -> None:
        self._row(time, _HALT, FileOrder(0, False, _STATES[state], 0))

    def add(self, time: int, order: FileOrder) -> None:
        self._row(time, _ADD, order)

    def cancel(self, time: int, order: FileOrder, *, is_whole: bool) -> None:
        self._row(time, _DELETE if is_whole else _REDUCE, order)

    def requeue(self, time: int, order: FileOrder, reference: int) -> None:
        self._row(time, _DELETE, order)
        self._row(time, _ADD, order._replace(reference=reference))

    def execute(self, time: int, order: FileOrder) -> None:
        self._row(time, _EXECUTE, order)

    def execute_unseen(self, time: int, order: FileOrder) -> None:
        self._row(time, _UNSEEN, order)

    def execute_in_cross(self, time: int, order: FileOrder, price: int, *, is_whole: bool) -> None:
        # Type 4 would count the volume again, and at the order's price and not the cross's.
        self.cancel(time, order, is_whole=is_whole)

    def cross(self, time: int, price: int, size: int, kind: CrossKind) -> None:
        self._row(time, _CROSS, FileOrder(-1, False, price, size))

    def _row(self, time: int, kind: int, order: FileOrder) -> None:
        seconds, nanoseconds = divmod(time, SECOND_NS)
        cells = (kind, order.reference, order.size, order.price, 1 if order.is_buy else -1)
        self._write(b"%d.%09d,%d,%d,%d,%d,%d\n" % (seconds, nanoseconds, *cells))
