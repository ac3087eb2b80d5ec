"""Placing and canceling one-cancels-other pairs."""

from typing import Final

from montage.errors import ApiError
from montage.gateways.binance.calls import Call
from montage.gateways.binance.canceling import Ended, apply_cancel, canceled_views, unknown_order
from montage.gateways.binance.errors import ORDER_REJECTED, BinanceError, neither_sent
from montage.gateways.binance.new_orders import Wanted, not_offered, read_leg
from montage.gateways.binance.order_views import list_view, placed_view
from montage.gateways.binance.placing import make_room_for, read_shape, rows_of
from montage.gateways.binance.spelling import Json
from montage.gateways.binance.stories import Stories, id_made_up_as, notes_in
from montage.gateways.binance.symbols import ORDER_TYPES, spot_listing
from montage.state.venue_state import VenueState
from montage_engine import Order, Participant, commands

_LEG_TYPES: Final = [kind for kind in ORDER_TYPES if kind not in ("LIMIT", "MARKET")]
_OF_A_LEG: Final = (
    *("price", "stopPrice", "trailingDelta", "timeInForce", "icebergQty"),
    *("strategyId", "strategyType", "pegPriceType", "pegOffsetValue", "pegOffsetType"),
)
# For a leg on the wrong side of the other: the code for a buy, that for a sale, and its name.
_MISPLACED: Final = {
    "LIMIT": (-1165, -1166, "limit"),
    "STOP": (-1196, -1197, "stop loss"),
    "TAKE": (-1198, -1199, "take profit"),
}


async def place_oco(call: Call) -> Json:
    parameters, notes = call.parameters, _read_notes(call)
    legs = []
    for where in ("below", "above"):
        parameters.require(f"{where}Type")
        error = BinanceError(-1158, "Order type not supported in OCO.")
        kind = parameters.choice(f"{where}Type", _LEG_TYPES, error) or ""
        legs.append(read_leg(parameters, kind, _names(where), notes))
    if not any(leg.is_stop for leg in legs):
        raise BinanceError(-1168, "At least one OCO order must be contingent.")
    for leg, is_above in zip(legs, (False, True), strict=True):
        if leg.waits_above != is_above:
            buying, selling, name = _MISPLACED[leg.kind.partition("_")[0]]
            side, where = leg.fields.side, "above" if leg.waits_above else "below"
            text = f"A {name} order in a {side} OCO must be {where}."
            raise BinanceError(buying if side == "buy" else selling, text)
    return await _place(call, legs, notes)


async def place_older_oco(call: Call) -> Json:
    """The earlier form, which has a limit order and a stop-loss."""
    parameters, notes = call.parameters, _read_notes(call)
    kind = "STOP_LOSS_LIMIT" if "stopLimitPrice" in parameters else "STOP_LOSS"
    stop = _names("stop") | {"stopPrice": "stopPrice", "trailingDelta": "trailingDelta"}
    stop |= {"price": "stopLimitPrice", "timeInForce": "stopLimitTimeInForce"}
    limit = _names("limit") | {"price": "price"}
    legs = [read_leg(parameters, k, n, notes) for k, n in ((kind, stop), ("LIMIT_MAKER", limit))]
    return await _place(call, legs, notes)


async def cancel_list(call: Call) -> Json:
    parameters, owner = call.parameters, call.participant
    symbol, request_id = parameters.required("symbol"), parameters.client_id("newClientOrderId")
    list_id, name = parameters.whole("orderListId"), parameters.text("listClientOrderId")
    if list_id is None and name is None:
        raise neither_sent("listClientOrderId", "orderListId")

    def cancel(state: VenueState) -> Ended:
        book, firm = spot_listing(state.engine, symbol).book, state.engine.participants[owner]
        for order in live_in_lists(firm, name):
            if order.book is book and list_id in (None, order.terms.list_id):
                return apply_cancel(state, commands.Cancel(owner, order.id), owner)
        raise unknown_order(f"you have no such open list in {symbol}")

    return (await canceled_views(call, await call.do(cancel), request_id))[0]


def live_in_lists(firm: Participant, name: str | None = None) -> list[Order]:
    """O(its live orders)."""
    linked = [order for order in firm.live.values() if order.terms.list_id is not None]
    if name is None:
        return linked
    made_up = id_made_up_as(name)
    return [
        order
        for order in linked
        if notes_in(order.terms.tag).get("list") == name or order.terms.list_id == made_up
    ]


def _read_notes(call: Call) -> dict[str, object]:
    name = call.parameters.client_id("listClientOrderId")
    return {} if name is None else {"list": name}


def _names(prefix: str) -> dict[str, str]:
    names = {name: f"{prefix}{name[0].upper()}{name[1:]}" for name in _OF_A_LEG}
    return names | {"newClientOrderId": f"{prefix}ClientOrderId"}


async def _place(call: Call, legs: list[Wanted], notes: dict[str, object]) -> Json:
    shape, owner = read_shape(call.parameters, "LIMIT"), call.participant
    # Binance lists the stop-loss first.
    legs.sort(key=lambda leg: not leg.kind.startswith("STOP_LOSS"))

    def place(state: VenueState) -> Json:
        listing = spot_listing(state.engine, legs[0].fields.symbol)
        if "linked_orders" not in listing.rules.features:
            raise not_offered("OCO orders are not supported", listing)
        for leg in legs:
            leg.check_is_offered(listing)
        below, above = sorted(legs, key=lambda leg: leg.waits_above)
        if any(leg.is_reached(listing) for leg in legs) or 0 < above.level <= below.level:
            text = "The relationship of the prices for the orders is not correct."
            cause = "one leg must wait above the last price, and the other below it"
            raise BinanceError(ORDER_REJECTED, text, cause=cause)
        if notes and live_in_lists(state.engine.participants[owner], str(notes["list"])):
            raise ApiError("duplicate_client_order_id", "an open list has this listClientOrderId")
        orders = [leg.fields.command(owner) for leg in legs]
        for count, order in enumerate(orders):
            make_room_for(state, order, count)
        rows = rows_of(state, commands.LinkedOrders(owner, "oco", orders), owner)
        members = next(iter(Stories.of(rows).values())).members
        reports = [placed_view(each, "ACK" if shape == "ACK" else "RESULT") for each in members]
        return list_view(members) | {"orderReports": reports}

    return await call.do(place)
