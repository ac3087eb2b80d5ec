"""Each command's method, path and status."""

from typing import Any, Final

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
from montage.commands.base import Request
from montage.errors import ApiError
from montage.wire.decoding import excerpt

# The route's path and query give some of a command's fields, and its body gives the rest.
ROUTES: Final[tuple[tuple[type[Request], str, str, int], ...]] = (
    (orders.OrderRequest, "POST", "/v1/orders", 201),
    (linked_orders.LinkedOrdersRequest, "POST", "/v1/linked-orders", 201),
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
    (symbols.SettleSymbolRequest, "POST", "/v1/symbols/{symbol}/settlement", 200),
    (operations.AddParticipantRequest, "POST", "/v1/participants", 201),
    (accounts.DepositRequest, "POST", "/v1/deposits", 201),
    (accounts.WithdrawRequest, "POST", "/v1/withdrawals", 201),
    (accounts.SetCreditRequest, "PUT", "/v1/participants/{participant}/credit", 200),
    (operations.RotateKeyRequest, "POST", "/v1/keys", 201),
    (operations.IssueSigningKeyRequest, "POST", "/v1/signing-keys", 201),
    (operations.RevokeKeyRequest, "DELETE", "/v1/keys/{participant}", 200),
    (operations.SuspendPegsRequest, "PUT", "/v1/peg-suspension", 200),
    (halts.HaltRequest, "PUT", "/v1/symbols/{symbol}/halt", 200),
    (halts.ResumeRequest, "DELETE", "/v1/symbols/{symbol}/halt", 200),
    (halts.HaltVenueRequest, "PUT", "/v1/halt", 200),
    (halts.ResumeVenueRequest, "DELETE", "/v1/halt", 200),
    (operations.SetClockRequest, "PUT", "/v1/clock", 200),
    (trouble.SetTroubleRequest, "PUT", "/v1/participants/{participant}/trouble", 200),
    (trouble.EndTroubleRequest, "DELETE", "/v1/participants/{participant}/trouble", 200),
    (participant_import.ImportParticipantsRequest, "POST", "/v1/participant-imports", 201),
    (news.PostNewsRequest, "POST", "/v1/news", 201),
    (contests.CreateContestRequest, "POST", "/v1/contest", 201),
    (contests.AddEntrantsRequest, "POST", "/v1/contest/entrants", 201),
    (rounds.OpenRoundRequest, "POST", "/v1/contest/open", 200),
    (rounds.PauseRoundRequest, "POST", "/v1/contest/pause", 200),
    (rounds.EndRoundRequest, "POST", "/v1/contest/end", 200),
    (rounds.NextRoundRequest, "POST", "/v1/contest/rounds", 201),
)


def with_url_fields(fields: dict[str, Any], from_url: list[tuple[str, str]]) -> dict[str, Any]:
    for name, text in from_url:
        is_number = (
            name in ("id", "order_id") and text.isascii() and text.isdigit() and len(text) < 20
        )
        value = int(text) if is_number else text
        if name == "agency":
            value = {"true": True, "false": False}.get(text, text)
        if fields.setdefault(name, value) != value:
            raise ApiError("invalid_request", f"{excerpt(name)} is given twice, with two values")
    return fields
