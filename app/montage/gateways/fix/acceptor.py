"""Listens for FIX connections."""

import asyncio
import socket
import ssl
from contextlib import suppress

from montage.access.service import Service
from montage.errors import ApiError, FatalError
from montage.gateways.fix.connection import LOGON_S, Connection
from montage.gateways.fix.switchboard import Switchboard
from montage.sequencing.jobs import Job
from montage.settings import Settings
from montage.state.venue_state import VenueState


class Acceptor:
    def __init__(self, service: Service, settings: Settings, listener: socket.socket) -> None:
        self._service, self._comp_id, self._listener = service, settings.fix_comp_id, listener
        self._tls = _tls(settings)
        self._server: asyncio.Server | None = None
        # A session with no heartbeats would otherwise never learn that its client has gone.
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)

    async def start(self) -> None:
        patience_s = LOGON_S if self._tls else None
        self._server = await asyncio.start_server(
            self._serve,
            sock=self._listener,
            backlog=socket.SOMAXCONN,
            ssl=self._tls,
            ssl_handshake_timeout=patience_s,
        )

    def stop(self) -> None:
        """Call while the sequencer still takes work, so that each Logout is committed."""
        if self._server is not None:
            self._server.close()
        with suppress(ApiError):
            self._service.sequencer.submit(Job(_log_all_out, lambda _: None, 0, None))

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if (task := asyncio.current_task()) is not None:
            self._service.connections.add(task)
            task.add_done_callback(self._service.connections.discard)
        with suppress(asyncio.CancelledError):
            await Connection(self._service, self._comp_id, _board_for, reader, writer).serve()


def _board_for(state: VenueState) -> Switchboard:
    found = (each for each in state.observers if isinstance(each, Switchboard))
    return next(found, None) or Switchboard(state)


def _log_all_out(state: VenueState) -> None:
    for lines in _board_for(state).lines.values():
        for line in lines.values():
            line.log_out("not_ready: the venue is stopping")


def _tls(settings: Settings) -> ssl.SSLContext | None:
    certificate, key = settings.fix_tls_certificate, settings.fix_tls_key
    if certificate is None:
        if key is not None:
            raise FatalError("fix_tls_key needs fix_tls_certificate")
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        context.load_cert_chain(certificate, key, password="")
    except OSError as error:
        raise FatalError(
            f"cannot use {certificate} for FIX's TLS: {error.strerror}. It must be in PEM, with "
            "its unencrypted key in that file or in fix_tls_key"
        ) from None
    return context
