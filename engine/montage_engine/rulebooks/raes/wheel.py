"""Whose turn it is on a RAES wheel, and how much that turn takes: CBOE Rule 6.8."""

from dataclasses import asdict, dataclass, field
from typing import Any, ClassVar

from montage_engine.day.timers import NEVER
from montage_engine.market.shared_state import SharedState


def wheel_name(underlying: str | None, listing_id: int) -> str:
    """The series of one underlying are a class, and share a wheel. Any other symbol has its own."""
    return f"listing/{listing_id}" if underlying is None else f"class/{underlying}"


@dataclass
class Wheel:
    """Makers sit in the order joined. Sizes are in contracts."""

    listing_ids: list[int] = field(default_factory=list)
    review_ends_at: int = NEVER
    # The series in which the operator has closed the last period.
    closed_in: list[int] = field(default_factory=list)
    seats: list[str] = field(default_factory=list)
    position: int = 0
    max_quantities: dict[str, int] = field(default_factory=dict)
    # A designee stays in its unit while logged off, so that the unit keeps its whole share.
    units: dict[str, str] = field(default_factory=dict)
    reviewed_volume: dict[str, int] = field(default_factory=dict)
    current_volume: dict[str, int] = field(default_factory=dict)
    # Of the 100 Spoke wheel's revolution: what each has had, and what this turn has had.
    assigned: dict[str, int] = field(default_factory=dict)
    assigned_this_turn: int = 0

    def join(self, maker: str) -> None:
        if maker not in self.seats:
            self.seats.append(maker)

    def leave(self, maker: str) -> None:
        """What it has had in this revolution still counts, should it come back."""
        index = self.seats.index(maker)
        if index == self.position:
            self.assigned_this_turn = 0
        elif index < self.position:
            self.position -= 1
        self.seats.remove(maker)

    def take_turn(self) -> str:
        """Gives the next maker its turn, and moves on."""
        if self.position >= len(self.seats):
            self.position = 0
        self.position += 1
        return self.seats[self.position - 1]

    def spokes(self) -> dict[str, int]:
        """A spoke for each 1% of the reviewed volume, and at least one. A unit shares its total."""
        total = sum(self.reviewed_volume.values()) or 1
        groups: dict[str, list[str]] = {}
        for maker in self.seats:
            groups.setdefault(self._group(maker), []).append(maker)
        volumes: dict[str, int] = {}
        for maker, volume in self.reviewed_volume.items():
            volumes[self._group(maker)] = volumes.get(self._group(maker), 0) + volume
        earned = {group: (200 * volumes.get(group, 0) + total) // (2 * total) for group in groups}
        found: dict[str, int] = {}
        for group, makers in groups.items():
            each, extra = divmod(earned[group], len(makers))
            for index, maker in enumerate(makers):
                found[maker] = max(1, each + (1 if index < extra else 0))
        return found

    def due(self, spoke_size: int) -> dict[str, int]:
        """Each maker's contracts in this revolution. A change of designee earns a unit nothing."""
        spokes = self.spokes()
        left: dict[str, int] = {}
        for maker in spokes.keys() | self.assigned.keys():
            change = spokes.get(maker, 0) * spoke_size - self.assigned.get(maker, 0)
            left[self._group(maker)] = left.get(self._group(maker), 0) + change
        return {
            maker: min(count * spoke_size, self.assigned.get(maker, 0) + left[self._group(maker)])
            for maker, count in spokes.items()
        }

    def next_spoke_seat(self, due: dict[str, int]) -> int | None:
        """The next seat with contracts to come in this revolution, if there is one."""
        count = len(self.seats)
        for step in range(count):
            index = (min(self.position, count) + step) % count
            if self.assigned.get(self.seats[index], 0) < due[self.seats[index]]:
                return index
        return None

    def take_spokes(self, wanted: int, spoke_size: int, wedge: int) -> tuple[str, int]:
        """An order that ends part-way through a turn leaves the rest of it for the next."""
        due = self.due(spoke_size)
        index = self.next_spoke_seat(due)
        if index is None:
            self.start_revolution()
            return self.take_spokes(wanted, spoke_size, wedge)
        if index != self.position:
            self.position, self.assigned_this_turn = index, 0
        maker = self.seats[index]
        had = self.assigned.get(maker, 0)
        # The turn may have begun in a series with a larger wedge.
        turn = max(1, min(wedge * spoke_size - self.assigned_this_turn, due[maker] - had))
        quantity = min(turn, wanted)
        self.assigned[maker] = had + quantity
        self.assigned_this_turn += quantity
        if quantity == turn:
            self.position, self.assigned_this_turn = index + 1, 0
        if self.next_spoke_seat(self.due(spoke_size)) is None:
            self.start_revolution()
        return maker, quantity

    def start_revolution(self) -> None:
        self.assigned = {}
        self.position = self.assigned_this_turn = 0

    def _group(self, maker: str) -> str:
        return f"unit/{self.units[maker]}" if maker in self.units else maker


class Wheels(SharedState):
    name: ClassVar[str] = "wheels"

    def __init__(self) -> None:
        self.by_name: dict[str, Wheel] = {}

    def save(self) -> Any:
        return {name: asdict(wheel) for name, wheel in self.by_name.items()}

    def load(self, state: Any) -> None:
        self.by_name = {name: Wheel(**each) for name, each in state.items()}
