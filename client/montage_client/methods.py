"""Every method of a client, written once, as the call that it makes."""

import uuid
from collections.abc import Callable, Iterable, Mapping
from typing import Literal, Unpack
from urllib.parse import quote as escape

from montage_client.binding import paged, single
from montage_client.calls import Call, Reply, checked
from montage_client.models import (
    Answer,
    Book,
    DirectedTerms,
    Execution,
    InboxItem,
    Json,
    Montage,
    Order,
    OrderTerms,
    Position,
    Price,
    Quote,
    QuoteTerms,
    SelfTrade,
    Side,
    loader,
)


class Methods:
    """A subclass supplies `_send`, plain or async, and is decorated with `bind_methods`."""

    @single
    def order(
        self,
        /,
        symbol: str,
        side: Side,
        quantity: int,
        price: Price | None = None,
        **terms: Unpack[OrderTerms],
    ) -> Call[Order]:
        """Enter an order. It gets a `client_order_id` if it has none, so that retries are safe."""
        fields = {"symbol": symbol, "side": side, "quantity": quantity, "price": price, **terms}
        return _entry("/v1/orders", fields)

    @single
    def direct(
        self,
        /,
        symbol: str,
        side: Side,
        quantity: int,
        price: Price,
        **terms: Unpack[DirectedTerms],
    ) -> Call[Order]:
        """Send an order to the inbox of the participant in `to`, or else to everyone's."""
        fields = {"symbol": symbol, "side": side, "quantity": quantity, "price": price, **terms}
        return _entry("/v1/directed-orders", fields)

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
        quantity: int | None = None,
        price: Price | None = None,
        side: Side | None = None,
    ) -> Call[Answer]:
        """Answer an item in your inbox."""
        fields = {"action": action, "quantity": quantity, "price": price, "side": side}
        return Call("POST", f"/v1/inbox/{item_id:d}", fields, loader(Answer))

    @single
    def amend(
        self, /, order_id: int, *, quantity: int | None = None, price: Price | None = None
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
        return _command(
            {"op": "cancel_all", "symbol": symbol}, lambda r: r["canceled"]["order_ids"]
        )

    @single
    def quote(
        self,
        /,
        symbol: str,
        bid: QuoteTerms | None = None,
        ask: QuoteTerms | None = None,
        *,
        self_trade: SelfTrade | None = None,
        agency: bool = False,
        override_lock: bool = False,
    ) -> Call[Quote]:
        """Enter a quote, replacing both sides of the one before."""
        fields = {"bid": bid, "ask": ask, "self_trade": self_trade, "override_lock": override_lock}
        return Call("PUT", _path("quotes", symbol), {**fields, "agency": agency}, loader(Quote))

    @single
    def withdraw_quote(self, /, symbol: str, *, agency: bool = False) -> Call[Quote]:
        """Withdraw your quote."""
        return Call("DELETE", _path("quotes", symbol), {"agency": agency}, loader(Quote))

    @single
    def command(self, /, op: str, **fields: object) -> Call[Json]:
        """Run any command by its `op`, and give its result. A refusal is raised."""
        return _command({"op": op, **fields}, dict)

    @single
    def batch(self, /, commands: Iterable[Mapping[str, object]]) -> Call[list[Json]]:
        """Run up to 1,000 commands in order. A refusal is a result whose `ok` is false."""
        fields = {"commands": [dict(each) for each in commands]}
        return Call("POST", "/v1/commands", fields, lambda body: body["results"])

    @single
    def get_order(self, /, order_id: int) -> Call[Order]:
        """One order, live or finished."""
        return Call("GET", f"/v1/orders/{order_id:d}", {}, loader(Order))

    @single
    def get_quote(self, /, symbol: str, *, agency: bool = False) -> Call[Quote]:
        """Your quote."""
        return Call("GET", _path("quotes", symbol), {"agency": agency}, loader(Quote))

    @single
    def book(self, /, symbol: str, depth: int | None = None) -> Call[Book]:
        """Displayed size by price."""
        return Call("GET", _path("symbols", symbol, "book"), {"depth": depth}, loader(Book))

    @single
    def montage(self, /, symbol: str, depth: int | None = None) -> Call[Montage]:
        """Displayed size by participant and price."""
        return Call("GET", _path("symbols", symbol, "montage"), {"depth": depth}, loader(Montage))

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
    def positions(self, /, symbol: str | None = None) -> Call[Position]:
        """Your positions and profit."""
        return Call("GET", "/v1/positions", {"symbol": symbol}, loader(Position))

    @paged
    def audit(self, /, symbol: str | None = None, *, order_id: int | None = None) -> Call[Json]:
        """Your audit trail, oldest first."""
        return Call("GET", "/v1/audit", {"symbol": symbol, "order_id": order_id}, dict)

    @single
    def add_symbol(
        self,
        /,
        symbol: str,
        rulebook: str = "standard",
        *,
        tick_size: Price | None = None,
        rules: Mapping[str, object] | None = None,
        series: Mapping[str, object] | None = None,
    ) -> Call[Json]:
        """As the operator, list a symbol."""
        fields = {
            "symbol": symbol,
            "rulebook": rulebook,
            "tick_size": tick_size,
            "series": series and dict(series),
        }
        return Call("POST", "/v1/symbols", {**fields, "rules": dict(rules or {})}, dict)

    @single
    def add_participant(self, /, name: str, kind: str = "order_entry") -> Call[str]:
        """As the operator, add a participant. Gives its API key."""
        return Call("POST", "/v1/participants", {"id": name, "kind": kind}, lambda b: b["api_key"])


def _entry(path: str, fields: Json) -> Call[Order]:
    if fields.get("client_order_id") is None:
        fields["client_order_id"] = uuid.uuid4().hex
    return Call("POST", path, fields, loader(Order))


def _command(fields: Json, load: Callable[[Json], Reply]) -> Call[Reply]:
    body = {"commands": [fields]}
    return Call("POST", "/v1/commands", body, lambda reply: load(checked(reply["results"][0])))


def _path(*parts: str) -> str:
    return "/v1/" + "/".join(escape(part, safe="") for part in parts)
