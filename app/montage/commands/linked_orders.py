"""One-cancels-other pairs, and brackets."""

from typing import Annotated, ClassVar

from pydantic import Field

import montage_engine as engine
from montage.commands.base import Request
from montage.commands.entries import check_open_orders, with_executions
from montage.commands.orders import OrderFields
from montage.errors import ApiError
from montage.state.venue_state import VenueState
from montage.wire import views
from montage.wire.fields import says
from montage_engine import commands


class LinkedOrdersRequest(Request):
    """Enter a one-cancels-other pair, or an order with two exits. All are accepted, or none."""

    op = "linked_orders"
    senders = "participant"
    reply = views.LinkedOrders
    reply_name = ""
    example: ClassVar = {
        "kind": "oco",
        "orders": [
            {"symbol": "ACME", "side": "sell", "quantity": 100, "price": "22.00"},
            {"symbol": "ACME", "side": "sell", "quantity": 100, "stop_price": "19.00"},
        ],
    }

    kind: engine.LinkKind
    orders: Annotated[
        list[OrderFields],
        Field(min_length=1, max_length=3),
        says("Two for an oco. For a bracket, the entry and then its two exits."),
    ]

    def run(self, state: VenueState, sender: str) -> views.LinkedOrders:
        given = [each.command(sender) for each in self.orders]
        for count, each in enumerate(given):
            check_open_orders(state, each, count)
        events = state.apply(commands.LinkedOrders(sender, self.kind, given))
        owner = state.engine.participants[sender]
        if events:
            first = next(each.order for each in events if isinstance(each, engine.OrderEvent))
        else:
            # A retry has no events.
            first = owner.by_client_id[next(filter(None, (o.client_order_id for o in given)))]
        list_id = first.terms.list_id or 0
        orders = [owner.find(list_id + index, None) for index in range(len(given))]
        if None in orders:
            raise ApiError("too_late", f"list {list_id} was entered, and has long since finished")
        replies = [with_executions(order, events, sender) for order in orders if order]
        return views.LinkedOrders(self.kind, list_id, replies)
