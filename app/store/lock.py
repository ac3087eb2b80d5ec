"""Keeps a second writer out. Both kinds of lock die with the process that holds them."""

import time
from contextlib import ExitStack
from pathlib import Path
from typing import Final

import sqlalchemy as sa
from filelock import FileLock, Timeout

from app.errors import FatalError
from app.store.database import Database

# A venue that was just killed may hold its lock for a moment longer.
_PATIENCE_S: Final = 3.0
_LOCK_CLASS: Final = int.from_bytes(b"MNTG")
# A holder that is cut off then loses the lock in seconds, not in the default two hours.
_SESSION_SETTINGS: Final = """
    SET tcp_keepalives_idle = 5; SET tcp_keepalives_interval = 2; SET tcp_keepalives_count = 3;
    SET statement_timeout = 0; SET idle_in_transaction_session_timeout = '60s'
"""


def connect_as_only_writer(database: Database, cleanup: ExitStack) -> sa.Connection:
    """Write on this connection alone: on Postgres it is what holds the lock."""
    if database.file is not None:
        _lock_file(database, database.file, cleanup)
    connection = cleanup.enter_context(database.engine(writes=True).connect())
    if database.file is None:
        with connection.begin():
            _prepare_postgres(connection, database)
            _lock_postgres(connection, database)
    return connection


def _in_use(database: Database) -> FatalError:
    return FatalError(
        f"another venue is already writing to {database}; stop it, or use another --database"
    )


def _lock_file(database: Database, file: Path, cleanup: ExitStack) -> None:
    if not file.parent.is_dir():
        raise FatalError(f"cannot use the database {database}: there is no folder {file.parent}")
    try:
        cleanup.enter_context(FileLock(f"{file}-lock", _PATIENCE_S, thread_local=False))
    except Timeout:
        raise _in_use(database) from None
    except OSError as error:
        raise database.failure(error) from None


def _prepare_postgres(connection: sa.Connection, database: Database) -> None:
    connection.exec_driver_sql(_SESSION_SETTINGS)
    if connection.scalar(sa.text("SHOW synchronous_commit")) == "off":
        connection.exec_driver_sql("SET synchronous_commit = on")
    encoding = connection.scalar(sa.text("SHOW server_encoding"))
    if encoding != "UTF8":
        raise FatalError(f"{database} is encoded as {encoding}; create it with ENCODING 'UTF8'")


def _lock_postgres(connection: sa.Connection, database: Database) -> None:
    attempt = sa.select(sa.func.pg_try_advisory_lock(_LOCK_CLASS, 1))
    deadline = time.monotonic() + _PATIENCE_S
    while not connection.scalar(attempt):
        if time.monotonic() > deadline:
            raise _in_use(database)
        time.sleep(0.05)
