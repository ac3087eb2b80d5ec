"""Who may show what in Nasdaq's montage."""

from typing import ClassVar

from montage_engine.book.order import Order
from montage_engine.handlers.checks import check_market_maker
from montage_engine.market.behaviour import Behaviour
from montage_engine.market.participant import Participant
from montage_engine.values.commands import NewQuote
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import format_price


class NasdaqQuoting(Behaviour):
    name: ClassVar[str] = "quoting"

    def check_order(self, order: Order) -> None:
        if order.terms.attributable and order.owner.kind == "order_entry" and order.can_rest:
            raise Refusal(
                "invalid_terms",
                "an order-entry firm's resting orders cannot be attributable (Rule 4706(a)(2)(A))",
            )

    def check_quote(self, owner: Participant, command: NewQuote) -> None:
        if owner.kind == "order_entry":
            raise Refusal(
                "invalid_terms", "an order-entry firm cannot quote under its name (Rule 4707(a))"
            )
        if command.agency:
            check_market_maker(self.listing, owner.id)
        is_one_sided = command.bid is None or command.ask is None
        if is_one_sided and owner.kind == "market_maker" and not command.agency:
            raise Refusal(
                "two_sided_required", "a market maker's quote needs a bid and an ask (Rule 4613(a))"
            )
        if command.override_lock:
            return
        counts_pegs = not self.listing.is_halted  # They stand still in a halt, at stale prices.
        for name, new, facing in (
            ("bid", command.bid, self.book.asks),
            ("ask", command.ask, self.book.bids),
        ):
            if new is not None and facing.others_display_at(new.price, owner, counts_pegs):
                raise Refusal(
                    "would_lock",
                    f"the {name} {format_price(new.price)} would lock or cross the market "
                    "(Rule 4710(b)(3)); send it with override_lock if you mean it",
                )

    def on_quoting(self, owner: Participant, command: NewQuote) -> None:
        before = self.book.quotes.get(owner.id)
        is_new = before is None or before.ended_as is not None
        if is_new and owner.kind == "market_maker" and not command.agency:
            self.timeline.notice("registered", owner.id, self.listing.symbol, {})
            owner.markets.enter(self.listing.symbol, self.timeline.now)

    def on_withdrawn(self, owner: Participant) -> None:
        owner.markets.leave(self.listing.symbol, self.timeline.now)
