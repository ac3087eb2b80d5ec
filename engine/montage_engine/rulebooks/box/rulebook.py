"""BOX in 2005: price and time, with a price improvement period and its own order types."""

from dataclasses import replace
from typing import Final

from montage_engine.rulebooks.box.order_types import BoxEntry, BoxTrading
from montage_engine.rulebooks.box.price_improvement import PriceImprovement
from montage_engine.rulebooks.options.rulebook import OPTIONS

BOX: Final = replace(
    OPTIONS,
    name="box",
    features=OPTIONS.features | {"top", "market_on_open", "minimum_volume", "auction"},
    market_on_open_rests=True,
    values=OPTIONS.values | {"trade_through_filter": True},
    behaviours=(*OPTIONS.behaviours, BoxEntry, PriceImprovement, BoxTrading),
)
