"""The one connection that writes. Use it from one thread, and after any failure open a new one."""

import sqlite3
from collections.abc import Sequence
from contextlib import ExitStack
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import Any, Final, cast

import psycopg
import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.util import CommandError

import migrations
from app import RELEASE
from app.errors import FatalError
from app.store import tables
from app.store.database import Database
from app.store.lock import connect_as_only_writer
from app.store.records import BatchRecord, SnapshotRecord

SNAPSHOTS_KEPT: Final = 3
_MOST_ROWS_A_STATEMENT: Final = 512

Rows = Sequence[tuple[Any, ...]]


class Writer:
    def __init__(self, database: Database) -> None:
        with ExitStack() as cleanup:
            self.connection = connect_as_only_writer(database, cleanup)
            with self.connection.begin():
                _migrate(self.connection, database)
            self._cleanup = cleanup.pop_all()

    def commit(self, batch: BatchRecord) -> None:
        """The journal's key is the fence: two writers can never both commit the next batch."""
        with self.connection.begin():
            self._insert(tables.journal, [batch.journal])
            self._insert(tables.audit_events, batch.audit)
            self._insert(tables.executions, batch.executions)

    def save_snapshot(self, record: SnapshotRecord) -> None:
        """Drops older periodic snapshots. One from a clean stop stays: it may mark an upgrade."""
        table = tables.snapshots
        newest = sa.select(table.c.batch_id).order_by(table.c.batch_id.desc()).limit(SNAPSHOTS_KEPT)
        with self.connection.begin():
            self.connection.execute(table.delete().where(table.c.batch_id == record.batch_id))
            self.connection.execute(table.insert(), record._asdict())
            self.connection.execute(
                table.delete().where(~table.c.is_clean_stop, table.c.batch_id.not_in(newest))
            )

    def ping(self) -> None:
        with self.connection.begin():
            self.connection.exec_driver_sql("SELECT 1")

    def close(self) -> None:
        self._cleanup.close()

    def _insert(self, table: sa.Table, rows: Rows) -> None:
        if not rows:
            return
        driver = self.connection.connection.driver_connection
        if isinstance(driver, sqlite3.Connection):
            _insert_many(driver, table, rows)
        else:
            _copy(cast("psycopg.Connection[Any]", driver), table, rows)


@lru_cache
def _target(table: sa.Table) -> str:
    names = ", ".join(f'"{column.name}"' for column in table.columns)
    return f"{table.name} ({names})"


def _copy(driver: "psycopg.Connection[Any]", table: sa.Table, rows: Rows) -> None:
    with driver.cursor() as cursor, cursor.copy(f"COPY {_target(table)} FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)


def _insert_many(driver: sqlite3.Connection, table: sa.Table, rows: Rows) -> None:
    """Many rows a statement: `executemany` waits for the interpreter's lock after every row."""
    room = driver.getlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER) // len(table.columns)
    start = 0
    while start < len(rows):
        # Powers of two keep the number of prepared statements small.
        count = 1 << min(len(rows) - start, room, _MOST_ROWS_A_STATEMENT).bit_length() - 1
        values = tuple(chain.from_iterable(rows[start : start + count]))
        driver.execute(_insert_statement(table, count), values)
        start += count


@lru_cache
def _insert_statement(table: sa.Table, count: int) -> str:
    row = f"({', '.join('?' * len(table.columns))})"
    return f"INSERT INTO {_target(table)} VALUES {', '.join([row] * count)}"


def _migrate(connection: sa.Connection, database: Database) -> None:
    config = Config(attributes={"connection": connection})
    folder = str(Path(migrations.__file__).parent)
    config.set_main_option("script_location", folder.replace("%", "%%"))
    try:
        command.upgrade(config, "head")
    except CommandError as error:
        raise FatalError(
            f"{database} belongs to another program or to a Montage later than {RELEASE}: {error}"
        ) from None
