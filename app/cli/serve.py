"""Runs a venue until it is told to stop."""

import asyncio
import gc
import signal
import socket
import sys
from collections.abc import Awaitable, Callable
from typing import Final

import uvicorn

from app import RELEASE
from app.api.application import create_application
from app.errors import ApiError, FatalError
from app.keys import hash_key, new_key
from app.logs import configure_logging, log
from app.settings import Settings
from app.venue.clock import Clock, ManualClock
from app.venue.holidays import update_holidays
from app.venue.turn import Turn
from app.venue.venue import Venue
from app.wire.decoding import MAX_BODY_BYTES
from engine import IS_COMPILED, OPERATOR, SECOND_NS, format_time
from engine.commands import SetKey

_SHUTDOWN_GRACE_S: Final = 5
_SHORTEST_SOUND_KEY: Final = 16

# Called once the venue can trade, with its address and the operator's key if that is new.
Greeting = Callable[[Venue, str, str | None], Awaitable[None]]


async def show_new_key(venue: Venue, address: str, operator_key: str | None) -> None:
    print(f"Montage is at {address}; the API docs are at {address}/docs", flush=True)
    if operator_key is not None:
        print(f"The operator's key, shown only this once: {operator_key}", flush=True)


def serve(settings: Settings, greet: Greeting = show_new_key, clock: Clock | None = None) -> None:
    configure_logging(settings.log_level)
    if clock is None:
        clock = Clock() if settings.manual_clock is None else ManualClock(settings.manual_clock)
    venue = Venue(settings, clock)
    config = uvicorn.Config(
        create_application(venue),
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
    gc.set_threshold(20_000, 20, 20)
    with (
        _listen(settings) as listener,
        asyncio.Runner(loop_factory=config.get_loop_factory()) as run,
    ):
        run.run(_run(venue, settings, uvicorn.Server(config), listener, greet))


async def _run(
    venue: Venue,
    settings: Settings,
    server: uvicorn.Server,
    listener: socket.socket,
    greet: Greeting,
) -> None:
    # Uvicorn raises a signal again once it has stopped, and the last snapshot is still to come.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, server.handle_exit)
    await venue.sequencer.open()
    gc.freeze()
    sequencing = asyncio.create_task(venue.sequencer.run())
    sequencing.add_done_callback(lambda _: setattr(server, "should_exit", True))
    try:
        key = await venue.sequencer.do(lambda turn: _prepare(turn, settings))
        host, port = listener.getsockname()[:2]
        address = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
        listener.listen(server.config.backlog)
        await greet(venue, address, key)
        log.info(
            "serving",
            extra={
                "address": address,
                "database": venue.database,
                "release": RELEASE,
                "compiled": IS_COMPILED,
            },
        )
        await server.serve([listener])
    except ApiError as error:
        raise FatalError(f"cannot start: {error.message}") from None
    finally:
        venue.history.close()
        venue.sequencer.stop()
        await sequencing
    log.info("stopped")


def _prepare(turn: Turn, settings: Settings) -> str | None:
    """Makes sure that the operator has a key, and gives it if it has just been made."""
    if not turn.clock.is_manual and turn.now > turn.clock.now() + SECOND_NS:
        log.warning(
            "the venue's time stands still until the clock reaches %s", format_time(turn.now)
        )
    update_holidays(turn)
    stored = turn.engine.keys.hashes.get(OPERATOR)
    if settings.admin_key is None:
        key = new_key() if stored is None else None
        if key is not None:
            turn.apply(SetKey(OPERATOR, hash_key(key)))
        return key
    given = settings.admin_key.get_secret_value()
    if len(given) < _SHORTEST_SOUND_KEY:
        log.warning("MONTAGE_ADMIN_KEY is short enough to guess")
    if hash_key(given) != stored:
        turn.apply(SetKey(OPERATOR, hash_key(given)))
    return None


def _listen(settings: Settings) -> socket.socket:
    """Binds before anything is stored, so that a busy port cannot cost a key shown only once."""
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((settings.host, settings.port))
    except OSError as error:
        listener.close()
        raise FatalError(
            f"cannot listen on {settings.host}:{settings.port}: {error.strerror}; "
            "choose another with --host or --port"
        ) from None
    return listener
