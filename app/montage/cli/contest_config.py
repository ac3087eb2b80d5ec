"""The settings and agents that a new contest's venue is given. The operator may edit them."""

import json
from collections.abc import Mapping
from typing import Final

_SETTINGS: Final = """\
# The contest's settings and agents. A change takes effect when the venue is next started.
host = {host}
port = {port}
public_leaderboard = true

# These bound each entrant, so that one bot cannot slow the others down.
rate_limit = 100
max_open_orders = 500
"""
_SYMBOL: Final = """
[fundamentals.{symbol}]
price = {price}
volatility_percent = 6
shocks_an_hour = 12
shock_percent = 0.3
"""
_LOT: Final = 100


def venue_config(
    host: str, port: int, prices: Mapping[str, float], cash: float, band: float
) -> str:
    text = _SETTINGS.format(host=json.dumps(host), port=port)
    for symbol, price in prices.items():
        text += _SYMBOL.format(symbol=json.dumps(symbol), price=price)
        for table in _agents(min(max(round(cash / price / _LOT / 4), 1), 1000), band):
            lines = (f"{k} = {json.dumps(v)}" for k, v in {"symbol": symbol, **table}.items())
            text += "\n".join(["\n[[agents]]", *lines, ""])
    return text


def _agents(lots: int, band: float) -> list[dict[str, object]]:
    """`lots` cost a quarter of an entrant's cash."""
    makers: list[dict[str, object]] = [
        {
            "kind": "maker",
            "spread_bps": spread,
            "size_lots": size * lots,
            "reserve_lots": 4 * size * lots,
            "skew_bps": round(0.5 / lots, 4),
        }
        for spread, size in ((10, 1), (20, 2), (40, 4))
    ]
    # Deep enough that a whole class on one side of a call still trades near the market.
    backstop = {
        "spread_bps": min(20 * band, 200),
        "size_lots": 8 * lots,
        "reserve_lots": 4000 * lots,
    }
    return [
        *makers,
        {"kind": "maker", **backstop},
        {
            "kind": "noise",
            "count": 4,
            "rate": 0.8,
            "taking_share": 0.4,
            "depth_bps": 20,
            "most_orders": 8,
            "most_lots": lots,
        },
        {"kind": "value", "count": 2, "rate": 0.4, "most_lots": lots},
    ]
