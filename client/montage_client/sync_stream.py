"""`AsyncStream` for code without asyncio."""

import asyncio
import inspect
import threading
from collections.abc import Callable, Coroutine, Iterator
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from montage_client.addresses import Urls
from montage_client.errors import MontageError
from montage_client.local_book import LocalBook
from montage_client.models import Json
from montage_client.stream import AsyncStream

P = ParamSpec("P")
Value = TypeVar("Value")


def _blocking(
    source: Callable[Concatenate[AsyncStream, P], Coroutine[Any, Any, Value]],
) -> Callable[Concatenate["Stream", P], Value]:
    name = source.__name__

    def method(self: "Stream", /, *args: P.args, **kwargs: P.kwargs) -> Value:
        # Looked up on each call, so that a patch of `AsyncStream` reaches `Stream` too.
        work: Coroutine[Any, Any, Value] = getattr(self._stream, name)(*args, **kwargs)
        return self._run(work)

    # Not `functools.wraps`: `mock` can follow `__wrapped__` and take the method for a coroutine.
    vars(method)["__signature__"] = inspect.signature(source)
    method.__name__, method.__qualname__ = name, f"Stream.{name}"
    method.__annotations__ = source.__annotations__
    return method


class Stream:
    """Runs an `AsyncStream` on a thread of its own, so it stays connected between your calls."""

    def __init__(
        self,
        url: Urls,
        key: str | None = None,
        *,
        retry_for: float = 10.0,
        cancel_on_disconnect: bool = False,
    ) -> None:
        self._stream = AsyncStream(
            url, key, retry_for=retry_for, cancel_on_disconnect=cancel_on_disconnect
        )
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)

    @property
    def books(self) -> dict[str, LocalBook]:
        return self._stream.books

    def __enter__(self) -> Self:
        self._thread.start()
        try:
            self._run(self._stream.__aenter__())
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __iter__(self) -> Iterator[Json]:
        try:
            while True:
                yield self.receive()
        except MontageError as error:
            if error.code != "closed":
                raise

    def close(self) -> None:
        if self._thread.is_alive():
            self._run(self._stream.close())
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
        self._loop.close()

    subscribe = _blocking(AsyncStream.subscribe)
    unsubscribe = _blocking(AsyncStream.unsubscribe)
    # mypy objects that `fields` could hold a "self". It still infers the exact type.
    command = _blocking(AsyncStream.command)  # type: ignore[arg-type]
    batch = _blocking(AsyncStream.batch)

    def receive(self, timeout: float | None = None) -> Json:
        """The next feed message, or TimeoutError after `timeout` seconds."""

        async def receive() -> Json:
            async with asyncio.timeout(timeout):
                return await self._stream.receive()

        return self._run(receive())

    def _run(self, work: Coroutine[Any, Any, Value]) -> Value:
        if not self._thread.is_alive():
            work.close()
            raise MontageError("closed", "the stream is not open; use it in a `with`")
        future = asyncio.run_coroutine_threadsafe(work, self._loop)
        try:
            return future.result()
        finally:
            future.cancel()
