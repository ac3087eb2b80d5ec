"""The one connection that writes the journal. After any failure it refuses all further work."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from typing import Final

import sqlalchemy as sa

from montage.journal.records import BatchRecord, SnapshotRecord
from montage.store import bulk, snapshot_rows, tables
from montage.store.database import DATABASE_ERRORS, Database
from montage.store.lock import connect_as_only_writer, heartbeat
from montage.store.migrating import holds_an_older_venue, migrate

HEARTBEAT_S: Final = 0.25
_PROBE_BYTES: Final = 256 * 1024


class Writer:
    """Safe to call from any thread. On Postgres a heartbeat shows standbys that it is alive."""

    def __init__(
        self, database: Database, before_migrating: Callable[[], None] = lambda: None
    ) -> None:
        self.failure: Exception | None = None
        self._database = database
        self._in_use = threading.Lock()
        self._saving = threading.Lock()
        self._is_closed = threading.Event()
        with ExitStack() as cleanup:
            self.connection = connect_as_only_writer(database, cleanup)
            with self.connection.begin():
                is_older = holds_an_older_venue(self.connection)
            if is_older:
                before_migrating()
            with self.connection.begin():
                migrate(self.connection, database)
                bulk.prepare(self.connection)
            self._heard_at = time.monotonic()
            self._cleanup = cleanup.pop_all()
        if database.file is None:
            threading.Thread(target=self._beat, name="montage-heartbeat", daemon=True).start()

    @property
    def silence_s(self) -> float:
        """How long since the lock was last known to be held. A file's cannot be lost."""
        return time.monotonic() - self._heard_at if self._database.file is None else 0.0

    def commit(self, batch: BatchRecord) -> None:
        """The journal's key is a second fence: two writers can never both commit the next batch."""
        self._run(lambda connection: bulk.store(connection, batch))

    def save_snapshot(self, record: SnapshotRecord) -> None:
        """Only of a batch that has committed. On Postgres it needs no lock, and delays nothing."""
        # One at a time, or each would prune without regard to the other.
        with self._saving:
            if self._database.file is not None:
                snapshot_rows.save(record, self._between_commits)
                return
            with self._database.engine(writes=True).begin() as connection:
                snapshot_rows.save(record, lambda: nullcontext(connection))

    def ping(self) -> None:
        self._run(heartbeat)

    def check_has_room(self) -> None:
        """Writes for real and leaves nothing, to learn if a disk is still full."""
        self._run(_write_and_remove)

    def close(self) -> None:
        if self._is_closed.is_set():
            return
        self._is_closed.set()
        with self._in_use, suppress(*DATABASE_ERRORS):
            if self.failure is not None:
                # It may be dead, and a rollback on it would only log a traceback.
                self.connection.invalidate()
            self._cleanup.close()

    def _run(self, transaction: Callable[[sa.Connection], None]) -> None:
        with self._in_use:
            self._check_is_sound()
            try:
                transaction(self.connection)
            except Exception as error:
                self.failure = error
                raise
            self._heard_at = time.monotonic()

    def _check_is_sound(self) -> None:
        # Otherwise SQLAlchemy would connect again, without the lock, or commit half of a batch.
        if self.failure is not None:
            raise self.failure

    @contextmanager
    def _between_commits(self) -> Iterator[sa.Connection]:
        with self._in_use:
            self._check_is_sound()
            with self.connection.begin():
                yield self.connection
        # A lock is not fair, and a commit may be waiting for it.
        time.sleep(0.002)

    def _beat(self) -> None:
        with suppress(*DATABASE_ERRORS):
            while not self._is_closed.wait(HEARTBEAT_S / 2):
                if self.silence_s > HEARTBEAT_S:
                    self.ping()


def _write_and_remove(connection: sa.Connection) -> None:
    table, probe = tables.snapshots, SnapshotRecord(0, 0, "", False, "", os.urandom(_PROBE_BYTES))
    with connection.begin():
        connection.execute(table.insert(), probe._asdict())
        connection.execute(table.delete().where(table.c.batch_id == probe.batch_id))
