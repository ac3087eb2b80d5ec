"""Directed orders, and answers to what is in the inbox."""

from typing import Annotated, ClassVar, Literal

import montage_engine as engine
from montage.commands.base import Request
from montage.commands.entries import entry_reply, order_reply
from montage.journal.formats import shared_terms
from montage.journal.recorder import execution_record
from montage.state.venue_state import VenueState
from montage.wire import views
from montage.wire.fields import (
    Count,
    Id,
    Name,
    Price,
    Quantity,
    Text,
    Ticker,
    as_sent,
    has_fractions,
    says,
)
from montage_engine import commands


class DirectRequest(Request):
    """Send an order to one participant's inbox, or to everyone's. It stays off the book."""

    op = "direct"
    senders = "participant"
    reply = views.OrderWithExecutions
    reply_name = "order"
    example: ClassVar = {"symbol": "ACME", "side": "sell", "quantity": 2000, "price": "19.95"}

    symbol: Ticker
    to: Annotated[Name | None, says("Leave out to broadcast.")] = None
    side: engine.OrderSide
    quantity: Quantity
    price: Price
    client_order_id: Text | None = None
    all_or_none: bool = False
    min_quantity: Quantity | None = None
    minutes: Annotated[Count | None, says("3 to 99. Left out, it lasts the day.")] = None
    negotiable: Annotated[
        Literal["both", "price", "size", "none"], says("What a counter may change.")
    ] = "both"
    trade_or_move: bool = False
    capacity: engine.Capacity | None = None
    locate: Text | None = None

    def run(self, state: VenueState, sender: str) -> views.OrderWithExecutions:
        names = ("to", "all_or_none", "minutes", "trade_or_move", "capacity")
        given = {name: getattr(self, name) for name in names}
        in_fractions = has_fractions(self.quantity, self.min_quantity)
        quantity = as_sent(self.quantity, in_fractions)
        given["min_quantity"] = as_sent(self.min_quantity, in_fractions)
        given["locate"] = self.locate
        given["negotiable"] = None if self.negotiable == "both" else self.negotiable
        terms = shared_terms((("type", "directed"), ("attributable", True), *given.items()))
        command = commands.Direct(
            sender,
            self.symbol,
            self.side,
            quantity,
            self.price,
            self.client_order_id,
            terms,
            in_fractions,
        )
        return entry_reply(state, command)


class RespondRequest(Request):
    """Answer an item in the inbox. `quantity` and `price` default to the item's."""

    op = "respond"
    senders = "participant"
    reply = views.Answer
    reply_name = "answer"
    example: ClassVar = {"id": 1, "action": "accept", "quantity": 500}

    id: Id
    action: engine.Action
    quantity: Quantity | None = None
    price: Price | None = None
    side: Annotated[engine.OrderSide | None, says("To mark a sale as short.")] = None
    locate: Text | None = None

    def run(self, state: VenueState, sender: str) -> views.Answer:
        in_fractions = has_fractions(self.quantity)
        quantity = as_sent(self.quantity, in_fractions)
        events = state.apply(
            commands.Respond(
                sender,
                self.id,
                self.action,
                quantity,
                self.price,
                self.side,
                self.locate,
                in_fractions,
            )
        )
        executions = [
            execution_record(event).seen_by(sender)
            for event in events
            if isinstance(event, engine.Execution)
            and sender in (event.incoming.order.owner.id, event.resting.order.owner.id)
        ]
        counter = order_reply(events, sender) if self.action == "counter" else None
        return views.Answer(self.id, self.action, executions, counter)
