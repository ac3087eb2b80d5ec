"""What goes out to an order's owner or to the operator. OpenAPI is generated from these."""

from typing import Annotated, Any, Generic, Literal, TypeVar

from msgspec import Meta, Struct

from montage_engine import parse_amount

PriceText = Annotated[str, Meta(examples=["20.25"])]
TimeText = Annotated[str, Meta(examples=["2027-01-04T14:30:00.000000Z"])]
# An integer where a symbol's quantity step is a whole number, and otherwise a decimal string.
Quantity = int | PriceText
OrderStatus = Literal["held", "open", "filled", "canceled", "expired"]
Item = TypeVar("Item")


class Page(Struct, Generic[Item]):
    """Oldest first. Pass `next` as `after` for more; it is null on the last page."""

    items: list[Item]
    next: str | None


class Fault(Struct):
    code: Annotated[str, Meta(examples=["off_tick"])]
    message: Annotated[str, Meta(examples=["20.005 is not a multiple of the tick size 0.01"])]
    retry_after: Annotated[float, Meta(description="With rate_limited: seconds to wait.")] = 0


class Error(Struct):
    error: Fault


class Execution(Struct, gc=False):
    """To a participant, an anonymous contra party is null. So are its fee and a private `basis`."""

    execution_id: int
    symbol: str
    time: TimeText
    price: PriceText
    quantity: Quantity
    buyer: str | None
    seller: str | None
    buy_order_id: int
    sell_order_id: int
    conditions: list[str]
    aggressor: Literal["buy", "sell"]
    basis: str | None
    settles_on: str
    buyer_fee: PriceText | None
    seller_fee: PriceText | None


class Order(Struct, gc=False):
    order_id: int
    client_order_id: str | None
    participant: str
    symbol: str
    side: str
    status: str
    quantity: Quantity
    filled_quantity: Quantity
    open_quantity: Quantity
    price: PriceText | None
    reason: str | None
    time: TimeText
    type: str
    self_trade: str
    capacity: str
    time_in_force: str = "day"
    expire_at: TimeText | None = None
    display_quantity: Quantity | None = None
    refresh_quantity: Quantity | None = None
    discretion: PriceText | None = None
    peg: str | None = None
    peg_offset: PriceText | None = None
    peg_cap: PriceText | None = None
    all_or_none: bool = False
    min_quantity: Quantity | None = None
    post_only: bool = False
    attributable: bool = False
    stop_price: PriceText | None = None
    trail_offset: PriceText | None = None
    preferenced_to: str | None = None
    display_instruction: str | None = None
    locate: str | None = None
    to: str | None = None
    minutes: int | None = None
    negotiable: str | None = None
    trade_or_move: bool = False
    counters: int | None = None
    auto_refresh_step: PriceText | None = None
    auto_refresh_size: Quantity | None = None
    trail_percent: PriceText | None = None
    trigger: str | None = None
    quote_quantity: PriceText | None = None
    link: str | None = None
    list_id: int | None = None
    trail_from: PriceText | None = None
    tag: str | None = None


class LiveOrder(Order, kw_only=True):
    """`shown_quantity` is displayed now. At its price it is number `queue_place` in the displayed
    queue, from 1, behind `quantity_ahead` of displayed size. Both are null if it displays nothing.
    """

    shown_quantity: Quantity
    queue_place: int | None = None
    quantity_ahead: Quantity | None = None


class OrderWithExecutions(Order, kw_only=True):
    executions: list[Execution]

    def lacks_executions(self) -> bool:
        filled = self.filled_quantity
        if type(filled) is int:
            return filled > sum([int(each.quantity) for each in self.executions])
        return parse_amount(filled) > sum([parse_amount(each.quantity) for each in self.executions])


class LinkedOrders(Struct):
    """In the order given. `list_id` is the first one's `order_id`."""

    kind: str
    list_id: int
    orders: list[OrderWithExecutions]


class InboxItem(Struct):
    """`side` is that of the order that waits. A delivery is for the ECN's `own_order_id`."""

    id: int
    kind: str
    symbol: str
    side: Literal["buy", "sell"]
    quantity: Quantity
    price: PriceText
    time: TimeText
    expires_at: TimeText | None
    sender: str | None
    own_order_id: int | None = None
    all_or_none: bool = False
    min_quantity: Quantity | None = None
    negotiable: str | None = None
    trade_or_move: bool = False
    is_broadcast: bool = False
    counters: int | None = None


class Answer(Struct):
    """`counter` is the directed order that a counter sent back."""

    id: int
    action: str
    executions: list[Execution]
    counter: OrderWithExecutions | None


class QuoteSide(Struct):
    order_id: int
    price: PriceText
    size: Quantity
    reserve_size: Quantity
    refresh_size: Quantity | None
    auto_refresh_step: PriceText | None
    auto_refresh_size: Quantity | None


