"""One run of a market, from its listing to its last second."""

from collections import Counter, defaultdict
from contextlib import ExitStack
from copy import deepcopy
from datetime import time, timedelta
from math import fsum
from pathlib import Path
from random import Random
from typing import Any, Final

from montage.agents import Agent, default_agents
from montage.commands.symbols import AddSymbolRequest
from montage.crowd.fundamental import Fundamental, start_drift
from montage.crowd.gateway import AgentGateway
from montage.crowd.seating import check_agent, group_of, number_agents, opening_price, seat
from montage.errors import ApiError, FatalError
from montage.library.exchange import around, read_start
from montage.library.local_venue import LocalVenue
from montage.library.routing import as_received
from montage.pit.drift import Drift
from montage.pit.gauge import Gauge
from montage.pit.post import Post
from montage.plugins.loading import Plugins
from montage.rulebooks import Rulebook
from montage.simulation import background as recorded
from montage.simulation.market import Market
from montage.simulation.outcome import Run
from montage.state.clock import ManualClock
from montage.state.venue_state import Observer
from montage.wire.decoding import validate
from montage_engine import (
    OPERATOR,
    SECOND_NS,
    Event,
    Listing,
    Refusal,
    commands,
    local_date,
    moment,
    state_hash,
)

# Agents never retry, and ten thousand each would be most of a long run's memory.
_FINISHED_ORDERS_KEPT: Final = 16
_USUAL_SYMBOL: Final = "ACME"


class _Gateway(AgentGateway):
    def run(self, sender: str, op: str, fields: dict[str, Any], now: int) -> list[Event]:
        self.state.clock = ManualClock(now)
        self.state.begin()
        return super().run(sender, op, fields, now)


