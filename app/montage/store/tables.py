"""The schema. Prices and times go in and come out as the text that the API shows."""

from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.types import TypeEngine, UserDefinedType

from montage_engine import format_amount, parse_amount

# The audit events that say what a symbol or a participant is.
REFERENCE_EVENTS = (
    "event IN ('symbol_added', 'symbol_updated', 'symbol_renamed', 'symbol_deleted', "
    "'participant_added')"
)


class Amount(sa.TypeDecorator[str]):
    """A price, which has at most 15 digits."""

    impl = sa.Numeric(18, 8)
    cache_ok = True

    def load_dialect_impl(self, dialect: sa.Dialect) -> TypeEngine[Any]:
        return sa.Numeric(18, 8, asdecimal=False) if dialect.name == "sqlite" else sa.Numeric(18, 8)

    def process_result_value(self, value: Any, dialect: sa.Dialect) -> str | None:
        return None if value is None else _as_text(value)


class _AnyNumber(UserDefinedType[Any]):
    """On SQLite a column of no affinity, which keeps an integer, a float or text as it is given."""

    cache_ok = True

    def get_col_spec(self, **options: Any) -> str:
        return "BLOB"


class Exact(sa.TypeDecorator[str]):
    """An amount of any size. SQLite has it as a number up to 15 digits, and as text beyond."""

    impl = sa.Numeric
    cache_ok = True

    def load_dialect_impl(self, dialect: sa.Dialect) -> TypeEngine[Any]:
        return _AnyNumber() if dialect.name == "sqlite" else sa.Numeric()

    def process_result_value(self, value: Any, dialect: sa.Dialect) -> Any:
        return None if value is None else _as_text(value)


class Quantity(Exact):
    """As `Exact`, but one that was stored as an integer comes back as one."""

    cache_ok = True

    def process_result_value(self, value: Any, dialect: sa.Dialect) -> Any:
        if isinstance(value, Decimal) and value.as_tuple().exponent == 0:
            return int(value)
        return value if value is None or isinstance(value, int) else _as_text(value)


def for_sqlite(text: str) -> float | str:
    """A decimal as an `Exact` column holds it. One of its characters is the point."""
    return float(text) if len(text) <= 16 else text


def _as_text(value: float | int | str | Decimal) -> str:
    # A float has at most 15 digits. SQLite keeps those, but not the nearest double.
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    return format_amount(parse_amount(Decimal(text)))


class Time(sa.TypeDecorator[str]):
    impl = sa.DateTime(timezone=True)
    cache_ok = True

    def load_dialect_impl(self, dialect: sa.Dialect) -> TypeEngine[Any]:
        return sa.Text() if dialect.name == "sqlite" else sa.DateTime(timezone=True)

    def process_result_value(self, value: Any, dialect: sa.Dialect) -> str | None:
        if isinstance(value, datetime):
            return f"{value.astimezone(UTC):%Y-%m-%dT%H:%M:%S.%fZ}"
        return None if value is None else str(value)


class Day(sa.TypeDecorator[str]):
    impl = sa.Date()
    cache_ok = True

    def load_dialect_impl(self, dialect: sa.Dialect) -> TypeEngine[Any]:
        return sa.Text() if dialect.name == "sqlite" else sa.Date()

    def process_result_value(self, value: Any, dialect: sa.Dialect) -> str | None:
        return None if value is None else str(value)


def _key(name: str) -> sa.Column[int]:
    # Only a plain INTEGER key is SQLite's row id, which saves an index.
    kind = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
    return sa.Column(name, kind, primary_key=True, autoincrement=False)


metadata = sa.MetaData()

journal = sa.Table(
    "journal",
    metadata,
    _key("batch_id"),
    sa.Column("time", Time, nullable=False),
    sa.Column("format", sa.Integer, nullable=False),
    sa.Column("release", sa.Text, nullable=False),
    sa.Column("commands", sa.Text, nullable=False),
    sa.Column("commands_crc", sa.BigInteger, nullable=False),
    sa.Column("events_hash", sa.Text, nullable=False),
    sa.Column("last_event_id", sa.BigInteger, nullable=False),
    sa.Column("last_execution_id", sa.BigInteger, nullable=False),
)

