"""The whole market as one deterministic state machine, with no I/O, clock or randomness.

The service imports only the names below.
"""

from montage_engine import commands, core
from montage_engine.book import display
from montage_engine.book.book import Book
from montage_engine.book.order import Order
from montage_engine.book.quote import Quote
from montage_engine.book.side import Side
from montage_engine.commands import OPERATOR, Action, Command, Grounds, ParticipantKind
from montage_engine.core import Engine
from montage_engine.day.calendar import NEW_YORK, local, local_date, moment
from montage_engine.events import (
    Alert,
    Event,
    Execution,
    Notice,
    OrderEvent,
    Rejection,
    StatusChange,
)
from montage_engine.handlers.listings import check_par_can_change, has_fixed_par
from montage_engine.handlers.quotes import find_quote
from montage_engine.handlers.risk import dead_man_timer, limits_view
from montage_engine.handlers.ticks import tick_moves
from montage_engine.inbox.item import Item
from montage_engine.money.positions import Position, divide, post_trade
from montage_engine.participant import Participant
from montage_engine.refusal import Refusal
from montage_engine.restoring import restore
from montage_engine.risk.borrowing import LIST_LIFE_NS
from montage_engine.rulebooks.catalog import RULEBOOKS, find_rulebook
from montage_engine.snapshot import state_hash, take_snapshot
from montage_engine.terms import (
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
from montage_engine.timers import NEVER
from montage_engine.units import (
    DOLLAR,
    MAX_PRICE,
    MAX_QUANTITY,
    NO_PRICE,
    SECOND_NS,
    format_amount,
    format_price,
    format_time,
    parse_amount,
    parse_price,
    parse_time,
    to_time_ns,
)

IS_COMPILED = not core.__file__.endswith(".py")

__all__ = [
    "DOLLAR",
    "IS_COMPILED",
    "LIST_LIFE_NS",
    "MAX_PRICE",
    "MAX_QUANTITY",
    "NEVER",
    "NEW_YORK",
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
    "Participant",
    "ParticipantKind",
    "Peg",
    "Position",
    "Quote",
    "Refusal",
    "Rejection",
    "SelfTrade",
    "Side",
    "StatusChange",
    "Terms",
    "TimeInForce",
    "check_par_can_change",
    "commands",
    "dead_man_timer",
    "display",
    "divide",
    "find_quote",
    "find_rulebook",
    "format_amount",
    "format_price",
    "format_time",
    "has_fixed_par",
    "limits_view",
    "local",
    "local_date",
    "moment",
    "parse_amount",
    "parse_price",
    "parse_time",
    "post_trade",
    "restore",
    "state_hash",
    "take_snapshot",
    "tick_moves",
    "to_time_ns",
]
