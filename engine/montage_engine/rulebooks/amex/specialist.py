"""Amex: the specialist's inbox, and the quote assist of Commentary .01 to Rule 950(g)."""

from typing import ClassVar

from montage_engine.book.order import Order
from montage_engine.book.wait import ANSWER
from montage_engine.market.behaviour import Behaviour
from montage_engine.market.inbox import CUSTOMER_ORDER, InboxItem
from montage_engine.market.listing import Listing
from montage_engine.rulebooks.amex.quote_assist import QuoteAssist
from montage_engine.trading import lifecycle
from montage_engine.values.parameters import Parameter, participant_id


class Specialist(Behaviour):
    name: ClassVar[str] = "specialist"
    parameters: ClassVar[tuple[Parameter, ...]] = (Parameter("specialist", None, participant_id),)

    def __init__(self, listing: Listing) -> None:
        super().__init__(listing)
        # Only an arriving order goes to the inbox, and not one that is being displayed from it.
        self._arriving: Order | None = None
        self._filled_before = 0

    def on_arriving(self, order: Order) -> None:
        self._arriving, self._filled_before = order, order.filled

    def on_still(self) -> None:
        self._arriving = None

    def takes_remainder(self, order: Order) -> bool:
        listing = self.listing
        specialist = listing.market.participants.get(str(listing.rules.value("specialist") or ""))
        is_unseen = order.terms.display_instruction == "do_not_display"
        was_not_marketable = order.filled == self._filled_before and listing.lets_trade(order)
        is_new = order is self._arriving and order.is_customers
        if specialist is None or not is_new or not (was_not_marketable or is_unseen):
            return False
        lifecycle.hold(listing, order, ANSWER)
        item = InboxItem(
            listing, order.id, CUSTOMER_ORDER, order, specialist, order.price, order.open
        )
        if not is_unseen:
            item.deadline = self.timeline.now + listing.market.shared_state(QuoteAssist).delay_ns
            self.timeline.timers.set(item.timer, item.deadline)
        item.post()
        return True

    def on_amended(self, order: Order) -> None:
        item = self.listing.inbox.get(order.id)
        if item is not None:
            item.price, item.quantity = order.price, order.open
            item.tell("inbox_changed", item.readers())

    def on_released(self, order: Order) -> None:
        if order.id in self.listing.inbox:
            self.listing.inbox[order.id].remove()

    def on_finished(self, order: Order) -> None:
        self.on_released(order)
