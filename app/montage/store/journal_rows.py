"""Reads the journal and the history back, for recovery and for `montage verify`."""

from collections.abc import Iterator
from typing import Any, Final

import sqlalchemy as sa

from montage.journal.records import JournalRecord
from montage.store import tables

BATCHES_A_PAGE: Final = 50

_PAGE: Final = (
    tables.journal.select()
    .where(tables.journal.c.batch_id > sa.bindparam("after"))
    .order_by(tables.journal.c.batch_id)
    .limit(BATCHES_A_PAGE)
)


def page_after(connection: sa.Connection, batch_id: int) -> list[JournalRecord]:
    return [JournalRecord._make(row) for row in connection.execute(_PAGE, {"after": batch_id})]


def batches_after(connection: sa.Connection, batch_id: int) -> Iterator[JournalRecord]:
    while records := page_after(connection, batch_id):
        yield from records
        batch_id = records[-1].batch_id


def all_rows(connection: sa.Connection, table: sa.Table, after: int) -> Iterator[tuple[Any, ...]]:
    """The rows past `after` in the order of their key, a page at a time."""
    key = table.primary_key.columns[0]
    keys = list(table.primary_key.columns)
    query = table.select().order_by(*keys).limit(5000)
    rows = connection.execute(query.where(key > after)).all()
    while rows:
        yield from map(tuple, rows)
        later = sa.tuple_(*keys) > sa.tuple_(*rows[-1][: len(keys)])
        rows = connection.execute(query.where(later)).all()


def last_key(connection: sa.Connection, table: sa.Table) -> int:
    return connection.scalar(sa.select(sa.func.max(table.primary_key.columns[0]))) or 0
