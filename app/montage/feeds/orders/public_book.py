"""The displayed orders as the public has been told of them, under ids of their own."""

from dataclasses import dataclass, field

from montage.feeds.orders.changes import Change, OrderChange
from montage_engine import Slot


@dataclass(slots=True)
class Place:
    """One public order. `stamp` is that of the engine's slot, and is never sent."""

    id: int
    order_id: int
    stamp: int
    is_buy: bool
    price: int
    size: int


@dataclass(slots=True)
class Level:
    size: int = 0
    newest_stamp: int = 0
    places: dict[int, Place] = field(default_factory=dict)


class PublicBook:
    """Every change to it is also written down, until `take_changes` hands them over."""

    def __init__(self) -> None:
        self.by_stamp: dict[int, Place] = {}
        self.by_order: dict[int, list[Place]] = {}
        self.levels: dict[tuple[bool, int], Level] = {}
        self._last_id = 0
        self._changes: list[Change] = []
        self._cuts: list[OrderChange] = []

    def add(self, slots: list[Slot], time: int) -> None:
        """By price, since the order in which they came could tell a peg from a new order."""
        follower: Slot | None = None
        previous: Slot | None = None
        for slot in sorted(slots, key=lambda each: (each.level.key, each.stamp)):
            order, price = slot.order, abs(slot.level.key)
            level = self.levels.setdefault((order.is_buy, price), Level())
            if slot.stamp > level.newest_stamp:
                level.newest_stamp, follower = slot.stamp, None
            elif previous is None or previous.level is not slot.level or _passed(follower, slot):
                follower = self._next_public(slot)
            previous = slot
            self._last_id += 1
            place = Place(self._last_id, order.id, slot.stamp, order.is_buy, price, slot.size)
            self.by_stamp[slot.stamp] = level.places[slot.stamp] = place
            level.size += slot.size
            places = self.by_order.setdefault(order.id, [])
            places.append(place)
            places.sort(key=lambda each: each.stamp)
            before = None if follower is None else self.by_stamp[follower.stamp].id
            self.tell(
                OrderChange(
                    "add", time, place.id, order.is_buy, price, slot.size, slot.size, before
                )
            )

    def execute(self, place: Place, quantity: int, time: int, cross_price: int | None) -> None:
        self._shrink(place, quantity)
        fields = (time, place.id, place.is_buy, place.price, quantity, place.size)
        self.tell(OrderChange("execute", *fields, cross_price=cross_price))

    def cut(self, place: Place, quantity: int, time: int) -> None:
        self._shrink(place, quantity)
        fields = (time, place.id, place.is_buy, place.price, quantity, place.size)
        self._cuts.append(OrderChange("reduce" if place.size else "remove", *fields))

    def tell(self, change: Change) -> None:
        self._tell_cuts()
        self._changes.append(change)

    def take_changes(self) -> list[Change]:
        self._tell_cuts()
        changes, self._changes = self._changes, []
        return changes

    def _tell_cuts(self) -> None:
        # The engine ends orders in the order entered, which would show that a new id is an old
        # order: a refreshed reserve, or a peg.
        if self._cuts:
            self._changes += sorted(self._cuts, key=lambda each: (each.time, each.id))
            self._cuts = []

    def _next_public(self, slot: Slot) -> Slot | None:
        behind = slot.behind
        while behind is not None and behind.stamp not in self.by_stamp:
            behind = behind.behind
        return behind

    def _shrink(self, place: Place, quantity: int) -> None:
        level = self.levels[place.is_buy, place.price]
        place.size -= quantity
        level.size -= quantity
        if place.size:
            return
        del self.by_stamp[place.stamp], level.places[place.stamp]
        if not level.places:
            del self.levels[place.is_buy, place.price]
        places = self.by_order[place.order_id]
        places.remove(place)
        if not places:
            del self.by_order[place.order_id]


def _passed(follower: Slot | None, slot: Slot) -> bool:
    """A queue is in the order of its stamps, so a run of new slots shares one follower."""
    return follower is not None and follower.stamp < slot.stamp
