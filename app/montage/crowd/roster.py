"""The agents of a venue's config, and their first steps in each state that the venue leads."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from itertools import zip_longest
from typing import Annotated, Any, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from montage.agents import Agent
from montage.crowd.fundamental import Fundamental, start_drift
from montage.crowd.groups import make_group, read_table
from montage.crowd.seating import check_agent, number_agents, opening_price, seat
from montage.errors import FatalError
from montage.pit.desk import Desk
from montage.pit.pit import Pit
from montage.pit.post import Post
from montage.state.venue_state import VenueState
from montage.wire.fields import Name, Ticker
from montage_engine import Engine, Listing


class _Placement(BaseModel):
    model_config = ConfigDict(extra="allow")

    symbol: Ticker | None = None
    ids: Annotated[list[Name], Field(min_length=1)] | None = None


class _Member(NamedTuple):
    """With no symbol it trades them all. `id` is None unless the config chose one."""

    agent: Agent
    symbol: str | None
    id: str | None


class Roster:
    def __init__(
        self,
        tables: Sequence[Mapping[str, Any]],
        fundamentals: Mapping[str, object],
        kinds: Mapping[str, type[Agent]],
    ) -> None:
        self._members: list[_Member] = []
        self._fundamentals = {
            symbol: read_table(Fundamental, table, f"fundamentals.{symbol} in the config")
            for symbol, table in fundamentals.items()
        }
        for number, table in enumerate(tables, 1):
            place = f"agents table {number} in the config"
            where = read_table(_Placement, table, place)
            fields = ({"count": len(where.ids)} if where.ids else {}) | (where.model_extra or {})
            group = make_group(fields, kinds, place)
            if where.ids and len(where.ids) != len(group):
                raise FatalError(f"{place}: it has {len(where.ids)} ids for {len(group)} agents")
            for agent, name in zip_longest(group, where.ids or ()):
                check_agent(agent)
                self._members.append(_Member(agent, where.symbol, name))

    def __bool__(self) -> bool:
        return bool(self._members)

    def check(self, market: Engine) -> None:
        """That each symbol is known, and that no agent would trade in someone else's name."""
        for symbol in {each.symbol for each in self._members} | self._fundamentals.keys():
            if symbol is not None and market.last_named(symbol) is None:
                raise FatalError(
                    f"the config's agents or fundamentals name {symbol!r}, which is not listed; "
                    f'add a [symbols."{symbol}"] table'
                )
        for listing in market.listings.values():
            self._members_at(market, listing)

    def seat_at(self, state: VenueState, pit: Pit, listing: Listing, seed: object) -> list[Desk]:
        """The fundamental goes on from where the market is, if it has a price."""
        members = self._members_at(state.engine, listing)
        wanted = next(
            (f for s, f in self._fundamentals.items() if state.engine.last_named(s) is listing),
            Fundamental(),
        )
        usual, seed = opening_price(listing, wanted.price), f"{seed} {listing.id}"
        post = Post(listing, start_drift(wanted, usual, seed), usual)
        post.drift = start_drift(wanted, wanted.price or post.mid(), seed)
        post.drift.set(post.mid())
        return [seat(state, pit, post, deepcopy(a), name, seed) for name, a in members.items()]

    def _members_at(self, market: Engine, listing: Listing) -> dict[str, Agent]:
        here = [e for e in self._members if not e.symbol or market.last_named(e.symbol) is listing]
        numbered = iter(number_agents([each.agent for each in here if each.id is None]))
        found: dict[str, Agent] = {}
        for member in here:
            name = member.id or next(numbered)
            if member.id is None and name in market.keys.hashes:
                raise FatalError(
                    f"an agent would trade as {name}, which has an API key and may be somebody "
                    "else. Give its table another group, or name it in ids"
                )
            if found.setdefault(name, member.agent) is not member.agent:
                raise FatalError(f"two agents in {listing.symbol} have the id {name}")
        return found
