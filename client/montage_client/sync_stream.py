"""`AsyncStream` for code without asyncio."""

import asyncio
import threading
from collections.abc import Coroutine, Iterable, Iterator, Mapping
from typing import Any, Self, TypeVar

from montage_client.addresses import Urls
from montage_client.errors import MontageError
from montage_client.local_book import LocalBook
from montage_client.models import Json
from montage_client.stream import AsyncStream, Channel

Value = TypeVar("Value")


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

    def subscribe(
        self, channel: Channel, symbol: str | None = None, *, seq: int | None = None
    ) -> None:
        self._run(self._stream.subscribe(channel, symbol, seq=seq))

    def unsubscribe(self, channel: Channel, symbol: str | None = None) -> None:
        self._run(self._stream.unsubscribe(channel, symbol))

    def command(self, op: str, **fields: object) -> Json:
        return self._run(self._stream.command(op, **fields))

    def batch(self, commands: Iterable[Mapping[str, object]]) -> list[Json]:
        return self._run(self._stream.batch(commands))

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
