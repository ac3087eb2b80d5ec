"""Rows as Python holds them. Fields are in the order of their table's columns."""

import hashlib
from typing import Any, Literal, NamedTuple

import msgspec
from msgspec.structs import astuple

from app.wire.views import AuditEvent, Execution
from engine import OPERATOR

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
)

_encode = msgspec.json.Encoder().encode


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
    quantity: int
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


class BatchRecord(NamedTuple):
    """All that one transaction writes."""

    journal: JournalRecord
    audit: list[tuple[Any, ...]]
    executions: list[ExecutionRecord]


def audit_values(event: AuditEvent) -> tuple[Any, ...]:
    values = astuple(event)
    return values if event.detail is None else (*values[:-1], _encode(event.detail).decode())


def hash_events(audit: list[tuple[Any, ...]], executions: list[ExecutionRecord]) -> str:
    return hashlib.blake2b(_encode([audit, executions]), digest_size=16).hexdigest()
