"""What both file formats are read into."""

from typing import Final, Literal, NamedTuple

from engine import DOLLAR, MAX_PRICE, MAX_QUANTITY

# Both formats give prices in ten-thousandths of a dollar.
PRICE_UNIT: Final = DOLLAR // 10_000

Kind = Literal["add", "reduce", "delete", "execute", "replace", "hidden", "other"]


class Message(NamedTuple):
    """`reference` is the file's number for an order. A replace also has the new one's."""

    kind: Kind
    reference: int = 0
    size: int = 0
    price: int = 0
    is_buy: bool = False
    stock: str = ""
    new_reference: int = 0


HIDDEN: Final = Message("hidden")
OTHER: Final = Message("other")


def fault_in(message: Message) -> str | None:
    if message.kind in ("hidden", "other", "delete"):
        return None
    if not 0 < message.size <= MAX_QUANTITY:
        return f"the size {message.size} is not from 1 to {MAX_QUANTITY:,}"
    if message.kind in ("add", "replace") and not 0 < message.price <= MAX_PRICE:
        return f"the price {message.price // PRICE_UNIT} (dollars x 10,000) is out of range"
    return None
