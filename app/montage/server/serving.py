"""Runs a venue until it is told to stop."""

import asyncio
import signal
import socket
import sys
import time
from collections.abc import Callable, Coroutine
from contextlib import ExitStack
from typing import Any, Final

import uvicorn

from montage.access.service import Service
from montage.errors import ApiError, FatalError
from montage.gateways.fix.acceptor import Acceptor
from montage.gateways.rest.command_routes import with_shortcuts
from montage.logs import configure_logging, log
from montage.release import RELEASE
from montage.server.application import create_application
from montage.server.front import with_front
from montage.server.live_agents import LiveAgents
from montage.server.uvicorn_options import protocol_options
from montage.settings import Settings
from montage.state.clock import Clock, ManualClock
from montage.wire.decoding import MAX_BODY_BYTES
from montage_engine import IS_COMPILED

_SHUTDOWN_GRACE_S: Final = 3

# Runs beside the venue once that is open, given its address.
Greeting = Callable[[Service, str], Coroutine[Any, Any, None]]


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, service: Service, fix: Acceptor | None) -> None:
        super().__init__(config)
        self.fix = fix
        self._service = service

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Every client first gets the replies that it is owed, if it reads them."""
        if self.fix is not None:
            self.fix.stop()
        self._service.sequencer.stop()
        await self._service.sequencer.has_answered_all.wait()
        if self._service.connections:
            await asyncio.wait(self._service.connections, timeout=_SHUTDOWN_GRACE_S)
        await super().shutdown(sockets)


def serve(settings: Settings, greet: Greeting, clock: Clock | None = None) -> None:
    configure_logging(settings.log_level)
    if clock is None:
        clock = Clock() if settings.manual_clock is None else ManualClock(settings.manual_clock)
    service = Service(settings, clock)
    application = create_application()
    application.state.service = service
    config = uvicorn.Config(
        with_front(with_shortcuts(application, service), settings.cors_origins),
        **protocol_options(service),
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
    sys.setswitchinterval(0.0001)
    service.sequencer.resources.collector.take_charge()
    with ExitStack() as cleanup:
        listener, fix = cleanup.enter_context(_listen(settings.host, settings.port, "--port")), None
        if settings.fix_port is not None:
            for_fix = cleanup.enter_context(_listen(settings.host, settings.fix_port, "--fix-port"))
            service.fix_port, fix = for_fix.getsockname()[1], Acceptor(service, settings, for_fix)
        runner = cleanup.enter_context(asyncio.Runner(loop_factory=config.get_loop_factory()))
        runner.run(_run(service, _Server(config, service, fix), listener, greet))


async def _run(
    service: Service,
    server: _Server,
    listener: socket.socket,
    greet: Greeting,
) -> None:
    # Uvicorn raises a signal again once it has stopped, and the last snapshot is still to come.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, server.handle_exit)
    sequencing = asyncio.create_task(service.sequencer.run())
    sequencing.add_done_callback(lambda _: setattr(server, "should_exit", True))
    try:
        opening = asyncio.create_task(service.sequencer.is_open.wait())
        await asyncio.wait([opening, sequencing], return_when=asyncio.FIRST_COMPLETED)
        if opening.cancel():
            return
        if server.fix is not None:
            await server.fix.start()
        host, port = listener.getsockname()[:2]
        address = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
        greeting = asyncio.create_task(greet(service, address))
        trading = asyncio.create_task(_run_agents(service))
        for each in (greeting, trading):
            each.add_done_callback(lambda task: _stop_if_failed(task, server))
        log.info(
            "serving",
            extra={
                "address": address,
                "fix_port": service.fix_port,
                "database": service.database,
                "role": service.sequencer.role,
                "release": RELEASE,
                "compiled": IS_COMPILED,
            },
        )
        await server.serve([listener])
        for each in (greeting, trading):
            if not each.cancel():
                each.result()
    except ApiError as error:
        raise FatalError(f"cannot start: {error.message}") from None
    finally:
        service.history.close()
        service.sequencer.stop()
        await sequencing
    log.info("stopped")


async def _run_agents(service: Service) -> None:
    if roster := service.sequencer.startup.roster:
        seed = service.agent_seed
        await LiveAgents(service.sequencer, roster, time.time_ns() if seed is None else seed).run()


def _stop_if_failed(task: asyncio.Task[None], server: uvicorn.Server) -> None:
    if not task.cancelled() and task.exception() is not None:
        server.should_exit = True


def _listen(host: str, port: int, flag: str) -> socket.socket:
    """Listens before anything is stored, so that a busy port cannot cost a key shown only once."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((host, port))
        # Until then another process can bind to the same port.
        listener.listen(socket.SOMAXCONN)
    except OSError as error:
        listener.close()
        raise FatalError(
            f"cannot listen on {host}:{port}: {error.strerror}; "
            f"choose another with --host or {flag}"
        ) from None
    return listener
