"""Everything that can be asked of the engine. The journal stores these by `op` and field name.

A command's quantities are whole units, or 10^-8 of a unit where it says `has_fractions`.
"""

from dataclasses import dataclass, field
from typing import Final, Literal

from montage_engine.values.terms import PLAIN, LinkKind, OrderSide, SelfTrade, Terms
from montage_engine.values.units import NO_PRICE, UNIT

ParticipantKind = Literal["market_maker", "order_entry", "ecn", "delivery_ecn", "utp"]
Grounds = Literal["system_failure", "secondary_offering", "few_makers"]
Action = Literal["accept", "decline", "counter", "display"]

# Stands where a participant's id would. No participant can have it.
OPERATOR: Final = ""
USUAL_QUOTE_ASSET: Final = "USD"


def quote_name(participant: str, is_agency: bool) -> str:
    """A firm's Agency Quote stands beside its own, under a name that no participant can have."""
    return f"{participant}/agency" if is_agency else participant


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
    has_fractions: bool = False


@dataclass
class LinkedOrders(Command):
    participant: str
    kind: LinkKind
    orders: list[NewOrder]

    @property
    def symbol(self) -> str:
        return self.orders[0].symbol


@dataclass
class Direct(Command):
    participant: str
    symbol: str
    side: OrderSide
    quantity: int
    price: int
    client_order_id: str | None
    terms: Terms
    has_fractions: bool = False


@dataclass
class Respond(Command):
    participant: str
    id: int
    action: Action
    quantity: int | None = None
    price: int | None = None
    side: OrderSide | None = None
    locate: str | None = None
    has_fractions: bool = False


@dataclass
class Amend(Command):
    participant: str
    order_id: int = 0
    client_order_id: str | None = None
    quantity: int | None = None
    price: int | None = None
    has_fractions: bool = False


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
class FreeClientOrderId(Command):
    """Lets a new order have the `client_order_id` of one that has finished."""

    participant: str
    client_order_id: str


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
    has_fractions: bool = False

    @property
    def quote_name(self) -> str:
        return quote_name(self.participant, self.agency)


@dataclass
class WithdrawQuote(Command):
    participant: str
    symbol: str
    agency: bool = False


@dataclass
class AcceptPreferences(Command):
    participant: str
    symbol: str
    firms: list[str]


@dataclass
class JoinWheel(Command):
    participant: str
    symbol: str
    max_quantity: int | None = None
    unit: str | None = None


@dataclass
class LeaveWheel(Command):
    participant: str
    symbol: str


@dataclass
class Reinstate(Command):
    participant: str
    symbol: str
    grounds: Grounds | None = None


@dataclass
class ExcuseWithdrawal(Command):
    participant: str
    symbol: str
    reason: str | None = None


@dataclass
class SetMaker(Command):
    participant: str
    symbol: str
    is_primary: bool | None = None
    symbols_last_year: int | None = None


@dataclass
class StartAuction(Command):
    participant: str
    symbol: str
    side: OrderSide
    quantity: int
    price: int
    client_order_id: str | None = None


@dataclass
class Improve(Command):
    participant: str
    symbol: str
    quantity: int
    price: int
    client_order_id: str | None = None
    auction_id: int | None = None


@dataclass
class SetAwayMarket(Command):
    symbol: str
    bid: int | None = None
    ask: int | None = None


@dataclass
class ReportFloorVolume(Command):
    participant: str
    symbol: str
    quantity: int
    unit: str | None = None


@dataclass
class CloseReview(Command):
    symbol: str


@dataclass
class SetQuoteAssist(Command):
    seconds: int


@dataclass
class Series:
    """`expiry` is an ISO date, and `multiplier` the shares in one contract."""

    underlying: str
    expiry: str
    strike: int
    put_or_call: Literal["put", "call"]
    multiplier: int


@dataclass
class AddSymbol(Command):
    symbol: str
    rulebook: str = "standard"
    tick_size: int | None = None
    rules: dict[str, object] = field(default_factory=dict)
    series: Series | None = None
    details: dict[str, object] = field(default_factory=dict)
    quantity_step: int = UNIT
    base_asset: str | None = None
    quote_asset: str = USUAL_QUOTE_ASSET


@dataclass
class UpdateSymbol(Command):
    symbol: str
    rules: dict[str, object]
    details: dict[str, object]


@dataclass
class RenameSymbol(Command):
    symbol: str
    new_symbol: str


@dataclass
class DeleteSymbol(Command):
    symbol: str


@dataclass
class SetTickSize(Command):
    symbol: str
    tick_size: int
    cancels: bool = False


@dataclass
class SetLimits(Command):
    participant: str
    limits: dict[str, int]
    has_fractions: bool = False


@dataclass
class Kill(Command):
    participant: str
    by_operator: bool = False


@dataclass
class ReleaseKill(Command):
    participant: str


@dataclass
class CancelAfter(Command):
    """Starts the dead-man timer afresh. 0 stops it."""

    participant: str
    delay_ns: int


@dataclass
class GuardConnection(Command):
    participant: str
    is_on: bool


