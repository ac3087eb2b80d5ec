"""The day and the opening call that the options venues build on."""

from dataclasses import replace
from typing import Final

from montage_engine.day import phases
from montage_engine.market.rulebook import Rulebook
from montage_engine.rulebooks.options.away_market import AwayMarket
from montage_engine.rulebooks.options.series_expiry import SeriesExpiry
from montage_engine.trading.call import opening_call
from montage_engine.trading.indicative_price import IndicativePrice
from montage_engine.values.units import CENT

OPTIONS: Final = Rulebook(
    name="",
    features=frozenset({"option_series", "gtc", "principal", "riskless_principal"}),
    day=(
        ("entry_opens_at", replace(phases.PRE_OPEN, takes=phases.ANYTHING | {"market_on_open"})),
        (
            "opens_at",
            replace(phases.OPEN, takes=phases.ANYTHING | {"top", "auction", "floor_trade"}),
        ),
        ("closes_at", phases.CLOSED_BUT_FOR_CANCELS),
    ),
    values={"entry_opens_at": "07:30:00", "opens_at": "09:30:00", "closes_at": "16:00:00"},
    behaviours=(SeriesExpiry, AwayMarket),
    uncross=opening_call,
    while_gathering=IndicativePrice,
    tick_size=5 * CENT,
)
