"""NNMS in 2000: Rule 4710, from Notice to Members 00-30. Its matching is `DealerMarket`."""

from dataclasses import replace
from typing import Final

from montage_engine.rulebooks.nasdaq.bid_test import ArrivalBidTest
from montage_engine.rulebooks.nasdaq.dealer_market import DealerMarket
from montage_engine.rulebooks.nasdaq.dealer_rulebook import DEALERS

NNMS: Final = replace(
    DEALERS,
    name="nnms",
    features=DEALERS.features | {"quote_reserve", "principal"},
    values=DEALERS.values | {"restore_seconds": 300, "reinstate_needs_primary": True},
    behaviours=(ArrivalBidTest, DealerMarket, *DEALERS.behaviours),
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
    max_quantity=9900,
    min_reserve_display=1000,
    refresh_size=1000,
    refresh_keeps_priority=True,
)