@dataclass
class Disconnect(Command):
    """Guarded connections have ended."""

    participant: str
    connections: int = 1


@dataclass
class SetBorrowList(Command):
    participant: str
    kind: Literal["easy", "hard"]
    symbols: list[str]
    assured_by: str
    as_of: int | None = None
    attested: bool = False


@dataclass
class AddParticipant(Command):
    participant: str
    kind: ParticipantKind
    key_hash: str | None = None
    funded: bool = False
    name: str | None = None


@dataclass
class Transfer(Command):
    """`listing_id` tells apart assets of one name: a listing's own, or with 0 the currency."""

    participant: str
    asset: str
    amount: int
    transfer_id: str | None = None
    listing_id: int | None = None


@dataclass
class Deposit(Transfer):
    pass


@dataclass
class Withdraw(Transfer):
    pass


@dataclass
class SetCredit(Command):
    participant: str
    asset: str
    amount: int
    listing_id: int | None = None


@dataclass
class SettleSymbol(Command):
    symbol: str
    price: int


@dataclass
class SetKey(Command):
    """Replaces the key of a participant or of the operator. None revokes it."""

    participant: str
    key_hash: str | None = None


@dataclass
class SetSigningKey(Command):
    participant: str
    key_hash: str
    salt: str


@dataclass
class SuspendPegs(Command):
    suspended: bool
    symbol: str | None = None


@dataclass
class SetHolidays(Command):
    """The calendar, in ISO dates. Symbols that have hours stay closed on `dates`."""

    dates: list[str]
    bank_holidays: list[str] = field(default_factory=list)
    # The New York time at which each such day's market closes.
    early_closes: dict[str, str] = field(default_factory=dict)


@dataclass
class OfferRulebooks(Command):
    """All the plug-ins' rulebooks, each with the name of its plug-in."""

    origins: dict[str, str]


@dataclass
class Halt(Command):
    symbol: str


@dataclass
class Resume(Command):
    symbol: str


@dataclass
class HaltVenue(Command):
    pass


@dataclass
class ResumeVenue(Command):
    pass


@dataclass
class SuspectTimer(Command):
    """This timer has hit a bug. When it is next due, its symbol halts instead."""

    kind: str
    symbol: str
    owner: str
    number: int


@dataclass
class Remember(Command):
    """A gateway's own notes, by subject and key, to be journaled. The engine does not read them."""

    notes: dict[str, dict[str, object]]


@dataclass
class PostNews(Command):
    """Text for everyone. It changes nothing in the market."""

    headline: str
    symbol: str | None = None


@dataclass
class RaiseAlert(Command):
    """For surveillance that is done outside the engine."""

    kind: str
    participant: str
    symbol: str
    detail: dict[str, object]


@dataclass
class SetClock(Command):
    time: int


@dataclass
class Tick(Command):
    """Asks nothing: it only carries the time, so that due timers fire."""


OPS: Final[dict[type[Command], str]] = {
    NewOrder: "order",
    LinkedOrders: "linked_orders",
    Direct: "direct",
    Respond: "respond",
    SetHolidays: "set_holidays",
    OfferRulebooks: "offer_rulebooks",
    AcceptPreferences: "accept_preferences",
    JoinWheel: "join_wheel",
    LeaveWheel: "leave_wheel",
    Reinstate: "reinstate",
    ExcuseWithdrawal: "excuse_withdrawal",
    SetMaker: "set_maker",
    StartAuction: "start_auction",
    Improve: "improve",
    SetAwayMarket: "set_away_market",
    ReportFloorVolume: "report_floor_volume",
    CloseReview: "close_review",
    SetQuoteAssist: "set_quote_assist",
    Halt: "halt",
    Resume: "resume",
    HaltVenue: "halt_venue",
    ResumeVenue: "resume_venue",
    Amend: "amend",
    Cancel: "cancel",
    CancelAll: "cancel_all",
    FreeClientOrderId: "free_client_order_id",
    NewQuote: "quote",
    WithdrawQuote: "withdraw_quote",
    AddSymbol: "add_symbol",
    UpdateSymbol: "update_symbol",
    RenameSymbol: "rename_symbol",
    DeleteSymbol: "delete_symbol",
    SetTickSize: "set_tick_size",
    SetLimits: "set_limits",
    Kill: "kill",
    ReleaseKill: "release_kill",
    CancelAfter: "cancel_after",
    GuardConnection: "guard_connection",
    Disconnect: "disconnect",
    SetBorrowList: "set_borrow_list",
    AddParticipant: "add_participant",
    Deposit: "deposit",
    Withdraw: "withdraw",
    SetCredit: "set_credit",
    SettleSymbol: "settle_symbol",
    SetKey: "set_key",
    SetSigningKey: "set_signing_key",
    SuspendPegs: "suspend_pegs",
    SuspectTimer: "suspect_timer",
    SetClock: "set_clock",
    PostNews: "post_news",
    RaiseAlert: "raise_alert",
    Remember: "remember",
    Tick: "tick",
}
