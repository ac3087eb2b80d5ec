"""Builds the owner's views from the engine's objects."""

from functools import lru_cache
from typing import Any, Final, TypeVar

from msgspec import structs

import montage_engine as engine
from montage.wire import views
from montage_engine import (
    PRICE_TERMS,
    SIZE_TERMS,
    UNIT,
    divide,
    format_amount,
    format_price,
    format_time,
    spell_quantity,
)

OrderView = TypeVar("OrderView", bound=views.Order)

_PRICE_FIELDS: Final = {*PRICE_TERMS, "price", "tick_size", "strike", "bid", "ask"}
_AMOUNT_FIELDS: Final = {"trail_percent", "quote_quantity", "amount", "quantity_step"}
_SIZE_FIELDS: Final = {
    *SIZE_TERMS,
    "quantity",
    "entry_minimum",
    "size",
    "reserve_size",
    "refresh_size",
}
_TERM_FIELDS: Final = structs.fields(views.Order)[views.Order.__struct_fields__.index("type") :]
_TERMS_KEPT: Final = 4096
_ORDER_WITH_EXECUTIONS: Final = views.OrderWithExecutions
_TIME_FIELDS: Final = {"expire_at", "time", "as_of"}

# The events of one command share a time, and formatting one is slow.
time_text = lru_cache(maxsize=64)(format_time)


@lru_cache(maxsize=4096)
def price_text(price: int | None) -> str | None:
    return format_price(price) if price else None


def spelled(fields: dict[str, Any], step: int = UNIT) -> dict[str, Any]:
    """The engine's integer prices, times and steps, as the API spells them."""
    step = 1 if fields.get("has_fractions") else step
    found: dict[str, Any] = {}
    for name, value in fields.items():
        if isinstance(value, dict) and name not in ("rules", "details", "limits"):
            found[name] = spelled(value, step)
        elif name == "limits" and step != UNIT:
            sizes = value.keys() & {"max_order_quantity", "max_position"}
            found[name] = value | {each: format_amount(value[each]) for each in sizes}
        elif name == "orders":
            found[name] = [spelled(each) for each in value]
        elif name in _PRICE_FIELDS or name in _AMOUNT_FIELDS:
            found[name] = format_price(value)
        elif name in _TIME_FIELDS:
            found[name] = format_time(value)
        elif name in _SIZE_FIELDS:
            found["min_quantity" if name == "entry_minimum" else name] = spell_quantity(value, step)
        elif name != "has_fractions":
            found[name] = value
    return found


class _SpelledTerms:
    """The terms in force on an order, defaults worked out. Many orders share one."""

    def __init__(self, order: engine.Order) -> None:
        terms, self.step = order.terms, order.book.step
        self.type, self.time_in_force = order.type, order.time_in_force
        self.self_trade, self.capacity = order.self_trade, order.capacity
        found = {"type": self.type, "time_in_force": self.time_in_force}
        found |= {"self_trade": self.self_trade, "capacity": self.capacity}
        if terms.is_directed:
            found["negotiable"] = terms.negotiable or "both"
        self.by_name = spelled(terms.given(), self.step) | found
        self.in_order = _as_fields(self.by_name)

    def fits(self, order: engine.Order) -> bool:
        return (
            self.step == order.book.step
            and self.type == order.type
            and self.time_in_force == order.time_in_force
            and self.self_trade == order.self_trade
            and self.capacity == order.capacity
        )


_spellings: Final[dict[engine.Terms, list[_SpelledTerms]]] = {}


def _spelled_terms(order: engine.Order) -> _SpelledTerms:
    known = _spellings.get(order.terms)
    if known is None:
        if len(_spellings) >= _TERMS_KEPT:
            _spellings.clear()
        known = _spellings[order.terms] = []
    for each in known:
        if each.fits(order):
            return each
    known.append(_SpelledTerms(order))
    return known[-1]


def _as_fields(terms: dict[str, Any]) -> list[Any]:
    """As an order's view takes them by position, up to the last that is given."""
    count = max([place for place, field in enumerate(_TERM_FIELDS, 1) if field.name in terms])
    return [terms.get(field.name, field.default) for field in _TERM_FIELDS[:count]]


def terms_view(order: engine.Order) -> dict[str, Any]:
    """Shared between orders: do not change it."""
    terms, stop = _spelled_terms(order).by_name, order.trailing_stop
    return terms if stop is None else terms | {"stop_price": format_price(stop)}


def order_view(view: type[OrderView], order: engine.Order, **more: Any) -> OrderView:
    return view(*_order_fields(order), **more)


def order_with(order: engine.Order, executions: list[views.Execution]) -> views.OrderWithExecutions:
    return _ORDER_WITH_EXECUTIONS(*_order_fields(order), executions=executions)


def _order_fields(order: engine.Order) -> list[Any]:
    book = order.book
    fields: list[Any] = [
        order.id,
        order.client_id,
        order.owner.id,
        book.symbol,
        order.side,
        order.status,
        book.spell(order.quantity),
        book.spell(order.filled),
        book.spell(order.unfilled),
        price_text(order.price),
        order.end_reason,
        time_text(order.time),
    ]
    is_moving = order.trailing_stop is not None
    fields.extend(_as_fields(terms_view(order)) if is_moving else _spelled_terms(order).in_order)
    return fields


def position_view(
    participant: str,
    symbol: str,
    position: engine.Position,
    last_price: int,
    multiplier: int,
    step: int = UNIT,
) -> views.Position:
    # Their sum is exact. Only the split between them is rounded.
    profit = (position.realized + position.unrealized(last_price)) * multiplier * step // UNIT
    realized = divide(position.realized * multiplier * step, UNIT)
    profits = (realized, profit - realized, position.fees, profit - position.fees)
    return views.Position(
        participant,
        symbol,
        spell_quantity(position.quantity, step),
        spell_quantity(position.bought, step),
        spell_quantity(position.sold, step),
        price_text(position.average_cost),
        price_text(last_price),
        *map(format_amount, profits),
    )


def listed_position_view(
    listing: engine.Listing, owner_id: str, position: engine.Position
) -> views.Position:
    reference = listing.reference
    return position_view(
        owner_id, listing.symbol, position, listing.last_price, reference.multiplier, reference.step
    )


def balance_view(balance: engine.Balance) -> views.Balance:
    asset, amounts = balance.asset, (balance.total, balance.held, balance.available, balance.credit)
    owner = balance.account.owner_id
    return views.Balance(owner, asset.name, asset.listing_id or None, *map(format_amount, amounts))


def quote_view(symbol: str, quote: engine.Quote, is_agency: bool) -> views.Quote:
    return views.Quote(
        symbol, quote.status, _side_view(quote.bid), _side_view(quote.ask), is_agency
    )


def _side_view(order: engine.Order | None) -> views.QuoteSide | None:
    if order is None or not order.open:
        return None
    terms, spell = order.terms, order.book.spell
    step = terms.auto_refresh_step
    return views.QuoteSide(
        order_id=order.id,
        price=format_price(order.price),
        size=spell(order.shown),
        reserve_size=spell(order.open - order.shown),
        refresh_size=terms.refresh_quantity and spell(terms.refresh_quantity),
        auto_refresh_step=None if step is None else format_price(step),
        auto_refresh_size=terms.auto_refresh_size and spell(terms.auto_refresh_size),
    )
