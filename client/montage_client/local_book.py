"""A copy of one symbol's displayed book, kept from the `book` channel."""

import zlib
from bisect import bisect_left
from decimal import Decimal
from typing import Final

from montage_client.errors import BookOutOfSync
from montage_client.models import Json, Quantity
from montage_client.spelling import read_quantity

_CHECKSUM_DEPTH: Final = 10


class _Levels:
    """Best first. It keeps the feed's own spelling of each price, which the checksum covers."""

    def __init__(self, sign: int) -> None:
        self.sign = sign
        self.keys: list[Decimal] = []
        self.levels: list[tuple[str, Quantity]] = []

    def set(self, price: str, quantity: Quantity) -> None:
        key = Decimal(price) if self.sign > 0 else Decimal(price).copy_negate()
        start = bisect_left(self.keys, key)
        end = start + (self.keys[start : start + 1] == [key])
        self.keys[start:end] = [key] if quantity else []
        self.levels[start:end] = [(price, quantity)] if quantity else []


class LocalBook:
    """Empty, with `seq` None, before the first snapshot and after falling out of sync."""

    def __init__(self, symbol: str) -> None:
        self.symbol = symbol
        self.seq: int | None = None
        self._bids = _Levels(-1)
        self._asks = _Levels(1)

    @property
    def bids(self) -> list[tuple[Decimal, Quantity]]:
        return [(Decimal(price), quantity) for price, quantity in self._bids.levels]

    @property
    def asks(self) -> list[tuple[Decimal, Quantity]]:
        return [(Decimal(price), quantity) for price, quantity in self._asks.levels]

    def apply(self, message: Json) -> None:
        """Takes a message of this symbol's `book` channel, and passes over any other."""
        if message.get("channel") != "book" or message["symbol"] != self.symbol:
            return
        if message["type"] in ("snapshot", "ended"):
            self._reset()
            if message["type"] == "ended":
                return
        elif self.seq is None or message["seq"] != self.seq + 1:
            self._fail(f"update {message['seq']} does not follow {self.seq}")
        for side, name in ((self._bids, "bids"), (self._asks, "asks")):
            for price, quantity in message[name]:
                side.set(price, read_quantity(quantity))
        self.seq = message["seq"]
        top = self._bids.levels[:_CHECKSUM_DEPTH] + self._asks.levels[:_CHECKSUM_DEPTH]
        text = ",".join(f"{price}:{_as_sent(quantity)}" for price, quantity in top)
        if zlib.crc32(text.encode()) != message["checksum"]:
            self._fail(f"the checksum is wrong at {self.seq}")

    def _reset(self) -> None:
        self.seq = None
        self._bids = _Levels(-1)
        self._asks = _Levels(1)

    def _fail(self, cause: str) -> None:
        self._reset()
        raise BookOutOfSync(f"{self.symbol}: {cause}")


def _as_sent(quantity: Quantity) -> Quantity:
    """A `Decimal` keeps its trailing zeros, but `str` would give a small one an exponent."""
    return quantity if type(quantity) is int else f"{quantity:f}"
