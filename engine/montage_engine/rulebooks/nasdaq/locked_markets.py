"""Rule 4613(e), where quotes can lock without trading."""

from typing import Any, ClassVar

from montage_engine.book.order import Order
from montage_engine.day.phases import Phase
from montage_engine.market.behaviour import Behaviour
from montage_engine.market.inbox import InboxItem
from montage_engine.market.listing import Listing
from montage_engine.market.participant import Participant
from montage_engine.values.commands import NewQuote, QuoteSide
from montage_engine.values.parameters import Parameter, seconds


class LockedMarkets(Behaviour):
    name: ClassVar[str] = "locked_markets"
    parameters: ClassVar[tuple[Parameter, ...]] = (
        Parameter("lock_attempt_seconds", 30, seconds()),
        Parameter("opening_lock_seconds", 30, seconds(1)),
    )

    def __init__(self, listing: Listing) -> None:
        super().__init__(listing)
        # Until when a try counts, by "sender side recipient". An ordinary order has no recipient.
        self._tries: dict[str, int] = {}
        # The buyer and seller of each lock that the open found.
        self._opening_locks: list[list[str]] = []

    def on_accepted(self, order: Order) -> None:
        if order.type in ("market", "limit"):
            self._note_try(order, "", order.time + self._attempt_ns())

    def on_directed(self, item: InboxItem) -> None:
        order = item.order
        if order.terms.trade_or_move:
            self._note_try(order, f"{order.terms.to} trade_or_move", item.deadline)
        elif item.recipient is not None:
            facing = self.book.opposite(order)
            price, size = facing.best_named(item.recipient)
            if order.minimum <= size and price * facing.sign <= order.price * facing.sign:
                self._note_try(order, item.recipient.id, order.time + self._attempt_ns())

    def on_quoting(self, owner: Participant, command: NewQuote) -> None:
        bid, ask, book = command.bid, command.ask, self.book
        may_lock = (bid is not None and book.asks.displayed.best_key <= bid.price) or (
            ask is not None and book.bids.displayed.best_key <= -ask.price
        )
        if not may_lock or not self.listing.phase.is_market_hours:
            return
        untried = self._untried(owner, command, command.bid, True)
        untried += self._untried(owner, command, command.ask, False)
        if untried:
            self.alert("locked_market", owner.id, {"locked": untried})

    def on_phase(self, before: Phase) -> None:
        """Questions 2 and 6 of Notice 00-29: only a Trade-or-Move still running is an excuse."""
        if self.listing.phase.is_market_hours and not before.is_market_hours:
            self._opening_locks = [
                [buyer, seller]
                for buyer, seller in self._locks()
                if not self._has_tried(buyer, True, f"{seller} trade_or_move")
                and not self._has_tried(seller, False, f"{buyer} trade_or_move")
            ]
            if self._opening_locks:
                delay_ns = self.listing.rules.duration_ns("opening_lock_seconds")
                self.set_timer(self.timer("opening"), delay_ns)

    def on_still(self) -> None:
        if self._opening_locks:
            standing = set(self._locks())
            self._opening_locks = [p for p in self._opening_locks if (p[0], p[1]) in standing]

    def on_timer(self, what: str, participant: str, number: int) -> None:
        locked: dict[str, list[str]] = {}
        for buyer, seller in self._opening_locks:
            locked.setdefault(buyer, []).append(seller)
            locked.setdefault(seller, []).append(buyer)
        self._opening_locks = []
        for party, others in locked.items():
            self.alert("locked_market", party, {"locked": others})

    def _untried(
        self, owner: Participant, command: NewQuote, new: QuoteSide | None, is_buy: bool
    ) -> list[str]:
        """Whom a newly priced side locks, without its owner having tried to trade with them."""
        quote = self.book.quotes.get(command.quote_name)
        old = None if quote is None else quote.side(is_buy)
        if new is None or (old is not None and old.price == new.price):
            return []
        locked = (self.book.asks if is_buy else self.book.bids).named_at(new.price, owner)
        return [party for party in locked if not self._has_tried_party(owner.id, is_buy, party)]

    def _has_tried_party(self, sender: str, is_buy: bool, party: str) -> bool:
        """Question 16 of Notice 00-30: the try must be one that the party is liable for."""
        listing = self.listing
        is_automatic = listing.market.participants[party].kind in ("market_maker", "ecn") and all(
            behaviour.standing_of(party).get("is_participating", True)
            for behaviour in listing.behaviours
        )
        if is_automatic and self._has_tried(sender, is_buy, ""):
            return True
        is_liable = (
            not is_automatic
            or not listing.rules.value("oversize_rule")
            or listing.market.participants[sender].kind == "utp"
        )
        return is_liable and self._has_tried(sender, is_buy, party)

    def _locks(self) -> list[tuple[str, str]]:
        pairs = {
            (slot.order.owner.id, seller): True
            for level in self.book.bids.displayed.occupied(
                worst_key=-self.book.asks.displayed.best_key
            )
            for slot in level.slots()
            for seller in self.book.asks.named_at(slot.order.price, slot.order.owner)
        }
        return list(pairs)

    def _attempt_ns(self) -> int:
        return self.listing.rules.duration_ns("lock_attempt_seconds")

    def _note_try(self, order: Order, recipient: str, until: int) -> None:
        self._tries[_try_name(order.owner.id, order.is_buy, recipient)] = until

    def _has_tried(self, sender: str, is_buy: bool, recipient: str) -> bool:
        return self._tries.get(_try_name(sender, is_buy, recipient), 0) > self.timeline.now

    def save(self) -> Any:
        return {"tries": dict(self._tries), "opening_locks": list(self._opening_locks)}

    def load(self, state: Any) -> None:
        self._tries = dict(state["tries"])
        self._opening_locks = list(state["opening_locks"])


def _try_name(sender: str, is_buy: bool, recipient: str) -> str:
    return f"{sender} {'buy' if is_buy else 'sell'} {recipient}"
