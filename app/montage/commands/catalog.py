"""Every command by its `op`, and running a list of them."""

from typing import Any, Final

from msgspec import Struct
from msgspec.structs import asdict

from montage.commands import (
    accounts,
    contests,
    directed,
    halts,
    linked_orders,
    makers,
    news,
    operations,
    options,
    orders,
    participant_import,
    quotes,
    risk,
    rounds,
    symbol_import,
    symbols,
    trouble,
)
from montage.commands.base import Request, Runnable, check_sender
from montage.commands.quick_reading import read_quickly
from montage.errors import ApiError
from montage.state.venue_state import VenueState
from montage.wire.decoding import Schema, excerpt, validate
from montage_engine import Refusal

MAX_BATCH: Final = 1000
MAX_BATCH_EVENTS: Final = 100_000

_LISTED: Final[tuple[type[Request], ...]] = (
    orders.OrderRequest,
    linked_orders.LinkedOrdersRequest,
    orders.AmendRequest,
    orders.CancelRequest,
    orders.CancelAllRequest,
    quotes.QuoteRequest,
    quotes.WithdrawQuoteRequest,
    directed.DirectRequest,
    directed.RespondRequest,
    makers.AcceptPreferencesRequest,
    makers.JoinWheelRequest,
    makers.LeaveWheelRequest,
    makers.SetMakerRequest,
    makers.ReinstateRequest,
    makers.ExcuseWithdrawalRequest,
    options.StartAuctionRequest,
    options.ImproveRequest,
    options.SetAwayMarketRequest,
    options.ReportFloorVolumeRequest,
    options.CloseReviewRequest,
    options.SetQuoteAssistRequest,
    risk.CancelAfterRequest,
    risk.SetBorrowListRequest,
    risk.SetLimitsRequest,
    risk.KillRequest,
    risk.ReleaseKillRequest,
    symbols.AddSymbolRequest,
    symbols.UpdateSymbolRequest,
    symbols.SetTickSizeRequest,
    symbol_import.ImportSymbolsRequest,
    symbols.RenameSymbolRequest,
    symbols.DeleteSymbolRequest,
    symbols.SettleSymbolRequest,
    operations.AddParticipantRequest,
    accounts.DepositRequest,
    accounts.WithdrawRequest,
    accounts.SetCreditRequest,
    operations.RotateKeyRequest,
    operations.IssueSigningKeyRequest,
    operations.RevokeKeyRequest,
    operations.SuspendPegsRequest,
    halts.HaltRequest,
    halts.ResumeRequest,
    halts.HaltVenueRequest,
    halts.ResumeVenueRequest,
    operations.SetClockRequest,
    trouble.SetTroubleRequest,
    trouble.EndTroubleRequest,
    participant_import.ImportParticipantsRequest,
    news.PostNewsRequest,
    contests.CreateContestRequest,
    contests.AddEntrantsRequest,
    rounds.OpenRoundRequest,
    rounds.PauseRoundRequest,
    rounds.EndRoundRequest,
    rounds.NextRoundRequest,
)
REQUESTS: Final = {request.op: request for request in _LISTED}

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


def read_to_run(fields: object, sender: str) -> Runnable | ApiError:
    """As `read_command`, for a caller that has no use for the request's fields."""
    return read_quickly(fields, sender) or read_command(fields, sender)


def read_batch(fields: dict[str, Any], sender: str) -> list[Runnable | ApiError]:
    commands = validate(_Batch, fields).commands
    if len(commands) > MAX_BATCH:
        raise ApiError(
            "too_many_commands", f"a batch takes {MAX_BATCH:,} commands, not {len(commands):,}"
        )
    return [read_quickly(each, sender) or read_command(each, sender) for each in commands]


def run_command(state: VenueState, request: Runnable | ApiError, sender: str) -> Result:
    if isinstance(request, ApiError):
        return failure(request)
    try:
        reply = request.run(state, sender)
        return {"ok": True, request.reply_name: reply} if request.reply_name else _spread(reply)
    except ApiError as error:
        return failure(error)
    except Refusal as refusal:
        return failure(ApiError.of(refusal))


def run_commands(
    state: VenueState, requests: list[Runnable | ApiError], sender: str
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


def _spread(reply: Struct) -> Result:
    return {"ok": True, **asdict(reply)}


def failure(error: ApiError) -> Result:
    return {"ok": False, **error.body()}
