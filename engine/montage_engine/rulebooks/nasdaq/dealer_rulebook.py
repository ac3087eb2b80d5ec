"""The day and the duties of Nasdaq's dealer systems of 2000, which NNMS and SOES build on."""

from dataclasses import replace
from typing import Final

from montage_engine.day import phases
from montage_engine.market.rulebook import Rulebook
from montage_engine.rulebooks.nasdaq.locked_markets import LockedMarkets
from montage_engine.rulebooks.nasdaq.maker_standing import MakerStanding
from montage_engine.rulebooks.nasdaq.quoting import NasdaqQuoting
from montage_engine.rulebooks.nasdaq.selectnet import SelectNet
from montage_engine.rulebooks.nasdaq.trade_or_move import TradeOrMove
from montage_engine.values.units import DOLLAR


def _without_limit_orders(phase: phases.Phase) -> phases.Phase:
    return replace(phase, takes=phase.takes - {"limit_order", "gtc_order"})


# Quotes never trade with each other, so nothing is uncrossed.
DEALERS: Final = Rulebook(
    name="",
    features=frozenset(
        {
            "auto_refresh",
            "agency_quote",
            "directed",
            "trade_or_move",
            "riskless_principal",
            "anonymous_order_entry",
        }
    ),
    day=(
        ("entry_opens_at", _without_limit_orders(phases.PRE_OPEN)),
        ("trade_or_move_at", _without_limit_orders(phases.TRADE_OR_MOVE)),
        ("opens_at", phases.OPEN),
        ("closes_at", _without_limit_orders(phases.AFTER_HOURS)),
        ("entry_closes_at", phases.CLOSED),
    ),
    values={
        "entry_opens_at": "07:30:00",
        "trade_or_move_at": "09:20:00",
        "opens_at": "09:30:00",
        "closes_at": "16:00:00",
        "entry_closes_at": "18:30:00",
        "settlement_days": 3,
    },
    behaviours=(MakerStanding, NasdaqQuoting, LockedMarkets, TradeOrMove, SelectNet),
    tick_size=DOLLAR // 16,
    off_hours_condition="T",
    round_lot=100,
)
