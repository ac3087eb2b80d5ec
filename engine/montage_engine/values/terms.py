"""The conditions that an order carries besides its side, quantity and price."""

from dataclasses import dataclass, field, fields, replace
from typing import Final, Literal

OrderSide = Literal["buy", "sell", "sell_short", "sell_short_exempt"]
OrderType = Literal["limit", "market", "top", "market_on_open", "market_on_close"]
# Orders that come from other commands than `order`, or that the system makes.
OtherType = Literal[
    "quote", "directed", "response", "assignment", "auction", "guarantee", "improvement"
]
TimeInForce = Literal["day", "gtc", "gtd", "ioc", "fok"]
Peg = Literal["primary", "reverse", "midpoint"]
Trigger = Literal["adverse", "favorable"]
LinkKind = Literal["oco", "bracket"]
Capacity = Literal["agency", "principal", "riskless_principal"]
DisplayInstruction = Literal["display", "do_not_display"]
SelfTrade = Literal[
    "allow", "internalize", "skip_own", "cancel_newest", "cancel_oldest", "cancel_both"
]

PRICE_TERMS: Final = (
    "discretion",
    "peg_offset",
    "peg_cap",
    "stop_price",
    "trail_offset",
    "trail_from",
    "auto_refresh_step",
)
SIZE_TERMS: Final = ("display_quantity", "refresh_quantity", "min_quantity", "auto_refresh_size")


@dataclass(frozen=True, slots=True)
class Terms:
    """Frozen, so that orders with equal terms share one object. None or False is unused."""

    type: OrderType | OtherType | None = None
    time_in_force: TimeInForce = "day"
    expire_at: int | None = None
    display_quantity: int | None = None
    refresh_quantity: int | None = None
    discretion: int | None = None
    peg: Peg | None = None
    peg_offset: int | None = None
    peg_cap: int | None = None
    all_or_none: bool = False
    min_quantity: int | None = None
    post_only: bool = False
    stop_price: int | None = None
    trail_offset: int | None = None
    trail_percent: int | None = None
    trail_from: int | None = None
    trigger: Trigger | None = None
    quote_quantity: int | None = None
    attributable: bool = False
    self_trade: SelfTrade | None = None
    capacity: Capacity | None = None
    preferenced_to: str | None = None
    display_instruction: DisplayInstruction | None = None
    locate: str | None = None
    tag: str | None = None
    auto_refresh_step: int | None = None
    auto_refresh_size: int | None = None
    to: str | None = None
    minutes: int | None = None
    negotiable: Literal["price", "size", "none"] | None = None
    trade_or_move: bool = False
    counters: int | None = None
    link: LinkKind | None = None
    # The id of the first of the orders that are linked.
    list_id: int | None = None
    # What `min_quantity` becomes under a rulebook where it counts only on entry.
    entry_minimum: int | None = None

    # Worked out once here, because the hot path asks for every order.
    features: frozenset[str] = field(init=False, compare=False, repr=False)
    is_simple: bool = field(init=False, compare=False, repr=False)
    is_stop: bool = field(init=False, compare=False, repr=False)
    is_quote: bool = field(init=False, compare=False, repr=False)
    is_directed: bool = field(init=False, compare=False, repr=False)
    is_immediate: bool = field(init=False, compare=False, repr=False)
    is_conditional: bool = field(init=False, compare=False, repr=False)
    is_displayed: bool = field(init=False, compare=False, repr=False)
    _hash: int = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        conditional = self.all_or_none or self.min_quantity is not None
        stop = self.stop_price is not None or self.is_trailing
        hidden = self.display_quantity == 0 or self.peg == "midpoint"
        object.__setattr__(self, "features", _features(self))
        object.__setattr__(self, "is_simple", _is_simple(self))
        object.__setattr__(self, "is_stop", stop)
        object.__setattr__(self, "is_quote", self.type == "quote")
        object.__setattr__(self, "is_directed", self.type == "directed")
        object.__setattr__(self, "is_immediate", self.time_in_force in ("ioc", "fok"))
        object.__setattr__(self, "is_conditional", conditional)
        object.__setattr__(self, "is_displayed", not conditional and not hidden)
        object.__setattr__(self, "_hash", hash(tuple(self.given().items())) >> 2)

    def __hash__(self) -> int:
        return self._hash

    @property
    def is_trailing(self) -> bool:
        return self.trail_offset is not None or self.trail_percent is not None

    @property
    def is_for_a_call(self) -> bool:
        return self.type in ("market_on_open", "market_on_close")

    def without_reserve(self) -> "Terms":
        return replace(self, display_quantity=None, refresh_quantity=None)

    def without_auto_refresh(self) -> "Terms":
        return replace(self, auto_refresh_step=None, auto_refresh_size=None)

    def as_triggered(self) -> "Terms":
        return replace(
            self,
            stop_price=None,
            trail_offset=None,
            trail_percent=None,
            trail_from=None,
            trigger=None,
        )

    def as_hidden(self) -> "Terms":
        return replace(self, display_quantity=0)

    def with_entry_minimum(self) -> "Terms":
        return replace(self, min_quantity=None, entry_minimum=self.min_quantity)

    def given(self) -> dict[str, object]:
        """The terms that differ from their defaults."""
        return {
            name: getattr(self, name)
            for name, default in _DEFAULTS.items()
            if getattr(self, name) != default
        }


_DEFAULTS: Final = {term.name: term.default for term in fields(Terms) if term.init}
_FEATURE_TERMS: Final = (
    "discretion",
    "all_or_none",
    "min_quantity",
    "post_only",
    "stop_price",
    "trail_offset",
    "trail_percent",
    "trail_from",
    "trigger",
    "quote_quantity",
    "preferenced_to",
)


def _features(terms: Terms) -> frozenset[str]:
    """What a rulebook must offer in order to take these terms."""
    if terms.type == "directed":
        # Its conditions are the recipient's concern, and need nothing of the rulebook.
        return frozenset({"directed", "trade_or_move"} if terms.trade_or_move else {"directed"})
    used = {name for name in terms.given() if name in _FEATURE_TERMS}
    if terms.type is not None and terms.type not in ("limit", "market", "quote"):
        used.add(terms.type)
    if terms.time_in_force in ("gtd", "fok"):
        used.add(terms.time_in_force)
    if terms.display_quantity is not None:
        reserve = "quote_reserve" if terms.type == "quote" else "reserve"
        used.add(reserve if terms.display_quantity else "hidden")
    if terms.auto_refresh_step is not None:
        used.add("auto_refresh" if terms.auto_refresh_step else "same_price_refresh")
    if terms.entry_minimum is not None:
        used.add("minimum_volume")
    if terms.link is not None:
        used.add("linked_orders")
    if terms.peg is not None:
        used.add(f"{terms.peg}_peg")
    return frozenset(used)


def _is_simple(terms: Terms) -> bool:
    """Whether there is nothing in these terms that could conflict or that a rulebook could lack."""
    return terms.time_in_force in ("day", "gtc", "ioc") and all(
        name in ("time_in_force", "attributable", "self_trade", "capacity", "tag")
        for name in terms.given()
    )


PLAIN: Final = Terms()
