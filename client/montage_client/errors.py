"""What the client raises."""

from typing import Final

# These say that another address may do better, and that nothing was applied.
TRY_ELSEWHERE: Final = ("unreachable", "not_leader", "not_ready", "too_many_connections")
NOT_APPLIED: Final = (*TRY_ELSEWHERE, "overloaded", "rate_limited")


class MontageError(Exception):
    """The venue refused, or could not be reached. `code` is stable; `message` is for people.

    The client's own codes are `unreachable` (nothing was applied), `outcome_unknown` (it may have
    been), `bad_reply` and `closed`.
    """

    def __init__(self, code: str, message: str, status: int | None = None) -> None:
        super().__init__(code, message, status)
        self.code = code
        self.message = message
        self.status = status
        self.retry_after = 0.0

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"


class BookOutOfSync(Exception):
    """A local book missed an update or failed its checksum. It needs a new snapshot."""
