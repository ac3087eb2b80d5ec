"""Keeps a second writer out. A lock dies with the connection or the process that has it."""

import time
from contextlib import ExitStack
from pathlib import Path
from typing import Final

import sqlalchemy as sa
from filelock import FileLock, Timeout

from montage.errors import FatalError
from montage.logs import log
from montage.store import tables
from montage.store.database import Database
from montage.store.journal_rows import last_key
from montage.store.queries import Row

# A venue that was just killed may hold its lock for a moment longer.
_FILE_PATIENCE_S: Final = 3.0
_POSTGRES_PATIENCE_S: Final = 0.25
_LOCK_CLASS: Final = int.from_bytes(b"MNTG")
# Each schema has its own lock. Release 0.1.0 took the first, whatever the schema.
_LOCK_KEY: Final = """(
    SELECT CASE nspname WHEN 'public' THEN 1::oid ELSE oid END
    FROM pg_namespace WHERE nspname = current_schema()
)"""
_TAKE: Final = sa.text(f"SELECT pg_try_advisory_lock({_LOCK_CLASS}, {_LOCK_KEY}::int)")
_IS_A_REPLICA: Final = sa.text("SELECT pg_is_in_recovery()")
# A holder that waits for Postgres is not silent: only one that Postgres waits for.
_HOLDER: Final = sa.text(f"""
    SELECT pid, state, wait_event_type = 'Client' AS is_awaited, application_name,
           extract(epoch FROM clock_timestamp() - state_change) AS idle_s
    FROM pg_locks LEFT JOIN pg_stat_activity USING (pid)
    WHERE locktype = 'advisory' AND classid = {_LOCK_CLASS} AND objid = :key AND granted
      AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
""")


class ReplicaError(FatalError):
    def __init__(self, database: Database) -> None:
        super().__init__(f"{database} is a read replica, where no venue can lead")


class InUseError(FatalError):
    def __init__(self, database: Database) -> None:
        super().__init__(
            f"another venue is already writing to {database}; stop it, add --follower, "
            "or use another --database"
        )


def connect_as_only_writer(database: Database, cleanup: ExitStack) -> sa.Connection:
    """Write the journal on this connection alone: on Postgres it is what holds the lock."""
    if database.file is not None:
        _lock_file(database, database.file, cleanup)
    connection = cleanup.enter_context(database.engine(writes=True).connect())
    if database.file is None:
        with connection.begin():
            _lock_postgres(connection, database)
    return connection


class Lookout:
    """A standby's watch on the holder of the lock."""

    def __init__(self) -> None:
        self._last_sign: object = None
        self._last_sign_at = 0.0
        self._has_warned = False

    def make_vacant(self, connection: sa.Connection, silence_s: float) -> bool:
        """Whether the lock is worth trying. Ends the connection of a holder that is silent."""
        if connection.dialect.name == "sqlite":
            return True
        lock = {"key": connection.exec_driver_sql(f"SELECT {_LOCK_KEY}").scalar()}
        last_batch = last_key(connection, tables.journal)
        holder = connection.execute(_HOLDER, lock).first()
        if holder is not None and holder.state is None:
            # A session belongs to the role that logged in, whichever role it has taken since.
            connection.exec_driver_sql("SET LOCAL ROLE NONE")
            holder = connection.execute(_HOLDER, lock).first()
        if holder is None:
            return not connection.scalar(_IS_A_REPLICA)
        if holder.state is None and holder.application_name and not self._has_warned:
            self._has_warned = True
            log.warning("the leader has another database role, so it cannot be deposed if frozen")
        # With track_activities off Postgres keeps no times, and the holder renames itself instead.
        idle_s = self._unchanged_s(holder, last_batch) if holder.idle_s is None else holder.idle_s
        if not holder.is_awaited or idle_s <= silence_s:
            return False
        connection.execute(sa.select(sa.func.pg_terminate_backend(holder.pid)))
        log.warning("deposed a leader that had gone silent", extra={"seconds": silence_s})
        return True

    def _unchanged_s(self, holder: Row, last_batch: int) -> float:
        sign = (tuple(holder), last_batch)
        if sign != self._last_sign:
            self._last_sign, self._last_sign_at = sign, time.monotonic()
        return time.monotonic() - self._last_sign_at


def heartbeat(connection: sa.Connection) -> None:
    with connection.begin():
        if connection.dialect.name == "sqlite":
            connection.exec_driver_sql("SELECT 1")
            return
        connection.exec_driver_sql(
            "SELECT set_config('application_name', 'montage ' || clock_timestamp()::time, false) "
            "WHERE current_setting('track_activities') = 'off'"
        )


def _lock_file(database: Database, file: Path, cleanup: ExitStack) -> None:
    if not file.parent.is_dir():
        raise FatalError(f"cannot use the database {database}: there is no folder {file.parent}")
    try:
        cleanup.enter_context(FileLock(f"{file}-lock", _FILE_PATIENCE_S, thread_local=False))
    except Timeout:
        raise InUseError(database) from None
    except OSError as error:
        raise database.failure(error) from None


def _lock_postgres(connection: sa.Connection, database: Database) -> None:
    # A replica grants the lock as readily as its primary does.
    if connection.scalar(_IS_A_REPLICA):
        raise ReplicaError(database)
    deadline = time.monotonic() + _POSTGRES_PATIENCE_S
    while not connection.scalar(_TAKE):
        if time.monotonic() > deadline:
            raise InUseError(database)
        time.sleep(0.02)
