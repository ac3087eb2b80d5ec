"""All that the public is told, order by order. Prices and quantities are the engine's integers."""

from typing import Literal, NamedTuple

from montage_engine import StatusChange


class OrderChange(NamedTuple):
    """`quantity` is what was added or taken off, and `left` is what the order then displays.

    An add joins the back of its queue, unless `before` names the order that it stands in front
    of. An execution is at the order's `price`, unless it is in a cross and has a `cross_price`.
    """

    kind: Literal["add", "execute", "reduce", "remove"]
    time: int
    id: int
    is_buy: bool
    price: int
    quantity: int
    left: int
    before: int | None = None
    cross_price: int | None = None


class Print(NamedTuple):
    """Volume for the tape alone: what no displayed order stood for, or a whole trade of a cross."""

    time: int
    price: int
    quantity: int
    resting_is_buy: bool
    is_cross: bool


Change = OrderChange | Print | StatusChange
