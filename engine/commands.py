"""Everything that can be asked of the engine. The journal stores these by `op` and field name."""

from dataclasses import dataclass, field
from typing import Final, Literal

from engine.terms import PLAIN, OrderSide, SelfTrade, Terms
from engine.units import NO_PRICE

ParticipantKind = Literal["market_maker", "order_entry", "ecn", "delivery_ecn", "utp"]
Action = Literal["accept", "decline", "counter", "display"]

# Stands where a participant's id would. No participant can have it.
OPERATOR: Final = ""


class Command:
    @property
    def op(self) -> str:
        return OPS[type(self)]


@dataclass
class NewOrder(Command):
    participant: str
    symbol: str
    side: OrderSide
    quantity: int
    price: int = NO_PRICE
    client_order_id: str | None = None
    terms: Terms = PLAIN


@dataclass
class Direct(Command):
    participant: str
    symbol: str
    side: OrderSide
    quantity: int
    price: int
    client_order_id: str | None
    terms: Terms


@dataclass
class Respond(Command):
    participant: str
    id: int
    action: Action
    quantity: int | None = None
    price: int | None = None


@dataclass
class Amend(Command):
    participant: str
    order_id: int = 0
    client_order_id: str | None = None
    quantity: int | None = None
    price: int | None = None


@dataclass
class Cancel(Command):
    participant: str
    order_id: int = 0
    client_order_id: str | None = None


@dataclass
class CancelAll(Command):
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
    participant: str
    symbol: str
    bid: QuoteSide | None = None
    ask: QuoteSide | None = None
    self_trade: SelfTrade | None = None
    agency: bool = False
    override_lock: bool = False


@dataclass
class WithdrawQuote(Command):
    participant: str
    symbol: str


@dataclass
class AddSymbol(Command):
    symbol: str
    rulebook: str = "standard"
    tick_size: int | None = None
    rules: dict[str, object] = field(default_factory=dict)


@dataclass
class AddParticipant(Command):
    participant: str
    kind: ParticipantKind
    key_hash: str | None = None


@dataclass
class SetKey(Command):
    """Replaces the key of a participant or of the operator. None revokes it."""

    participant: str
    key_hash: str | None = None


@dataclass
class SuspendPegs(Command):
    suspended: bool
    symbol: str | None = None


@dataclass
class SetHolidays(Command):
    """The weekdays, as ISO dates, on which symbols that have hours stay closed."""

    dates: list[str]


@dataclass
class SetClock(Command):
    time: int


@dataclass
class Tick(Command):
    """Asks nothing: it only carries the time, so that due timers fire."""


OPS: Final[dict[type[Command], str]] = {
    NewOrder: "order",
    Direct: "direct",
    Respond: "respond",
    SetHolidays: "set_holidays",
    Amend: "amend",
    Cancel: "cancel",
    CancelAll: "cancel_all",
    NewQuote: "quote",
    WithdrawQuote: "withdraw_quote",
    AddSymbol: "add_symbol",
    AddParticipant: "add_participant",
    SetKey: "set_key",
    SuspendPegs: "suspend_pegs",
    SetClock: "set_clock",
    Tick: "tick",
}
