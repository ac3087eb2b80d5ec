"""Puts a request or a connection through the trouble that its participant has been given."""

import asyncio
from collections.abc import Awaitable, Callable, Hashable
from contextlib import suppress
from typing import Final, TypeVar

from montage.access.service import Service
from montage.errors import ApiError
from montage.sequencing.jobs import Sender
from montage.state.trouble import Fate

Value = TypeVar("Value")

_DRAW_EVERY_S: Final = 1.0


def error_of(fate: Fate) -> ApiError:
    if fate.kind == "rate_limited":
        return ApiError("rate_limited", "the operator has given you trouble; this was not applied")
    return ApiError(
        "outcome_unknown",
        "the operator has given you trouble, and this may or may not have been applied; look the "
        "order up or retry with the same client_order_id",
    )


async def endure(
    service: Service,
    sender: Sender,
    ends: Hashable,
    command: Callable[[], Awaitable[object]] | None = None,
) -> None:
    """For a request with a connection to itself. It returns if the request may go on as usual."""
    fate = service.troubles.fate(sender, is_command=command is not None)
    await asyncio.sleep(service.troubles.delay_s(sender))
    if fate is not None:
        await suffer(service, fate, ends, command)


async def suffer(
    service: Service, fate: Fate, ends: Hashable, command: Callable[[], Awaitable[object]] | None
) -> None:
    """It always raises."""
    if fate.is_applied and command is not None:
        with suppress(ApiError):
            await command()
    if fate.kind == "dropped":
        service.admission.hang_up(ends)
        # The server must learn that the connection has gone before it is given the error.
        await asyncio.sleep(0.001)
    raise error_of(fate)


async def until_dropped(service: Service, sender: Callable[[], Sender]) -> None:
    """For a connection that stays open. It returns when that is to be cut."""
    if not service.troubles.are_allowed:
        await asyncio.Event().wait()
    while True:
        await asyncio.sleep(_DRAW_EVERY_S)
        if service.troubles.drops_a_socket(sender()):
            return
