"""The whole market as one deterministic state machine, with no I/O, clock or randomness.

The service imports only the names below.
"""

from montage_engine import core
from montage_engine.book import display
from montage_engine.book.book import Book
from montage_engine.book.ladder import Slot
from montage_engine.book.order import Order
from montage_engine.book.quote import Quote
from montage_engine.book.side import Side
from montage_engine.core import Engine
from montage_engine.day.calendar import NEW_YORK, local, local_date, moment
from montage_engine.day.timers import NEVER
from montage_engine.handlers.listings import (
    check_can_delete,
    check_new_symbol,
    check_par_can_change,
    has_fixed_par,
)
from montage_engine.handlers.orders import try_out
from montage_engine.handlers.quotes import find_quote
from montage_engine.handlers.safeguards import dead_man_timer, limits_in, limits_view
from montage_engine.handlers.settlement import check_settlement
from montage_engine.handlers.tick_size import tick_moves
from montage_engine.handlers.transfers import check_deposit, find_asset, retried_transfer
from montage_engine.market.borrow_list import LIST_LIFE_NS
from montage_engine.market.catalog import MissingRulebook
from montage_engine.market.events import (
    Alert,
    Event,
    Execution,
    Notice,
    OrderEvent,
    Posting,
    Rejection,
    StatusChange,
)
from montage_engine.market.inbox import InboxItem
from montage_engine.market.listing import Listing
from montage_engine.market.participant import Participant
from montage_engine.market.rulebook import Rulebook
from montage_engine.matching.pro_rata import Claim, ProRata
from montage_engine.matching.sweep import Sweep
from montage_engine.money.accounts import Balance
from montage_engine.money.assets import Asset
from montage_engine.money.entries import FEES, OUTSIDE, SETTLEMENT
from montage_engine.money.positions import Position, divide, post_trade
from montage_engine.rulebooks.catalog import RULEBOOKS
from montage_engine.rulebooks.plugin.behaviour import PluginBehaviour
from montage_engine.snapshots.restoring import restore
from montage_engine.snapshots.saving import state_hash, take_snapshot
from montage_engine.values import commands
from montage_engine.values.commands import OPERATOR, Action, Command, Grounds, ParticipantKind
from montage_engine.values.parameters import Parameter
from montage_engine.values.refusal import Refusal
from montage_engine.values.terms import (
    PRICE_TERMS,
    SIZE_TERMS,
    Capacity,
    DisplayInstruction,
    LinkKind,
    OrderSide,
    OrderType,
    Peg,
    SelfTrade,
    Terms,
    TimeInForce,
    Trigger,
)
from montage_engine.values.units import (
    DOLLAR,
    MAX_PRICE,
    MAX_QUANTITY,
    MAX_STEPS,
    NO_PRICE,
    SECOND_NS,
    UNIT,
    format_amount,
    format_price,
    format_time,
    parse_amount,
    parse_price,
    parse_time,
    spell_quantity,
    to_time_ns,
)

IS_COMPILED = not core.__file__.endswith(".py")

__all__ = [
    "DOLLAR",
    "FEES",
    "IS_COMPILED",
    "LIST_LIFE_NS",
    "MAX_PRICE",
    "MAX_QUANTITY",
    "MAX_STEPS",
    "NEVER",
    "NEW_YORK",
    "NO_PRICE",
    "OPERATOR",
    "OUTSIDE",
    "PRICE_TERMS",
    "RULEBOOKS",
    "SECOND_NS",
    "SETTLEMENT",
    "SIZE_TERMS",
    "UNIT",
    "Action",
    "Alert",
    "Asset",
    "Balance",
    "Book",
    "Capacity",
    "Claim",
    "Command",
    "DisplayInstruction",
    "Engine",
    "Event",
    "Execution",
    "Grounds",
    "InboxItem",
    "LinkKind",
    "Listing",
    "MissingRulebook",
    "Notice",
    "Order",
    "OrderEvent",
    "OrderSide",
    "OrderType",
    "Parameter",
    "Participant",
    "ParticipantKind",
    "Peg",
    "PluginBehaviour",
    "Position",
    "Posting",
    "ProRata",
    "Quote",
    "Refusal",
    "Rejection",
    "Rulebook",
    "SelfTrade",
    "Side",
    "Slot",
    "StatusChange",
    "Sweep",
    "Terms",
    "TimeInForce",
    "Trigger",
    "check_can_delete",
    "check_deposit",
    "check_new_symbol",
    "check_par_can_change",
    "check_settlement",
    "commands",
    "dead_man_timer",
    "display",
    "divide",
    "find_asset",
    "find_quote",
    "format_amount",
    "format_price",
    "format_time",
    "has_fixed_par",
    "limits_in",
    "limits_view",
    "local",
    "local_date",
    "moment",
    "parse_amount",
    "parse_price",
    "parse_time",
    "post_trade",
    "restore",
    "retried_transfer",
    "spell_quantity",
    "state_hash",
    "take_snapshot",
    "tick_moves",
    "to_time_ns",
    "try_out",
]
