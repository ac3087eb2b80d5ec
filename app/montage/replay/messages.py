"""What every file format is read into."""

from collections.abc import Iterator
from typing import Final, Literal, NamedTuple

from msgspec import Struct

from montage_engine import DOLLAR, MAX_PRICE, MAX_QUANTITY

# ITCH and LOBSTER give prices in ten-thousandths of a dollar.
PRICE_UNIT: Final = DOLLAR // 10_000

Kind = Literal[
    "add",
    "reduce",
    "delete",
    "replace",
    "modify",  # Gives an order's price and size as they now stand.
    "execute",
    "fill",  # An execution that may go on into reserve size, which the file does not show.
    "cross",  # An order's part in an auction.
    "hidden",
    "halt",
    "resume",
    "clear",
    "other",
]


class Message(Struct, frozen=True):
    """`reference` is the file's number for an order. A replace also has the new one's.

    `stock` is empty where the message does not tell it. `time_ns` counts from midnight in New
    York, and is read only for a feed that is asked to be timed.
    """

    kind: Kind
    reference: int = 0
    size: int = 0
    price: int = 0
    is_buy: bool = False
    stock: str = ""
    new_reference: int = 0
    time_ns: int = 0


class Feed(NamedTuple):
    """A file's messages, and what its format leaves to be known of them."""

    messages: Iterator[Message]
    tick: int = PRICE_UNIT
    shows_halts: bool = True
    # The prices a side that it covers, if it says.
    levels: int | None = None
    # The one stock that is wanted, if the messages are of others too.
    only: str | None = None


OTHER: Final = Message("other")

_SIZED: Final = frozenset({"add", "reduce", "replace", "modify", "execute", "fill", "cross"})


def fault_in(message: Message) -> str | None:
    if message.kind not in _SIZED:
        return None
    if not 0 < message.size <= MAX_QUANTITY:
        return f"the size {message.size} is not from 1 to {MAX_QUANTITY:,}"
    if message.kind in ("add", "replace") and not 0 < message.price <= MAX_PRICE:
        return f"the price {message.price // PRICE_UNIT} (dollars x 10,000) is out of range"
    return None
