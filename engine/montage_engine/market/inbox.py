"""One thing in an inbox."""

from typing import Final

from montage_engine.book.order import Order
from montage_engine.day.timers import NEVER, Timer
from montage_engine.market.listing import Listing
from montage_engine.market.participant import Participant
from montage_engine.values.units import format_price, format_time

DIRECTED: Final = "directed"
DELIVERY: Final = "delivery"
CUSTOMER_ORDER: Final = "customer_order"
ITEM_EXPIRES: Final = "item_expires"


class InboxItem:
    """`order` is what the recipient is asked to trade with. A broadcast has no recipient.

    A delivery also has the ECN's `own` order, and `quantity` is held out of both.
    """

    def __init__(
        self,
        listing: Listing,
        item_id: int,
        kind: str,
        order: Order,
        recipient: Participant | None,
        price: int,
        quantity: int,
    ) -> None:
        self.listing = listing
        self.id = item_id
        self.kind = kind
        self.order = order
        self.recipient = recipient
        self.price = price
        self.quantity = quantity
        self.time = listing.timeline.now
        self.deadline = NEVER
        self.own: Order | None = None
        self.basis = kind
        # Where a delivery's resting order stood, should the shares be recalled.
        self.place = 0
        self.passed_by: list[str] = []
        # A counter to a short sale is answered by a short sale.
        self.reply_side = "sell" if order.is_buy else "buy"
        # Quote sides that have been given a new size since, and so take nothing back.
        self.requoted: list[int] = []

    @property
    def timer(self) -> Timer:
        return Timer(ITEM_EXPIRES, self.listing.symbol, number=self.id)

    def is_for(self, participant: Participant) -> bool:
        if self.recipient is not None:
            return participant is self.recipient
        return participant is not self.order.owner and participant.id not in self.passed_by

    def readers(self) -> list[Participant]:
        if self.recipient is not None:
            return [self.recipient]
        return [each for each in self.listing.market.participants.values() if self.is_for(each)]

    def view(self) -> dict[str, object]:
        """What a recipient may know. That a sale is short is the seller's own business."""
        order, book = self.order, self.order.book
        fields: dict[str, object] = {
            "id": self.id,
            "kind": self.kind,
            "symbol": self.listing.symbol,
            "side": "buy" if order.is_buy else "sell",
            "quantity": book.spell(self.quantity),
            "price": format_price(self.price),
            "time": format_time(self.time),
            "expires_at": None if self.deadline == NEVER else format_time(self.deadline),
            "sender": order.owner.id if order.terms.attributable else None,
        }
        if self.own is not None:
            fields["own_order_id"] = self.own.id
        if self.kind == DIRECTED:
            terms = order.terms
            fields["all_or_none"] = terms.all_or_none
            fields["min_quantity"] = terms.min_quantity and book.spell(terms.min_quantity)
            fields["negotiable"] = terms.negotiable or "both"
            fields["trade_or_move"] = terms.trade_or_move
            fields["is_broadcast"] = self.recipient is None
            fields["counters"] = terms.counters
        return fields

    def post(self) -> None:
        listing = self.listing
        listing.inbox[self.id] = self
        listing.market.inbox[self.id] = self
        self.tell("inbox_added", self.readers())

    def remove(self) -> None:
        listing = self.listing
        del listing.inbox[self.id]
        del listing.market.inbox[self.id]
        listing.timeline.timers.cancel(self.timer)
        self.tell("inbox_removed", self.readers())

    def tell(self, kind: str, readers: list[Participant]) -> None:
        listing, view = self.listing, self.view()
        for reader in readers:
            listing.timeline.notice(kind, reader.id, listing.symbol, view)
