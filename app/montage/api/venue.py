"""The sequencer and the history together: all that the routes need."""

import asyncio
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Final, TypeVar

from montage.api.admission import Admission
from montage.api.rates import Rates
from montage.errors import ApiError
from montage.logs import log
from montage.sequencing.jobs import Sender
from montage.sequencing.sequencer import Sequencer
from montage.settings import Settings
from montage.state.clock import Clock
from montage.store.database import DATABASE_ERRORS, Database
from montage.store.history import History
from montage.wire.views import OrderWithExecutions

_QUERIES_AT_ONCE: Final = 8
_QUERIES_A_SENDER: Final = 3

Value = TypeVar("Value")


class Venue:
    def __init__(self, settings: Settings, clock: Clock) -> None:
        self.database = Database(
            settings.database, settings.database_timeout, seeks_the_primary=not settings.follower
        )
        self.history = History(self.database, is_patient=True)
        self.sequencer = Sequencer(settings, self.database, clock)
        self.conversations: set[asyncio.Task[Any]] = set()
        self.open_reports: Counter[str] = Counter()
        self.admission = Admission(settings.max_connections)
        self.rates = Rates(settings.rate_limit)
        self._threads = ThreadPoolExecutor(_QUERIES_AT_ONCE, "montage-history")
        self._querying: dict[Sender, asyncio.Semaphore] = defaultdict(
            lambda: asyncio.Semaphore(_QUERIES_A_SENDER)
        )

    def holder_of(self, key_hash: str) -> str:
        return self.sequencer.ready_state().holder_of(key_hash)

    async def learn_of(self, key_hash: str) -> None:
        """A key may be newer than the last batch that a follower has played."""
        state = self.sequencer.ready_state()
        if not state.leads and state.engine.keys.holder(key_hash) is None:
            await self.sequencer.do(lambda state: None)

    async def look_up(self, query: Callable[[History], Value], sender: Sender) -> Value:
        try:
            async with self._querying[sender]:
                loop = asyncio.get_running_loop()
                return await loop.run_in_executor(self._threads, query, self.history)
        except DATABASE_ERRORS as error:
            log.error("a query failed", extra={"cause": self.database.failure(error)})
            raise ApiError("not_ready", "the database cannot be read just now") from None

    async def complete(self, reader: str, orders: list[OrderWithExecutions]) -> None:
        """Adds executions from before the command, which memory does not keep."""
        try:
            await self.look_up(
                lambda history: history.add_earlier_executions(reader, orders), reader
            )
        except ApiError:
            # The command is committed, and its sender must hear so even without this list.
            return


def incomplete_orders(values: Iterable[object]) -> list[OrderWithExecutions]:
    return [v for v in values if isinstance(v, OrderWithExecutions) and v.lacks_executions()]
