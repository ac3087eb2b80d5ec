"""The client for a Montage venue. The names listed here are the project's public Python API."""

from montage_client.account_models import (
    Alert,
    Balance,
    BorrowList,
    LeaderboardRow,
    Limits,
    Participant,
    Seat,
    SigningKey,
    Standing,
    Wheel,
)
from montage_client.binance_addresses import ccxt_config, redirect_python_binance
from montage_client.clients import AsyncClient, Client
from montage_client.contest_models import Contest, News
from montage_client.errors import BookOutOfSync, MontageError
from montage_client.local_book import LocalBook
from montage_client.market_models import Candle, Clock, Statistics, Symbol, Trade
from montage_client.models import (
    Answer,
    Book,
    DirectedTerms,
    Execution,
    InboxItem,
    LinkedOrders,
    Montage,
    MontageRow,
    Order,
    OrderFields,
    OrderTerms,
    Position,
    Quote,
    QuoteSide,
    QuoteTerms,
)
from montage_client.stream import AsyncStream
from montage_client.sync_stream import Stream

__all__ = [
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
    "Standing",
    "Statistics",
    "Stream",
    "Symbol",
    "Trade",
    "Wheel",
    "ccxt_config",
    "redirect_python_binance",
]
