"""Answers "why this fill", with one replay at a time, away from the path that orders take."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any, Final

from montage.errors import ApiError
from montage.queries.orders import get_order
from montage.recovery.replayer import Replayer, Wanted
from montage.reports.explanations import Venue, explain, own_fills
from montage.reports.market import MarketHistory
from montage.sequencing.jobs import Sender
from montage.sequencing.sequencer import Sequencer
from montage.state.venue_state import VenueState
from montage.wire.explanation_views import Explanation

_IDLE_S: Final = 300

LookUp = Callable[[Callable[[MarketHistory], Any], Sender], Awaitable[Any]]


class Explainer:
    def __init__(self, sequencer: Sequencer, look_up: LookUp) -> None:
        self._sequencer, self._look_up = sequencer, look_up
        # Requests wait here, so that they do not take up the threads that all queries share.
        self._turn = asyncio.Lock()
        self._resting: asyncio.TimerHandle | None = None
        self.forget()

    def forget(self) -> None:
        """After a recovery, the database may be a replica that lacks batches already replayed."""
        self._replayer = Replayer(self._sequencer.startup.plugins.rulebooks)

    async def explain(self, sender: str, order_id: int) -> Explanation:
        def read(history: MarketHistory) -> Any:
            find = get_order(sender, order_id).stored
            assert find is not None
            order: Any = find(history, None)
            return order, *own_fills(history, order)

        def venue_of(state: VenueState) -> Venue:
            for listing in state.engine.all_listings:
                if listing.id == listing_id:
                    return Venue.of(listing)
            raise ApiError("not_ready", "this process has yet to learn of the order's symbol")

        order, listing_id, fills = await self._look_up(read, sender)
        venue = await self._sequencer.do(venue_of, sender)
        wanted = [Wanted(fill.execution.execution_id, fill.event_id) for fill in fills]

        def replay(history: MarketHistory) -> Explanation:
            with history.engine.connect() as connection:
                return explain(order, venue, fills, self._replayer.scenes(connection, wanted))

        if not fills:
            return explain(order, venue, [], {})
        async with self._turn:
            try:
                explanation: Explanation = await self._look_up(replay, sender)
            finally:
                self._rest_later()
        return explanation

    def _rest_later(self) -> None:
        if self._resting is not None:
            self._resting.cancel()
        self._resting = asyncio.get_running_loop().call_later(_IDLE_S, self._replayer.rest)
