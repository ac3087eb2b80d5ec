"""The options venues: BOX, ISE and Amex in 2005, and CBOE's RAES in 2000."""

from dataclasses import replace
from typing import Final

from montage_engine.behaviours.away_market import AwayMarket
from montage_engine.behaviours.box_orders import BoxEntry, BoxTrading
from montage_engine.behaviours.opening_call import IndicativePrice
from montage_engine.behaviours.option_series import SeriesExpiry
from montage_engine.behaviours.price_improvement import PriceImprovement
from montage_engine.behaviours.raes import Raes
from montage_engine.behaviours.specialist import Specialist
from montage_engine.day import phases
from montage_engine.matching.call import call
from montage_engine.matching.pro_rata import PreferredProRata
from montage_engine.rulebooks.rulebook import Rulebook
from montage_engine.units import CENT

_SHARED: Final = (SeriesExpiry, AwayMarket)
_HOURS: Final[dict[str, object]] = {
    "entry_opens_at": "07:30:00",
    "opens_at": "09:30:00",
    "closes_at": "16:00:00",
}
_OPTIONS: Final = Rulebook(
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
    values=_HOURS,
    uncross=call,
    while_gathering=IndicativePrice,
    tick_size=5 * CENT,
)

BOX: Final = replace(
    _OPTIONS,
    name="box",
    features=_OPTIONS.features | {"top", "market_on_open", "minimum_volume", "auction"},
    market_on_open_rests=True,
    values=_HOURS | {"trade_through_filter": True},
    behaviours=(*_SHARED, BoxEntry, PriceImprovement, BoxTrading),
)
RAES: Final = replace(
    _OPTIONS,
    name="raes",
    features=frozenset({"option_series", "gtc", "wheel"}),
    behaviours=(*_SHARED, Raes),
)
ISE: Final = replace(
    _OPTIONS,
    name="ise",
    features=_OPTIONS.features | {"preferenced_to", "preferred_maker"},
    behaviours=_SHARED,
    allocation=PreferredProRata(),
)
AMEX: Final = replace(
    _OPTIONS,
    name="amex",
    behaviours=(*_SHARED, Specialist),
)
