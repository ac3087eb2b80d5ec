"""Keeps a second writer out. A lock dies with the connection or the process that has it."""

import time
from contextlib import ExitStack
from pathlib import Path
from typing import Final

import sqlalchemy as sa
from filelock import FileLock, Timeout

from app.errors import FatalError
from app.logs import log
from app.store.database import Database

# A venue that was just killed may hold its lock for a moment longer.
_FILE_PATIENCE_S: Final = 3.0
_POSTGRES_PATIENCE_S: Final = 0.25
_LOCK_CLASS: Final = int.from_bytes(b"MNTG")
# With no standby to depose it, a holder that is cut off still loses the lock in seconds.
_SESSION_SETTINGS: Final = """
    SET tcp_keepalives_idle = 5; SET tcp_keepalives_interval = 2; SET tcp_keepalives_count = 3;
    SET statement_timeout = 0; SET idle_in_transaction_session_timeout = '60s'
"""
# A holder that waits for Postgres is not silent: only one that Postgres waits for.
_DEPOSE_IF_SILENT: Final = sa.text(f"""
    SELECT CASE WHEN wait_event_type = 'Client'
                 AND state_change < clock_timestamp() - make_interval(secs => :seconds)
           THEN pg_terminate_backend(pid) ELSE false END
    FROM pg_locks LEFT JOIN pg_stat_activity USING (pid)
    WHERE locktype = 'advisory' AND classid = {_LOCK_CLASS} AND objid = 1 AND granted
      AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
""")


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
            prepare_postgres(connection, database)
            _lock_postgres(connection, database)
    return connection


def make_vacant(connection: sa.Connection, silence_s: float) -> bool:
    """Whether the lock is worth trying. Ends the connection of a holder that has gone silent."""
    if connection.dialect.name == "sqlite":
        return True
    was_deposed = connection.scalar(_DEPOSE_IF_SILENT, {"seconds": silence_s})
    if was_deposed:
        log.warning("deposed a leader that had gone silent", extra={"seconds": silence_s})
    return was_deposed is not False


def prepare_postgres(connection: sa.Connection, database: Database) -> None:
    connection.exec_driver_sql(_SESSION_SETTINGS)
    if connection.scalar(sa.text("SHOW synchronous_commit")) == "off":
        connection.exec_driver_sql("SET synchronous_commit = on")
    encoding = connection.scalar(sa.text("SHOW server_encoding"))
    if encoding != "UTF8":
        raise FatalError(f"{database} is encoded as {encoding}; create it with ENCODING 'UTF8'")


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
    attempt = sa.select(sa.func.pg_try_advisory_lock(_LOCK_CLASS, 1))
    deadline = time.monotonic() + _POSTGRES_PATIENCE_S
    while not connection.scalar(attempt):
        if time.monotonic() > deadline:
            raise InUseError(database)
        time.sleep(0.02)
