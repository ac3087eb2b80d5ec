"""The class that an agent extends, what its hooks are given, and the ready-made agents."""

from montage.agents.base import Agent
from montage.agents.maker import MarketMaker
from montage.agents.traders import MomentumTrader, NoiseTrader, ValueTrader
from montage.agents.usual import default_agents
from montage.pit.news import Fill, Refused, Ticket, Trade

__all__ = [
    "Agent",
    "Fill",
    "MarketMaker",
    "MomentumTrader",
    "NoiseTrader",
    "Refused",
    "Ticket",
    "Trade",
    "ValueTrader",
    "default_agents",
]
