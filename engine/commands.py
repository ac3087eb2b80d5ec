"""Everything that can be asked of the engine. The journal stores these by `op` and field name."""

from dataclasses import dataclass, field
from typing import ClassVar, Final, Literal

from engine.terms import PLAIN, OrderSide, SelfTrade, Terms
from engine.units import NO_PRICE

ParticipantKind = Literal["market_maker", "order_entry", "ecn", "delivery_ecn", "utp"]

# Stands where a participant's id would. No participant can have it.
OPERATOR: Final = ""


@dataclass
class Command:
    op: ClassVar[str] = ""


@dataclass
class NewOrder(Command):
    op: ClassVar[str] = "order"
    participant: str
    symbol: str
    side: OrderSide
    quantity: int
    price: int = NO_PRICE
    client_order_id: str | None = None
    terms: Terms = PLAIN


@dataclass
class Amend(Command):
    op: ClassVar[str] = "amend"
    participant: str
    order_id: int = 0
    client_order_id: str | None = None
    quantity: int | None = None
    price: int | None = None


@dataclass
class Cancel(Command):
    op: ClassVar[str] = "cancel"
    participant: str
    order_id: int = 0
    client_order_id: str | None = None


@dataclass
class CancelAll(Command):
    op: ClassVar[str] = "cancel_all"
    participant: str
    symbol: str | None = None
    by_operator: bool = False


@dataclass
class QuoteSide:
    price: int
    size: int
    reserve_size: int = 0
    refresh_size: int | None = None
    auto_refresh_step: int | None = None
    auto_refresh_size: int | None = None


@dataclass
class NewQuote(Command):
    op: ClassVar[str] = "quote"
    participant: str
    symbol: str
    bid: QuoteSide | None = None
    ask: QuoteSide | None = None
    self_trade: SelfTrade | None = None
    agency: bool = False
    override_lock: bool = False


@dataclass
class WithdrawQuote(Command):
    op: ClassVar[str] = "withdraw_quote"
    participant: str
    symbol: str


@dataclass
class AddSymbol(Command):
    op: ClassVar[str] = "add_symbol"
    symbol: str
    rulebook: str = "standard"
    tick_size: int | None = None
    rules: dict[str, object] = field(default_factory=dict)


@dataclass
class AddParticipant(Command):
    op: ClassVar[str] = "add_participant"
    participant: str
    kind: ParticipantKind
    key_hash: str | None = None


@dataclass
class SetKey(Command):
    """Replaces the key of a participant or of the operator. None revokes it."""

    op: ClassVar[str] = "set_key"
    participant: str
    key_hash: str | None = None


@dataclass
class SuspendPegs(Command):
    op: ClassVar[str] = "suspend_pegs"
    suspended: bool
    symbol: str | None = None


@dataclass
class SetClock(Command):
    op: ClassVar[str] = "set_clock"
    time: int


@dataclass
class Tick(Command):
    """Asks nothing: it only carries the time, so that due timers fire."""

    op: ClassVar[str] = "tick"


COMMANDS: Final[tuple[type[Command], ...]] = (
    NewOrder,
    Amend,
    Cancel,
    CancelAll,
    NewQuote,
    WithdrawQuote,
    AddSymbol,
    AddParticipant,
    SetKey,
    SuspendPegs,
    SetClock,
    Tick,
)
