"""The WebSocket: one task reads frames into a `Session`, and another writes its outbox."""

import asyncio
from contextlib import suppress
from typing import Final

from fastapi import APIRouter, WebSocket, WebSocketDisconnect
from msgspec.json import encode

from montage import metrics
from montage.api.http import FRAMES, bearer_key, error_response, venue_of
from montage.api.session import Session
from montage.errors import ApiError
from montage.feeds.outbox import TRY_AGAIN_LATER, Burst, Outbox
from montage.keys import hash_key

HEARTBEAT_S: Final = 5.0
# How long a socket that is being closed has to read what is waiting, and so the reason.
_FAREWELL_S: Final = 30.0
_HEARTBEAT: Final = Burst([encode({"channel": "heartbeat", "type": "heartbeat"})])

router = APIRouter()


@router.websocket("/v1/stream")
async def stream(socket: WebSocket) -> None:
    venue = venue_of(socket)
    ends = (socket.scope["client"], socket.scope["server"])
    session = Session(venue, on_login=lambda: venue.admission.show_key(ends))
    try:
        if "authorization" in socket.headers:
            await venue.learn_of(hash_key(bearer_key(socket.scope)))
            session.log_in(bearer_key(socket.scope))
        venue.sequencer.ready_state()
    except ApiError as error:
        await socket.send_denial_response(error_response(error))
        return
    feeds, outbox = venue.sequencer.feeds, session.outbox
    feeds.outboxes.add(outbox)
    if (task := asyncio.current_task()) is not None:
        venue.conversations.add(task)
        task.add_done_callback(venue.conversations.discard)
    try:
        await socket.accept()
        with metrics.SOCKETS.track_inprogress():
            await _converse(socket, session)
    finally:
        feeds.leave(outbox)
        session.close()


async def _converse(socket: WebSocket, session: Session) -> None:
    async def outstay() -> None:
        await session.outbox.is_closed.wait()
        await asyncio.sleep(_FAREWELL_S)

    jobs = (_read(socket, session), _write(socket, session.outbox), outstay())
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


async def _read(socket: WebSocket, session: Session) -> None:
    while (frame := await socket.receive())["type"] == "websocket.receive":
        if session.outbox.farewell is None:
            await session.receive(frame.get("text") or frame.get("bytes") or b"")
            await session.has_room.wait()


async def _write(socket: WebSocket, outbox: Outbox) -> None:
    takes_frames = FRAMES in socket.scope.get("extensions", ())
    while True:
        message = outbox.take()
        if isinstance(message, Burst) and takes_frames:
            await socket.send({"type": "websocket.send", FRAMES: message.frames})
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
            await socket.close(*outbox.farewell)
            return
        else:
            idle = asyncio.get_running_loop().call_later(HEARTBEAT_S, outbox.put, _HEARTBEAT)
            try:
                await outbox.has_news.wait()
            finally:
                idle.cancel()
