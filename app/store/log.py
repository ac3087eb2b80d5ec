"""Reads the journal and the snapshots back, for recovery and for `montage verify`."""

from collections.abc import Iterator
from typing import Any, Final

import sqlalchemy as sa

from app.store import tables
from app.store.records import JournalRecord, SnapshotRecord

_BATCHES_A_PAGE: Final = 200


def batches_after(connection: sa.Connection, batch_id: int) -> Iterator[JournalRecord]:
    table = tables.journal
    query = table.select().order_by(table.c.batch_id).limit(_BATCHES_A_PAGE)
    while rows := connection.execute(query.where(table.c.batch_id > batch_id)).all():
        yield from map(JournalRecord._make, rows)
        batch_id = rows[-1].batch_id


def snapshot_ids(connection: sa.Connection) -> list[int]:
    """Newest first."""
    batch_id = tables.snapshots.c.batch_id
    return list(connection.scalars(sa.select(batch_id).order_by(batch_id.desc())))


def snapshot_at(connection: sa.Connection, batch_id: int) -> SnapshotRecord:
    query = tables.snapshots.select().where(tables.snapshots.c.batch_id == batch_id)
    return SnapshotRecord._make(connection.execute(query).one())


def all_rows(connection: sa.Connection, table: sa.Table) -> Iterator[tuple[Any, ...]]:
    """Every row in the order of its key, a page at a time."""
    key = table.primary_key.columns[0]
    query = table.select().order_by(key).limit(5000)
    rows = connection.execute(query).all()
    while rows:
        yield from map(tuple, rows)
        rows = connection.execute(query.where(key > rows[-1][0])).all()


def last_key(connection: sa.Connection, table: sa.Table) -> int:
    return connection.scalar(sa.select(sa.func.max(table.primary_key.columns[0]))) or 0
