"""The route of the WebSocket."""

from fastapi import APIRouter, WebSocket

from montage.access.sessions import learn_of
from montage.errors import ApiError
from montage.gateways.http.responses import error_response
from montage.gateways.http.scopes import bearer_key, ends_of, service_of
from montage.gateways.http.sockets import serve_socket
from montage.gateways.websocket.conversation import Conversation

router = APIRouter()


@router.websocket("/v1/stream")
async def stream(socket: WebSocket) -> None:
    service = service_of(socket)
    conversation = Conversation(service, ends_of(socket.scope))
    try:
        if "authorization" in socket.headers:
            await learn_of(service, bearer_key(socket.scope))
            conversation.sign_in(bearer_key(socket.scope))
    except ApiError as error:
        await socket.send_denial_response(error_response(error))
        return
    await serve_socket(socket, conversation, error_response)
