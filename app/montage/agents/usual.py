"""The default market's agents."""

from montage.agents.base import Agent
from montage.agents.maker import MarketMaker
from montage.agents.traders import MomentumTrader, NoiseTrader, ValueTrader


def default_agents() -> list[Agent]:
    """5 market makers, 60 noise traders, 10 value traders and 5 momentum traders."""
    return [
        *(MarketMaker(latency=each) for each in latencies(5, 0.0002, 0.001)),
        *(NoiseTrader(latency=each) for each in latencies(60, 0.002, 0.05)),
        *(ValueTrader(latency=each) for each in latencies(10, 0.001, 0.01)),
        *(MomentumTrader(latency=each) for each in latencies(5, 0.001, 0.01)),
    ]


def latencies(count: int, first: float, last: float) -> list[float]:
    return [latency_of(number, count, first, last) for number in range(count)]


def latency_of(number: int, count: int, first: float, last: float) -> float:
    """They are evenly spread."""
    return round(first + (last - first) * number / max(count - 1, 1), 6)
