"""Rule 4720 and the firm quote rule: what Nasdaq adds to directed orders."""

from typing import Any, ClassVar

from montage_engine.book.order import Order
from montage_engine.day.calendar import describe
from montage_engine.handlers.directed import would_refuse_acceptance
from montage_engine.market.behaviour import Behaviour
from montage_engine.market.inbox import InboxItem
from montage_engine.market.listing import Listing
from montage_engine.market.participant import Participant
from montage_engine.values.parameters import Parameter, flag, seconds
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import format_price


class SelectNet(Behaviour):
    name: ClassVar[str] = "selectnet"
    parameters: ClassVar[tuple[Parameter, ...]] = (
        Parameter("directed_cancel_seconds", 10, seconds()),
        Parameter("oversize_rule", True, flag),
    )

    def __init__(self, listing: Listing) -> None:
        super().__init__(listing)
        # For each liability order: the shares owed, and the recipient's price and size on receipt.
        self._liabilities: dict[int, tuple[int, int, int]] = {}

    def check_directed(self, order: Order, recipient: Participant | None) -> None:
        if recipient is None:
            return
        terms, lot = order.terms, self.listing.rules.round_lot
        if recipient.kind == "delivery_ecn" and (
            order.minimum > lot or terms.all_or_none or terms.negotiable
        ):
            raise Refusal(
                "conditions_not_allowed",
                f"an order to a delivery ECN cannot be all-or-none, non-negotiable or have a "
                f"minimum above {lot} (Rule 4720(b))",
            )
        if terms.counters is None and self._must_be_oversized(order, recipient):
            least = self.book.opposite(order).best_named(recipient)[1] + lot
            if not terms.is_conditional or order.minimum < least:
                raise Refusal(
                    "not_oversized",
                    f"an order to {recipient.id} must be all-or-none, or have a min_quantity, of "
                    f"at least {least:,} (Rule 4720(c))",
                )

    def check_cancel(self, order: Order) -> None:
        if order.terms.is_directed:
            earliest = order.time + self.listing.rules.duration_ns("directed_cancel_seconds")
            if self.timeline.now < earliest:
                raise Refusal(
                    "too_early_to_cancel",
                    f"order {order.id} can be canceled from {describe(earliest)} (Rule 4720(a))",
                )

    def on_directed(self, item: InboxItem) -> None:
        order, recipient = item.order, item.recipient
        if recipient is None or not self.listing.phase.is_market_hours:
            return
        facing = self.book.opposite(order)
        price, size = facing.best_named(recipient)
        is_at_quote = size > 0 and price * facing.sign <= order.price * facing.sign
        if is_at_quote and order.minimum <= size and not self._must_be_oversized(order, recipient):
            self._liabilities[item.id] = (min(order.quantity, size), price, size)

    def is_liability(self, order: Order) -> bool:
        return order.id in self._liabilities

    def on_directed_ended(self, item: InboxItem) -> None:
        if item.id not in self._liabilities or item.recipient is None:
            return
        order = item.order
        owed, price, size = self._liabilities.pop(item.id)
        price_now, size_now = self.book.opposite(order).best_named(item.recipient)
        if (
            order.filled < owed
            and price_now == price
            and size_now >= size
            and not order.was_recalled
            and not would_refuse_acceptance(item, owed - order.filled)
        ):
            detail: dict[str, object] = {"order_id": order.id, "owed": owed, "filled": order.filled}
            self.alert("backing_away", item.recipient.id, detail | {"price": format_price(price)})

    def _must_be_oversized(self, order: Order, recipient: Participant) -> bool:
        return (
            self.listing.phase.is_market_hours
            and recipient.kind in ("market_maker", "ecn")
            and order.owner.kind != "utp"
            and self.listing.rules.value("oversize_rule") is True
        )

    def save(self) -> Any:
        return [[order_id, *owed] for order_id, owed in self._liabilities.items()]

    def load(self, state: Any) -> None:
        self._liabilities = {number: (owed, price, size) for number, owed, price, size in state}
