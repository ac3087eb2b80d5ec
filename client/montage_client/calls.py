"""Each request as plain data, with no I/O, so that both clients share one definition."""

import uuid
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar, Unpack
from urllib.parse import quote as escape

import httpx

from montage_client.errors import NOT_APPLIED, MontageError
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
    to_json,
)

Reply = TypeVar("Reply")


@dataclass(frozen=True)
class Call(Generic[Reply]):
    """`fields` go in the query of a GET and in the body of anything else."""

    method: str
    path: str
    fields: Json
    load: Callable[[Any], Reply]

    @property
    def is_repeatable(self) -> bool:
        return self.method == "GET" or "client_order_id" in self.fields

    def request(self, url: str) -> Json:
        given = {name: value for name, value in self.fields.items() if value is not None}
        place = {"params": given} if self.method == "GET" else {"content": to_json(given)}
        return {"method": self.method, "url": url + self.path, **place}

    def page(self, after: str) -> "Call[Json]":
        return Call("GET", self.path, {**self.fields, "after": after, "limit": 1000}, dict)

    def read(self, response: httpx.Response) -> Reply:
        try:
            body = response.json()
            if response.is_success:
                return self.load(body)
            raise error_from(body, response.status_code)
        except (ValueError, KeyError, TypeError):
            status = response.status_code
            # A proxy that gave up cannot say what the venue did.
            code = "outcome_unknown" if status >= 500 else "bad_reply"
            raise MontageError(
                code, f"HTTP {status} from {response.url} is not a Montage reply", status
            ) from None

    def failure(self, error: httpx.TransportError) -> MontageError:
        cause = f"{error.request.url.netloc.decode()}: {error or type(error).__name__}"
        if isinstance(error, httpx.ConnectError | httpx.ConnectTimeout | httpx.PoolTimeout):
            return MontageError("unreachable", f"cannot reach {cause}")
        return MontageError("outcome_unknown", f"no answer from {cause}")

    def may_retry(self, error: MontageError) -> bool:
        return error.code in NOT_APPLIED or (self.is_repeatable and error.code == "outcome_unknown")

    def in_doubt(self, error: MontageError) -> MontageError:
        """Once one try may have been applied, no later failure proves that it was not."""
        if "client_order_id" not in self.fields or self.method == "GET":
            return error
        advice = f"look up or resend client_order_id {self.fields['client_order_id']!r}"
        return MontageError(error.code, f"{error.message}; {advice}", error.status)


def error_from(body: Json, status: int | None = None) -> MontageError:
    fault = body["error"]
    error = MontageError(fault["code"], fault["message"], status)
    error.retry_after = fault.get("retry_after", 0.0)
    return error


def checked(result: Json) -> Json:
    if not result["ok"]:
        raise error_from(result)
    return result


def order(
    symbol: str, side: Side, quantity: int, price: Price | None = None, **terms: Unpack[OrderTerms]
) -> Call[Order]:
    """Enter an order. It gets a `client_order_id` if it has none, so that retries are safe."""
    fields = {"symbol": symbol, "side": side, "quantity": quantity, "price": price, **terms}
    return _entry("/v1/orders", fields)


def direct(
    symbol: str, side: Side, quantity: int, price: Price, **terms: Unpack[DirectedTerms]
) -> Call[Order]:
    """Send an order to the inbox of the participant in `to`, or else to everyone's."""
    fields = {"symbol": symbol, "side": side, "quantity": quantity, "price": price, **terms}
    return _entry("/v1/directed-orders", fields)


def inbox(symbol: str | None = None) -> Call[InboxItem]:
    """What waits for your answer, oldest first."""
    return Call("GET", "/v1/inbox", {"symbol": symbol}, loader(InboxItem))


def respond(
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


def amend(order_id: int, *, quantity: int | None = None, price: Price | None = None) -> Call[Order]:
    """Change an order. `quantity` is the new total, fills included."""
    fields = {"quantity": quantity, "price": price}
    return Call("PATCH", f"/v1/orders/{order_id:d}", fields, loader(Order))


def cancel(order_id: int) -> Call[Order]:
    """Cancel an order."""
    return Call("DELETE", f"/v1/orders/{order_id:d}", {}, loader(Order))


def cancel_all(symbol: str | None = None) -> Call[list[int]]:
    """Cancel all of your orders, or those in one symbol. Gives their ids."""
    return _command({"op": "cancel_all", "symbol": symbol}, lambda r: r["canceled"]["order_ids"])


def quote(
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


def withdraw_quote(symbol: str, *, agency: bool = False) -> Call[Quote]:
    """Withdraw your quote."""
    return Call("DELETE", _path("quotes", symbol), {"agency": agency}, loader(Quote))


def command(op: str, **fields: object) -> Call[Json]:
    """Run any command by its `op`, and give its result. A refusal is raised."""
    return _command({"op": op, **fields}, dict)


def batch(commands: Iterable[Mapping[str, object]]) -> Call[list[Json]]:
    """Run up to 1,000 commands in order. A refusal is a result whose `ok` is false."""
    fields = {"commands": [dict(each) for each in commands]}
    return Call("POST", "/v1/commands", fields, lambda body: body["results"])


def get_order(order_id: int) -> Call[Order]:
    """One order, live or finished."""
    return Call("GET", f"/v1/orders/{order_id:d}", {}, loader(Order))


def get_quote(symbol: str, *, agency: bool = False) -> Call[Quote]:
    """Your quote."""
    return Call("GET", _path("quotes", symbol), {"agency": agency}, loader(Quote))


def book(symbol: str, depth: int | None = None) -> Call[Book]:
    """Displayed size by price."""
    return Call("GET", _path("symbols", symbol, "book"), {"depth": depth}, loader(Book))


def montage(symbol: str, depth: int | None = None) -> Call[Montage]:
    """Displayed size by participant and price."""
    return Call("GET", _path("symbols", symbol, "montage"), {"depth": depth}, loader(Montage))


def orders(
    symbol: str | None = None, *, status: str | None = None, client_order_id: str | None = None
) -> Call[Order]:
    """Your orders, oldest first."""
    fields = {"symbol": symbol, "status": status, "client_order_id": client_order_id}
    return Call("GET", "/v1/orders", fields, loader(Order))


def executions(symbol: str | None = None, *, order_id: int | None = None) -> Call[Execution]:
    """Your executions, oldest first."""
    fields = {"symbol": symbol, "order_id": order_id}
    return Call("GET", "/v1/executions", fields, loader(Execution))


def positions(symbol: str | None = None) -> Call[Position]:
    """Your positions and profit."""
    return Call("GET", "/v1/positions", {"symbol": symbol}, loader(Position))


def audit(symbol: str | None = None, *, order_id: int | None = None) -> Call[Json]:
    """Your audit trail, oldest first."""
    return Call("GET", "/v1/audit", {"symbol": symbol, "order_id": order_id}, dict)


def add_symbol(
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


def add_participant(name: str, kind: str = "order_entry") -> Call[str]:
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