class Running:
    """Its market's `rulebook` is a built-in name or a `Rulebook`. Close it when it is done."""

    def __init__(
        self, market: Market, seed: int, *, keeps_history: bool, observer: Observer | None = None
    ) -> None:
        self.elapsed_ns = 0
        self._seed, self._keeps_history = seed, keeps_history
        with ExitStack() as cleanup:
            self.background = _open_background(market, cleanup)
            usual = default_agents() if self.background is None else []
            given = usual if market.agents is None else market.agents
            self.agents = [deepcopy(each) for each in given]
            self._open(market, observer)
            self._cleanup = cleanup.pop_all()

    def close(self) -> None:
        self._cleanup.close()

    def advance(self, span_ns: int) -> None:
        pit, end = self._pit, self.elapsed_ns + span_ns
        while self.elapsed_ns < end:
            self.elapsed_ns = min(end, (self.elapsed_ns // SECOND_NS + 1) * SECOND_NS)
            until = pit.agenda.start + self.elapsed_ns
            if self.background is not None:
                self.background.play_until(until, pit, self._post)
            pit.run_until(until, True)
            if self.elapsed_ns % SECOND_NS == 0:
                self._gauge.sample(self.elapsed_ns)
            self._forget()

    def finish(self) -> Run:
        self._pit.apply(commands.Tick())
        self._forget()
        state, background = self._venue.state, self.background
        state.observers.remove(self._gateway)
        refusals: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for agent in self.agents:
            refusals[group_of(agent)].update(agent._desk.refusals)
        sent = sum(agent._desk.commands for agent in self.agents)
        facts = self._gauge.facts()
        if background is not None:
            refusals[recorded.GROUP].update(background.refusals)
            sent += background.commands
            facts["pricing_error_bps"] = None
        return Run(
            rulebook=self._post.listing.rules.name,
            seed=self._seed,
            seconds=self.elapsed_ns / SECOND_NS,
            commands=sent,
            executions=state.engine.timeline.last_execution_id,
            state_hash=state_hash(state.engine),
            facts=facts,
            groups=_group_results(self.agents),
            refusals={group: dict(codes) for group, codes in refusals.items() if codes},
            path=self._gauge.path,
            agents=self.agents,
            exchange=around(self._venue) if self._keeps_history else None,
        )

    def _open(self, market: Market, observer: Observer | None) -> None:
        start, background = read_start(market.start), self.background
        if background is not None:
            start = (
                moment(local_date(start), time(12)) - 12 * 3600 * SECOND_NS + background.begins_ns
            )
        own = [market.rulebook] if isinstance(market.rulebook, Rulebook) else []
        # Nothing else that is installed may reach the state, or a seed's hash would vary.
        venue = self._venue = LocalVenue.starting(start, Plugins(own, has_installed=False))
        state, names = venue.state, _names(self.agents)
        listing = self._list_symbol(market, names)
        if not self._keeps_history:
            state.observers.clear()
        if observer is not None:
            state.observers.append(observer)
        self._gateway = _Gateway(state, start, is_direct=not state.observers)
        pit = self._pit = self._gateway.pit
        if background is None:
            wanted = market.fundamental or Fundamental()
            price = opening_price(listing, wanted.price)
            post = Post(listing, start_drift(wanted, price, self._seed), price)
        else:
            post = Post(listing, Drift(background.first_price, Random(0)), background.first_price)
            for name in recorded.PARTICIPANTS:
                state.apply(commands.AddParticipant(name, "order_entry"))
        self._post, self._gauge = post, Gauge(post)
        pit.gauge = self._gauge
        desks = [
            seat(state, pit, post, agent, name, self._seed)
            for agent, name in zip(self.agents, names, strict=True)
        ]
        for participant in state.engine.participants.values():
            participant.finished_kept = _FINISHED_ORDERS_KEPT
        for desk in desks:
            pit.call(desk, desk.hooks["on_start"])

    def _list_symbol(self, market: Market, names: list[str]) -> Listing:
        state, background = self._venue.state, self.background
        name = market.rulebook if isinstance(market.rulebook, str) else market.rulebook.name
        base, rules = self._venue.plugins.find_rulebook(name), dict(market.rules)
        if background is not None and "execution_delay_seconds" in base.parameters():
            raise FatalError(f"no order rests under {name}, so it can have no recorded background")
        makers = (
            n
            for n, a in zip(names, self.agents, strict=True)
            if a.participant_kind == "market_maker"
        )
        if "specialist" in base.parameters() and (first := next(makers, None)):
            rules.setdefault("specialist", first)
        tick_size = market.tick_size
        if tick_size is None and background is not None:
            tick_size = background.tick_size
        fields: dict[str, Any] = {
            "symbol": background.symbol if background else market.symbol or _USUAL_SYMBOL,
            "rulebook": name,
            "tick_size": tick_size,
            "quantity_step": market.quantity_step,
            "rules": rules,
        }
        if "option_series" in base.features and background is None:
            # A contract on 100 shares is then worth what a lot is under the other rulebooks.
            expiry = local_date(state.now) + timedelta(days=366)
            fields["series"] = {
                "underlying": "XYZ",
                "expiry": expiry,
                "strike": 1,
                "put_or_call": "call",
            }
        try:
            validate(AddSymbolRequest, as_received(fields)).run(state, OPERATOR)
        except (ApiError, Refusal) as error:
            raise FatalError(f"cannot list the symbol under {name}: {error.message}") from None
        return state.engine.all_listings[0]

    def _forget(self) -> None:
        state = self._venue.state
        recorder = state.recorder
        recorder.commands.clear()
        state.rejection_codes.clear()
        if not self._keeps_history:
            recorder.audit, recorder.executions, recorder.entries = [], [], []


def _open_background(market: Market, cleanup: ExitStack) -> recorded.Background | None:
    if market.background is None:
        return None
    if market.fundamental is not None:
        raise FatalError("with a background the fundamental is its last price; leave that out")
    return recorded.Background(Path(market.background), market.symbol, cleanup)


def _names(agents: list[Agent]) -> list[str]:
    for agent in agents:
        check_agent(agent)
    return number_agents(agents)


def _group_results(agents: list[Agent]) -> dict[str, dict[str, float]]:
    figures: defaultdict[str, defaultdict[str, list[float]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for agent in agents:
        for name, value in {"profit": agent._desk.profit(), **agent.results()}.items():
            try:
                if value is not None:
                    figures[group_of(agent)][str(name)].append(float(value))
            except (TypeError, ValueError):
                raise FatalError(
                    f"{agent.id}: the result {name!r} must be a number or None, not {value!r}"
                ) from None
    return {
        group: {name: fsum(values) / len(values) for name, values in named.items()}
        for group, named in figures.items()
    }
