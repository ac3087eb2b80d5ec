"""The points at which a venue's own rules join in."""

from typing import Any, ClassVar

from mypy_extensions import mypyc_attr

from montage_engine.book.order import Order
from montage_engine.day.phases import Phase
from montage_engine.day.timers import Timer
from montage_engine.market.inbox import InboxItem
from montage_engine.market.listing import Listing
from montage_engine.market.participant import Participant
from montage_engine.matching.sweep import Sweep
from montage_engine.values.commands import Command, NewQuote
from montage_engine.values.parameters import Parameter
from montage_engine.values.units import NO_PRICE


@mypyc_attr(allow_interpreted_subclasses=True)
class Behaviour:
    """One rule's state in one symbol. Each hook does nothing until a subclass overrides it.

    A `check_` hook may raise a Refusal, and must change nothing. A hook is looked for on the class.
    """

    # Names this behaviour's state and timers in a snapshot.
    name: ClassVar[str] = ""
    parameters: ClassVar[tuple[Parameter, ...]] = ()

    def __init__(self, listing: Listing) -> None:
        self.listing = listing
        self.book = listing.book
        self.timeline = listing.timeline

    def check_order(self, order: Order) -> None:
        """A new order for the book, or one as more size or a new price would make it."""

    def check_amendment(self, order: Order) -> None:
        """Its owner asks to amend an order, in any way."""

    def check_directed(self, order: Order, recipient: Participant | None) -> None:
        """A new directed order. A broadcast has no recipient."""

    def check_reply(self, order: Order) -> None:
        """The order that accepts or counters something in an inbox."""

    def check_quote(self, owner: Participant, command: NewQuote) -> None:
        """A new quote."""

    def check_cancel(self, order: Order) -> None:
        """Its owner asks to cancel an order."""

    def would_hold(self, order: Order) -> bool:
        """Whether a new order that cannot rest would be left waiting."""
        return False

    def on_listed(self) -> None:
        """The symbol has just been added. A restart does not come here."""

    def handle(self, command: Command) -> bool:
        """A command that only some rulebooks have. True if it was this behaviour's."""
        return False

    def on_accepted(self, order: Order) -> None:
        """An order of any kind has been accepted."""

    def on_amended(self, order: Order) -> None:
        """An order has been given a new quantity or price."""

    def on_arriving(self, order: Order) -> None:
        """A new or amended order, or one that was held, is about to enter or be held."""

    def on_held(self, order: Order) -> None:
        """An order has begun to wait. `order.awaits` says for what."""

    def on_released(self, order: Order) -> None:
        """An order's wait has ended, and it is still live."""

    def down_bid(self, is_for_discretion: bool) -> int:
        """The price at or below which a short sale may not trade now, or NO_PRICE."""
        return NO_PRICE

    def takes_remainder(self, order: Order) -> bool:
        """An order has traded what it can, and is about to rest. True if it is not to."""
        return False

    def on_uncrossed(self) -> None:
        """The opening has traded, and held orders are about to enter."""

    def on_closing(self) -> None:
        """Market hours are about to end, or the symbol to be halted."""

    def status(self) -> dict[str, object]:
        """Public fields for the symbol's status. Call `listing.announce_status` on a change."""
        return {}

    def wheel(self) -> dict[str, object] | None:
        """The wheel as the operator sees it, if this behaviour turns one."""
        return None

    def on_finished(self, order: Order) -> None:
        """An order or a quote side has been filled, canceled or has expired."""

    def keep_trading(self) -> None:
        """The book is still. Orders that this behaviour holds may trade now."""

    def standing_of(self, maker: str) -> dict[str, object]:
        """What a market maker and the operator can ask about that maker."""
        return {}

    def takes_over(self, order: Order) -> bool:
        """An order is about to trade or be sent. True if this behaviour has dealt with it."""
        return False

    def lets_meet(self, sweep: Sweep, resting: Order, basis: str) -> bool:
        """False has a sweep pass over a resting order. Only the sweep may be changed."""
        return True

    def on_rested(self, order: Order) -> None:
        """An order or a quote side has joined the book at a price."""

    def on_canceling(self, order: Order) -> None:
        """An order is about to be ended by its owner, in any way."""

    def on_quoting(self, owner: Participant, command: NewQuote) -> None:
        """A quote has been accepted, and its sides are about to replace the old ones."""

    def on_withdrawn(self, owner: Participant) -> None:
        """A participant has withdrawn its own quote."""

    def on_pulled(self, owner: Participant) -> None:
        """A participant's orders and quotes have been pulled: it is to get no more trades."""

    def is_liability(self, order: Order) -> bool:
        """Whether the recipient of this directed order is bound to fill it."""
        return False

    def on_used_up(self, side: Order) -> None:
        """A quote side has traded away with no auto-refresh, or been ended by a rule."""

    def on_directed(self, item: InboxItem) -> None:
        """A directed order has reached the inbox."""

    def on_directed_ended(self, item: InboxItem) -> None:
        """A directed order has ended. Its status and reason say how."""

    def on_phase(self, before: Phase) -> None:
        """The symbol has moved on to `listing.phase`."""

    def on_still(self) -> None:
        """A command or a timer has finished with this symbol."""

    def on_timer(self, what: str, participant: str, number: int) -> None:
        """A timer from `timer` has fallen due."""

    def save(self) -> Any:
        """All state, as new lists, dicts with string keys, strings, integers and booleans."""
        return None

    def load(self, state: Any) -> None:
        """Takes what `save` gave, once the book's orders are back."""

    def timer(self, what: str, participant: str = "", number: int = 0) -> Timer:
        return Timer(f"{self.name}.{what}", self.book.symbol, participant, number)

    def set_timer(self, timer: Timer, delay_ns: int) -> None:
        self.timeline.timers.set(timer, self.timeline.now + delay_ns)

    def alert(self, kind: str, participant: str, detail: dict[str, object]) -> None:
        self.timeline.alert(kind, participant, self.book.symbol, detail)
