"""Brings a database's tables up to this release."""

from pathlib import Path

import sqlalchemy as sa

import migrations
from app import RELEASE
from app.errors import FatalError
from app.store.database import Database


def is_current(connection: sa.Connection) -> bool:
    if not sa.inspect(connection).has_table("alembic_version"):
        return False
    found = connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
    return str(found) == migrations.HEAD


def migrate(connection: sa.Connection, database: Database) -> None:
    if is_current(connection):
        return
    # Loading Alembic takes a noticeable part of a takeover.
    from alembic import command
    from alembic.config import Config
    from alembic.util import CommandError

    config = Config(attributes={"connection": connection})
    folder = str(Path(migrations.__file__).parent)
    config.set_main_option("script_location", folder.replace("%", "%%"))
    try:
        command.upgrade(config, "head")
    except CommandError as error:
        raise FatalError(
            f"{database} belongs to another program or to a Montage later than {RELEASE}: {error}"
        ) from None
