"""What each measured fact is called, and what it was in an hour of real trading."""

from typing import Final

LABELS: Final = {
    "trades_a_minute": "Trades a minute",
    "lots_a_minute": "Lots a minute",
    "quoted_spread_bps": "Quoted spread, bps",
    "effective_spread_bps": "Effective spread, bps",
    "depth_lots": "Lots at the best price",
    "two_sided_percent": "Two-sided, % of time",
    "wait_seconds": "Wait to trade, s",
    "pricing_error_bps": "Pricing error, bps",
    "volatility_bps": "Volatility, bps in 1 s",
    "excess_kurtosis": "Excess kurtosis",
    "return_autocorrelation": "Return autocorrelation",
    "volatility_clustering_1s": "Clustering at 1 s",
    "volatility_clustering_10s": "Clustering at 10 s",
    "sign_autocorrelation": "Sign autocorrelation",
}

REAL_HOUR_NAME: Final = "AAPL hour"
# What `montage simulate` measures with LOBSTER's free sample as its background, and no agents:
# AAPL on Nasdaq, 09:30 to 10:30 on 21 June 2012. A test measures them again from that file.
REAL_HOUR: Final[dict[str, float]] = {
    "trades_a_minute": 68.4,
    "lots_a_minute": 58.29,
    "quoted_spread_bps": 3.326,
    "effective_spread_bps": 2.267,
    "depth_lots": 1.609,
    "two_sided_percent": 100.0,
    "wait_seconds": 0.0,
    "volatility_bps": 0.8817,
    "excess_kurtosis": 21.02,
    "return_autocorrelation": 0.009953,
    "volatility_clustering_1s": 0.1402,
    "volatility_clustering_10s": 0.07168,
    "sign_autocorrelation": 0.6863,
}


def spell(value: float | None) -> str:
    """To three figures, with no exponent."""
    if value is None:
        return ""
    size = abs(value)
    places = 0 if size >= 99.95 or not size else 1 if size >= 9.995 else 2 if size >= 0.9995 else 3
    text = f"{value:,.{places}f}"
    return text.removeprefix("-") if not text.strip("-0.") else text
