"""Runs a config's agents on the venue that this process leads.

Their hooks run in the sequencer's turn, and their commands are journaled like anyone's.
"""

import asyncio
import time
from contextlib import suppress
from typing import Final

from montage.commands.entries import check_open_orders
from montage.crowd.gateway import AgentGateway, refused
from montage.crowd.roster import Roster
from montage.errors import ApiError, FatalError
from montage.logs import log
from montage.pit.desk import Desk
from montage.sequencing.sequencer import Sequencer
from montage.server.valuation import Valuation
from montage.state.venue_state import VenueState
from montage.wire.views import AuditEvent
from montage_engine import SECOND_NS, Command, Engine, Event, Listing, commands

# Waking more often would cost a commit each time, and change little.
_SHORTEST_PAUSE_S: Final = 0.01
_LONGEST_PAUSE_S: Final = 0.25
# Agents that have fallen behind lose the time, and do not make it up in a rush.
_LONGEST_STEP_NS: Final = SECOND_NS
_TURN_S: Final = 0.02
# No participant can have this name, so the agents have a place of their own in the queue.
_SENDER: Final = "/agents"


class _LiveGateway(AgentGateway):
    def __init__(self, state: VenueState, has_news: asyncio.Event) -> None:
        super().__init__(state, 0)
        self.listings_seen = 0
        self.desks: dict[Listing, list[Desk]] = {}
        self.valuations: dict[Listing, Valuation] = {}
        self.failed: list[Desk] = []
        self._has_news = has_news

    def publish(self, market: Engine, rows: list[AuditEvent], first_row: int) -> None:
        if self.pit.hear(market.timeline.events):
            self._has_news.set()

    def apply(self, command: Command, now: int) -> list[Event]:
        try:
            if isinstance(command, commands.NewOrder):
                check_open_orders(self.state, command)
            return self.state.apply(command)
        except ApiError as error:
            return refused(error, now)

    def on_fault(self, desk: Desk, error: Exception) -> None:
        about = {"participant": desk.owner.id, "symbol": desk.post.book.symbol}
        log.error("an agent failed, and has been stopped", extra=about, exc_info=error)
        desk.is_active = False
        self.failed.append(desk)


class LiveAgents:
    def __init__(self, sequencer: Sequencer, roster: Roster, seed: int) -> None:
        self.have_begun = asyncio.Event()
        self._sequencer, self._roster, self._seed = sequencer, roster, seed
        self._has_news = asyncio.Event()
        self._gateway: _LiveGateway | None = None
        self._last_turn_ns = 0

    async def run(self) -> None:
        """Until it is canceled. A standby's agents wait for it to lead."""
        while True:
            pause_s = _LONGEST_PAUSE_S
            if self._sequencer.role == "leader":
                with suppress(ApiError):
                    pause_s = await self._sequencer.do(self._take_turn, _SENDER)
                    self.have_begun.set()
            await asyncio.sleep(_SHORTEST_PAUSE_S)
            with suppress(TimeoutError):
                async with asyncio.timeout(pause_s - _SHORTEST_PAUSE_S):
                    await self._has_news.wait()

    def _take_turn(self, state: VenueState) -> float:
        """Gives the time until the next is due."""
        gateway, now = self._gateway, time.monotonic_ns()
        if gateway is None or gateway.state is not state:
            # After a recovery they start afresh, since what they knew may not have been stored.
            gateway = self._gateway = _LiveGateway(state, self._has_news)
        pit, step_ns = gateway.pit, min(now - self._last_turn_ns, _LONGEST_STEP_NS)
        self._last_turn_ns = now
        _leave_ended_listings(gateway)
        self._seat_at_new_listings(gateway)
        for valuation in gateway.valuations.values():
            valuation.follow(pit.agenda.now)
        until, deadline = pit.agenda.now + step_ns, time.monotonic() + _TURN_S
        while True:
            pit.run_until(min(pit.agenda.next_due, until), False)
            if pit.agenda.now == until or time.monotonic() > deadline:
                break
        while gateway.failed:
            _clear(state, gateway.failed.pop(), is_leaving=True)
        self._has_news.clear()
        due_in_s = (pit.agenda.next_due - pit.agenda.now) / SECOND_NS
        return min(due_in_s, _LONGEST_PAUSE_S)

    def _seat_at_new_listings(self, gateway: _LiveGateway) -> None:
        state, pit = gateway.state, gateway.pit
        listings = state.engine.all_listings[gateway.listings_seen :]
        gateway.listings_seen += len(listings)
        for listing in listings:
            if _has_ended(listing):
                continue
            try:
                desks = self._roster.seat_at(state, pit, listing, self._seed)
            except (FatalError, ApiError) as error:
                log.error("agents cannot trade", extra={"symbol": listing.symbol, "cause": error})
                continue
            gateway.desks[listing] = desks
            if desks:
                drift = desks[0].post.drift
                gateway.valuations[listing] = Valuation(state, listing, drift, pit.agenda.now)
            for desk in desks:
                _clear(state, desk, is_leaving=False)
                pit.call(desk, desk.hooks["on_start"])


def _has_ended(listing: Listing) -> bool:
    return listing.is_deleted or listing.settlement_price is not None


def _leave_ended_listings(gateway: _LiveGateway) -> None:
    """Or they would wake for ever, and trade in the next symbol to take the name."""
    for listing in [each for each in gateway.desks if _has_ended(each)]:
        # They hear the last of its news first.
        gateway.pit.run_until(gateway.pit.agenda.now, False)
        gateway.valuations.pop(listing, None)
        for desk in gateway.desks.pop(listing):
            desk.is_active = False


def _clear(state: VenueState, desk: Desk, *, is_leaving: bool) -> None:
    """Cancels the orders that no agent looks after. A quote stays for its maker to replace."""
    name, book = desk.owner.id, desk.post.book
    with suppress(ApiError):
        if any(order.book is book for order in desk.owner.live.values()):
            state.apply(commands.CancelAll(name, book.symbol, by_operator=True))
        if is_leaving and name in book.quotes:
            # Among dealers, a withdrawal of its own would bar the maker for weeks.
            is_barring = "bar_business_days" in desk.post.listing.rules.parameters()
            withdrawal = commands.ExcuseWithdrawal if is_barring else commands.WithdrawQuote
            state.apply(withdrawal(name, book.symbol))
