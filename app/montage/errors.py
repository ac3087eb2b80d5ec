"""The two ways that the service says no: to a client, and to the person running it."""

from collections.abc import Iterator
from contextlib import contextmanager

from montage_engine import Refusal, Rejection


class ApiError(Exception):
    def __init__(self, code: str, message: str, retry_after_s: float = 1) -> None:
        super().__init__(message)
        self.retry_after_s = retry_after_s
        self.code = code
        self.message = message

    @classmethod
    def of(cls, refusal: Refusal | Rejection) -> "ApiError":
        return cls(refusal.code, refusal.message)

    def body(self) -> dict[str, object]:
        fault: dict[str, object] = {"code": self.code, "message": self.message}
        if self.code == "rate_limited":
            # Only HTTP has a Retry-After header.
            fault["retry_after"] = round(self.retry_after_s, 3)
        return {"error": fault}


def internal_error() -> ApiError:
    return ApiError("internal_error", "the venue hit a fault; its log has the cause")


class FatalError(Exception):
    """A command cannot go on. The message says why and what to do, and needs no traceback."""


class BadInput(ValueError):
    """A FatalError, as the library raises it."""


@contextmanager
def for_a_program() -> Iterator[None]:
    """What would end a command is, to a program that calls the library, a ValueError."""
    try:
        yield
    except FatalError as error:
        raise BadInput(str(error)) from error.__cause__
