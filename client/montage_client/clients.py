"""The sync and async REST clients. They carry out the calls in `methods` over HTTP."""

import asyncio
import time
from typing import Any, Final, Self

import httpx

from montage_client.addresses import Addresses, Urls, unproxied
from montage_client.binding import bind_methods
from montage_client.calls import Call, Reply
from montage_client.errors import TRY_ELSEWHERE, MontageError
from montage_client.methods import Methods
from montage_client.models import Json
from montage_client.stream import AsyncStream
from montage_client.sync_stream import Stream

DEFAULT_URL: Final = "http://127.0.0.1:8000"
_FIRST_PATIENCE_S: Final = 3.0
_BEFORE_THE_ENGINE: Final = ("unauthorized", "forbidden", "internal_error", "bad_reply")


class _Retries:
    def __init__(
        self, call: Call[Any], addresses: Addresses, timeout: float, retry_for: float
    ) -> None:
        self._call, self._addresses, self._timeout = call, addresses, timeout
        self._retry_for = retry_for
        self._deadline: float | None = None
        self._pause_s = 0.0125
        self._patience_s = _FIRST_PATIENCE_S
        self._doubt: MontageError | None = None

    def request(self) -> Json:
        """A frozen leader takes the call and never answers, so it is not waited for in full."""
        self._url, timeout = self._addresses.current, httpx.Timeout(self._timeout)
        if self._addresses.has_several:
            short = min(self._timeout, self._patience_s)
            read = short if self._call.is_repeatable else self._timeout
            timeout = httpx.Timeout(self._timeout, connect=short, read=read)
        return {**self._call.request(self._url), "timeout": timeout}

    def pause_s(self, failure: httpx.TransportError | MontageError) -> float:
        """How long to wait before the next try. Raises when there is to be none."""
        error = failure if isinstance(failure, MontageError) else self._call.failure(failure)
        if error.code in (*TRY_ELSEWHERE, "outcome_unknown"):
            self._addresses.pass_over(self._url)
        if not self._call.may_retry(error):
            # These come before the venue has looked for the order, so they settle nothing.
            is_unsettled = self._call.method != "GET" and error.code in _BEFORE_THE_ENGINE
            raise (self._doubt or error) if is_unsettled else error from None
        if error.code == "outcome_unknown":
            self._doubt = self._call.in_doubt(error)
        if isinstance(failure, httpx.TimeoutException):
            self._patience_s *= 1.5
        self._deadline = self._deadline or time.monotonic() + self._retry_for
        self._pause_s = min(self._pause_s * 2, 0.5 / len(self._addresses.urls))
        pause_s = max(self._pause_s, error.retry_after)
        if time.monotonic() + pause_s > self._deadline:
            raise self._doubt or error from None
        return pause_s


def _headers(key: str | None) -> dict[str, str]:
    headers = {"Content-Type": "application/json"}
    if key is not None:
        headers["Authorization"] = f"Bearer {key.strip()}"
    return headers


@bind_methods
class Client(Methods):
    """Retries for `retry_for` seconds, but only what cannot be applied twice.

    Given the URLs of a leader and its standbys, it finds whichever leads.
    """

    def __init__(
        self,
        url: Urls = DEFAULT_URL,
        key: str | None = None,
        *,
        timeout: float = 30.0,
        retry_for: float = 10.0,
    ) -> None:
        self._addresses, self._key = Addresses(url), key
        self._timeout, self._retry_for = timeout, retry_for
        self._http = httpx.Client(
            headers=_headers(key), **unproxied(self._addresses.urls, httpx.HTTPTransport)
        )

    def stream(self, *, cancel_on_disconnect: bool = False) -> Stream:
        """A WebSocket to the same venue with the same key. Use it in a `with`."""
        return Stream(
            self._addresses.urls,
            self._key,
            retry_for=self._retry_for,
            cancel_on_disconnect=cancel_on_disconnect,
        )

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _send(self, call: Call[Reply]) -> Reply:
        retries = _Retries(call, self._addresses, self._timeout, self._retry_for)
        while True:
            try:
                return call.read(self._http.request(**retries.request()))
            except (httpx.TransportError, MontageError) as failure:
                time.sleep(retries.pause_s(failure))


@bind_methods
class AsyncClient(Methods):
    """`Client`, for asyncio."""

    def __init__(
        self,
        url: Urls = DEFAULT_URL,
        key: str | None = None,
        *,
        timeout: float = 30.0,
        retry_for: float = 10.0,
    ) -> None:
        self._addresses, self._key = Addresses(url), key
        self._timeout, self._retry_for = timeout, retry_for
        self._http = httpx.AsyncClient(
            headers=_headers(key), **unproxied(self._addresses.urls, httpx.AsyncHTTPTransport)
        )

    def stream(self, *, cancel_on_disconnect: bool = False) -> AsyncStream:
        """A WebSocket to the same venue with the same key. Use it in an `async with`."""
        return AsyncStream(
            self._addresses.urls,
            self._key,
            retry_for=self._retry_for,
            cancel_on_disconnect=cancel_on_disconnect,
        )

    async def close(self) -> None:
        await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def _send(self, call: Call[Reply]) -> Reply:
        retries = _Retries(call, self._addresses, self._timeout, self._retry_for)
        while True:
            try:
                return call.read(await self._http.request(**retries.request()))
            except (httpx.TransportError, MontageError) as failure:
                await asyncio.sleep(retries.pause_s(failure))
