"""One request as plain data, with no I/O, and how its reply or failure is read."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import httpx

from montage_client.errors import NOT_APPLIED, MontageError
from montage_client.models import Json
from montage_client.spelling import to_json

Reply = TypeVar("Reply")


@dataclass(frozen=True)
class Call(Generic[Reply]):
    """`fields` go in the query of a GET and in the body of anything else.

    One that is None is left out, unless the call `sends_nulls`.
    """

    method: str
    path: str
    fields: Json
    load: Callable[[Any], Reply]
    sends_nulls: bool = False

    @property
    def retry_key(self) -> str | None:
        """The name and value of the id by which the venue knows a second try for the first."""
        first = next(iter(self.fields.get("orders", ())), self.fields)
        names = (name for name in ("client_order_id", "transfer_id") if name in first)
        return next((f"{name} {first[name]!r}" for name in names), None)

    @property
    def is_repeatable(self) -> bool:
        return self.method == "GET" or self.retry_key is not None

    def given(self) -> Json:
        return {n: v for n, v in self.fields.items() if v is not None or self.sends_nulls}

    def request(self, url: str) -> Json:
        given = self.given()
        place = {"params": given} if self.method == "GET" else {"content": to_json(given)}
        return {"method": self.method, "url": url + self.path, **place}

    def page(self, after: str) -> "Call[Json]":
        return Call("GET", self.path, {**self.fields, "after": after, "limit": 1000}, dict)

    def read(self, response: httpx.Response) -> Reply:
        try:
            body = response.json()
            if response.is_success:
                return self.load(body)
            raise error_from(body, response.status_code)
        except (ValueError, KeyError, TypeError, ArithmeticError):
            status = response.status_code
            # A proxy that gave up cannot say what the venue did.
            code = "outcome_unknown" if status >= 500 else "bad_reply"
            raise MontageError(
                code, f"HTTP {status} from {response.url} is not a Montage reply", status
            ) from None

    def failure(self, error: httpx.TransportError) -> MontageError:
        cause = f"{error.request.url.netloc.decode()}: {error or type(error).__name__}"
        if isinstance(error, httpx.ConnectError | httpx.ConnectTimeout | httpx.PoolTimeout):
            return MontageError("unreachable", f"cannot reach {cause}")
        return MontageError("outcome_unknown", f"no answer from {cause}")

    def may_retry(self, error: MontageError) -> bool:
        return error.code in NOT_APPLIED or (self.is_repeatable and error.code == "outcome_unknown")

    def in_doubt(self, error: MontageError) -> MontageError:
        """Once one try may have been applied, no later failure proves that it was not."""
        if self.retry_key is None or self.method == "GET":
            return error
        advice = f"look up or resend {self.retry_key}"
        return MontageError(error.code, f"{error.message}; {advice}", error.status)


def error_from(body: Json, status: int | None = None) -> MontageError:
    fault = body["error"]
    error = MontageError(fault["code"], fault["message"], status)
    error.retry_after = fault.get("retry_after", 0.0)
    return error


def checked(result: Json) -> Json:
    if not result["ok"]:
        raise error_from(result)
    return result