audit_events = sa.Table(
    "audit_events",
    metadata,
    _key("event_id"),
    sa.Column("time", Time, nullable=False),
    sa.Column("event", sa.Text, nullable=False),
    sa.Column("participant", sa.Text),
    sa.Column("seq", sa.BigInteger),
    sa.Column("symbol", sa.Text),
    sa.Column("listing_id", sa.Integer),
    sa.Column("order_id", sa.BigInteger),
    sa.Column("client_order_id", sa.Text),
    sa.Column("side", sa.Text),
    sa.Column("status", sa.Text),
    sa.Column("price", Amount),
    sa.Column("quantity", Quantity),
    sa.Column("filled_quantity", Quantity),
    sa.Column("open_quantity", Quantity),
    sa.Column("reason", sa.Text),
    sa.Column("execution_id", sa.BigInteger),
    sa.Column("execution_price", Amount),
    sa.Column("execution_quantity", Quantity),
    sa.Column("detail", sa.JSON().with_variant(JSONB(), "postgresql")),
    sa.Index("audit_by_order", "order_id", "event_id"),
    sa.Index("audit_by_participant", "participant", "event_id"),
    sa.Index("audit_by_listing", "listing_id", "event_id"),
    *(
        sa.Index(name, *columns, postgresql_where=sa.text(only), sqlite_where=sa.text(only))
        for name, columns, only in (
            ("orders_by_participant", ("participant", "order_id"), "event = 'accepted'"),
            (
                "orders_by_client_id",
                ("client_order_id", "participant", "order_id"),
                "event = 'accepted' AND client_order_id IS NOT NULL",
            ),
            ("auctions", ("time",), "event = 'auction_ended'"),
            ("reference_data", ("symbol", "event_id"), REFERENCE_EVENTS),
            ("cancel_fees", ("event_id",), "event = 'cancel_fee'"),
            ("alerts", ("event_id",), "event = 'alert'"),
        )
    ),
)

executions = sa.Table(
    "executions",
    metadata,
    _key("execution_id"),
    sa.Column("symbol", sa.Text, nullable=False),
    sa.Column("time", Time, nullable=False),
    sa.Column("price", Amount, nullable=False),
    sa.Column("quantity", Quantity, nullable=False),
    sa.Column("buyer", sa.Text, nullable=False),
    sa.Column("seller", sa.Text, nullable=False),
    sa.Column("buy_order_id", sa.BigInteger, nullable=False),
    sa.Column("sell_order_id", sa.BigInteger, nullable=False),
    sa.Column("conditions", sa.Text, nullable=False),
    sa.Column("aggressor", sa.Text, nullable=False),
    sa.Column("basis", sa.Text, nullable=False),
    sa.Column("buyer_is_named", sa.Boolean, nullable=False),
    sa.Column("seller_is_named", sa.Boolean, nullable=False),
    sa.Column("listing_id", sa.Integer, nullable=False),
    sa.Column("multiplier", sa.BigInteger, nullable=False),
    sa.Column("settles_on", Day, nullable=False),
    sa.Column("buyer_fee", Exact, nullable=False),
    sa.Column("seller_fee", Exact, nullable=False),
    sa.Index("executions_by_listing", "listing_id", "execution_id"),
    sa.Index("executions_by_buyer", "buyer", "execution_id"),
    sa.Index("executions_by_seller", "seller", "execution_id"),
)

ledger_entries = sa.Table(
    "ledger_entries",
    metadata,
    sa.Column("event_id", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("line", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("time", Time, nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("asset", sa.Text, nullable=False),
    sa.Column("asset_listing_id", sa.Integer),
    sa.Column("amount", Exact, nullable=False),
    sa.Column("payer", sa.Text, nullable=False),
    sa.Column("payee", sa.Text, nullable=False),
    sa.Column("symbol", sa.Text),
    sa.Column("execution_id", sa.BigInteger),
    sa.Column("transfer_id", sa.Text),
    sqlite_with_rowid=False,
)

fix_messages = sa.Table(
    "fix_messages",
    metadata,
    sa.Column("session", sa.Text, primary_key=True),
    sa.Column("resets", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("last_seq", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("messages", sa.Text, nullable=False),
)

snapshots = sa.Table(
    "snapshots",
    metadata,
    _key("batch_id"),
    sa.Column("format", sa.Integer, nullable=False),
    sa.Column("release", sa.Text, nullable=False),
    sa.Column("is_clean_stop", sa.Boolean, nullable=False),
    sa.Column("checksum", sa.Text, nullable=False),
    sa.Column("state", sa.LargeBinary, nullable=False),
)

# What follows the first part of a large snapshot's `state`.
snapshot_parts = sa.Table(
    "snapshot_parts",
    metadata,
    sa.Column("batch_id", sa.BigInteger, primary_key=True),
    sa.Column("part", sa.Integer, primary_key=True),
    sa.Column("state", sa.LargeBinary, nullable=False),
)
