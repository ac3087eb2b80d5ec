"""Nasdaq's SuperMontage of 2002 and 2003: the NASD Rule 4700 series."""

from typing import Final

from montage_engine.day import phases
from montage_engine.market.rulebook import Rulebook
from montage_engine.rulebooks.nasdaq.bid_test import BidTest
from montage_engine.rulebooks.nasdaq.quoting import NasdaqQuoting
from montage_engine.rulebooks.nasdaq.selectnet import SelectNet
from montage_engine.rulebooks.nasdaq.trade_or_move import TradeOrMove
from montage_engine.rulebooks.supermontage.closed_quotes import ClosedQuoteEntry
from montage_engine.rulebooks.supermontage.preferencing import AtBestPreferencing
from montage_engine.trading.uncross import uncross

SUPERMONTAGE: Final = Rulebook(
    name="supermontage",
    features=frozenset(
        {
            "gtc",
            "principal",
            "riskless_principal",
            "anonymous_order_entry",
            "reserve",
            "quote_reserve",
            "auto_refresh",
            "primary_peg",
            "reverse_peg",
            "discretion",
            "all_or_none",
            "min_quantity",
            "preferenced_to",
            "delivery",
            "directed",
            "trade_or_move",
        }
    ),
    day=(
        ("entry_opens_at", phases.PRE_OPEN),
        ("trade_or_move_at", phases.TRADE_OR_MOVE),
        ("uncross_at", phases.OPENING),
        ("opens_at", phases.OPEN),
        ("closes_at", phases.AFTER_HOURS),
        ("entry_closes_at", phases.CLOSED),
    ),
    values={
        "entry_opens_at": "07:30:00",
        "trade_or_move_at": "09:20:00",
        "uncross_at": "09:29:30",
        "opens_at": "09:30:00",
        "closes_at": "16:00:00",
        "entry_closes_at": "18:30:00",
        "settlement_days": 3,
    },
    behaviours=(
        NasdaqQuoting,
        ClosedQuoteEntry,
        AtBestPreferencing,
        BidTest,
        TradeOrMove,
        SelectNet,
    ),
    uncross=uncross,
    off_hours_condition="T",
    preferenced_is_ioc=True,
    self_trade="internalize",
    round_lot=100,
    min_reserve_display=1000,
    refresh_size=1000,
    refresh_keeps_priority=True,
    gtc_years=1,
)
