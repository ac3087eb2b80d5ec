"""A thread for the database's calls, one at a time and in order.

An executor's two futures and their locks would add a tenth to a lone order's round trip.
"""

import asyncio
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any, TypeVar

Value = TypeVar("Value")


class Worker:
    def __init__(self) -> None:
        self._calls: SimpleQueue[tuple[Callable[[], Any], asyncio.Future[Any]] | None]
        self._calls = SimpleQueue()
        threading.Thread(target=self._run, name="montage-journal", daemon=True).start()

    def __call__(self, work: Callable[[], Value]) -> asyncio.Future[Value]:
        future: asyncio.Future[Value] = asyncio.get_running_loop().create_future()
        self._calls.put((work, future))
        return future

    def close(self) -> None:
        self._calls.put(None)

    def _run(self) -> None:
        while (call := self._calls.get()) is not None:
            _call(*call)
            # Or a state that has been dropped would be kept for as long as the thread waits.
            del call


def _call(work: Callable[[], Any], future: asyncio.Future[Any]) -> None:
    outcome: Any
    report: Callable[[Any], object]
    try:
        report, outcome = future.set_result, work()
    except BaseException as error:
        report, outcome = future.set_exception, error
    future.get_loop().call_soon_threadsafe(lambda: future.done() or report(outcome))
