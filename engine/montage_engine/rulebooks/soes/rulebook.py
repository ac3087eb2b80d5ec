"""SmallCap SOES in 2000: Rule 4753, from Notice to Members 00-30."""

from dataclasses import replace
from typing import Final

from montage_engine.rulebooks.nasdaq.dealer_rulebook import DEALERS
from montage_engine.rulebooks.soes.order_splitting import OrderSplitting
from montage_engine.rulebooks.soes.small_orders import SmallOrderMarket

SOES: Final = replace(
    DEALERS,
    name="soes",
    features=DEALERS.features | {"preferenced_to", "same_price_refresh"},
    values=DEALERS.values | {"oversize_rule": False},
    behaviours=(SmallOrderMarket, OrderSplitting, *DEALERS.behaviours),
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
    usual_market="small_cap",
    auto_refresh_is_largest_order=True,
    max_quantity=500,
)
