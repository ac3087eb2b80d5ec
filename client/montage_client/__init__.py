"""The client for a Montage venue. The names listed here are the project's public Python API."""

from montage_client.clients import AsyncClient, Client
from montage_client.errors import BookOutOfSync, MontageError
from montage_client.local_book import LocalBook
from montage_client.models import (
    Answer,
    Book,
    DirectedTerms,
    Execution,
    InboxItem,
    Montage,
    MontageRow,
    Order,
    OrderTerms,
    Position,
    Quote,
    QuoteSide,
    QuoteTerms,
)
from montage_client.stream import AsyncStream
from montage_client.sync_stream import Stream

__all__ = [
    "Answer",
    "AsyncClient",
    "AsyncStream",
    "Book",
    "BookOutOfSync",
    "Client",
    "DirectedTerms",
    "Execution",
    "InboxItem",
    "LocalBook",
    "Montage",
    "MontageError",
    "MontageRow",
    "Order",
    "OrderTerms",
    "Position",
    "Quote",
    "QuoteSide",
    "QuoteTerms",
    "Stream",
]
