"""What the venue sends and takes. Prices are `Decimal`s and times are aware `datetime`s."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field, is_dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from types import UnionType
from typing import (
    Any,
    Literal,
    NotRequired,
    TypedDict,
    TypeVar,
    get_args,
    get_origin,
    get_type_hints,
)

Model = TypeVar("Model")
Json = dict[str, Any]
Price = Decimal | str | int | float
Side = Literal["buy", "sell", "sell_short", "sell_short_exempt"]
SelfTrade = Literal[
    "allow", "internalize", "skip_own", "cancel_newest", "cancel_oldest", "cancel_both"
]


class OrderTerms(TypedDict, total=False):
    client_order_id: str
    type: str
    time_in_force: Literal["day", "gtc", "gtd", "ioc", "fok"]
    expire_at: datetime | str
    display_quantity: int
    refresh_quantity: int
    discretion: Price
    peg: Literal["primary", "reverse", "midpoint"]
    peg_offset: Price
    peg_cap: Price
    all_or_none: bool
    min_quantity: int
    post_only: bool
    attributable: bool
    self_trade: SelfTrade
    capacity: Literal["agency", "principal", "riskless_principal"]
    stop_price: Price
    trail_offset: Price
    preferenced_to: str
    display_instruction: Literal["display", "do_not_display"]
    locate: str


class DirectedTerms(TypedDict, total=False):
    to: str
    client_order_id: str
    all_or_none: bool
    min_quantity: int
    minutes: int
    negotiable: Literal["both", "price", "size", "none"]
    trade_or_move: bool
    locate: str


class QuoteTerms(TypedDict):
    price: Price
    size: int
    reserve_size: NotRequired[int]
    refresh_size: NotRequired[int]
    auto_refresh_step: NotRequired[Price]
    auto_refresh_size: NotRequired[int]


@dataclass(frozen=True, kw_only=True)
class Execution:
    """An anonymous contra party is None."""

    execution_id: int
    symbol: str
    time: datetime
    price: Decimal
    quantity: int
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
class Position:
    """`quantity` is negative when short. Unrealized profit is at the last trade's price."""

    participant: str
    symbol: str
    quantity: int
    average_cost: Decimal | None
    realized_profit: Decimal
    unrealized_profit: Decimal
    fees: Decimal
    net_profit: Decimal


@dataclass(frozen=True, kw_only=True)
class Order:
    """`executions` is empty on an order that came from a list."""

    order_id: int
    client_order_id: str | None
    participant: str
    symbol: str
    side: str
    status: str
    quantity: int
    filled_quantity: int
    open_quantity: int
    price: Decimal | None
    reason: str | None
    time: datetime
    type: str
    time_in_force: str
    expire_at: datetime | None
    display_quantity: int | None
    refresh_quantity: int | None
    discretion: Decimal | None
    peg: str | None
    peg_offset: Decimal | None
    peg_cap: Decimal | None
    all_or_none: bool
    min_quantity: int | None
    post_only: bool
    attributable: bool
    self_trade: str
    capacity: str
    stop_price: Decimal | None
    trail_offset: Decimal | None
    preferenced_to: str | None
    to: str | None
    executions: list[Execution] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class InboxItem:
    """`side` is that of the order that waits for your answer."""

    id: int
    kind: str
    symbol: str
    side: str
    quantity: int
    price: Decimal
    expires_at: datetime | None
    sender: str | None
    own_order_id: int | None
    all_or_none: bool
    min_quantity: int | None
    negotiable: str | None
    trade_or_move: bool


@dataclass(frozen=True, kw_only=True)
class Answer:
    executions: list[Execution]
    counter: Order | None


@dataclass(frozen=True, kw_only=True)
class QuoteSide:
    order_id: int
    price: Decimal
    size: int
    reserve_size: int


@dataclass(frozen=True, kw_only=True)
class Quote:
    symbol: str
    status: str
    bid: QuoteSide | None
    ask: QuoteSide | None


@dataclass(frozen=True, kw_only=True)
class Book:
    """Best first. Each level is (price, displayed quantity)."""

    symbol: str
    seq: int
    bids: list[tuple[Decimal, int]]
    asks: list[tuple[Decimal, int]]


@dataclass(frozen=True, kw_only=True)
class MontageRow:
    participant: str
    price: Decimal
    quantity: int


@dataclass(frozen=True, kw_only=True)
class Montage:
    symbol: str
    seq: int
    bids: list[MontageRow]
    asks: list[MontageRow]


def to_json(value: object) -> str:
    return json.dumps(value, default=_spell, separators=(",", ":"))


def _spell(value: object) -> str:
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, date):
        return value.isoformat()
    raise TypeError(f"a {type(value).__name__} cannot be sent to the venue")


def loader(model: type[Model]) -> Callable[[Any], Model]:
    """Builds a model from JSON. Fields that a later venue adds are left out."""
    return _loader(model)  # type: ignore[arg-type]


@cache
def _loader(kind: Any) -> Callable[[Any], Any]:
    origin, parts = get_origin(kind), [_loader(part) for part in get_args(kind)]
    if origin is UnionType:
        return lambda value: None if value is None else parts[0](value)
    if origin is list:
        return lambda values: [parts[0](value) for value in values]
    if origin is tuple:
        return lambda values: tuple(load(v) for load, v in zip(parts, values, strict=False))
    if kind in (Decimal, datetime):
        return Decimal if kind is Decimal else datetime.fromisoformat
    if isinstance(kind, type) and is_dataclass(kind):
        fields = {name: _loader(hint) for name, hint in get_type_hints(kind).items()}
        return lambda value: kind(**{n: load(value[n]) for n, load in fields.items() if n in value})
    return lambda value: value
