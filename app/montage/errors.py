"""The two ways that the service says no: to a client, and to the person running it."""

from typing import Final

from montage_engine import Refusal, Rejection

_CODES_BY_STATUS: Final = {
    401: "unauthorized",
    403: "forbidden",
    404: """not_found unknown_inbox_item unknown_order unknown_participant unknown_quote
        unknown_symbol""",
    405: "method_not_allowed",
    409: """halted not_halted import_conflict killed not_killed
        auction_running in_auction no_auction no_improvement series_expired
        barred not_marketable not_participating not_primary not_timed_out
        reinstatement_limit clock_backwards clock_not_manual duplicate_client_order_id duplicate_key
        duplicate_participant duplicate_symbol in_delivery key_set_by_environment market_closed
        no_peg_reference not_locked outside_window pegs_suspended too_early_to_cancel too_late
        would_lock would_trade""",
    413: "body_too_large too_many_commands too_deeply_nested",
    429: "rate_limited too_many_orders too_many_reports too_many_subscriptions",
    500: "internal_error",
    503: "not_leader not_ready outcome_unknown overloaded too_many_connections",
}
STATUS_BY_CODE: Final = {
    code: status for status, codes in _CODES_BY_STATUS.items() for code in codes.split()
}


class ApiError(Exception):
    def __init__(self, code: str, message: str, retry_after_s: float = 1) -> None:
        super().__init__(message)
        self.retry_after_s = retry_after_s
        self.code = code
        self.message = message

    @classmethod
    def of(cls, refusal: Refusal | Rejection) -> "ApiError":
        return cls(refusal.code, refusal.message)

    @property
    def status(self) -> int:
        return STATUS_BY_CODE.get(self.code, 422)

    def body(self) -> dict[str, object]:
        fault: dict[str, object] = {"code": self.code, "message": self.message}
        if self.code == "rate_limited":
            # A WebSocket has no Retry-After header.
            fault["retry_after"] = round(self.retry_after_s, 3)
        return {"error": fault}


def internal_error() -> ApiError:
    return ApiError("internal_error", "the venue hit a fault; its log has the cause")


class FatalError(Exception):
    """A command cannot go on. The message says why and what to do, and needs no traceback."""
