"""A WebSocket: one task reads frames into a connection, and one writes its outbox."""

import asyncio
import time
from abc import abstractmethod
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import ClassVar, Final

from fastapi import Response, WebSocket, WebSocketDisconnect

from montage import metrics
from montage.access.connection import Connection
from montage.access.trouble import until_dropped
from montage.errors import ApiError
from montage.feeds.outbox import Burst, Outbox
from montage.gateways.http.framing import CLOSE_CODES, TRY_AGAIN_LATER, text_frames
from montage.gateways.http.scopes import FRAMES

HEARTBEAT_S: Final = 5.0
# How long a socket that is being closed has to read what is waiting, and so the reason.
_FAREWELL_S: Final = 30.0
_MOST_FRAMES_DELAYED: Final = 256

Frame = str | bytes


class SocketConnection(Connection):
    # What an idle socket is sent, if its protocol has such a message.
    heartbeat: ClassVar[Burst | None] = None
    # False where each request names its own sender, and is delayed once that is known.
    delays_frames: ClassVar[bool] = True

    @abstractmethod
    async def receive(self, frame: Frame) -> None: ...


async def serve_socket(
    socket: WebSocket,
    connection: SocketConnection,
    refusal: Callable[[ApiError], Response],
    prepare: Callable[[], Awaitable[None]] | None = None,
) -> None:
    try:
        connection.open()
        if prepare is not None:
            await prepare()
    except ApiError as error:
        connection.close()
        await socket.send_denial_response(refusal(error))
        return
    try:
        await socket.accept()
        with metrics.SOCKETS.track_inprogress():
            await _converse(socket, connection)
    finally:
        connection.close()


async def _converse(socket: WebSocket, connection: SocketConnection) -> None:
    async def outstay() -> None:
        await connection.outbox.is_closed.wait()
        await asyncio.sleep(_FAREWELL_S)

    jobs = [_write(socket, connection.outbox, connection.heartbeat), outstay()]
    if connection.service.troubles.are_allowed:
        read = _read_late if connection.delays_frames else _read
        jobs += [read(socket, connection), _drop_by_chance(connection)]
    else:
        jobs.append(_read(socket, connection))
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
    for task in done:
        # Starlette raises RuntimeError for a send that loses the race with a disconnect.
        with suppress(WebSocketDisconnect, RuntimeError):
            task.result()


async def _read(socket: WebSocket, connection: SocketConnection) -> None:
    while (frame := await socket.receive())["type"] == "websocket.receive":
        await _hand_over(frame.get("text") or frame.get("bytes") or b"", connection)


async def _hand_over(frame: Frame, connection: SocketConnection) -> None:
    if connection.outbox.farewell is None:
        await connection.receive(frame)
        await connection.has_room.wait()


async def _read_late(socket: WebSocket, connection: SocketConnection) -> None:
    """Each frame's delay counts from its own arrival, so that delays do not add up."""
    arrived: asyncio.Queue[tuple[float, Frame] | None] = asyncio.Queue(_MOST_FRAMES_DELAYED)

    async def gather() -> None:
        while (frame := await socket.receive())["type"] == "websocket.receive":
            await arrived.put((time.monotonic(), frame.get("text") or frame.get("bytes") or b""))
        await arrived.put(None)

    gathering = asyncio.create_task(gather())
    try:
        while (waiting := await arrived.get()) is not None:
            if delay_s := connection.service.troubles.delay_s(connection.sender):
                await asyncio.sleep(waiting[0] + delay_s - time.monotonic())
            await _hand_over(waiting[1], connection)
    finally:
        gathering.cancel()


async def _drop_by_chance(connection: SocketConnection) -> None:
    await until_dropped(connection.service, lambda: connection.sender)
    connection.hang_up()


async def _write(socket: WebSocket, outbox: Outbox, heartbeat: Burst | None) -> None:
    takes_frames = FRAMES in socket.scope.get("extensions", ())
    while True:
        message = outbox.take()
        if isinstance(message, Burst) and takes_frames:
            await socket.send({"type": "websocket.send", FRAMES: message.framed(text_frames)})
        elif isinstance(message, Burst):
            for text in message.texts:
                await socket.send_text(text.decode())
        elif message is not None:
            try:
                async for text in message.fetch():
                    await socket.send_text(text.decode())
            except ApiError as error:
                await socket.close(TRY_AGAIN_LATER, f"{error.code}: {error.message}")
                return
        elif outbox.farewell is not None:
            ending, reason = outbox.farewell
            await socket.close(CLOSE_CODES[ending], reason)
            return
        elif heartbeat is None:
            await outbox.has_news.wait()
        else:
            idle = asyncio.get_running_loop().call_later(HEARTBEAT_S, outbox.put, heartbeat)
            try:
                await outbox.has_news.wait()
            finally:
                idle.cancel()
