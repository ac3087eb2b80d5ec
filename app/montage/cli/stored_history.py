"""A venue's history, for a command that reads its database with no server."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from montage.errors import ApiError, FatalError
from montage.store.database import DATABASE_ERRORS, Database
from montage.store.history import History


@contextmanager
def stored_history(database: Database) -> Iterator[History]:
    """A refusal or a database's failure inside it ends the command, with its cause."""
    database.check_holds_a_venue()
    with closing(History(database)) as history:
        try:
            yield history
        except ApiError as error:
            raise FatalError(error.message) from None
        except DATABASE_ERRORS as error:
            raise database.failure(error) from None
