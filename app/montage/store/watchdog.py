"""Cuts the connections to a Postgres that is alive and does not answer.

Neither TCP nor a setting on the server can notice that, so the time is kept here.
"""

import os
import socket
import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, Final

import psycopg
from psycopg import pq

from montage.logs import log

_LOOK_EVERY_S: Final = 0.25


class WatchedConnection(psycopg.Connection[Any]):
    # None is for a query that may rightly take any time, such as a report's.
    patience_s: float | None = None
    waiting_since: float | None = None

    def wait(self, *arguments: Any, **options: Any) -> Any:
        """All of the driver's talk with the server passes here."""
        self.waiting_since = time.monotonic()
        try:
            return super().wait(*arguments, **options)
        finally:
            self.waiting_since = None

    def run_bare(self, statements: bytes) -> pq.abc.PGresult:
        """By one call into libpq."""
        self.waiting_since = time.monotonic()
        try:
            return self.pgconn.exec_(statements)
        finally:
            self.waiting_since = None

    @contextmanager
    def allowing(self, more_s: float) -> Iterator[None]:
        usual_s = self.patience_s
        self.patience_s = None if usual_s is None else usual_s + more_s
        try:
            yield
        finally:
            self.patience_s = usual_s

    def is_overdue(self) -> bool:
        since, patience_s = self.waiting_since, self.patience_s
        return (
            since is not None and patience_s is not None and time.monotonic() > since + patience_s
        )

    def cut(self) -> None:
        """Whoever waits on it gets an error at once."""
        with suppress(OSError, psycopg.Error), socket.socket(fileno=os.dup(self.fileno())) as wire:
            wire.shutdown(socket.SHUT_RDWR)


class Watchdog:
    """When one is overdue all are cut, so that no patient query waits for ever."""

    def __init__(self) -> None:
        self._connections: weakref.WeakSet[WatchedConnection] = weakref.WeakSet()
        self._changing = threading.Lock()
        self._is_running = False

    def watch(self, connection: WatchedConnection) -> None:
        with self._changing:
            self._connections.add(connection)
            if not self._is_running:
                self._is_running = True
                threading.Thread(target=self._run, name="montage-watchdog", daemon=True).start()

    def _run(self) -> None:
        while self._look():
            time.sleep(_LOOK_EVERY_S)

    def _look(self) -> bool:
        with self._changing:
            connections = [each for each in self._connections if not each.closed]
            self._is_running = bool(connections)
        if any(each.is_overdue() for each in connections):
            log.error("Postgres has not answered within database_timeout; hanging up")
            for each in connections:
                each.cut()
        return bool(connections)
