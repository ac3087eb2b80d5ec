"""The journal, the audit trail, executions and snapshots."""

from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0001"
down_revision = None

KEY = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
TIME = sa.DateTime(timezone=True).with_variant(sa.Text(), "sqlite")
DAY = sa.Date().with_variant(sa.Text(), "sqlite")
PRICE = sa.Numeric(18, 8)
JSON = sa.JSON().with_variant(JSONB(), "postgresql")
NUMBER = sa.BigInteger()
TEXT = sa.Text()


def upgrade() -> None:
    _table(
        "journal",
        "batch_id",
        required={
            "time": TIME,
            "format": sa.Integer(),
            "release": TEXT,
            "commands": TEXT,
            "commands_crc": NUMBER,
            "events_hash": TEXT,
            "last_event_id": NUMBER,
            "last_execution_id": NUMBER,
        },
    )
    _table(
        "audit_events",
        "event_id",
        required={"time": TIME, "event": TEXT},
        optional={
            "participant": TEXT,
            "seq": NUMBER,
            "symbol": TEXT,
            "listing_id": sa.Integer(),
            "order_id": NUMBER,
            "client_order_id": TEXT,
            "side": TEXT,
            "status": TEXT,
            "price": PRICE,
            "quantity": NUMBER,
            "filled_quantity": NUMBER,
            "open_quantity": NUMBER,
            "reason": TEXT,
            "execution_id": NUMBER,
            "execution_price": PRICE,
            "execution_quantity": NUMBER,
            "detail": JSON,
        },
    )
    _table(
        "executions",
        "execution_id",
        required={
            "symbol": TEXT,
            "time": TIME,
            "price": PRICE,
            "quantity": NUMBER,
            "buyer": TEXT,
            "seller": TEXT,
            "buy_order_id": NUMBER,
            "sell_order_id": NUMBER,
            "conditions": TEXT,
            "aggressor": TEXT,
            "basis": TEXT,
            "buyer_is_named": sa.Boolean(),
            "seller_is_named": sa.Boolean(),
            "listing_id": sa.Integer(),
            "multiplier": NUMBER,
            "settles_on": DAY,
            "buyer_fee": PRICE,
            "seller_fee": PRICE,
        },
    )
    _table(
        "snapshots",
        "batch_id",
        required={
            "format": sa.Integer(),
            "release": TEXT,
            "is_clean_stop": sa.Boolean(),
            "checksum": TEXT,
            "state": sa.LargeBinary(),
        },
    )
    op.create_index("audit_by_order", "audit_events", ["order_id", "event_id"])
    op.create_index("audit_by_participant", "audit_events", ["participant", "event_id"])
    op.create_index("audit_by_listing", "audit_events", ["listing_id", "event_id"])
    _audit_index("orders_by_participant", ["participant", "order_id"], "event = 'accepted'")
    _audit_index(
        "orders_by_client_id",
        ["client_order_id", "participant", "order_id"],
        "event = 'accepted' AND client_order_id IS NOT NULL",
    )
    _audit_index("auctions", ["time"], "event = 'auction_ended'")
    _audit_index("alerts", ["event_id"], "event = 'alert'")
    _audit_index("cancel_fees", ["event_id"], "event = 'cancel_fee'")
    _audit_index(
        "reference_data",
        ["symbol", "event_id"],
        "event IN ('symbol_added', 'symbol_updated', 'symbol_renamed', 'symbol_deleted', "
        "'participant_added')",
    )
    op.create_table(
        "snapshot_parts",
        sa.Column("batch_id", sa.BigInteger, primary_key=True),
        sa.Column("part", sa.Integer, primary_key=True),
        sa.Column("state", sa.LargeBinary, nullable=False),
    )
    op.create_index("executions_by_listing", "executions", ["listing_id", "execution_id"])
    for column in ("buyer", "seller"):
        op.create_index(f"executions_by_{column}", "executions", [column, "execution_id"])


def _table(
    name: str, key: str, required: dict[str, Any], optional: dict[str, Any] | None = None
) -> None:
    op.create_table(
        name,
        sa.Column(key, KEY, primary_key=True, autoincrement=False),
        *(sa.Column(column, kind, nullable=False) for column, kind in required.items()),
        *(sa.Column(column, kind) for column, kind in (optional or {}).items()),
    )


def _audit_index(name: str, columns: list[str], only: str) -> None:
    where = sa.text(only)
    op.create_index(name, "audit_events", columns, postgresql_where=where, sqlite_where=where)
