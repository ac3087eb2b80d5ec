"""Inserting many rows by the quickest way that each driver has."""

import sqlite3
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain
from typing import Any, Final, cast

import psycopg
import sqlalchemy as sa

_MOST_ROWS_A_STATEMENT: Final = 512

Rows = Sequence[tuple[Any, ...]]


def insert(connection: sa.Connection, table: sa.Table, rows: Rows) -> None:
    """Call inside `connection.begin()`: outside one, COPY stores nothing and raises nothing."""
    if not rows:
        return
    driver = connection.connection.driver_connection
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
