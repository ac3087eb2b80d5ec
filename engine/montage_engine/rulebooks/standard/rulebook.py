"""A modern price-time venue that is always open unless it is given hours."""

from dataclasses import replace
from typing import Final

from montage_engine.day import phases
from montage_engine.market.rulebook import Rulebook
from montage_engine.trading.call import closing_call, opening_call
from montage_engine.trading.indicative_price import IndicativePrice

_UNTIL_THE_CLOSE: Final = phases.ANYTHING | {"market_on_close"}
_CLOSING_CALL: Final = phases.Phase(
    "closing_call", _UNTIL_THE_CLOSE, holds=True, is_market_hours=True, is_closing_call=True
)

STANDARD: Final = Rulebook(
    name="standard",
    features=frozenset(
        {
            "gtc",
            "principal",
            "riskless_principal",
            "gtd",
            "fok",
            "post_only",
            "reserve",
            "quote_reserve",
            "auto_refresh",
            "hidden",
            "primary_peg",
            "reverse_peg",
            "midpoint_peg",
            "discretion",
            "all_or_none",
            "min_quantity",
            "stop_price",
            "trail_offset",
            "trail_percent",
            "trail_from",
            "trigger",
            "quote_quantity",
            "linked_orders",
            "quantity_step",
            "market_on_open",
            "market_on_close",
            "pro_rata",
            "delivery",
            "directed",
        }
    ),
    day=(
        ("entry_opens_at", replace(phases.PRE_OPEN, takes=_UNTIL_THE_CLOSE | {"market_on_open"})),
        ("opens_at", replace(phases.OPEN, takes=_UNTIL_THE_CLOSE)),
        ("closing_call_at", _CLOSING_CALL),
        ("closes_at", phases.CLOSED_BUT_FOR_CANCELS),
    ),
    uncross=opening_call,
    closing_call=closing_call,
    while_gathering=IndicativePrice,
    pegs_join_opening=True,
    self_trade="cancel_newest",
)
