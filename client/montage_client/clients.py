"""The sync and async REST clients. Their methods are the functions in `calls`."""

import asyncio
import inspect
import time
from collections.abc import AsyncIterator, Callable, Coroutine, Iterator
from typing import Any, Concatenate, Final, ParamSpec, Self, TypeVar

import httpx

from montage_client import calls
from montage_client.addresses import Addresses, Urls, unproxied
from montage_client.calls import Call
from montage_client.errors import TRY_ELSEWHERE, MontageError
from montage_client.models import Json
from montage_client.stream import AsyncStream
from montage_client.sync_stream import Stream

DEFAULT_URL: Final = "http://127.0.0.1:8000"
_FIRST_PATIENCE_S: Final = 3.0
_BEFORE_THE_ENGINE: Final = ("unauthorized", "forbidden", "internal_error", "bad_reply")

P = ParamSpec("P")
Reply = TypeVar("Reply")
Method = TypeVar("Method", bound=Callable[..., object])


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


def _describe(method: Method, build: Callable[..., object]) -> Method:
    """Gives a method the name, docstring and arguments of its call, for `help`."""
    own = inspect.Parameter("self", inspect.Parameter.POSITIONAL_ONLY)
    signature = inspect.Signature([own, *inspect.signature(build).parameters.values()])
    vars(method)["__signature__"] = signature
    method.__name__, method.__doc__ = build.__name__, build.__doc__
    return method


def _sync(build: Callable[P, Call[Reply]]) -> Callable[Concatenate["Client", P], Reply]:
    def method(self: "Client", /, *args: P.args, **kwargs: P.kwargs) -> Reply:
        return self._send(build(*args, **kwargs))

    return _describe(method, build)


def _sync_list(
    build: Callable[P, Call[Reply]],
) -> Callable[Concatenate["Client", P], Iterator[Reply]]:
    def method(self: "Client", /, *args: P.args, **kwargs: P.kwargs) -> Iterator[Reply]:
        call, after = build(*args, **kwargs), "0"
        while after is not None:
            page = self._send(call.page(after))
            yield from map(call.load, page["items"])
            after = page["next"]

    return _describe(method, build)


def _async(
    build: Callable[P, Call[Reply]],
) -> Callable[Concatenate["AsyncClient", P], Coroutine[Any, Any, Reply]]:
    async def method(self: "AsyncClient", /, *args: P.args, **kwargs: P.kwargs) -> Reply:
        return await self._send(build(*args, **kwargs))

    return _describe(method, build)


def _async_list(
    build: Callable[P, Call[Reply]],
) -> Callable[Concatenate["AsyncClient", P], AsyncIterator[Reply]]:
    async def method(
        self: "AsyncClient", /, *args: P.args, **kwargs: P.kwargs
    ) -> AsyncIterator[Reply]:
        call, after = build(*args, **kwargs), "0"
        while after is not None:
            page = await self._send(call.page(after))
            for item in page["items"]:
                yield call.load(item)
            after = page["next"]

    return _describe(method, build)


def _headers(key: str | None) -> dict[str, str]:
    headers = {"Content-Type": "application/json"}
    if key is not None:
        headers["Authorization"] = f"Bearer {key.strip()}"
    return headers


class Client:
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

    order = _sync(calls.order)
    direct = _sync(calls.direct)
    respond = _sync(calls.respond)
    inbox = _sync_list(calls.inbox)
    amend = _sync(calls.amend)
    cancel = _sync(calls.cancel)
    cancel_all = _sync(calls.cancel_all)
    quote = _sync(calls.quote)
    withdraw_quote = _sync(calls.withdraw_quote)
    command = _sync(calls.command)
    batch = _sync(calls.batch)
    get_order = _sync(calls.get_order)
    get_quote = _sync(calls.get_quote)
    book = _sync(calls.book)
    montage = _sync(calls.montage)
    orders = _sync_list(calls.orders)
    executions = _sync_list(calls.executions)
    positions = _sync_list(calls.positions)
    audit = _sync_list(calls.audit)
    add_symbol = _sync(calls.add_symbol)
    add_participant = _sync(calls.add_participant)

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


class AsyncClient:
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

    order = _async(calls.order)
    direct = _async(calls.direct)
    respond = _async(calls.respond)
    inbox = _async_list(calls.inbox)
    amend = _async(calls.amend)
    cancel = _async(calls.cancel)
    cancel_all = _async(calls.cancel_all)
    quote = _async(calls.quote)
    withdraw_quote = _async(calls.withdraw_quote)
    command = _async(calls.command)
    batch = _async(calls.batch)
    get_order = _async(calls.get_order)
    get_quote = _async(calls.get_quote)
    book = _async(calls.book)
    montage = _async(calls.montage)
    orders = _async_list(calls.orders)
    executions = _async_list(calls.executions)
    positions = _async_list(calls.positions)
    audit = _async_list(calls.audit)
    add_symbol = _async(calls.add_symbol)
    add_participant = _async(calls.add_participant)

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
