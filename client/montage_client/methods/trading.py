"""Entering, changing and reading orders."""

from collections.abc import Iterable
from typing import Literal, Unpack

from montage_client.binding import paged, single
from montage_client.calls import Call
from montage_client.methods.building import as_batch, entry, with_id
from montage_client.models import (
    Amount,
    Answer,
    DirectedTerms,
    Execution,
    InboxItem,
    Json,
    LinkedOrders,
    Order,
    OrderFields,
    OrderTerms,
    Price,
    Side,
)
from montage_client.spelling import loader


class Trading:
    @single
    def order(
        self,
        /,
        symbol: str,
        side: Side,
        quantity: Amount | None = None,
        price: Price | None = None,
        **terms: Unpack[OrderTerms],
    ) -> Call[Order]:
        """Enter an order. It gets a `client_order_id` if it has none, so that retries are safe.

        Leave out `quantity` to give a `quote_quantity`.
        """
        fields = {"symbol": symbol, "side": side, "quantity": quantity, "price": price, **terms}
        return entry("/v1/orders", fields)

    @single
    def linked_orders(
        self, /, kind: Literal["oco", "bracket"], orders: Iterable[OrderFields]
    ) -> Call[LinkedOrders]:
        """Enter a one-cancels-other pair, or an order and its two exits. All enter, or none."""
        fields = {"kind": kind, "orders": [with_id("client_order_id", each) for each in orders]}
        return Call("POST", "/v1/linked-orders", fields, loader(LinkedOrders))

    @single
    def direct(
        self,
        /,
        symbol: str,
        side: Side,
        quantity: Amount,
        price: Price,
        **terms: Unpack[DirectedTerms],
    ) -> Call[Order]:
        """Send an order to the inbox of the participant in `to`, or else to everyone's."""
        fields = {"symbol": symbol, "side": side, "quantity": quantity, "price": price, **terms}
        return entry("/v1/directed-orders", fields)

    @paged
    def inbox(self, /, symbol: str | None = None) -> Call[InboxItem]:
        """What waits for your answer, oldest first."""
        return Call("GET", "/v1/inbox", {"symbol": symbol}, loader(InboxItem))

    @single
    def respond(
        self,
        /,
        item_id: int,
        action: Literal["accept", "decline", "counter", "display"],
        *,
        quantity: Amount | None = None,
        price: Price | None = None,
        side: Side | None = None,
    ) -> Call[Answer]:
        """Answer an item in your inbox."""
        fields = {"action": action, "quantity": quantity, "price": price, "side": side}
        return Call("POST", f"/v1/inbox/{item_id:d}", fields, loader(Answer))

    @single
    def amend(
        self, /, order_id: int, *, quantity: Amount | None = None, price: Price | None = None
    ) -> Call[Order]:
        """Change an order. `quantity` is the new total, fills included."""
        fields = {"quantity": quantity, "price": price}
        return Call("PATCH", f"/v1/orders/{order_id:d}", fields, loader(Order))

    @single
    def cancel(self, /, order_id: int) -> Call[Order]:
        """Cancel an order."""
        return Call("DELETE", f"/v1/orders/{order_id:d}", {}, loader(Order))

    @single
    def cancel_all(self, /, symbol: str | None = None) -> Call[list[int]]:
        """Cancel all of your orders, or those in one symbol. Gives their ids."""
        return as_batch(
            {"op": "cancel_all", "symbol": symbol}, lambda r: r["canceled"]["order_ids"]
        )

    @single
    def get_order(self, /, order_id: int) -> Call[Order]:
        """One order, live or finished."""
        return Call("GET", f"/v1/orders/{order_id:d}", {}, loader(Order))

    @paged
    def orders(
        self,
        /,
        symbol: str | None = None,
        *,
        status: str | None = None,
        client_order_id: str | None = None,
    ) -> Call[Order]:
        """Your orders, oldest first."""
        fields = {"symbol": symbol, "status": status, "client_order_id": client_order_id}
        return Call("GET", "/v1/orders", fields, loader(Order))

    @paged
    def executions(
        self, /, symbol: str | None = None, *, order_id: int | None = None
    ) -> Call[Execution]:
        """Your executions, oldest first."""
        fields = {"symbol": symbol, "order_id": order_id}
        return Call("GET", "/v1/executions", fields, loader(Execution))

    @paged
    def audit(self, /, symbol: str | None = None, *, order_id: int | None = None) -> Call[Json]:
        """Your audit trail, oldest first."""
        return Call("GET", "/v1/audit", {"symbol": symbol, "order_id": order_id}, dict)
