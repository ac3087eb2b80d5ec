"""An exchange in a box, as a library.

The names below are public, and so are those of `montage.agents`, `montage.rulebooks`,
`montage.simulation`, `montage.environments` and `montage.testing`. All else here is internal.
Each name is imported when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from montage.agents import Agent
    from montage.library.exchange import Exchange
    from montage.simulation import Simulation
    from montage_client import (
        Alert,
        Answer,
        AsyncClient,
        AsyncStream,
        Balance,
        Book,
        BookOutOfSync,
        BorrowList,
        Candle,
        Client,
        Clock,
        Contest,
        DirectedTerms,
        Execution,
        InboxItem,
        LeaderboardRow,
        Limits,
        LinkedOrders,
        LocalBook,
        Montage,
        MontageError,
        MontageRow,
        News,
        Order,
        OrderFields,
        OrderTerms,
        Participant,
        Position,
        Quote,
        QuoteSide,
        QuoteTerms,
        Seat,
        SigningKey,
        Standing,
        Statistics,
        Stream,
        Symbol,
        Trade,
        Wheel,
        ccxt_config,
        redirect_python_binance,
    )

__all__ = [
    "Agent",
    "Alert",
    "Answer",
    "AsyncClient",
    "AsyncStream",
    "Balance",
    "Book",
    "BookOutOfSync",
    "BorrowList",
    "Candle",
    "Client",
    "Clock",
    "Contest",
    "DirectedTerms",
    "Exchange",
    "Execution",
    "InboxItem",
    "LeaderboardRow",
    "Limits",
    "LinkedOrders",
    "LocalBook",
    "Montage",
    "MontageError",
    "MontageRow",
    "News",
    "Order",
    "OrderFields",
    "OrderTerms",
    "Participant",
    "Position",
    "Quote",
    "QuoteSide",
    "QuoteTerms",
    "Seat",
    "SigningKey",
    "Simulation",
    "Standing",
    "Statistics",
    "Stream",
    "Symbol",
    "Trade",
    "Wheel",
    "ccxt_config",
    "redirect_python_binance",
]

_HOMES = {
    "Agent": "montage.agents",
    "Exchange": "montage.library.exchange",
    "Simulation": "montage.simulation",
}
_MODULES = ("agents", "environments", "rulebooks", "simulation", "testing")

if not TYPE_CHECKING:

    def __getattr__(name):
        if name in _MODULES:
            return import_module(f"montage.{name}")
        if name == "__version__":
            return import_module("montage.release").RELEASE
        if name not in __all__:
            raise AttributeError(f"module 'montage' has no attribute {name!r}")
        return getattr(import_module(_HOMES.get(name, "montage_client")), name)

    def __dir__():
        return [*__all__, "agents", "rulebooks", "simulation"]
