"""Builds the owner's views from the engine's objects."""

from functools import lru_cache
from typing import Any, Final, TypeVar

import montage_engine as engine
from montage.wire import views
from montage_engine import PRICE_TERMS, format_amount, format_price, format_time

OrderView = TypeVar("OrderView", bound=views.Order)

_PRICE_FIELDS: Final = {*PRICE_TERMS, "price", "tick_size", "strike", "bid", "ask"}
_TIME_FIELDS: Final = {"expire_at", "time", "as_of"}

# The events of one command share a time, and formatting one is slow.
time_text = lru_cache(maxsize=64)(format_time)


@lru_cache(maxsize=4096)
def price_text(price: int | None) -> str | None:
    return format_price(price) if price else None


def spelled(fields: dict[str, Any]) -> dict[str, Any]:
    """The engine's integer prices and times, as the API spells them."""
    found: dict[str, Any] = {}
    for name, value in fields.items():
        if isinstance(value, dict) and name not in ("rules", "details", "limits"):
            found[name] = spelled(value)
        elif name in _PRICE_FIELDS:
            found[name] = format_price(value)
        elif name in _TIME_FIELDS:
            found[name] = format_time(value)
        else:
            found["min_quantity" if name == "entry_minimum" else name] = value
    return found


def terms_view(order: engine.Order) -> dict[str, Any]:
    """The terms in force, defaults worked out. Shared between orders: do not change it."""
    terms = _terms_view(
        order.terms, order.type, order.time_in_force, order.self_trade, order.capacity
    )
    stop = order.trailing_stop
    return terms if stop is None else terms | {"stop_price": format_price(stop)}


@lru_cache(maxsize=4096)
def _terms_view(
    terms: engine.Terms, kind: str, lasts: str, self_trade: str, capacity: str
) -> dict[str, Any]:
    found = {"type": kind, "time_in_force": lasts, "self_trade": self_trade, "capacity": capacity}
    if terms.is_directed:
        found["negotiable"] = terms.negotiable or "both"
    return spelled(terms.given()) | found


def order_view(view: type[OrderView], order: engine.Order, **more: Any) -> OrderView:
    more.update(terms_view(order))
    return view(
        order.id,
        order.client_id,
        order.owner.id,
        order.book.symbol,
        order.side,
        order.status,
        order.quantity,
        order.filled,
        order.unfilled,
        price_text(order.price),
        order.end_reason,
        time_text(order.time),
        **more,
    )


def position_view(
    participant: str, symbol: str, position: engine.Position, last_price: int, multiplier: int
) -> views.Position:
    realized = position.realized * multiplier
    unrealized = position.unrealized(last_price) * multiplier
    profits = (realized, unrealized, position.fees, realized + unrealized - position.fees)
    return views.Position(
        participant,
        symbol,
        position.quantity,
        position.bought,
        position.sold,
        price_text(position.average_cost),
        price_text(last_price),
        *map(format_amount, profits),
    )


def quote_view(symbol: str, quote: engine.Quote, is_agency: bool) -> views.Quote:
    return views.Quote(
        symbol, quote.status, _side_view(quote.bid), _side_view(quote.ask), is_agency
    )


def _side_view(order: engine.Order | None) -> views.QuoteSide | None:
    if order is None or not order.open:
        return None
    step = order.terms.auto_refresh_step
    return views.QuoteSide(
        order_id=order.id,
        price=format_price(order.price),
        size=order.shown,
        reserve_size=order.open - order.shown,
        refresh_size=order.terms.refresh_quantity,
        auto_refresh_step=None if step is None else format_price(step),
        auto_refresh_size=order.terms.auto_refresh_size,
    )
