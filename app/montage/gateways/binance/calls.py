"""One request, by REST or on the WebSocket API, as its handler sees it."""

from collections.abc import Awaitable, Callable, Hashable, Iterable
from functools import partial
from typing import Literal, NamedTuple, TypeVar

from montage.access.service import Service
from montage.access.sessions import Session
from montage.access.trouble import endure
from montage.errors import ApiError, internal_error
from montage.gateways.binance.errors import translated
from montage.gateways.binance.parameters import Parameters
from montage.gateways.binance.signing import holder_of, signer
from montage.logs import log
from montage.reports.market import MarketHistory
from montage.sequencing.jobs import Sender
from montage.state.venue_state import VenueState

Value = TypeVar("Value")


class Call:
    """A handler reads all its parameters before it calls `do` or `look_up`."""

    def __init__(self, service: Service, ends: Hashable, parameters: Parameters) -> None:
        self.service = service
        self.ends = ends
        self.parameters = parameters
        self.session: Session | None = None

    @property
    def sender(self) -> Sender:
        return None if self.session is None else self.session.sender

    @property
    def participant(self) -> str:
        assert self.session is not None
        return self.session.sender

    async def do(self, work: Callable[[VenueState], Value]) -> Value:
        def while_the_key_lasts(state: VenueState) -> Value:
            if self.session is not None:
                holder_of(state, self.session.key_hash)
            return work(state)

        self.parameters.check_all_read()
        return await self.service.sequencer.do(while_the_key_lasts, self.sender)

    async def look_up(self, query: Callable[[MarketHistory], Value]) -> Value:
        self.parameters.check_all_read()
        return await self.service.look_up(query, self.sender)


class Endpoint(NamedTuple):
    handler: Callable[[Call], Awaitable[object]]
    access: Literal["public", "signed", "trade"] = "public"


async def answer(
    endpoint: Endpoint, call: Call, key: str | None, payloads: Iterable[bytes]
) -> object:
    """It raises only BinanceError."""
    try:
        if endpoint.access != "public":
            await _admit(endpoint, call, key, payloads)
        result = await endpoint.handler(call)
        call.parameters.check_all_read()
    except ApiError as error:
        raise translated(error) from None
    except Exception:
        log.exception("a request failed")
        raise translated(internal_error()) from None
    return result


async def _admit(
    endpoint: Endpoint, call: Call, key: str | None, payloads: Iterable[bytes]
) -> None:
    service, is_command = call.service, endpoint.access == "trade"
    if is_command:
        service.sequencer.check_leads()
    call.session = await signer(service, key, call.parameters, payloads)
    service.admission.show_key(call.ends)
    service.rates.charge(call.sender)
    if service.troubles.are_allowed:
        command = partial(endpoint.handler, call) if is_command else None
        await endure(service, call.sender, call.ends, command)
