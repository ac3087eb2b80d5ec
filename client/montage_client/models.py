"""Orders, quotes and books. Prices are `Decimal`s and times are aware `datetime`s."""

from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import (
    Any,
    Literal,
    NotRequired,
    TypedDict,
)

from montage_client.printing import Printable, two_sides

Json = dict[str, Any]
Price = Decimal | str | int | float
# A quantity or a sum of money, as an argument.
Amount = Decimal | str | int | float
# An `int` where the symbol's step is whole, and otherwise a `Decimal`. With `Decimal` in place of
# `Any`, a type checker would fault every program that deals only in whole shares.
Quantity = int | Any
Side = Literal["buy", "sell", "sell_short", "sell_short_exempt"]
SelfTrade = Literal[
    "allow", "internalize", "skip_own", "cancel_newest", "cancel_oldest", "cancel_both"
]


class OrderTerms(TypedDict, total=False):
    client_order_id: str
    type: str
    time_in_force: Literal["day", "gtc", "gtd", "ioc", "fok"]
    expire_at: datetime | str
    display_quantity: Quantity
    refresh_quantity: Quantity
    discretion: Price
    peg: Literal["primary", "reverse", "midpoint"]
    peg_offset: Price
    peg_cap: Price
    all_or_none: bool
    min_quantity: Quantity
    post_only: bool
    attributable: bool
    self_trade: SelfTrade
    capacity: Literal["agency", "principal", "riskless_principal"]
    stop_price: Price
    trail_offset: Price
    trail_percent: Price
    trail_from: Price
    trigger: Literal["adverse", "favorable"]
    quote_quantity: Amount
    preferenced_to: str
    display_instruction: Literal["display", "do_not_display"]
    locate: str
    tag: str


class OrderFields(OrderTerms):
    """One order of a linked list."""

    symbol: str
    side: Side
    quantity: NotRequired[Amount]
    price: NotRequired[Price]


class DirectedTerms(TypedDict, total=False):
    to: str
    client_order_id: str
    all_or_none: bool
    min_quantity: Quantity
    minutes: int
    negotiable: Literal["both", "price", "size", "none"]
    trade_or_move: bool
    locate: str


class QuoteTerms(TypedDict):
    price: Price
    size: Quantity
    reserve_size: NotRequired[Quantity]
    refresh_size: NotRequired[Quantity]
    auto_refresh_step: NotRequired[Price]
    auto_refresh_size: NotRequired[Quantity]


@dataclass(frozen=True, kw_only=True)
class Execution(Printable):
    """An anonymous contra party is None."""

    execution_id: int
    symbol: str
    time: datetime
    price: Decimal
    quantity: Quantity
    buyer: str | None
    seller: str | None
    buy_order_id: int
    sell_order_id: int
    conditions: list[str]
    aggressor: str
    basis: str | None
    settles_on: str
    buyer_fee: Decimal | None
    seller_fee: Decimal | None


@dataclass(frozen=True, kw_only=True)
class Position(Printable):
    """`quantity` is negative when short. Unrealized profit is at the last trade's price."""

    participant: str
    symbol: str
    quantity: Quantity
    average_cost: Decimal | None
    realized_profit: Decimal
    unrealized_profit: Decimal
    fees: Decimal
    net_profit: Decimal


@dataclass(frozen=True, kw_only=True)
class Order(Printable):
    """`executions` is empty on an order that came from a list."""

    order_id: int
    client_order_id: str | None
    participant: str
    symbol: str
    side: str
    status: str
    quantity: Quantity
    filled_quantity: Quantity
    open_quantity: Quantity
    price: Decimal | None
    reason: str | None
    time: datetime
    type: str
    time_in_force: str
    expire_at: datetime | None
    display_quantity: Quantity | None
    refresh_quantity: Quantity | None
    discretion: Decimal | None
    peg: str | None
    peg_offset: Decimal | None
    peg_cap: Decimal | None
    all_or_none: bool
    min_quantity: Quantity | None
    post_only: bool
    attributable: bool
    self_trade: str
    capacity: str
    stop_price: Decimal | None
    trail_offset: Decimal | None
    preferenced_to: str | None
    to: str | None
    trail_percent: Decimal | None = None
    trigger: str | None = None
    quote_quantity: Decimal | None = None
    link: str | None = None
    list_id: int | None = None
    trail_from: Decimal | None = None
    tag: str | None = None
    executions: list[Execution] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class LinkedOrders(Printable):
    """In the order given. `list_id` is the first one's `order_id`."""

    kind: str
    list_id: int
    orders: list[Order]


@dataclass(frozen=True, kw_only=True)
class InboxItem(Printable):
    """`side` is that of the order that waits for your answer."""

    id: int
    kind: str
    symbol: str
    side: str
    quantity: Quantity
    price: Decimal
    expires_at: datetime | None
    sender: str | None
    own_order_id: int | None
    all_or_none: bool
    min_quantity: Quantity | None
    negotiable: str | None
    trade_or_move: bool


@dataclass(frozen=True, kw_only=True)
class Answer(Printable):
    executions: list[Execution]
    counter: Order | None


@dataclass(frozen=True, kw_only=True)
class QuoteSide(Printable):
    order_id: int
    price: Decimal
    size: Quantity
    reserve_size: Quantity


@dataclass(frozen=True, kw_only=True)
class Quote(Printable):
    symbol: str
    status: str
    bid: QuoteSide | None
    ask: QuoteSide | None


@dataclass(frozen=True, kw_only=True)
class Book(Printable):
    """Best first. Each level is (price, displayed quantity)."""

    symbol: str
    seq: int
    bids: list[tuple[Decimal, Quantity]]
    asks: list[tuple[Decimal, Quantity]]

    def _repr_html_(self) -> str:
        bids, asks = ([level[::-1] for level in side] for side in (self.bids, self.asks))
        return two_sides(self.symbol, bids, asks, ("size", "price"))


@dataclass(frozen=True, kw_only=True)
class MontageRow(Printable):
    participant: str
    price: Decimal
    quantity: Quantity


@dataclass(frozen=True, kw_only=True)
class Montage(Printable):
    symbol: str
    seq: int
    bids: list[MontageRow]
    asks: list[MontageRow]

    def _repr_html_(self) -> str:
        sides = (self.bids, self.asks)
        bids, asks = ([(r.participant, r.quantity, r.price) for r in side] for side in sides)
        return two_sides(self.symbol, bids, asks, ("participant", "size", "price"))
