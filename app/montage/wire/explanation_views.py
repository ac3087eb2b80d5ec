"""Why an order's fills came about, as its owner may know it."""

from typing import Literal

from msgspec import Struct

from montage.wire.views import PriceText, Quantity, TimeText

Role = Literal["incoming", "resting", "call"]
WhyNoBook = Literal["too_far_back", "earlier_release", "not_replayable", "ask_again"]


class FillRule(Struct, frozen=True):
    """`citation` is the rule's number in `source`, which is a filing or a page of the manual."""

    name: str
    citation: str
    source: str
    text: str


class ExplainedFill(Struct):
    """`basis` and `contra` are as in the owner's audit trail."""

    execution_id: int
    price: PriceText
    quantity: Quantity
    contra: str | None
    basis: str
    rule: FillRule


class QueuePlace(Struct):
    """`name` is SIZE unless the montage showed another."""

    name: str
    size: Quantity
    is_yours: bool
    is_this_order: bool


class PastLevel(Struct):
    """`queue` is given where the order traded or stood. It has the first 200 of `places`."""

    price: PriceText
    size: Quantity
    names: dict[str, Quantity]
    places: int
    queue: list[QueuePlace] | None


class PastBook(Struct):
    """Best prices first. A side that `has_more` went on past its last level here."""

    bids: list[PastLevel]
    asks: list[PastLevel]
    has_more_bids: bool
    has_more_asks: bool


class ExplainedSweep(Struct):
    """The fills that one command gave the order, with the displayed book just before it.

    `quantity_ahead` was displayed ahead of the order at its price. `beyond_display` is what an
    incoming order got over the size displayed at its prices. With `follows_other_trades`, the same
    command had already traded other orders.
    """

    time: TimeText
    role: Role
    quantity: Quantity
    average_price: PriceText
    fills: list[ExplainedFill]
    book: PastBook | None = None
    why_no_book: WhyNoBook | None = None
    queue_place: int | None = None
    quantity_ahead: Quantity | None = None
    beyond_display: Quantity | None = None
    follows_other_trades: bool = False


class Explanation(Struct):
    """It covers an order's first 500 fills, and `has_more` if there are others."""

    order_id: int
    symbol: str
    side: str
    rulebook: str
    sweeps: list[ExplainedSweep]
    has_more: bool
