"""A running venue as the gateways see it: its sequencer, its history and its bounds."""

import asyncio
from collections import Counter, defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Final, TypeVar

from montage.access.admission import Admission
from montage.access.explaining import Explainer
from montage.access.rates import Rates
from montage.access.standings import Standings
from montage.errors import ApiError
from montage.logs import log
from montage.reports.market import MarketHistory
from montage.sequencing.jobs import Sender
from montage.sequencing.sequencer import Sequencer
from montage.settings import Settings
from montage.state.clock import Clock
from montage.store.database import DATABASE_ERRORS, Database

_QUERIES_AT_ONCE: Final = 8
_QUERIES_A_SENDER: Final = 3

Value = TypeVar("Value")


class Service:
    def __init__(self, settings: Settings, clock: Clock) -> None:
        self.database = Database(
            settings.database, settings.database_timeout, seeks_the_primary=not settings.follower
        )
        self.history = MarketHistory(self.database, is_patient=True)
        self.sequencer = Sequencer(settings, self.database, clock)
        self.sequencer.on_recovered = self._forget_the_past
        # The task of each open connection, which a stopping venue waits for.
        self.connections: set[asyncio.Task[Any]] = set()
        self.open_reports: Counter[str] = Counter()
        self.admission = Admission(settings.max_connections)
        self.rates = Rates(settings.rate_limit)
        self.troubles = self.sequencer.resources.troubles
        self.standings = Standings(self.sequencer, self.look_up)
        self.explainer = Explainer(self.sequencer, self.look_up)
        self.has_public_leaderboard = settings.public_leaderboard
        self.agent_seed = settings.agent_seed
        self.fix_port: int | None = None
        self._threads = ThreadPoolExecutor(_QUERIES_AT_ONCE, "montage-history")
        self._querying: dict[Sender, asyncio.Semaphore] = defaultdict(
            lambda: asyncio.Semaphore(_QUERIES_A_SENDER)
        )

    def _forget_the_past(self) -> None:
        self.history.forget_bars()
        self.explainer.forget()

    async def look_up(self, query: Callable[[MarketHistory], Value], sender: Sender) -> Value:
        try:
            async with self._querying[sender]:
                loop = asyncio.get_running_loop()
                return await loop.run_in_executor(self._threads, query, self.history)
        except DATABASE_ERRORS as error:
            log.error("a query failed", extra={"cause": self.database.failure(error)})
            raise ApiError("not_ready", "the database cannot be read just now") from None
