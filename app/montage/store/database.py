"""Finding and connecting to the database."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Final, cast

import psycopg
import sqlalchemy as sa

from montage.errors import FatalError
from montage.store.address import as_url, read_address
from montage.store.postgres import Connector

# COPY and SQLite's bulk insert go straight to the driver, whose errors SQLAlchemy does not wrap.
DATABASE_ERRORS: Final = (sa.exc.SQLAlchemyError, psycopg.Error, sqlite3.Error)


class Database:
    """After `timeout_s` without an answer from Postgres, a call fails. None waits for ever."""

    def __init__(
        self, address: str, timeout_s: float | None = None, *, seeks_the_primary: bool = False
    ) -> None:
        place = read_address(address)
        self.file = place if isinstance(place, Path) else None
        self._parameters = {} if isinstance(place, Path) else place
        self._postgres = Connector(self._parameters, timeout_s, seeks_the_primary=seeks_the_primary)

    def __str__(self) -> str:
        """An address that reaches the same database, and is safe to print."""
        return as_url(self._parameters) if self.file is None else f"sqlite:///{self.file}"

    def engine(self, *, writes: bool, is_patient: bool = False) -> sa.Engine:
        """A patient engine's queries may take any time, so long as Postgres answers others."""
        options: dict[str, Any] = (
            {"poolclass": sa.NullPool} if writes else {"pool_size": 8, "pool_pre_ping": True}
        )
        if self.file is None:
            connect = partial(self._postgres.connect, writes=writes, is_patient=is_patient)
            return sa.create_engine(
                "postgresql+psycopg://",
                creator=connect,
                use_native_hstore=False,
                hide_parameters=True,
                **options,
            )
        url = sa.URL.create("sqlite", database=str(self.file))
        options["connect_args"] = {"cached_statements": 256}
        engine = sa.create_engine(url, hide_parameters=True, **options)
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
            if not sa.inspect(connection).has_table("snapshot_parts"):
                raise FatalError(f"{self} holds no Montage venue")

    def failure(self, error: Exception) -> FatalError:
        cause = str(getattr(error, "orig", None) or error).strip().splitlines()[0]
        return FatalError(f"cannot use the database {self}: {cause}")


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
