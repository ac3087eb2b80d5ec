"""Nasdaq's dealer systems of 2000, from Notice to Members 00-30: NNMS and SmallCap SOES."""

from dataclasses import replace
from typing import Final

from montage_engine.behaviours.bid_test import ArrivalBidTest
from montage_engine.behaviours.dealer_market import DealerMarket
from montage_engine.behaviours.locked_markets import LockedMarkets
from montage_engine.behaviours.maker_standing import MakerStanding
from montage_engine.behaviours.quoting import NasdaqQuoting
from montage_engine.behaviours.selectnet import SelectNet
from montage_engine.behaviours.small_orders import OrderSplitting, SmallOrderMarket
from montage_engine.behaviours.trade_or_move import TradeOrMove
from montage_engine.book.book import Book
from montage_engine.day import phases
from montage_engine.rulebooks.rulebook import Rulebook
from montage_engine.units import DOLLAR


def _without_limit_orders(phase: phases.Phase) -> phases.Phase:
    return replace(phase, takes=phase.takes - {"limit_order", "gtc_order"})


def _leave_locked(book: Book) -> None:
    """Quotes never trade with each other, so nothing is uncrossed."""


_DAY: Final = (
    ("entry_opens_at", _without_limit_orders(phases.PRE_OPEN)),
    ("trade_or_move_at", _without_limit_orders(phases.TRADE_OR_MOVE)),
    ("opens_at", phases.OPEN),
    ("closes_at", _without_limit_orders(phases.AFTER_HOURS)),
    ("entry_closes_at", phases.CLOSED),
)
_VALUES: Final[dict[str, object]] = {
    "entry_opens_at": "07:30:00",
    "trade_or_move_at": "09:20:00",
    "opens_at": "09:30:00",
    "closes_at": "16:00:00",
    "entry_closes_at": "18:30:00",
    "settlement_days": 3,
}
_FEATURES: Final = frozenset({"auto_refresh", "agency_quote", "directed", "trade_or_move"}) | {
    "riskless_principal",
    "anonymous_order_entry",
}
_DUTIES: Final = (MakerStanding, NasdaqQuoting, LockedMarkets, TradeOrMove, SelectNet)

NNMS: Final = Rulebook(
    name="nnms",
    features=_FEATURES | {"quote_reserve", "principal"},
    day=_DAY,
    values=_VALUES | {"restore_seconds": 300, "reinstate_needs_primary": True},
    behaviours=(ArrivalBidTest, DealerMarket, *_DUTIES),
    citations={
        "order too_large": "4710(d)(3)",
        "order not_marketable": "4710(d)(1)",
        "order market_closed": "4710(d)(1)",
        "quote display_too_small": "4710(b)(1)(A)",
        "quote not_round_lot": "4613(a)(2)",
        "quote barred": "4710(b)(6)",
        "reinstate too_late": "4710(b)(6)(A)(i)",
        "reinstate not_primary": "4710(b)(6)(A)(ii)",
        "reinstate reinstatement_limit": "4710(b)(6)(A)(iii)",
    },
    uncross=_leave_locked,
    tick_size=DOLLAR // 16,
    off_hours_condition="T",
    max_quantity=9900,
    round_lot=100,
    min_reserve_display=1000,
    refresh_size=1000,
    refresh_keeps_priority=True,
)

SOES: Final = Rulebook(
    name="soes",
    features=_FEATURES | {"preferenced_to", "same_price_refresh"},
    day=_DAY,
    values=_VALUES | {"oversize_rule": False},
    behaviours=(SmallOrderMarket, OrderSplitting, *_DUTIES),
    citations={
        "order too_large": "4751(g)",
        "order agency_only": "4753(c)(3)",
        "order not_marketable": "4753(c)(2)",
        "order market_closed": "4753(c)(2)",
        "quote not_round_lot": "4613(a)(2)",
        "quote barred": "4753(b)(6)",
        "reinstate too_late": "4753(b)(6)(A)(i)",
        "reinstate reinstatement_limit": "4753(b)(6)(A)(ii)",
    },
    uncross=_leave_locked,
    tick_size=DOLLAR // 16,
    off_hours_condition="T",
    usual_market="small_cap",
    auto_refresh_is_largest_order=True,
    max_quantity=500,
    round_lot=100,
)
