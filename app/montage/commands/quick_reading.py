"""Reads the usual orders and cancels straight into the engine's commands.

It refuses nothing. Whatever it is not sure of is left to the schema, which words the error, and
each set of terms is checked by that schema the first time that it is seen.
"""

import re
from decimal import Decimal
from typing import Any, Final, get_args

from montage.commands.entries import entry_reply, order_reply
from montage.commands.orders import OrderFields
from montage.errors import ApiError
from montage.state.venue_state import VenueState
from montage.wire import views
from montage.wire.decoding import validate
from montage.wire.fields import LONGEST_TEXT, LONGEST_TICKER, MAX_ID, SYMBOL_PATTERN
from montage_engine import MAX_STEPS, NO_PRICE, OPERATOR, OrderSide, Terms, commands, parse_price

_KEPT: Final = 4096
_SIDES: Final[dict[str, OrderSide]] = {side: side for side in get_args(OrderSide)}
NOT_TERMS: Final = frozenset(("op", "symbol", "side", "quantity", "price", "client_order_id"))
_ANY_ORDER: Final = {"symbol": "ANY", "side": "buy", "quantity": 1}
_UNSURE: Final = -1
_symbols: Final[set[str]] = set()
_prices: Final[dict[str, int]] = {}
_terms: Final[dict[tuple[object, ...], Terms | None]] = {}


class QuickOrder:
    def __init__(self, command: commands.NewOrder) -> None:
        self.op = "order"
        self.reply_name = "order"
        self.command = command

    def run(self, state: VenueState, sender: str) -> views.OrderWithExecutions:
        return entry_reply(state, self.command)


class QuickCancel:
    def __init__(self, command: commands.Cancel) -> None:
        self.op = "cancel"
        self.reply_name = "order"
        self.command = command

    def run(self, state: VenueState, sender: str) -> views.OrderWithExecutions:
        return order_reply(state.apply(self.command), sender)


def read_quickly(fields: object, sender: str) -> QuickOrder | QuickCancel | None:
    """`fields` has its `op`, and is left as it is."""
    if type(fields) is not dict or sender == OPERATOR:
        return None
    op = fields.get("op")
    if op == "order":
        order = quick_order(fields, sender)
        return None if order is None else QuickOrder(order)
    return _cancel(fields, sender) if op == "cancel" and len(fields) == 2 else None


def quick_order(fields: dict[str, Any], sender: str) -> commands.NewOrder | None:
    symbol, side, quantity = fields.get("symbol"), fields.get("side"), fields.get("quantity")
    if type(symbol) is not str or type(side) is not str or type(quantity) is not int:
        return None
    name, price, size = fields.get("client_order_id"), _price(fields.get("price")), quantity
    if not (0 < size <= MAX_STEPS and side in _SIDES and _is_symbol(symbol)) or price == _UNSURE:
        return None
    terms = read_terms(fields)
    if terms is None or not (name is None or _is_text(name)):
        return None
    return commands.NewOrder(sender, symbol, _SIDES[side], size, price, name, terms)


def read_terms(fields: dict[str, Any]) -> Terms | None:
    """Of an order's fields. None if they are wrong, or depend on its quantity."""
    parts: list[object] = []
    for name, value in fields.items():
        if name not in NOT_TERMS:
            if isinstance(value, dict | list):
                return None
            # With its type, since True equals 1.
            parts += (name, type(value), value)
    key = tuple(parts)
    if key not in _terms:
        if len(_terms) >= _KEPT:
            _terms.clear()
        _terms[key] = _checked_terms({n: v for n, v in fields.items() if n not in NOT_TERMS})
    return _terms[key]


def _checked_terms(given: dict[str, Any]) -> Terms | None:
    try:
        order = validate(OrderFields, _ANY_ORDER | given).command("")
    except ApiError:
        return None
    return None if order.has_fractions else order.terms


def _cancel(fields: dict[str, Any], sender: str) -> QuickCancel | None:
    order_id, name = fields.get("order_id"), fields.get("client_order_id")
    if type(order_id) is int and 0 < order_id <= MAX_ID:
        return QuickCancel(commands.Cancel(sender, order_id, None))
    return QuickCancel(commands.Cancel(sender, 0, name)) if _is_text(name) else None


def _price(value: object) -> int:
    if value is None:
        return NO_PRICE
    if type(value) is not str and type(value) is not int and type(value) is not Decimal:
        return _UNSURE
    text = str(value)
    price = _prices.get(text)
    if price is None:
        try:
            price = parse_price(text) or _UNSURE
        except ValueError:
            return _UNSURE
        if len(_prices) >= _KEPT:
            _prices.clear()
        if len(text) <= LONGEST_TEXT:
            _prices[text] = price
    return price


def _is_symbol(text: str) -> bool:
    if text not in _symbols and len(text) <= LONGEST_TICKER and re.fullmatch(SYMBOL_PATTERN, text):
        if len(_symbols) >= _KEPT:
            _symbols.clear()
        _symbols.add(text)
    return text in _symbols


def _is_text(value: object) -> bool:
    return type(value) is str and 0 < len(value) <= LONGEST_TEXT and value.isprintable()
