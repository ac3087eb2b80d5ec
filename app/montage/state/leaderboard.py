"""Ranking funded participants by profit, from one moment's balances and marks."""

from collections.abc import Mapping
from typing import NamedTuple

from msgspec import Struct

from montage.errors import ApiError
from montage.state.venue_state import VenueState
from montage.wire.views import PriceText
from montage_engine import UNIT, Participant, divide, format_amount
from montage_engine.values.commands import USUAL_QUOTE_ASSET

# For each participant and asset id, the gain that it had made before the board last restarted.
_COUNTED = "leaderboard"


class Ranking(Struct):
    """`profit` is `equity` less net deposits, both at the marks. Equal profits share a `rank`."""

    rank: int
    participant: str
    name: str | None
    equity: PriceText
    profit: PriceText


class _Player(NamedTuple):
    id: str
    name: str | None
    # For each asset: its id, the total, and the net deposits.
    balances: list[tuple[int, int, int]]


class _Symbol(NamedTuple):
    is_live: bool
    listing_id: int
    base_id: int
    quote_asset: str
    multiplier: int
    settlement_price: int | None


class Moment:
    """A copy of what the leaderboard needs, which a thread can read while the engine moves on."""

    def __init__(self, state: VenueState) -> None:
        engine, counted = state.engine, state.notes(_COUNTED)
        self.last_execution_id = engine.timeline.last_execution_id
        self.steps = {listing.id: listing.reference.step for listing in engine.all_listings}
        self.currencies = {name: asset.id for name, asset in engine.assets.currencies.items()}
        self.players = [
            _Player(
                owner.id,
                owner.name,
                _balances(owner, counted.get(owner.id, {})),
            )
            for owner in engine.participants.values()
            if owner.is_funded
        ]
        self.symbols = [
            _Symbol(
                not listing.is_deleted and listing.settlement_price is None,
                listing.id,
                listing.reference.base.id,
                listing.reference.quote.name,
                listing.reference.multiplier,
                listing.settlement_price,
            )
            for listing in engine.all_listings
        ]


def restart_leaderboard(state: VenueState) -> None:
    """From here on, what each participant has counts as deposited, so every profit is 0."""
    gains: dict[str, object] = {
        owner.id: {str(b.asset.id): b.total - b.deposited for b in owner.account.balances()}
        for owner in state.engine.participants.values()
        if owner.is_funded
    }
    state.remember(_COUNTED, gains)


def _balances(owner: Participant, counted: dict[str, int]) -> list[tuple[int, int, int]]:
    return [
        (each.asset.id, each.total, each.deposited + counted.get(str(each.asset.id), 0))
        for each in owner.account.balances()
    ]


def rank(moment: Moment, marks: Mapping[int, int], asset: str) -> list[Ranking]:
    """`marks` has each listing that has traded. Those who tie are in the order that they joined."""
    worth = _worth(moment, marks, asset)
    scores = []
    for player in moment.players:
        equity = sum(total * worth.get(held, 0) for held, total, _ in player.balances)
        put_in = sum(deposited * worth.get(held, 0) for held, _, deposited in player.balances)
        scores.append((divide(equity - put_in, UNIT), divide(equity, UNIT), player))
    scores.sort(key=lambda score: -score[0])
    ranks: dict[int, int] = {}
    return [
        Ranking(
            ranks.setdefault(profit, place),
            player.id,
            player.name,
            format_amount(equity),
            format_amount(profit),
        )
        for place, (profit, equity, player) in enumerate(scores, 1)
    ]


def _worth(moment: Moment, marks: Mapping[int, int], asset: str) -> dict[int, int]:
    """What one unit of each asset is worth, by the asset's id."""
    if asset not in moment.currencies and asset != USUAL_QUOTE_ASSET:
        raise ApiError("unknown_asset", f"there is no currency {asset!r}")
    worth = {moment.currencies[asset]: UNIT} if asset in moment.currencies else {}
    # Of several symbols for one pair the last prevails: a live one, and then the newest.
    for symbol in sorted(each for each in moment.symbols if each.quote_asset == asset):
        settled_at = symbol.settlement_price
        price = marks.get(symbol.listing_id) if settled_at is None else settled_at
        if price is not None:
            worth[symbol.base_id] = price * symbol.multiplier
    return worth
