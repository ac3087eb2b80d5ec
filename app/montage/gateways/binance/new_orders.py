"""Reads an order's parameters into the venue's own order."""

from typing import Any, Final, NamedTuple

from montage.commands.orders import OrderFields
from montage.errors import ApiError
from montage.gateways.binance.errors import (
    FILTER_FAILURE,
    ORDER_REJECTED,
    BinanceError,
    filter_failure,
    neither_sent,
    unsupported,
)
from montage.gateways.binance.parameters import Parameters
from montage.gateways.binance.stories import tag_of
from montage.gateways.binance.symbols import (
    ORDER_TYPES,
    SELF_TRADE_MODES,
    TRAILING_DELTAS,
    status_of,
)
from montage.wire.decoding import validate
from montage_engine import MAX_PRICE, MAX_STEPS, NO_PRICE, UNIT, Listing, format_amount

_LEAST_STRATEGY_TYPE: Final = 1_000_000
_NOT_SERVED: Final = ("pegPriceType", "pegOffsetValue", "pegOffsetType")
# The words for each thing that a symbol's rulebook may lack.
_FEATURES: Final = {
    "quote_quantity": ("quote_quantity", "Quote order qty market orders are not support"),
    "trail_percent": ("trail_percent", "Trailing stop orders are not supported"),
    "display_quantity": ("reserve", "Iceberg orders are not supported"),
}


class Wanted(NamedTuple):
    """An order as it was asked for. `level` is its stop price, or else its limit."""

    kind: str
    fields: OrderFields
    level: int

    @property
    def is_stop(self) -> bool:
        return self.kind.startswith(("STOP_LOSS", "TAKE_PROFIT"))

    @property
    def waits_above(self) -> bool:
        """Whether its level is one that the market must rise to."""
        return (self.fields.side == "buy") == self.kind.startswith("STOP_LOSS")

    def check_is_offered(self, listing: Listing) -> None:
        features = listing.rules.features
        if not ORDER_TYPES[self.kind] <= features:
            kind = self.kind.replace("_", " ").capitalize()
            raise not_offered(f"{kind} orders are not supported", listing)
        for term, (feature, words) in _FEATURES.items():
            if getattr(self.fields, term) and feature not in features:
                raise not_offered(words, listing)
        if status_of(listing) != "TRADING":
            raise ApiError("market_closed", f"{listing.symbol} is in {listing.phase.name}")

    def is_reached(self, listing: Listing) -> bool:
        last = listing.last_price
        if NO_PRICE in (last, self.level):
            return False
        return last >= self.level if self.waits_above else last <= self.level


def not_offered(words: str, listing: Listing) -> BinanceError:
    cause = f"{listing.symbol} trades under the {listing.rules.name} rulebook"
    return BinanceError(ORDER_REJECTED, f"{words} for this symbol.", cause=cause)


def read_order(parameters: Parameters) -> Wanted:
    parameters.require("symbol", "side", "type")
    error = BinanceError(-1116, "Invalid orderType.")
    return read_leg(parameters, parameters.choice("type", ORDER_TYPES, error) or "", {}, {})


def read_leg(
    parameters: Parameters, kind: str, names: dict[str, str], notes: dict[str, object]
) -> Wanted:
    """`names` has what a list calls each parameter of this leg."""
    leg = _Leg(parameters, names)
    parameters.require("symbol", "side")
    side = parameters.choice("side", ("BUY", "SELL"), BinanceError(-1117, "Invalid side."))
    fields: dict[str, Any] = {"symbol": parameters.text("symbol"), "side": (side or "").lower()}
    fields["client_order_id"] = parameters.client_id(leg.name("newClientOrderId"))
    fields["self_trade"] = _self_trade(parameters)
    fields |= leg.size(kind) | leg.limit(kind) | leg.stop(kind)
    if kind.startswith("TAKE_PROFIT") and "trigger" not in fields:
        # With no price to start from, it trails just as a stop-loss does.
        notes = {**notes, "type": kind}
    fields["tag"] = tag_of({**notes, **leg.strategy()}) or None
    try:
        given = validate(OrderFields, {k: v for k, v in fields.items() if v is not None})
    except ApiError as error:
        # All else has been checked on the way here.
        raise ApiError("unknown_symbol", error.message) from None
    stop = given.stop_price or given.trail_from or NO_PRICE
    return Wanted(kind, given, (given.price or NO_PRICE) if kind.startswith("LIMIT") else stop)


