"""Every command by its `op`, and running a list of them."""

from typing import Any, Final

from montage.commands import (
    directed,
    halts,
    makers,
    operations,
    options,
    orders,
    quotes,
    risk,
    symbol_import,
    symbols,
)
from montage.commands.base import Request, check_sender
from montage.errors import ApiError
from montage.state.venue_state import VenueState
from montage.wire.decoding import Schema, excerpt, validate
from montage_engine import Refusal

MAX_BATCH: Final = 1000
MAX_BATCH_EVENTS: Final = 100_000

# The route's path and query give some of a command's fields, and its body gives the rest.
ROUTES: Final[tuple[tuple[type[Request], str, str, int], ...]] = (
    (orders.OrderRequest, "POST", "/v1/orders", 201),
    (orders.AmendRequest, "PATCH", "/v1/orders/{order_id}", 200),
    (orders.CancelRequest, "DELETE", "/v1/orders/{order_id}", 200),
    (orders.CancelAllRequest, "DELETE", "/v1/orders", 200),
    (quotes.QuoteRequest, "PUT", "/v1/quotes/{symbol}", 200),
    (quotes.WithdrawQuoteRequest, "DELETE", "/v1/quotes/{symbol}", 200),
    (directed.DirectRequest, "POST", "/v1/directed-orders", 201),
    (directed.RespondRequest, "POST", "/v1/inbox/{id}", 200),
    (makers.AcceptPreferencesRequest, "PUT", "/v1/preferences/{symbol}", 200),
    (makers.JoinWheelRequest, "PUT", "/v1/wheels/{symbol}", 200),
    (makers.LeaveWheelRequest, "DELETE", "/v1/wheels/{symbol}", 200),
    (makers.SetMakerRequest, "PATCH", "/v1/makers/{symbol}/{participant}", 200),
    (makers.ReinstateRequest, "POST", "/v1/makers/{symbol}/{participant}/reinstatement", 200),
    (makers.ExcuseWithdrawalRequest, "POST", "/v1/makers/{symbol}/{participant}/excuse", 200),
    (options.StartAuctionRequest, "POST", "/v1/auctions", 201),
    (options.ImproveRequest, "POST", "/v1/improvements", 201),
    (options.SetAwayMarketRequest, "PUT", "/v1/symbols/{symbol}/away-market", 200),
    (options.ReportFloorVolumeRequest, "POST", "/v1/wheels/{symbol}/floor-volume", 200),
    (options.CloseReviewRequest, "POST", "/v1/wheels/{symbol}/review", 200),
    (options.SetQuoteAssistRequest, "PUT", "/v1/quote-assist", 200),
    (risk.CancelAfterRequest, "PUT", "/v1/dead-man-timer", 200),
    (risk.SetBorrowListRequest, "PUT", "/v1/borrow-lists/{kind}", 200),
    (risk.SetLimitsRequest, "PUT", "/v1/participants/{participant}/limits", 200),
    (risk.KillRequest, "PUT", "/v1/participants/{participant}/kill-switch", 200),
    (risk.ReleaseKillRequest, "DELETE", "/v1/participants/{participant}/kill-switch", 200),
    (symbols.AddSymbolRequest, "POST", "/v1/symbols", 201),
    (symbols.UpdateSymbolRequest, "PATCH", "/v1/symbols/{symbol}", 200),
    (symbols.SetTickSizeRequest, "PUT", "/v1/symbols/{symbol}/tick-size", 200),
    (symbol_import.ImportSymbolsRequest, "POST", "/v1/symbol-imports", 200),
    (symbols.RenameSymbolRequest, "POST", "/v1/symbols/{symbol}/rename", 200),
    (symbols.DeleteSymbolRequest, "DELETE", "/v1/symbols/{symbol}", 200),
    (operations.AddParticipantRequest, "POST", "/v1/participants", 201),
    (operations.RotateKeyRequest, "POST", "/v1/keys", 201),
    (operations.RevokeKeyRequest, "DELETE", "/v1/keys/{participant}", 200),
    (operations.SuspendPegsRequest, "PUT", "/v1/peg-suspension", 200),
    (halts.HaltRequest, "PUT", "/v1/symbols/{symbol}/halt", 200),
    (halts.ResumeRequest, "DELETE", "/v1/symbols/{symbol}/halt", 200),
    (operations.SetClockRequest, "PUT", "/v1/clock", 200),
)
REQUESTS: Final = {request.op: request for request, *_ in ROUTES}

Result = dict[str, Any]


class _Batch(Schema):
    commands: list[Any]


def read_command(fields: object, sender: str) -> Request | ApiError:
    """A fault is returned, not raised: it is that command's result, and the others still run."""
    if not isinstance(fields, dict):
        return ApiError("invalid_request", "a command must be an object with an op")
    op = fields.pop("op", None)
    schema = REQUESTS.get(op) if isinstance(op, str) else None
    if schema is None:
        return ApiError("unknown_op", f"op is {excerpt(op)}; choose from {', '.join(REQUESTS)}")
    try:
        check_sender(schema.senders, sender, schema.op)
        return validate(schema, fields)
    except ApiError as error:
        return error


def read_batch(fields: dict[str, Any], sender: str) -> list[Request | ApiError]:
    commands = validate(_Batch, fields).commands
    if len(commands) > MAX_BATCH:
        raise ApiError(
            "too_many_commands", f"a batch takes {MAX_BATCH:,} commands, not {len(commands):,}"
        )
    return [read_command(each, sender) for each in commands]


def run_command(state: VenueState, request: Request | ApiError, sender: str) -> Result:
    if isinstance(request, ApiError):
        return failure(request)
    try:
        return {"ok": True, request.reply_name: request.run(state, sender)}
    except ApiError as error:
        return failure(error)
    except Refusal as refusal:
        return failure(ApiError.of(refusal))


def run_commands(
    state: VenueState, requests: list[Request | ApiError], sender: str
) -> list[Result]:
    most = len(state.recorder.audit) + MAX_BATCH_EVENTS
    too_many = ApiError(
        "overloaded",
        f"the batch has already caused {MAX_BATCH_EVENTS:,} events; this was not applied",
    )
    return [
        run_command(state, request if len(state.recorder.audit) < most else too_many, sender)
        for request in requests
    ]


def failure(error: ApiError) -> Result:
    return {"ok": False, **error.body()}
