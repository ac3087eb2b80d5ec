"""How a route reads: live state through the sequencer, and history from the database."""

from fastapi import Request, Response

from montage.access.sessions import learn_of, sign_in
from montage.access.trouble import endure
from montage.gateways.http.responses import json_response
from montage.gateways.http.scopes import bearer_key, ends_of, service_of
from montage.queries.base import Reading


async def identify(request: Request) -> None:
    """Runs before each route that reads what is private."""
    service, key = service_of(request), bearer_key(request.scope)
    await learn_of(service, key)
    request.scope["sender"] = sign_in(service, key).sender
    service.rates.charge(request.scope["sender"])
    if service.troubles.are_allowed:
        await endure(service, request.scope["sender"], ends_of(request.scope))


def sender_of(request: Request) -> str:
    sender: str = request.scope["sender"]
    return sender


async def answer(request: Request, reading: Reading) -> Response:
    service, sender, found = service_of(request), request.scope.get("sender"), None
    if reading.live is not None:
        found = await service.sequencer.do(reading.live, sender)
    if (read := reading.stored) is not None:
        found = await service.look_up(lambda history: read(history, found), sender)
    return json_response(found)
