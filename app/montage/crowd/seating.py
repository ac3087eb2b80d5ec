"""Gives each agent a participant and a desk."""

import re
from collections import Counter
from collections.abc import Sequence
from math import isfinite
from numbers import Real
from random import Random
from typing import Final, cast

from montage.agents import Agent
from montage.commands.operations import AddParticipantRequest
from montage.errors import ApiError, FatalError
from montage.pit.desk import Desk
from montage.pit.pit import Pit
from montage.pit.post import Post
from montage.state.venue_state import VenueState
from montage.wire.decoding import validate
from montage_engine import UNIT, Listing, commands

_HOOKS: Final = [name for name in vars(Agent) if name.startswith("on_")]
_USUAL_PRICE: Final = 100.0
_LONGEST_LATENCY_S: Final = 3600


def group_of(agent: Agent) -> str:
    return agent.group or type(agent).__name__


def number_agents(agents: Sequence[Agent]) -> list[str]:
    """An id for each, such as NOISE-1."""
    counts: Counter[str] = Counter()
    ids = []
    for agent in agents:
        stem = re.sub(r"[^A-Z0-9]+", "_", group_of(agent).upper()).strip("_")[:24] or "AGENT"
        counts[stem] += 1
        ids.append(f"{stem}-{counts[stem]}")
    return ids


def check_agent(agent: object) -> None:
    if not isinstance(agent, Agent):
        raise FatalError(f"{agent!r} is not an instance of a subclass of montage.Agent")
    if "_desk" in vars(agent):
        raise FatalError(f"this {type(agent).__name__} has been in a run already; give a new one")
    if not isinstance(cast(object, agent.group), str):
        raise FatalError(f"{type(agent).__name__}: group must be text, not {agent.group!r}")
    name, latency = group_of(agent), cast(object, agent.latency)
    if not (
        isinstance(latency, Real) and isfinite(latency) and 0 <= agent.latency <= _LONGEST_LATENCY_S
    ):
        raise FatalError(f"{name}: latency must be from 0 to 3,600 seconds, not {latency!r}")
    try:
        validate(AddParticipantRequest, {"id": "ANY", "kind": agent.participant_kind})
    except ApiError as error:
        raise FatalError(f"{name}: participant_{error.message}") from None


def opening_price(listing: Listing, given: float | None) -> float:
    """An event contract's default is even odds."""
    payout = listing.rules.max_price() / UNIT
    return given or (payout / 2 if payout else _USUAL_PRICE)


def seat(state: VenueState, pit: Pit, post: Post, agent: Agent, name: str, seed: object) -> Desk:
    """A new participant gets no key, so nobody else can act as it."""
    if name not in state.engine.participants:
        fields = validate(AddParticipantRequest, {"id": name, "kind": agent.participant_kind})
        state.apply(commands.AddParticipant(name, fields.kind))
    hooks = {hook: getattr(agent, hook) for hook in _HOOKS}
    for hook, method in hooks.items():
        if hook != "on_start" and getattr(method, "__func__", None) is getattr(Agent, hook):
            hooks[hook] = None
    latency_ns = max(round(agent.latency * 1_000_000), 1) * 1000
    desk = pit.seat(post, state.engine.participants[name], latency_ns, hooks)
    agent._desk, agent._post, agent.random = desk, post, Random(f"{seed} {name}")
    return desk
