"""Rows as Python holds them. Fields are in the order of their table's columns."""

import hashlib
import zlib
from base64 import b64encode
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import msgspec

from montage.wire.public import Trade
from montage.wire.views import Execution, Quantity
from montage_engine import OPERATOR

# The audit events whose `detail` is the order's terms.
STATES_TERMS = ("accepted", "quoted", "requoted", "auto_refreshed", "system_quoted")

# These say how a trade came about, and nothing of the resting order's terms. Both parties see them.
SHARED_BASES = (
    "uncross",
    "call",
    "auction",
    "wheel",
    "rotation",
    "odd_lot",
    "preferenced",
    "directed",
    "inferior_quote",
)

# For each journal format, how many columns an audit row, an execution and a ledger entry have.
# New columns go at the end, with a new format.
HASHED_COLUMNS = {1: (20, 19), 2: (20, 19, 12)}

# Makes a named tuple of a plain one, without the Python function that its class would call.
as_record = tuple.__new__
_ENCODER = msgspec.json.Encoder()


class JournalRecord(NamedTuple):
    batch_id: int
    time: str
    format: int
    release: str
    commands: str
    commands_crc: int
    events_hash: str
    last_event_id: int
    last_execution_id: int


class SnapshotRecord(NamedTuple):
    batch_id: int
    format: int
    release: str
    is_clean_stop: bool
    checksum: str
    state: bytes


class ExecutionRecord(NamedTuple):
    execution_id: int
    symbol: str
    time: str
    price: str
    quantity: Quantity
    buyer: str
    seller: str
    buy_order_id: int
    sell_order_id: int
    conditions: str
    aggressor: Literal["buy", "sell"]
    basis: str
    buyer_is_named: bool
    seller_is_named: bool
    listing_id: int
    multiplier: int
    settles_on: str
    buyer_fee: str
    seller_fee: str

    def seen_by(self, reader: str) -> Execution:
        resting = self.seller if self.aggressor == "buy" else self.buyer
        return Execution(
            self.execution_id,
            self.symbol,
            self.time,
            self.price,
            self.quantity,
            self.buyer if self.buyer_is_named or reader in (self.buyer, OPERATOR) else None,
            self.seller if self.seller_is_named or reader in (self.seller, OPERATOR) else None,
            self.buy_order_id,
            self.sell_order_id,
            list(self.conditions),
            self.aggressor,
            self.basis if reader in (resting, OPERATOR) or self.basis in SHARED_BASES else None,
            self.settles_on,
            self.buyer_fee if reader in (self.buyer, OPERATOR) else None,
            self.seller_fee if reader in (self.seller, OPERATOR) else None,
        )

    def as_trade(self) -> Trade:
        return Trade(*self[:5], self.aggressor, list(self.conditions))


class EntryRecord(NamedTuple):
    """One movement in the ledger, numbered by `line` within the audit event that caused it."""

    event_id: int
    line: int
    time: str
    kind: str
    asset: str
    asset_listing_id: int | None
    amount: str
    payer: str
    payee: str
    symbol: str | None
    execution_id: int | None
    transfer_id: str | None


class FixRecord(NamedTuple):
    """What a FIX session was sent in one batch and may ask for again, zlib-compressed, in base64.

    `resets` is how many times its sequence numbers had started over.
    """

    session: str
    resets: int
    last_seq: int
    messages: str


class SentByFix(NamedTuple):
    """A FixRecord that has yet to be packed, which is left to the thread that stores it."""

    session: str
    resets: int
    last_seq: int
    messages: bytes

    def packed(self) -> FixRecord:
        text = b64encode(zlib.compress(self.messages, 1)).decode()
        return FixRecord(self.session, self.resets, self.last_seq, text)


class Rows(NamedTuple):
    """`lines` is each of `values` as a JSON array. It is made once, for the hash and for COPY."""

    values: Sequence[tuple[Any, ...]]
    lines: bytes

    @classmethod
    def of(cls, values: Sequence[tuple[Any, ...]]) -> "Rows":
        return cls(values, _ENCODER.encode_lines(values))

    def first_columns(self, count: int) -> bytes:
        if not self.values or len(self.values[0]) == count:
            return self.lines
        return _ENCODER.encode_lines([row[:count] for row in self.values])


class BatchRecord(NamedTuple):
    """All that one transaction writes."""

    journal: JournalRecord
    audit: Rows
    executions: Rows
    entries: Rows
    fix_messages: list[SentByFix]


def hash_events(journal_format: int, *tables: Rows) -> str:
    """Over the tables and columns that the format had, so that a later one changes no hash."""
    counts = HASHED_COLUMNS[journal_format]
    lines = [rows.first_columns(count) for rows, count in zip(tables, counts, strict=False)]
    return hashlib.sha256(b"\n".join(lines)).hexdigest()[:32]
