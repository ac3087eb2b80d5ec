"""The WebSocket: one task reads frames into a `Conversation`, and one writes its outbox."""

import asyncio
from contextlib import suppress
from typing import Final

from fastapi import APIRouter, WebSocket, WebSocketDisconnect
from msgspec.json import encode

from montage import metrics
from montage.access.sessions import learn_of
from montage.errors import ApiError
from montage.feeds.outbox import Burst, Outbox
from montage.gateways.http.responses import error_response
from montage.gateways.http.scopes import FRAMES, bearer_key, service_of
from montage.gateways.websocket.conversation import Conversation
from montage.gateways.websocket.framing import CLOSE_CODES, TRY_AGAIN_LATER, text_frames

HEARTBEAT_S: Final = 5.0
# How long a socket that is being closed has to read what is waiting, and so the reason.
_FAREWELL_S: Final = 30.0
_HEARTBEAT: Final = Burst([encode({"channel": "heartbeat", "type": "heartbeat"})])

router = APIRouter()


@router.websocket("/v1/stream")
async def stream(socket: WebSocket) -> None:
    service = service_of(socket)
    ends = (socket.scope["client"], socket.scope["server"])
    conversation = Conversation(service, on_sign_in=lambda: service.admission.show_key(ends))
    try:
        if "authorization" in socket.headers:
            await learn_of(service, bearer_key(socket.scope))
            conversation.sign_in(bearer_key(socket.scope))
        conversation.open()
    except ApiError as error:
        await socket.send_denial_response(error_response(error))
        return
    try:
        await socket.accept()
        with metrics.SOCKETS.track_inprogress():
            await _converse(socket, conversation)
    finally:
        conversation.close()


async def _converse(socket: WebSocket, conversation: Conversation) -> None:
    async def outstay() -> None:
        await conversation.outbox.is_closed.wait()
        await asyncio.sleep(_FAREWELL_S)

    jobs = (_read(socket, conversation), _write(socket, conversation.outbox), outstay())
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


async def _read(socket: WebSocket, conversation: Conversation) -> None:
    while (frame := await socket.receive())["type"] == "websocket.receive":
        if conversation.outbox.farewell is None:
            await conversation.receive(frame.get("text") or frame.get("bytes") or b"")
            await conversation.has_room.wait()


async def _write(socket: WebSocket, outbox: Outbox) -> None:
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
        else:
            idle = asyncio.get_running_loop().call_later(HEARTBEAT_S, outbox.put, _HEARTBEAT)
            try:
                await outbox.has_news.wait()
            finally:
                idle.cancel()
