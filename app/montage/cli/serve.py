"""Runs a venue until it is told to stop."""

import asyncio
import signal
import socket
import sys
from collections.abc import Callable, Coroutine
from typing import Any, Final

import uvicorn

from montage import RELEASE
from montage.api.application import create_application
from montage.api.command_routes import with_shortcuts
from montage.api.connections import protocol_options
from montage.api.front import with_front
from montage.api.venue import Venue
from montage.errors import ApiError, FatalError
from montage.logs import configure_logging, log
from montage.settings import Settings
from montage.state.clock import Clock, ManualClock
from montage.wire.decoding import MAX_BODY_BYTES
from montage_engine import IS_COMPILED

_SHUTDOWN_GRACE_S: Final = 3

# Runs beside the venue once that is open, given its address.
Greeting = Callable[[Venue, str], Coroutine[Any, Any, None]]


async def show_new_key(venue: Venue, address: str) -> None:
    sequencer = venue.sequencer
    lines = [f"Montage is at {address}; the API docs are at {address}/docs"]
    if sequencer.role != "leader":
        print(f"{lines.pop()}\nIt is a {sequencer.role}, and takes no commands.", flush=True)
        await sequencer.has_led.wait()
    for holder, key in sequencer.startup.new_keys.items():
        lines.append(f"{holder or 'The operator'}'s key, shown only this once: {key}")
    if lines:
        print("\n".join(lines), flush=True)


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, venue: Venue) -> None:
        super().__init__(config)
        self._venue = venue

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Every client first gets the replies that it is owed, if it reads them."""
        self._venue.sequencer.stop()
        await self._venue.sequencer.has_answered_all.wait()
        if self._venue.conversations:
            await asyncio.wait(self._venue.conversations, timeout=_SHUTDOWN_GRACE_S)
        await super().shutdown(sockets)


def serve(settings: Settings, greet: Greeting = show_new_key, clock: Clock | None = None) -> None:
    configure_logging(settings.log_level)
    if clock is None:
        clock = Clock() if settings.manual_clock is None else ManualClock(settings.manual_clock)
    venue = Venue(settings, clock)
    config = uvicorn.Config(
        with_front(with_shortcuts(create_application(venue), venue), settings.cors_origins),
        **protocol_options(venue),
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        lifespan="off",
        # Room for a frame that is too large to be read and refused with its reason.
        ws_max_size=2 * MAX_BODY_BYTES,
        ws_per_message_deflate=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=_SHUTDOWN_GRACE_S,
    )
    # The writer's thread needs the interpreter for moments, and should not wait 5 ms for each.
    sys.setswitchinterval(0.0005)
    venue.sequencer.resources.collector.take_charge()
    with (
        _listen(settings) as listener,
        asyncio.Runner(loop_factory=config.get_loop_factory()) as run,
    ):
        run.run(_run(venue, _Server(config, venue), listener, greet))


async def _run(
    venue: Venue,
    server: uvicorn.Server,
    listener: socket.socket,
    greet: Greeting,
) -> None:
    # Uvicorn raises a signal again once it has stopped, and the last snapshot is still to come.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, server.handle_exit)
    sequencing = asyncio.create_task(venue.sequencer.run())
    sequencing.add_done_callback(lambda _: setattr(server, "should_exit", True))
    try:
        opening = asyncio.create_task(venue.sequencer.is_open.wait())
        await asyncio.wait([opening, sequencing], return_when=asyncio.FIRST_COMPLETED)
        if opening.cancel():
            return
        host, port = listener.getsockname()[:2]
        address = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
        greeting = asyncio.create_task(greet(venue, address))
        greeting.add_done_callback(lambda task: _stop_if_failed(task, server))
        log.info(
            "serving",
            extra={
                "address": address,
                "database": venue.database,
                "role": venue.sequencer.role,
                "release": RELEASE,
                "compiled": IS_COMPILED,
            },
        )
        await server.serve([listener])
        if not greeting.cancel():
            greeting.result()
    except ApiError as error:
        raise FatalError(f"cannot start: {error.message}") from None
    finally:
        venue.history.close()
        venue.sequencer.stop()
        await sequencing
    log.info("stopped")


def _stop_if_failed(task: asyncio.Task[None], server: uvicorn.Server) -> None:
    if not task.cancelled() and task.exception() is not None:
        server.should_exit = True


def _listen(settings: Settings) -> socket.socket:
    """Listens before anything is stored, so that a busy port cannot cost a key shown only once."""
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((settings.host, settings.port))
        # Until then another process can bind to the same port.
        listener.listen(socket.SOMAXCONN)
    except OSError as error:
        listener.close()
        raise FatalError(
            f"cannot listen on {settings.host}:{settings.port}: {error.strerror}; "
            "choose another with --host or --port"
        ) from None
    return listener
