"""Storing a batch in one transaction, by the quickest way that each driver has.

Every call into a driver lets go of the interpreter, and then waits for a busy event loop to give
it back. So the number of calls matters more than the work in each.
"""

import sqlite3
from collections.abc import Sequence
from functools import cache
from itertools import chain
from typing import Any, Final, cast

import psycopg
import sqlalchemy as sa
from psycopg import pq

from montage.journal.records import BatchRecord, Rows
from montage.store import tables
from montage.store.watchdog import WatchedConnection

_TABLES: Final = (
    tables.journal,
    tables.audit_events,
    tables.executions,
    tables.ledger_entries,
    tables.fix_messages,
)
_MOST_ROWS_A_STATEMENT: Final = 512
_FEW_ROWS: Final = 64
_WORTH_A_COPY: Final = 200
_ROWS_A_SECOND: Final = 5_000
# Without its brackets a JSON array is a line of this CSV. JSON's other escapes are of control
# characters, which the API refuses in text, and which are escaped twice inside a JSON column.
_AS_JSON_WRITES: Final = r"(FORMAT csv, NULL 'null', ESCAPE E'\\')"


def prepare(connection: sa.Connection) -> None:
    """Call once, when the tables are up to date."""
    for table in _TABLES if connection.dialect.name == "postgresql" else ():
        kinds = (column.type.compile(connection.dialect) for column in table.columns)
        values = ", ".join(f"(cells ->> {place})::{kind}" for place, kind in enumerate(kinds))
        connection.exec_driver_sql(
            f"PREPARE add_{table.name} (jsonb) AS INSERT INTO {_target(table)} "
            f"SELECT {values} FROM jsonb_array_elements($1) AS cells"
        )


def store(connection: sa.Connection, batch: BatchRecord) -> None:
    """Commits, by the driver alone. If it raises, close the connection."""
    sent = Rows.of([each.packed() for each in batch.fix_messages])
    everything = (Rows.of([batch.journal]), batch.audit, batch.executions, batch.entries, sent)
    parts = [(table, rows) for table, rows in zip(_TABLES, everything, strict=True) if rows.values]
    driver = connection.connection.driver_connection
    if isinstance(driver, sqlite3.Connection):
        driver.execute("BEGIN")
        for table, rows in parts:
            insert_many(driver, table, _with_numbers(table, rows.values))
        driver.commit()
        return
    postgres = cast(WatchedConnection, driver)
    if len(batch.audit.values) < _WORTH_A_COPY:
        _commit_in_one_trip(postgres, parts)
        return
    # An auction can make a million rows, and must not be given up for being large.
    with postgres.allowing(len(batch.audit.values) / _ROWS_A_SECOND):
        for table, rows in parts:
            _copy(postgres, table, rows.lines)
        postgres.commit()


@cache
def _target(table: sa.Table) -> str:
    names = ", ".join(f'"{column.name}"' for column in table.columns)
    return f"{table.name} ({names})"


def _commit_in_one_trip(driver: WatchedConnection, parts: list[tuple[sa.Table, Rows]]) -> None:
    quoted, steps = pq.Escaping(driver.pgconn).escape_literal, [b"BEGIN"]
    for table, rows in parts:
        array = b"[%b]" % rows.lines[:-1].replace(b"\n", b",")
        steps.append(b"EXECUTE add_%b (%b)" % (table.name.encode(), quoted(array)))
    result = driver.run_bare(b"; ".join([*steps, b"COMMIT"]))
    if result.status != pq.ExecStatus.COMMAND_OK or result.command_status != b"COMMIT":
        raise psycopg.OperationalError(result.get_error_message())


def _copy(driver: WatchedConnection, table: sa.Table, lines: bytes) -> None:
    statement = f"COPY {_target(table)} FROM STDIN {_AS_JSON_WRITES}"
    with driver.cursor() as cursor, cursor.copy(statement) as copy:
        copy.write(lines[1:-2].replace(b"]\n[", b"\n"))


@cache
def _exact_columns(table: sa.Table) -> list[int]:
    return [n for n, column in enumerate(table.columns) if isinstance(column.type, tables.Exact)]


def _with_numbers(table: sa.Table, rows: Sequence[tuple[Any, ...]]) -> Sequence[Sequence[Any]]:
    """SQLite would keep a decimal in these columns as text, which plain SQL cannot compare."""
    columns = _exact_columns(table)
    if not columns:
        return rows
    # An audit row's quantities are all of one kind, and the other tables end in an amount.
    telling = columns[0] if table is tables.audit_events else columns[-1]
    found: list[Sequence[Any]] = list(rows)
    for number, row in enumerate(rows):
        if type(row[telling]) is str:
            found[number] = cells = list(row)
            for column in columns:
                if type(cells[column]) is str:
                    cells[column] = tables.for_sqlite(cells[column])
    return found


def insert_many(driver: sqlite3.Connection, table: sa.Table, rows: Sequence[Sequence[Any]]) -> None:
    """Many rows a statement: `executemany` waits for the interpreter's lock after every row."""
    room = driver.getlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER) // len(table.columns)
    start = 0
    while start < len(rows):
        count = min(len(rows) - start, room, _MOST_ROWS_A_STATEMENT)
        if count > _FEW_ROWS:
            # Round numbers keep the prepared statements few.
            count -= count % _FEW_ROWS
        values = tuple(chain.from_iterable(rows[start : start + count]))
        driver.execute(_insert_statement(table, count), values)
        start += count


@cache
def _insert_statement(table: sa.Table, count: int) -> str:
    row = f"({', '.join('?' * len(table.columns))})"
    return f"INSERT INTO {_target(table)} VALUES {', '.join([row] * count)}"
