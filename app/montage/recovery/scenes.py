"""Copies of the top of a displayed book, and a bounded store of them."""

from collections import OrderedDict
from collections.abc import Collection
from typing import Final, NamedTuple

from montage_engine import Book, Execution, Side, display

DEPTH: Final = 20
PLACES_A_LEVEL: Final = 200
_MOST_WEIGHT: Final = 400_000


class Place(NamedTuple):
    """`order_id` and `owner` only serve to find the asker's own places. They never go out."""

    order_id: int
    owner: str
    is_named: bool
    size: int


class Level(NamedTuple):
    price: int
    size: int
    names: dict[str, int]
    places: int
    queue: list[Place]


class Ladder(NamedTuple):
    levels: list[Level]
    has_more: bool


class Scene(NamedTuple):
    """A book just before a command, whose first trade there names the scene. Sizes are steps."""

    first_execution_id: int
    first_incoming_id: int
    step: int
    bids: Ladder
    asks: Ladder

    @property
    def weight(self) -> int:
        levels = self.bids.levels + self.asks.levels
        return 1 + sum(1 + len(level.names) + len(level.queue) for level in levels)


def copy_top(book: Book) -> tuple[Ladder, Ladder]:
    return _copy(book.bids), _copy(book.asks)


def _copy(side: Side) -> Ladder:
    prices = display.best_prices(side, DEPTH + 1)
    levels = []
    for price in prices[:DEPTH]:
        slots = display.queue_at(side, price)
        queue = [
            Place(slot.order.id, slot.order.owner.id, slot.order.terms.attributable, slot.size)
            for slot in slots[:PLACES_A_LEVEL]
        ]
        names = display.names_at(side, price)
        levels.append(Level(price, display.size_at(side, price), names, len(slots), queue))
    return Ladder(levels, len(prices) > DEPTH)


def scene_of(top: tuple[Ladder, Ladder], executions: list[Execution]) -> Scene:
    """Keeps only the queues that one of these trades' parties could be shown."""
    prices = {each.price for each in executions}
    orders = {party.order.id for each in executions for party in (each.incoming, each.resting)}
    first = executions[0].incoming.order
    bids, asks = (_trimmed(ladder, prices, orders) for ladder in top)
    return Scene(executions[0].id, first.id, first.book.step, bids, asks)


def _trimmed(ladder: Ladder, prices: Collection[int], orders: Collection[int]) -> Ladder:
    levels = [
        level
        if level.price in prices or any(place.order_id in orders for place in level.queue)
        else level._replace(queue=[])
        for level in ladder.levels
    ]
    return Ladder(levels, ladder.has_more)


class Scenes:
    """By execution id. Those least lately used go first."""

    def __init__(self) -> None:
        self._kept: OrderedDict[int, tuple[Scene, int]] = OrderedDict()
        self._weight = 0

    def get(self, execution_id: int) -> Scene | None:
        if execution_id not in self._kept:
            return None
        self._kept.move_to_end(execution_id)
        return self._kept[execution_id][0]

    def keep(self, scene: Scene, execution_ids: list[int]) -> None:
        share = scene.weight // len(execution_ids) + 1
        for execution_id in execution_ids:
            if execution_id not in self._kept:
                self._kept[execution_id] = (scene, share)
                self._weight += share
        while self._weight > _MOST_WEIGHT:
            self._weight -= self._kept.popitem(last=False)[1][1]
