"""Brings a database's tables up to this release."""

import math
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Final

import sqlalchemy as sa

import montage_migrations
from montage.errors import FatalError
from montage.release import RELEASE
from montage.store.database import Database
from montage.store.watchdog import WatchedConnection

_FIRST_TABLES: Final = frozenset(
    ("alembic_version", "journal", "audit_events", "executions", "snapshots", "snapshot_parts")
)


def is_current(connection: sa.Connection) -> bool:
    found = sa.inspect(connection).get_table_names()
    if not _FIRST_TABLES.issubset(found):
        return False
    revisions = connection.scalars(sa.text("SELECT version_num FROM alembic_version"))
    return montage_migrations.HEAD in revisions.all()


def holds_an_older_venue(connection: sa.Connection) -> bool:
    """Or one of a later release."""
    found = sa.inspect(connection).get_table_names()
    return _FIRST_TABLES.issubset(found) and not is_current(connection)


def migrate(connection: sa.Connection, database: Database) -> None:
    if is_current(connection):
        return
    # Ours are made together, so some without the rest are another program's.
    taken = _FIRST_TABLES.intersection(sa.inspect(connection).get_table_names())
    if taken and taken != _FIRST_TABLES:
        raise FatalError(
            f"{database} belongs to another program: it has the table {', '.join(sorted(taken))} "
            "and not the rest of Montage's. Give Montage a database, or a schema, of its own"
        )
    # Loading Alembic takes a noticeable part of a takeover.
    from alembic import command
    from alembic.config import Config
    from alembic.util import CommandError

    config = Config(attributes={"connection": connection})
    folder = str(Path(montage_migrations.__file__).parent)
    config.set_main_option("script_location", folder.replace("%", "%%"))
    try:
        with _without_a_deadline(connection):
            command.upgrade(config, "head")
    except CommandError as error:
        raise FatalError(f"{database} belongs to a Montage later than {RELEASE}: {error}") from None


def _without_a_deadline(connection: sa.Connection) -> AbstractContextManager[None]:
    """A migration takes time in proportion to the history."""
    driver = connection.connection.driver_connection
    return driver.allowing(math.inf) if isinstance(driver, WatchedConnection) else nullcontext()
