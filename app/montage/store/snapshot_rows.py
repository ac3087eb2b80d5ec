"""Snapshots as rows. A large one is in parts, so that commits can come between them."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Final

import sqlalchemy as sa

from montage.journal.records import SnapshotRecord
from montage.store.tables import snapshot_parts as parts
from montage.store.tables import snapshots

SNAPSHOTS_KEPT: Final = 3
PART_BYTES: Final = 256 * 1024


def snapshot_ids(connection: sa.Connection) -> list[int]:
    """Newest first."""
    batch_id = snapshots.c.batch_id
    return list(connection.scalars(sa.select(batch_id).order_by(batch_id.desc())))


def snapshot_at(connection: sa.Connection, batch_id: int) -> SnapshotRecord:
    first = connection.execute(snapshots.select().where(snapshots.c.batch_id == batch_id)).one()
    rest = sa.select(parts.c.state).where(parts.c.batch_id == batch_id).order_by(parts.c.part)
    pieces = [first.state, *connection.scalars(rest)]
    # SQLite lets a damaged cell be of any type. Without it the checksum fails.
    state = b"".join(each for each in pieces if isinstance(each, bytes))
    return SnapshotRecord._make(first)._replace(state=state)


def save(record: SnapshotRecord, step: Callable[[], AbstractContextManager[sa.Connection]]) -> None:
    """Each `step` may be a transaction of its own: a snapshot exists once its last step is done.

    Older ones are dropped, but for each release's last, from which its successor's rules apply.
    """
    batch_id, state = snapshots.c.batch_id, record.state
    with step() as connection:
        connection.execute(snapshots.delete().where(batch_id == record.batch_id))
        connection.execute(parts.delete().where(parts.c.batch_id == record.batch_id))
    for part, start in enumerate(range(PART_BYTES, len(state), PART_BYTES), 1):
        with step() as connection:
            piece = state[start : start + PART_BYTES]
            connection.execute(parts.insert().values((record.batch_id, part, piece)))
    newest = sa.select(batch_id).order_by(batch_id.desc()).limit(SNAPSHOTS_KEPT)
    last_of_each = sa.select(sa.func.max(batch_id)).group_by(snapshots.c.release)
    unowned = sa.select(parts.c.batch_id, parts.c.part).where(
        parts.c.batch_id.not_in(sa.select(batch_id))
    )
    with step() as connection:
        connection.execute(snapshots.insert(), record._replace(state=state[:PART_BYTES])._asdict())
        connection.execute(
            snapshots.delete().where(batch_id.not_in(newest), batch_id.not_in(last_of_each))
        )
        leftovers = connection.execute(unowned).all()
    for owner, part in leftovers:
        with step() as connection:
            connection.execute(
                parts.delete().where(parts.c.batch_id == owner, parts.c.part == part)
            )
