"""Finding and connecting to the database."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Final, cast

import psycopg
import sqlalchemy as sa

from app.errors import FatalError

# COPY and SQLite's bulk insert go straight to the driver, whose errors SQLAlchemy does not wrap.
DATABASE_ERRORS: Final = (sa.exc.SQLAlchemyError, psycopg.Error, sqlite3.Error)

_POSTGRES_DEFAULTS: Final = {
    "application_name": "montage",
    "client_encoding": "utf8",
    "connect_timeout": "5",
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "keepalives_count": "3",
    "tcp_user_timeout": "15000",
}


class Database:
    def __init__(self, address: str) -> None:
        self.url = _read_address(address)
        self.file = Path(self.url.database or "") if self.url.drivername == "sqlite" else None

    def __str__(self) -> str:
        return self.url.set(query={}).render_as_string(hide_password=True).replace("+psycopg", "")

    def without_password(self) -> str:
        """An address that reaches the same database, and is safe to print."""
        url = self.url
        query = {
            name: value
            for name, value in url.query.items()
            if "password" not in name and value != _POSTGRES_DEFAULTS.get(name)
        }
        backend = url.get_backend_name()
        parts = (url.username, None, url.host, url.port, url.database)
        return sa.URL.create(backend, *parts, query).render_as_string()

    def engine(self, *, writes: bool) -> sa.Engine:
        options: dict[str, Any] = (
            {"poolclass": sa.NullPool} if writes else {"pool_size": 8, "pool_pre_ping": True}
        )
        if self.file is not None:
            options["connect_args"] = {"cached_statements": 256}
        engine = sa.create_engine(self.url, hide_parameters=True, **options)
        if self.file is not None:
            _configure_sqlite(engine, writes=writes)
        return engine

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """One transaction, which sees nothing that is committed after it starts."""
        engine = self.engine(writes=False)
        try:
            with engine.connect() as connection:
                if self.file is None:
                    connection.execution_options(isolation_level="REPEATABLE READ")
                yield connection
        except DATABASE_ERRORS as error:
            raise self.failure(error) from None
        finally:
            engine.dispose()

    def check_holds_a_venue(self) -> None:
        """For a reader, which must not leave an empty file behind."""
        if self.file is not None and not self.file.is_file():
            raise FatalError(f"there is no database at {self.file}")
        with self.reading() as connection:
            if not sa.inspect(connection).has_table("journal"):
                raise FatalError(f"{self} holds no Montage venue")

    def failure(self, error: Exception) -> FatalError:
        cause = str(getattr(error, "orig", None) or error).strip().splitlines()[0]
        return FatalError(f"cannot use the database {self}: {cause}")


def _read_address(address: str) -> sa.URL:
    if "://" not in address:
        return _sqlite_file(address)
    try:
        url = sa.make_url(address)
    except (sa.exc.ArgumentError, ValueError):
        raise FatalError("the database is not a URL such as postgresql://user@host/name") from None
    backend = url.drivername.partition("+")[0]
    if backend == "sqlite":
        return _sqlite_file(url.database or "")
    if backend not in ("postgres", "postgresql"):
        raise FatalError(f"the database must be postgresql:// or sqlite:///, not {backend}://")
    return url.set(drivername="postgresql+psycopg", query={**_POSTGRES_DEFAULTS, **url.query})


def _sqlite_file(name: str) -> sa.URL:
    if name in ("", ":memory:"):
        raise FatalError("an in-memory database would lose orders; give SQLite a file")
    # One file must have one name, or two writers could each take a lock of their own.
    return sa.URL.create("sqlite", database=str(Path(name).expanduser().resolve()))


def _configure_sqlite(engine: sa.Engine, *, writes: bool) -> None:
    @sa.event.listens_for(engine, "connect")
    def on_connect(connection: sqlite3.Connection, _: object) -> None:
        # Left to itself the driver begins no transaction for schema changes or for reads.
        connection.isolation_level = None
        if writes:
            # For a new file. A small commit writes a page of each index, whatever a page's size.
            connection.execute("PRAGMA page_size = 2048")
            connection.execute("PRAGMA journal_mode = WAL")
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute("PRAGMA fullfsync = ON")
            connection.execute("PRAGMA cache_size = -65536")
            # A checkpoint costs one commit two more syncs, so they are made rare.
            connection.execute("PRAGMA wal_autocheckpoint = 3000")
        else:
            connection.execute("PRAGMA query_only = ON")

    @sa.event.listens_for(engine, "begin")
    def on_begin(connection: sa.Connection) -> None:
        cast(sqlite3.Connection, connection.connection.driver_connection).execute("BEGIN")
