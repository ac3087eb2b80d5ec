"""Canceling one order or all of them, and canceling one in order to place another."""

from typing import Final, NamedTuple

from montage.errors import ApiError
from montage.gateways.binance.calls import Call
from montage.gateways.binance.errors import (
    CANCEL_REJECTED,
    FILTER_FAILURE,
    BinanceError,
    neither_sent,
    translated,
)
from montage.gateways.binance.order_views import canceled_list_view, canceled_view
from montage.gateways.binance.parameters import Parameters
from montage.gateways.binance.placing import check_would_pass, read_placing, rows_of
from montage.gateways.binance.spelling import Json
from montage.gateways.binance.stories import Stories, Story, id_made_up_as
from montage.gateways.binance.symbols import spot_listing
from montage.state.venue_state import VenueState
from montage_engine import Command, Order, Refusal, commands

_RESTRICTIONS: Final = ("ONLY_NEW", "ONLY_PARTIALLY_FILLED")


class Ended(NamedTuple):
    """The orders that a command ended, and the last audit row of that."""

    order_ids: list[int]
    last_event_id: int


class _Which(NamedTuple):
    symbol: str
    order_id: int | None
    client_id: str | None
    restriction: str | None
    request_id: str | None

    @classmethod
    def read(cls, parameters: Parameters, by_id: str, by_name: str, own_name: str) -> "_Which":
        symbol, error = (
            parameters.required("symbol"),
            BinanceError(-1145, "Invalid cancelRestrictions"),
        )
        if by_id not in parameters and by_name not in parameters:
            raise neither_sent(by_name, by_id)
        restriction = parameters.choice("cancelRestrictions", _RESTRICTIONS, error)
        names = parameters.whole(by_id), parameters.text(by_name)
        return cls(symbol, *names, restriction, parameters.client_id(own_name))

    def cancel(self, state: VenueState, owner: str) -> Ended:
        order = self._live_order(state, owner)
        if self.restriction not in (None, _RESTRICTIONS[order.filled > 0]):
            text = "Order was not canceled due to cancel restrictions."
            raise BinanceError(CANCEL_REJECTED, text)
        apply_cancel(state, commands.Cancel(owner, order.id), owner)
        return Ended([order.id], state.recorder.last_event_id)

    def _live_order(self, state: VenueState, owner: str) -> Order:
        book, firm = spot_listing(state.engine, self.symbol).book, state.engine.participants[owner]
        order = firm.live.get(self.order_id or 0)
        if self.client_id is not None:
            named = firm.by_client_id.get(self.client_id)
            named = named or firm.live.get(id_made_up_as(self.client_id))
            order = named if self.order_id is None or named is order else None
        if order is None or order.id not in firm.live or order.book is not book:
            raise unknown_order(f"you have no such open order in {self.symbol}")
        return order


def unknown_order(cause: str) -> BinanceError:
    return translated(ApiError("unknown_order", cause), CANCEL_REJECTED)


def apply_cancel(state: VenueState, command: Command, owner: str) -> Ended:
    try:
        rows = rows_of(state, command, owner)
    except ApiError as error:
        raise translated(error, CANCEL_REJECTED) from None
    ended = [row.order_id or 0 for row in rows if row.reason == "requested"]
    return Ended(ended, state.recorder.last_event_id)


async def canceled_views(call: Call, ended: Ended, request_id: str | None = None) -> list[Json]:
    """An order in a list stands for the whole list, which has ended with it."""

    def view(story: Story) -> Json:
        if story.members:
            return canceled_list_view(story.members, request_id)
        return canceled_view(story, request_id)

    try:
        stories = await call.look_up(lambda past: Stories.load(past, call.participant, *ended))
    except ApiError as error:
        raise ApiError("outcome_unknown", f"it was applied, but {error.message}") from None
    each_once = {max(s.list_id, 0) or s.id: s for s in map(stories.__getitem__, ended.order_ids)}
    return [view(story) for story in each_once.values()]


async def cancel_order(call: Call) -> Json:
    which = _Which.read(call.parameters, "orderId", "origClientOrderId", "newClientOrderId")
    ended = await call.do(lambda state: which.cancel(state, call.participant))
    return (await canceled_views(call, ended, which.request_id))[0]


async def cancel_open_orders(call: Call) -> list[Json]:
    symbol, owner = call.parameters.required("symbol"), call.participant

    def cancel(state: VenueState) -> Ended:
        book = spot_listing(state.engine, symbol).book
        if not any(order.book is book for order in state.engine.participants[owner].live.values()):
            raise unknown_order(f"you have no open order in {symbol}")
        return apply_cancel(state, commands.CancelAll(owner, symbol), owner)

    return await canceled_views(call, await call.do(cancel))


async def cancel_replace(call: Call) -> Json:
    parameters, owner = call.parameters, call.participant
    wanted, place = read_placing(call)
    parameters.require("cancelReplaceMode")
    mode = parameters.choice("cancelReplaceMode", ("STOP_ON_FAILURE", "ALLOW_FAILURE"))
    # The venue counts no unfilled orders against a rate, so the two modes are alike.
    parameters.choice("orderRateLimitExceededMode", ("DO_NOTHING", "CANCEL_ONLY"))
    names = "cancelOrderId", "cancelOrigClientOrderId", "cancelNewClientOrderId"
    which = _Which.read(parameters, *names)

    def replace(state: VenueState) -> tuple[Ended | BinanceError, Json | BinanceError | None]:
        try:
            check_would_pass(state, owner, wanted)
        except Refusal as refusal:
            # The order that is to go may be what takes up the limit.
            error = translated(ApiError.of(refusal))
            if error.number == FILTER_FAILURE and "MAX_" not in error.text:
                raise error from None
        ended: Ended | BinanceError
        try:
            ended = which.cancel(state, owner)
        except BinanceError as error:
            ended = error
        if isinstance(ended, BinanceError) and mode == "STOP_ON_FAILURE":
            return ended, None
        try:
            return ended, place(state)
        except ApiError as error:
            return ended, translated(error)

    ended, placed = await call.do(replace)
    if isinstance(ended, BinanceError):
        return _outcome(ended, placed)
    return _outcome((await canceled_views(call, ended, which.request_id))[0], placed)


def _outcome(canceled: Json | BinanceError, placed: Json | BinanceError | None) -> Json:
    def result(part: Json | BinanceError | None) -> str:
        return (
            "NOT_ATTEMPTED" if part is None else "SUCCESS" if isinstance(part, dict) else "FAILURE"
        )

    outcome: Json = {"cancelResult": result(canceled), "newOrderResult": result(placed)}
    for name, part in (("cancelResponse", canceled), ("newOrderResponse", placed)):
        outcome[name] = part.body() if isinstance(part, BinanceError) else part
    errors = [part for part in (canceled, placed) if isinstance(part, BinanceError)]
    if not errors:
        return outcome
    cause = "; ".join(error.message or error.text for error in errors)
    if "SUCCESS" in outcome.values():
        raise BinanceError(-2021, "Order cancel-replace partially failed.", 409, cause, outcome)
    raise BinanceError(-2022, "Order cancel-replace failed.", 400, cause, outcome)
