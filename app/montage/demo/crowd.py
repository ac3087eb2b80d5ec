"""The demo's agents, as a config would give them."""

from typing import Any, Final

from montage.crowd.roster import Roster
from montage.plugins.loading import Plugins
from montage_engine import UNIT, Listing

MAKERS: Final = ("ATLAS", "BRIO", "CRUX")

_FUNDAMENTAL_TICKS_A_DAY: Final = 100


def demo_roster(prices: dict[Listing, float], plugins: Plugins) -> Roster:
    """Distances are set in ticks, so that every symbol is lively, whatever its price."""
    tables: list[dict[str, Any]] = []
    fundamentals = {}
    for number, (listing, price) in enumerate(prices.items()):
        tick_bps = listing.book.tick / UNIT / price * 10_000
        # The first symbol, which the console opens on, is the busiest.
        groups = _groups(tick_bps, 1 if number else 4)
        if "option_series" in listing.rules.features:
            del groups[1]
        tables += [{"symbol": listing.symbol, **group} for group in groups]
        fundamentals[listing.symbol] = {
            "price": price,
            "volatility_percent": min(_FUNDAMENTAL_TICKS_A_DAY * tick_bps / 100, 1000),
            "shock_percent": min(5 * tick_bps / 100, 1000),
            "half_life_seconds": 300,
        }
    return Roster(tables, fundamentals, plugins.agents)


def _groups(tick_bps: float, pace: float) -> list[dict[str, Any]]:
    maker = {"kind": "maker", "rate": 0.4 * pace, "error_bps": 2 * tick_bps}
    maker |= {"spread_bps": 3 * tick_bps, "skew_bps": 0.02 * tick_bps, "reserve_lots": 30}
    noise = {"rate": 0.3 * pace, "taking_share": 0.5, "depth_bps": 5 * tick_bps, "most_orders": 8}
    value = {"rate": 0.1 * pace, "error_bps": tick_bps, "edge_bps": tick_bps}
    return [
        {**maker, "ids": list(MAKERS)},
        {**maker, "ids": ["DRIFT"], "participant_kind": "ecn", "size_lots": 5},
        {"kind": "noise", "ids": ["EMBER", "FLINT"], **noise},
        {"kind": "value", "ids": ["GROVE"], **value},
        {"kind": "momentum", "ids": ["HELIX"], "rate": 0.05 * pace, "trigger_bps": 3 * tick_bps},
    ]
