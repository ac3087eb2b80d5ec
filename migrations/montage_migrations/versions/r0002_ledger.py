"""The ledger, with entries for the trades so far, and quantities and fees of any size."""

import re
import sqlite3
from decimal import Context, Decimal
from typing import Any, cast

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

EXACT = sa.Numeric().with_variant(sa.BLOB(), "sqlite")
WIDENED = {
    "audit_events": ("quantity", "filled_quantity", "open_quantity", "execution_quantity"),
    "executions": ("quantity", "buyer_fee", "seller_fee"),
}

# Each party's audit row has what it hands over as line 1, and its fee as line 2.
FROM_TRADES = """
    INSERT INTO ledger_entries
    SELECT event_id, 1, a.time, 'trade',
           CASE side WHEN 'buy' THEN 'USD' ELSE e.symbol END,
           CASE side WHEN 'buy' THEN NULL ELSE e.listing_id END,
           CASE side WHEN 'buy' THEN {value} ELSE {units} END,
           participant, CASE side WHEN 'buy' THEN seller ELSE buyer END,
           e.symbol, e.execution_id, NULL
    FROM audit_events a JOIN executions e ON e.execution_id = a.execution_id
"""
FROM_FEES = """
    INSERT INTO ledger_entries
    SELECT event_id, line, time, 'fee', 'USD', NULL, {size},
           CASE WHEN fee > 0 THEN participant ELSE '(fees)' END,
           CASE WHEN fee > 0 THEN '(fees)' ELSE participant END,
           symbol, execution_id, NULL
    FROM (
        SELECT *, CASE event WHEN 'cancel_fee' THEN 1 ELSE 2 END AS line, {fee} AS fee
        FROM audit_events WHERE event IN ('execution', 'cancel_fee')
    ) AS charged WHERE fee <> 0
"""


def upgrade() -> None:
    connection = op.get_bind()
    is_sqlite = connection.dialect.name == "sqlite"
    for table, columns in WIDENED.items():
        if is_sqlite:
            _rebuild(connection, table, columns)
        else:
            changes = ", ".join(f"ALTER COLUMN {column} TYPE numeric" for column in columns)
            op.execute(f"ALTER TABLE {table} {changes}")
    op.create_table(
        "ledger_entries",
        sa.Column("event_id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("line", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("time", sa.DateTime(True).with_variant(sa.Text(), "sqlite"), nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("asset", sa.Text, nullable=False),
        sa.Column("asset_listing_id", sa.Integer),
        sa.Column("amount", EXACT, nullable=False),
        sa.Column("payer", sa.Text, nullable=False),
        sa.Column("payee", sa.Text, nullable=False),
        sa.Column("symbol", sa.Text),
        sa.Column("execution_id", sa.BigInteger),
        sa.Column("transfer_id", sa.Text),
        sqlite_with_rowid=False,
    )
    if is_sqlite:
        driver = cast(sqlite3.Connection, connection.connection.driver_connection)
        driver.create_function("exact_product", -1, _exact_product)
        value, units = "exact_product(e.price, e.quantity, multiplier)", "exact_product(e.quantity)"
        fee, size = "CAST(json_extract(detail, '$.fee') AS REAL)", "exact_product(abs(fee))"
    else:
        value, units = "e.price * e.quantity * multiplier", "e.quantity"
        fee, size = "CAST(detail ->> 'fee' AS numeric)", "abs(fee)"
    op.execute(FROM_TRADES.format(value=value, units=units))
    op.execute(FROM_FEES.format(fee=fee, size=size))


def _rebuild(connection: sa.Connection, table: str, columns: tuple[str, ...]) -> None:
    """SQLite cannot change a column's type. With BLOB's lack of affinity it rounds no digits."""
    schema = connection.exec_driver_sql(
        "SELECT type, sql FROM sqlite_master WHERE tbl_name = ? AND sql IS NOT NULL", (table,)
    ).all()
    creation = next(text for kind, text in schema if kind == "table")
    creation = re.sub(rf"\b({'|'.join(columns)}) (BIGINT|NUMERIC\(18, 8\))", r"\1 BLOB", creation)
    for statement in (
        creation.replace(table, "rebuilt", 1),
        f"INSERT INTO rebuilt SELECT * FROM {table}",
        f"DROP TABLE {table}",
        # So that a user's view of the table neither stops this nor is changed by it.
        "PRAGMA legacy_alter_table = ON",
        f"ALTER TABLE rebuilt RENAME TO {table}",
        "PRAGMA legacy_alter_table = OFF",
        *(text for kind, text in schema if kind != "table"),
    ):
        connection.exec_driver_sql(statement)


def _exact_product(*factors: Any) -> float | str:
    """A number if it has at most 15 digits, and otherwise text."""
    context, product = Context(prec=60), Decimal(1)
    for factor in factors:
        product = context.multiply(product, Decimal(f"{factor:.15g}"))
    digits = len(context.normalize(product).as_tuple().digits)
    return float(product) if digits <= 15 else f"{product:f}"