def _self_trade(parameters: Parameters) -> str | None:
    text = "This symbol does not allow the specified self-trade prevention mode."
    name, error = "selfTradePreventionMode", BinanceError(FILTER_FAILURE, text)
    return SELF_TRADE_MODES.get(parameters.choice(name, SELF_TRADE_MODES, error) or "")


class _Leg:
    def __init__(self, parameters: Parameters, names: dict[str, str]) -> None:
        self._parameters, self._names = parameters, names
        for name in map(self.name, _NOT_SERVED):
            if name in parameters:
                raise unsupported(name)

    def name(self, usual: str) -> str:
        return self._names.get(usual, usual)

    def size(self, kind: str) -> dict[str, Any]:
        parameters, quote = self._parameters, self.name("quoteOrderQty")
        if kind == "MARKET" and "quantity" not in parameters:
            if quote not in parameters:
                raise neither_sent("quantity", quote)
            if not (amount := parameters.amount(quote)):
                raise BinanceError(FILTER_FAILURE, "Invalid quoteOrderQty.")
            if amount >= 10**18 * UNIT:
                raise filter_failure("NOTIONAL", "quoteOrderQty has too many digits")
            return {"quote_quantity": format_amount(amount)}
        parameters.forbid(quote)
        parameters.require("quantity")
        return {"quantity": self._quantity("quantity")}

    def limit(self, kind: str) -> dict[str, Any]:
        parameters = self._parameters
        price, lasts, iceberg = map(self.name, ("price", "timeInForce", "icebergQty"))
        if "LIMIT" not in kind:
            parameters.forbid(price, lasts, iceberg)
            return {} if kind == "MARKET" else {"time_in_force": "gtc"}
        fields: dict[str, Any] = {"time_in_force": "gtc"}
        if kind == "LIMIT_MAKER":
            parameters.forbid(lasts)
            fields["post_only"] = True
        else:
            parameters.require(lasts)
            error = BinanceError(-1115, "Invalid timeInForce.")
            given = parameters.choice(lasts, ("GTC", "IOC", "FOK"), error)
            fields["time_in_force"] = (given or "").lower()
        parameters.require(price)
        fields["price"] = self._price(price)
        if shown := parameters.amount(iceberg):
            if fields["time_in_force"] != "gtc":
                cause = "an iceberg must be GTC"
                raise BinanceError(-1014, "Unsupported order combination.", cause=cause)
            if shown > (parameters.amount("quantity") or 0):
                raise BinanceError(ORDER_REJECTED, "IcebergQty exceeds QTY.")
            fields["display_quantity"] = fields["refresh_quantity"] = self._quantity(iceberg)
        return fields

    def stop(self, kind: str) -> dict[str, Any]:
        parameters, stop, trail = self._parameters, *map(self.name, ("stopPrice", "trailingDelta"))
        if not kind.startswith(("STOP_LOSS", "TAKE_PROFIT")):
            parameters.forbid(stop, trail)
            return {}
        fields: dict[str, Any] = {}
        if (delta := parameters.whole(trail)) is not None:
            if delta not in TRAILING_DELTAS:
                raise filter_failure("TRAILING_DELTA", f"{trail} must be from 1 to 9,999")
            fields["trail_percent"] = format_amount(delta * UNIT // 100)
        if stop in parameters:
            fields["trail_from" if fields else "stop_price"] = self._price(stop)
            if kind.startswith("TAKE_PROFIT"):
                fields["trigger"] = "favorable"
        if not fields:
            raise neither_sent(stop, trail)
        return fields

    def strategy(self) -> dict[str, int]:
        found = {n: self._parameters.whole(self.name(n)) for n in ("strategyId", "strategyType")}
        if (kind := found["strategyType"]) is not None and kind < _LEAST_STRATEGY_TYPE:
            raise BinanceError(-1134, "strategyType was less than 1000000.")
        return {name: value for name, value in found.items() if value is not None}

    def _price(self, name: str) -> str:
        if not (price := self._parameters.amount(name)):
            raise BinanceError(FILTER_FAILURE, "Invalid price.", cause=f"{name} must be above 0")
        if price > MAX_PRICE:
            raise filter_failure("PRICE_FILTER", f"{name} must be below 10,000,000")
        return format_amount(price)

    def _quantity(self, name: str) -> str:
        if not (quantity := self._parameters.amount(name)):
            raise BinanceError(FILTER_FAILURE, "Invalid quantity.", cause=f"{name} must be above 0")
        if quantity > MAX_STEPS * UNIT:
            raise filter_failure("LOT_SIZE", f"{name} must be at most {MAX_STEPS:,}")
        return format_amount(quantity)
