"""The whole market as one deterministic state machine, with no I/O, clock or randomness.

The service imports only the names below.
"""

from engine import commands, core
from engine.book import display
from engine.book.book import Book
from engine.book.order import Order
from engine.book.quote import Quote
from engine.book.side import Side
from engine.commands import OPERATOR, Action, Command, Grounds, ParticipantKind
from engine.core import Engine
from engine.day.calendar import local, local_date, moment
from engine.events import Alert, Event, Execution, Notice, OrderEvent, Rejection, StatusChange
from engine.handlers.quotes import find_quote
from engine.inbox.item import Item
from engine.refusal import Refusal
from engine.rulebooks.catalog import RULEBOOKS
from engine.snapshot import restore, state_hash, take_snapshot
from engine.terms import (
    PRICE_TERMS,
    Capacity,
    DisplayInstruction,
    OrderSide,
    OrderType,
    Peg,
    SelfTrade,
    Terms,
    TimeInForce,
)
from engine.timers import NEVER
from engine.units import (
    DOLLAR,
    MAX_PRICE,
    MAX_QUANTITY,
    NO_PRICE,
    SECOND_NS,
    format_price,
    format_time,
    parse_price,
    parse_time,
    to_time_ns,
)

IS_COMPILED = not core.__file__.endswith(".py")

__all__ = [
    "DOLLAR",
    "IS_COMPILED",
    "MAX_PRICE",
    "MAX_QUANTITY",
    "NEVER",
    "NO_PRICE",
    "OPERATOR",
    "PRICE_TERMS",
    "RULEBOOKS",
    "SECOND_NS",
    "Action",
    "Alert",
    "Book",
    "Capacity",
    "Command",
    "DisplayInstruction",
    "Engine",
    "Event",
    "Execution",
    "Grounds",
    "Item",
    "Notice",
    "Order",
    "OrderEvent",
    "OrderSide",
    "OrderType",
    "ParticipantKind",
    "Peg",
    "Quote",
    "Refusal",
    "Rejection",
    "SelfTrade",
    "Side",
    "StatusChange",
    "Terms",
    "TimeInForce",
    "commands",
    "display",
    "find_quote",
    "format_price",
    "format_time",
    "local",
    "local_date",
    "moment",
    "parse_price",
    "parse_time",
    "restore",
    "state_hash",
    "take_snapshot",
    "to_time_ns",
]
