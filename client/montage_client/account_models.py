"""What the venue keeps about a participant: its money, its controls and its standing."""

from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

from montage_client.models import Json, Quantity
from montage_client.printing import Printable


@dataclass(frozen=True, kw_only=True)
class Balance(Printable):
    """`available` is `total` less `held`. A listing's own asset has its `listing_id`."""

    participant: str
    asset: str
    listing_id: int | None
    total: Decimal
    held: Decimal
    available: Decimal
    credit: Decimal


@dataclass(frozen=True, kw_only=True)
class LeaderboardRow(Printable):
    """`profit` is `equity` less net deposits."""

    rank: int
    participant: str
    name: str | None
    equity: Decimal
    profit: Decimal


@dataclass(frozen=True, kw_only=True)
class Limits(Printable):
    """None is no limit."""

    max_order_quantity: Quantity | None = None
    max_order_notional: Decimal | None = None
    max_open_orders: int | None = None
    max_position: Quantity | None = None


@dataclass(frozen=True, kw_only=True)
class Participant(Printable):
    """`cancel_at` is when its dead-man timer runs out."""

    id: str
    kind: str
    has_key: bool
    limits: Limits
    killed: bool
    cancel_at: datetime | None
    funded: bool = False
    name: str | None = None


@dataclass(frozen=True, kw_only=True)
class SigningKey:
    """For signed requests under /binance. The secret is left out when this is printed."""

    api_key: str
    api_secret: str = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class BorrowList(Printable):
    kind: str
    symbols: list[str]
    assured_by: str
    as_of: datetime
    attested: bool
    expires_at: datetime


@dataclass(frozen=True, kw_only=True)
class Alert(Printable):
    kind: str
    participant: str | None
    symbol: str | None
    time: datetime
    detail: Json


@dataclass(frozen=True, kw_only=True)
class Standing(Printable):
    """A market maker in a symbol. What its rulebook does not keep is None."""

    symbol: str
    participant: str
    status: str | None
    restore_by: datetime | None
    reinstate_by: datetime | None
    barred_until: datetime | None
    is_primary: bool | None
    reinstatements_used: int | None
    reinstatements_allowed: int | None
    is_participating: bool | None
    accepted_firms: list[str] | None


@dataclass(frozen=True, kw_only=True)
class Seat(Printable):
    """`assigned` is the contracts that it has had in this revolution."""

    participant: str
    unit: str | None
    max_quantity: int | None
    spokes: int | None
    assigned: int | None


@dataclass(frozen=True, kw_only=True)
class Wheel(Printable):
    """`next` is whose turn it is."""

    symbol: str
    wheel: str
    next: str | None
    seats: list[Seat]
    review_ends_at: datetime | None
