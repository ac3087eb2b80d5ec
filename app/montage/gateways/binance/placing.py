"""Placing an order, or trying one out."""

from collections.abc import Callable
from copy import copy
from typing import Final

from montage.commands.entries import check_open_orders
from montage.gateways.binance.account import commission_view
from montage.gateways.binance.calls import Call
from montage.gateways.binance.errors import ORDER_REJECTED, BinanceError
from montage.gateways.binance.new_orders import Wanted, read_order
from montage.gateways.binance.order_views import fill_view, placed_view
from montage.gateways.binance.parameters import Parameters
from montage.gateways.binance.spelling import Json
from montage.gateways.binance.stories import Stories
from montage.gateways.binance.symbols import spot_listing
from montage.state.venue_state import VenueState
from montage.wire.views import AuditEvent
from montage_engine import Command, Listing, commands, try_out

_SHAPES: Final = ("ACK", "RESULT", "FULL")


def read_shape(parameters: Parameters, kind: str) -> str:
    usual = "FULL" if kind in ("LIMIT", "MARKET") else "ACK"
    return parameters.choice("newOrderRespType", _SHAPES) or usual


async def place_order(call: Call) -> Json:
    return await call.do(read_placing(call)[1])


async def test_order(call: Call) -> Json:
    wanted, _ = read_placing(call)
    wants_rates = call.parameters.flag("computeCommissionRates")

    def run(state: VenueState) -> Json:
        listing = check_would_pass(state, call.participant, wanted)
        return commission_view(listing, "ForOrder") if wants_rates else {}

    return await call.do(run)


def read_placing(call: Call) -> tuple[Wanted, Callable[[VenueState], Json]]:
    wanted = read_order(call.parameters)
    shape = read_shape(call.parameters, wanted.kind)

    def place(state: VenueState) -> Json:
        listing = spot_listing(state.engine, wanted.fields.symbol)
        wanted.check_is_offered(listing)
        if wanted.is_stop and wanted.is_reached(listing):
            raise BinanceError(ORDER_REJECTED, "Stop price would trigger immediately.")
        command = wanted.fields.command(call.participant)
        make_room_for(state, command)
        rows = rows_of(state, command, call.participant)
        story = next(iter(Stories.of(rows).values()))
        fills = [row for row in rows if row.execution_id and row.order_id == story.id]
        asset = listing.reference.quote.name
        return placed_view(story, shape, [fill_view(row, asset) for row in fills])

    return wanted, place


def check_would_pass(state: VenueState, owner: str, wanted: Wanted) -> Listing:
    """Its terms and the filters. As on Binance, funds are not looked at."""
    listing = spot_listing(state.engine, wanted.fields.symbol)
    wanted.check_is_offered(listing)
    try_out(state.engine, wanted.fields.command(owner))
    return listing


def make_room_for(state: VenueState, order: commands.NewOrder, comes_with: int = 0) -> None:
    """On Binance a client id is no retry: it is refused while its order is open, and then free."""
    name = order.client_order_id
    if name is not None and name in state.engine.participants[order.participant].by_client_id:
        state.apply(commands.FreeClientOrderId(order.participant, name))
    check_open_orders(state, order, comes_with)


def rows_of(state: VenueState, command: Command, owner: str) -> list[AuditEvent]:
    """Applies it. These are copies, since closing a batch uses its rows up."""
    first = len(state.recorder.audit)
    state.apply(command)
    return [copy(row) for row in state.recorder.audit[first:] if row.participant == owner]
