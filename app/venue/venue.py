"""The sequencer and the history together: all that the routes need."""

import asyncio
from collections.abc import Callable, Iterable
from typing import TypeVar

from app.errors import ApiError
from app.logs import log
from app.settings import Settings
from app.store.database import DATABASE_ERRORS, Database
from app.store.history import History
from app.venue.clock import Clock
from app.venue.sequencer import Sequencer
from app.wire.views import OrderWithExecutions

Value = TypeVar("Value")


class Venue:
    def __init__(self, settings: Settings, clock: Clock) -> None:
        self.database = Database(settings.database)
        self.history = History(self.database)
        self.sequencer = Sequencer(
            self.database,
            clock,
            settings.snapshot_every,
            has_fixed_key=settings.admin_key is not None,
        )

    def holder_of(self, key_hash: str) -> str:
        return self.sequencer.ready_turn().holder_of(key_hash)

    async def look_up(self, query: Callable[[History], Value]) -> Value:
        try:
            return await asyncio.to_thread(query, self.history)
        except DATABASE_ERRORS as error:
            log.error("a query failed", extra={"cause": self.database.failure(error)})
            raise ApiError("not_ready", "the database cannot be read just now") from None

    async def complete(self, reader: str, orders: list[OrderWithExecutions]) -> None:
        """Adds executions from before the command, which memory does not keep."""
        try:
            await self.look_up(lambda history: history.add_earlier_executions(reader, orders))
        except ApiError:
            # The command is committed, and its sender must hear so even without this list.
            return


def incomplete_orders(values: Iterable[object]) -> list[OrderWithExecutions]:
    return [v for v in values if isinstance(v, OrderWithExecutions) and v.lacks_executions()]
