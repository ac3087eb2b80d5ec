"""Connects to Postgres, and sets or checks all that the code relies on."""

import os
from typing import Final

from montage.errors import FatalError
from montage.store.address import Parameters
from montage.store.watchdog import Watchdog, WatchedConnection

_DEFAULTS: Final = {
    "application_name": "montage",
    "connect_timeout": "5",
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "keepalives_count": "3",
    "tcp_user_timeout": "15000",
}
# The first comes first so that no short timeout can cancel the rest.
_FOR_ALL: Final = {
    "statement_timeout": "0",
    "idle_in_transaction_session_timeout": "0",
    "DateStyle": "ISO, YMD",
    "TimeZone": "UTC",
    "bytea_output": "hex",
    "standard_conforming_strings": "on",
    "client_min_messages": "warning",
    "default_transaction_isolation": "read committed",
    "exit_on_error": "off",
}
_SINCE_VERSION: Final = {"idle_session_timeout": 140_000, "transaction_timeout": 170_000}
# With no standby to depose it, a writer that is cut off still loses the lock in seconds.
_FOR_WRITERS: Final = {
    "default_transaction_read_only": "off",
    "idle_in_transaction_session_timeout": "60s",
    "tcp_keepalives_idle": "5",
    "tcp_keepalives_interval": "2",
    "tcp_keepalives_count": "3",
}
# A venue's schema is the one on the search path that has its tables, or else the first.
_FIND_THE_SCHEMA: Final = """
    SELECT set_config('search_path', coalesce(
        (SELECT relnamespace::regnamespace::text FROM pg_class
         WHERE oid = to_regclass('snapshot_parts')),
        quote_ident(current_schema()), ''), false),
    current_setting('server_encoding'), current_setting('synchronous_commit')
"""


class Connector:
    def __init__(
        self, given: Parameters, timeout_s: float | None, *, seeks_the_primary: bool
    ) -> None:
        self._parameters = {**_DEFAULTS, **given, "client_encoding": "utf8"}
        if seeks_the_primary and _may_be_several(given):
            self._parameters["target_session_attrs"] = "primary"
        self._timeout_s = timeout_s
        self._watchdog = Watchdog()

    def connect(self, *, writes: bool, is_patient: bool) -> WatchedConnection:
        connection = WatchedConnection.connect(autocommit=True, **self._parameters)  # type: ignore[arg-type]
        try:
            connection.patience_s = self._timeout_s
            if self._timeout_s is not None:
                self._watchdog.watch(connection)
            self._prepare(connection, writes=writes)
        except BaseException:
            connection.close()
            raise
        connection.autocommit = False
        if is_patient:
            connection.patience_s = None
        return connection

    def _prepare(self, connection: WatchedConnection, *, writes: bool) -> None:
        version = connection.info.server_version
        settings = _FOR_ALL | {name: "0" for name, n in _SINCE_VERSION.items() if version >= n}
        settings["lock_timeout"] = f"{round((self._timeout_s or 0) * 1000)}ms"
        if writes:
            settings |= _FOR_WRITERS
        connection.execute("; ".join(f"SET {name} = '{to}'" for name, to in settings.items()))
        ((schema, encoding, synchronous),) = connection.execute(_FIND_THE_SCHEMA).fetchall()
        name = connection.info.dbname
        if not schema:
            raise FatalError(
                f"the search_path in the database {name} has no schema that "
                f"{connection.info.user} may use; create one, or grant USAGE and CREATE on it"
            )
        if encoding != "UTF8":
            raise FatalError(
                f"the database {name} is encoded as {encoding}; create it with ENCODING 'UTF8'"
            )
        if synchronous == "off":
            connection.execute("SET synchronous_commit = on")


def _may_be_several(given: Parameters) -> bool:
    def value(name: str) -> str:
        return given.get(name) or os.environ.get(f"PG{name.upper()}", "")

    return "," in value("host") + value("hostaddr") or bool(value("service"))
