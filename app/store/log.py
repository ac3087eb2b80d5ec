"""Reads the journal and the snapshots back, for recovery and for `montage verify`."""

from collections.abc import Iterator
from typing import Any, Final

import sqlalchemy as sa

from app.store import tables
from app.store.records import JournalRecord, SnapshotRecord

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


def snapshot_ids(connection: sa.Connection) -> list[int]:
    """Newest first."""
    batch_id = tables.snapshots.c.batch_id
    return list(connection.scalars(sa.select(batch_id).order_by(batch_id.desc())))


def snapshot_at(connection: sa.Connection, batch_id: int) -> SnapshotRecord:
    query = tables.snapshots.select().where(tables.snapshots.c.batch_id == batch_id)
    return SnapshotRecord._make(connection.execute(query).one())


def all_rows(connection: sa.Connection, table: sa.Table, after: int) -> Iterator[tuple[Any, ...]]:
    """The rows past `after` in the order of their key, a page at a time."""
    key = table.primary_key.columns[0]
    query = table.select().order_by(key).limit(5000)
    rows = connection.execute(query.where(key > after)).all()
    while rows:
        yield from map(tuple, rows)
        rows = connection.execute(query.where(key > rows[-1][0])).all()


def last_key(connection: sa.Connection, table: sa.Table) -> int:
    return connection.scalar(sa.select(sa.func.max(table.primary_key.columns[0]))) or 0
