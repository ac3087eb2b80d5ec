"""Binance's errors, and which of them stands for each of the venue's.

Clients match on these codes and texts, so the venue's own words go beside them, as `cause`.
"""

from typing import Final

from montage.errors import ApiError
from montage.gateways.binance.spelling import Json
from montage.wire.decoding import excerpt

FILTER_FAILURE: Final = -1013
ORDER_REJECTED: Final = -2010
CANCEL_REJECTED: Final = -2011

_FILTERS: Final = {
    "off_tick": "PRICE_FILTER",
    "price_out_of_range": "PRICE_FILTER",
    "off_step": "LOT_SIZE",
    "too_large": "LOT_SIZE",
    "too_small": "NOTIONAL",
    "price_band": "PERCENT_PRICE_BY_SIDE",
    "too_many_orders": "EXCHANGE_MAX_NUM_ORDERS",
}
_FILTERS_OF_LIMITS: Final = {
    "max_order_quantity": "LOT_SIZE",
    "max_order_notional": "NOTIONAL",
    "max_open_orders": "MAX_NUM_ORDERS",
    "max_position": "MAX_POSITION",
}
_REJECTIONS: Final = {
    "insufficient_funds": "Account has insufficient balance for requested action.",
    "would_trade": "Order would immediately match and take.",
    "duplicate_client_order_id": "Duplicate order sent.",
    "killed": "This account may not place or cancel orders.",
    "halted": "Market is closed.",
    "market_closed": "Market is closed.",
    "symbol_settled": "Market is closed.",
    "unknown_order": "Unknown order sent.",
    "too_late": "Unknown order sent.",
}
_NOT_NOW: Final = (-1001, "Internal error; unable to process your request. Please try again.", 503)
_OTHERS: Final = {
    "unauthorized": (-2015, "Invalid API-key, IP, or permissions for action.", 401),
    "unknown_symbol": (-1121, "Invalid symbol.", 400),
    "rate_limited": (-1003, "Too many requests queued.", 429),
    "overloaded": (
        -1008,
        "Server is currently overloaded with other requests. Please try again in a few minutes.",
        503,
    ),
    "outcome_unknown": (
        -1007,
        "Timeout waiting for response from backend server. Send status unknown; "
        "execution status unknown.",
        504,
    ),
    "not_ready": _NOT_NOW,
    "not_leader": _NOT_NOW,
    "body_too_large": (-1101, "Too many parameters sent for this endpoint.", 413),
    "internal_error": (-1000, "An unknown error occurred while processing the request.", 500),
}


class BinanceError(ApiError):
    """Its `message` is the cause, in the venue's words."""

    def __init__(
        self, number: int, text: str, status: int = 400, cause: str = "", data: Json | None = None
    ) -> None:
        super().__init__("binance", cause)
        self.number, self.text, self.status, self.data = number, text, status, data

    def body(self) -> Json:
        return {"code": self.number, "msg": self.text} | ({"data": self.data} if self.data else {})


def translated(error: ApiError, rejection: int = ORDER_REJECTED) -> BinanceError:
    """`rejection` is the code for whatever the engine itself refuses."""
    if isinstance(error, BinanceError):
        return error
    code, cause = error.code, error.message
    if code in _OTHERS:
        found = BinanceError(*_OTHERS[code], cause)
    elif code in _FILTERS:
        found = filter_failure(_FILTERS[code], cause)
    elif code == "limit_exceeded":
        found = filter_failure(next(v for k, v in _FILTERS_OF_LIMITS.items() if k in cause), cause)
    else:
        # No client can match on what Binance has no words for, so that keeps the venue's.
        found = BinanceError(rejection, _REJECTIONS.get(code, cause), cause=cause)
    found.retry_after_s = error.retry_after_s
    return found


def filter_failure(name: str, cause: str) -> BinanceError:
    return BinanceError(FILTER_FAILURE, f"Filter failure: {name}", cause=cause)


def unsupported(what: str, status: int = 400) -> BinanceError:
    return BinanceError(-1020, f"This operation is not supported: {what}.", status)


def not_served(name: str) -> BinanceError:
    if "userdatastream" in name.lower():
        advice = "listen keys are not served; use userDataStream.subscribe.signature"
        return unsupported(f"{excerpt(name)}, since {advice}", 404)
    return unsupported(repr(name) if len(name) <= 80 else excerpt(name), 404)


def bad_combination(cause: str) -> BinanceError:
    return BinanceError(-1128, "Combination of optional parameters invalid.", cause=cause)


def not_valid(name: str, cause: str = "") -> BinanceError:
    return BinanceError(-1130, f"Data sent for parameter '{name}' is not valid.", cause=cause)


def neither_sent(one: str, other: str) -> BinanceError:
    text = f"Param '{one}' or '{other}' must be sent, but both were empty/null!"
    return BinanceError(-1102, text)
