"""`montage relay`: runs the publisher until it is told to stop."""

import asyncio
import re
import signal
from contextlib import suppress
from importlib.util import find_spec
from urllib.parse import urlsplit

from montage.errors import FatalError
from montage.logs import configure_logging
from montage.settings import Settings
from montage.store.database import Database


def run_relay(settings: Settings, addresses: str, stream: str, prefix: str) -> None:
    if find_spec("nats") is None:
        raise FatalError("the relay needs an extra: pip install '.[nats]' in Montage's folder")
    from montage.relay.publisher import Relay

    if not re.fullmatch(r"[\w-]{1,64}", stream, re.ASCII):
        raise FatalError("--stream takes letters, digits, _ and -")
    if not re.fullmatch(r"[\w-]{1,64}(\.[\w-]{1,64}){0,7}", prefix, re.ASCII):
        raise FatalError("--prefix takes words of letters, digits, _ and -, with dots between")
    servers = [_checked(each.strip()) for each in addresses.split(",")]
    configure_logging(settings.log_level)
    database = Database(settings.database, settings.database_timeout)

    async def relay() -> None:
        await asyncio.to_thread(database.check_holds_a_venue)
        await Relay(database, servers, stream, prefix).run()

    async def until_stopped() -> None:
        relaying = asyncio.create_task(relay())
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, relaying.cancel)
        with suppress(asyncio.CancelledError):
            await relaying

    asyncio.run(until_stopped())


def _checked(address: str) -> str:
    with suppress(ValueError):
        parts = urlsplit(address if "://" in address else f"nats://{address}")
        if parts.scheme in ("nats", "tls") and parts.hostname and parts.port != 0:
            return parts.geturl()
    # Not repeated here, since it may hold a password.
    raise FatalError("--nats must be a URL such as nats://127.0.0.1:4222")
