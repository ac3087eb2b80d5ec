"""What the engine reports. The constructors are written out because mypyc makes those native.

Nothing that an event refers to leads back to it, so the garbage collector need not track them.
"""

from mypy_extensions import mypyc_attr

from montage_engine.book.order import Order
from montage_engine.money.entries import Entry
from montage_engine.values.commands import Command


@mypyc_attr(acyclic=True)
class Event:
    __slots__ = ("time",)
    time: int


@mypyc_attr(acyclic=True, free_list_len=1)
class OrderEvent(Event):
    """An order as it stood just after `kind` happened to it."""

    __slots__ = ("filled", "kind", "open", "order", "price", "quantity", "reason", "status")

    def __init__(self, time: int, kind: str, order: Order) -> None:
        self.time = time
        self.kind = kind
        self.order = order
        self.status = order.status
        self.price = order.price
        self.quantity = order.quantity
        self.filled = order.filled
        self.open = order.open + order.delivered
        self.reason = None if order.reason is None else order.end_reason


@mypyc_attr(acyclic=True)
class Execution(Event):
    """One trade. `value` is what the buyer pays the seller.

    `basis` says why the resting order had its turn, and `seq` counts within a symbol.
    """

    __slots__ = (
        "basis",
        "conditions",
        "id",
        "incoming",
        "incoming_fee",
        "multiplier",
        "price",
        "quantity",
        "resting",
        "resting_fee",
        "seq",
        "settles_on",
        "value",
    )

    def __init__(
        self,
        execution_id: int,
        seq: int,
        price: int,
        quantity: int,
        incoming: OrderEvent,
        resting: OrderEvent,
        basis: str,
        conditions: str,
        settles_on: str,
        multiplier: int,
        value: int,
    ) -> None:
        self.time = incoming.time
        self.id = execution_id
        self.seq = seq
        self.price = price
        self.quantity = quantity
        self.incoming = incoming
        self.resting = resting
        self.basis = basis
        self.conditions = conditions
        self.settles_on = settles_on
        self.multiplier = multiplier
        self.value = value
        self.incoming_fee = 0
        self.resting_fee = 0

    @property
    def buy(self) -> OrderEvent:
        return self.incoming if self.incoming.order.is_buy else self.resting

    @property
    def sell(self) -> OrderEvent:
        return self.resting if self.incoming.order.is_buy else self.incoming


@mypyc_attr(acyclic=True)
class Rejection(Event):
    """A refused command. It is always the last event of its command."""

    __slots__ = ("code", "command", "message")

    def __init__(self, time: int, command: Command, code: str, message: str) -> None:
        self.time = time
        self.command = command
        self.code = code
        self.message = message


@mypyc_attr(acyclic=True)
class Notice(Event):
    """Anything else worth recording. A participant that is named may read it."""

    __slots__ = ("detail", "kind", "order_id", "participant", "symbol")

    def __init__(
        self,
        time: int,
        kind: str,
        participant: str | None,
        symbol: str | None,
        detail: dict[str, object],
        order_id: int | None,
    ) -> None:
        self.time = time
        self.kind = kind
        self.participant = participant
        self.symbol = symbol
        self.detail = detail
        self.order_id = order_id


@mypyc_attr(acyclic=True)
class Posting(Notice):
    """A notice with entries for the ledger. A trade's are in its `Execution`."""

    __slots__ = ("entries",)
    entries: list[Entry]


@mypyc_attr(acyclic=True)
class Alert(Notice):
    """A participant seems to have broken a rule. Only the operator may read it."""

    __slots__ = ()


@mypyc_attr(acyclic=True)
class StatusChange(Event):
    """A public change in how a symbol trades."""

    __slots__ = ("seq", "status", "symbol")

    def __init__(self, time: int, symbol: str, seq: int, status: dict[str, object]) -> None:
        self.time = time
        self.symbol = symbol
        self.seq = seq
        self.status = status
