"""The leaderboard of a running venue. It may be public, so asking again must cost little."""

import asyncio
import weakref
from collections.abc import Awaitable, Callable
from typing import Any

from montage.reports.running_marks import RunningMarks
from montage.sequencing.jobs import Sender
from montage.sequencing.sequencer import Sequencer
from montage.state.leaderboard import Moment, Ranking, rank
from montage.state.venue_state import VenueState
from montage.store.history import History

LookUp = Callable[[Callable[[History], Any], Sender], Awaitable[Any]]


class Standings:
    """One reading is made at a time, and it serves all who asked before it began."""

    def __init__(self, sequencer: Sequencer, look_up: LookUp) -> None:
        self._sequencer, self._look_up = sequencer, look_up
        self._turn = asyncio.Lock()
        self._asked = 0
        self._answered = 0
        self._state: weakref.ref[VenueState] | None = None
        self._marks = RunningMarks()
        self._last_event_id = 0
        self._moment: Moment | None = None
        self._boards: dict[str, list[Ranking]] = {}

    async def board(self, asset: str, sender: Sender) -> list[Ranking]:
        ticket = self._asked = self._asked + 1
        async with self._turn:
            if ticket > self._answered:
                await self._catch_up(sender)
            if asset not in self._boards:
                self._boards[asset] = await self._rank(asset, sender)
            return self._boards[asset]

    async def _catch_up(self, sender: Sender) -> None:
        asked = self._asked

        def read(state: VenueState) -> tuple[VenueState, int, Moment | None]:
            last_event_id = state.recorder.last_event_id
            is_same = self._follows(state) and last_event_id == self._last_event_id
            return state, last_event_id, None if is_same else Moment(state)

        # The answer comes only after the commit, so the database has this moment's trades.
        state, self._last_event_id, moment = await self._sequencer.do(read, sender)
        if not self._follows(state):
            # After a recovery, the database may be a replica that lacks trades already counted.
            self._state, self._marks = weakref.ref(state), RunningMarks()
        if moment is not None:
            self._moment, self._boards = moment, {}
        self._answered = asked

    def _follows(self, state: VenueState) -> bool:
        return self._state is not None and self._state() is state

    async def _rank(self, asset: str, sender: Sender) -> list[Ranking]:
        moment, running = self._moment, self._marks
        assert moment is not None

        def work(history: History) -> list[Ranking]:
            if not moment.players:
                return rank(moment, {}, asset)
            return rank(
                moment, running.as_of(history, moment.last_execution_id, moment.steps), asset
            )

        board: list[Ranking] = await self._look_up(work, sender)
        return board