class Quote(Struct):
    symbol: str
    status: str
    bid: QuoteSide | None
    ask: QuoteSide | None
    agency: bool


class Standing(Struct):
    """A market maker in a symbol. What its rulebook does not keep is null."""

    symbol: str
    participant: str
    status: str | None
    restore_by: TimeText | None = None
    reinstate_by: TimeText | None = None
    barred_until: TimeText | None = None
    is_primary: bool | None = None
    reinstatements_used: int | None = None
    reinstatements_allowed: int | None = None
    is_participating: bool | None = None
    accepted_firms: list[str] | None = None


class Seat(Struct):
    """`assigned` is the contracts that it has had in this revolution."""

    participant: str
    unit: str | None
    max_quantity: int | None
    spokes: int | None
    assigned: int | None


class Wheel(Struct):
    """`next` is whose turn it is."""

    symbol: str
    wheel: str
    next: str | None
    seats: list[Seat]
    review_ends_at: TimeText | None


class QuoteAssist(Struct):
    seconds: int


class AuditEvent(Struct, gc=False):
    """One row of the audit trail. The order's fields are as they stood just after the event."""

    event_id: int
    time: TimeText
    event: str
    participant: str | None
    seq: int | None
    symbol: str | None
    listing_id: int | None = None
    order_id: int | None = None
    client_order_id: str | None = None
    side: str | None = None
    status: str | None = None
    price: PriceText | None = None
    quantity: Quantity | None = None
    filled_quantity: Quantity | None = None
    open_quantity: Quantity | None = None
    reason: str | None = None
    execution_id: int | None = None
    execution_price: PriceText | None = None
    execution_quantity: Quantity | None = None
    detail: dict[str, Any] | None = None


class Alert(Struct):
    kind: str
    participant: str | None
    symbol: str | None
    time: TimeText
    detail: dict[str, Any]


class Limits(Struct):
    max_order_quantity: Quantity | None = None
    max_order_notional: PriceText | None = None
    max_open_orders: int | None = None
    max_position: Quantity | None = None


class Participant(Struct):
    """`cancel_at` is when its dead-man timer runs out."""

    id: str
    kind: str
    has_key: bool
    limits: Limits
    killed: bool
    cancel_at: TimeText | None
    funded: bool
    name: str | None


class Balance(Struct):
    """`available` is `total` less `held`. A listing's own asset has its `listing_id`."""

    participant: str
    asset: str
    listing_id: int | None
    total: PriceText
    held: PriceText
    available: PriceText
    credit: PriceText


class VenueHalt(Struct):
    halted: bool


class BorrowList(Struct):
    kind: str
    symbols: list[str]
    assured_by: str
    as_of: TimeText
    attested: bool
    expires_at: TimeText


class Position(Struct):
    """`quantity` is negative when short. `net_profit` is both profits less `fees`."""

    participant: str
    symbol: str
    quantity: Quantity
    bought: Quantity
    sold: Quantity
    average_cost: PriceText | None
    last_price: PriceText | None
    realized_profit: PriceText
    unrealized_profit: PriceText
    fees: PriceText
    net_profit: PriceText


class MovedOrder(Struct):
    """`price` is null for one that is canceled."""

    order_id: int
    participant: str
    side: str
    old_price: PriceText
    price: PriceText | None


class TickChange(Struct):
    symbol: str
    old_tick_size: PriceText
    tick_size: PriceText
    dry_run: bool
    repriced: list[MovedOrder]
    canceled: list[MovedOrder]
    unchanged: int


class SymbolChange(Struct):
    """`outcome` is added, updated, renamed, deleted or unchanged."""

    row: str
    symbol: str
    outcome: str
    note: str | None = None


class SymbolImport(Struct):
    dry_run: bool
    changes: list[SymbolChange]


class IssuedKey(Struct):
    """The only time that this key is shown. The operator's has a null `id`."""

    id: str | None
    api_key: str


class SigningKey(Struct):
    """For signed requests under /binance. This is the only time that either part is shown."""

    api_key: str
    api_secret: str


class Trouble(Struct):
    """What a participant is being put through. `seconds` is 0 once it has been ended."""

    participant: str
    seconds: float = 0
    seed: int = 0
    delay_ms: int = 0
    jitter_ms: int = 0
    rate_limit_percent: float = 0
    drop_percent: float = 0
    unknown_percent: float = 0


class Canceled(Struct):
    """`still_live` could not be canceled yet, or wait for an ECN's answer."""

    order_ids: list[int]
    still_live: list[int]


class PegSuspension(Struct):
    suspended: bool
    symbol: str | None


class Health(Struct):
    """`role` is leader, standby, follower or recovering."""

    status: str
    release: str
    role: str
