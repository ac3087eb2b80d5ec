"""A replay's commands, what came of each, and the count of executions that match the record."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Action = Literal["add", "amend", "cancel", "take"]


@dataclass
class Tally:
    messages: int = 0
    commands: int = 0
    executions_checked: int = 0
    executions_matched: int = 0
    skipped_unknown_order: int = 0
    skipped_hidden_execution: int = 0
    skipped_other: int = 0
    refused: int = 0
    symbols: list[str] = field(default_factory=list)


class Step:
    """`number` names the resting order. `is_last` says that no later step is about it."""

    def __init__(
        self,
        action: Action,
        stock: str,
        number: int,
        is_buy: bool,
        quantity: int,
        price: int,
        is_last: bool,
    ) -> None:
        self.action = action
        self.stock = stock
        self.number = number
        self.is_buy = is_buy
        self.quantity = quantity
        self.price = price
        self.is_last = is_last


class Fill(NamedTuple):
    """Of a resting order."""

    order_id: int
    quantity: int
    price: int


class Outcome:
    def __init__(self, step: Step, order_id: int | None, fills: list[Fill]) -> None:
        self.step = step
        self.order_id = order_id
        self.fills = fills


class Miss(NamedTuple):
    """What the engine filled: the quantity of each order by its number, and at which prices."""

    quantities: dict[int, int]
    prices: set[int]


def score(outcomes: Iterable[Outcome], tally: Tally, on_miss: Callable[[Miss], None]) -> None:
    """A match is one execution, for the whole size, against the very order that the file names."""
    order_ids: dict[int, int | None] = {}
    numbers: dict[int | None, int] = {}
    for outcome in outcomes:
        step, order_id, fills = outcome.step, outcome.order_id, outcome.fills
        tally.commands += 1
        if order_id is None:
            tally.refused += 1
        if step.action == "add":
            order_ids[step.number], numbers[order_id] = order_id, step.number
        elif step.action == "take":
            tally.executions_checked += 1
            if fills == [(order_ids[step.number], step.quantity, step.price)]:
                tally.executions_matched += 1
            else:
                quantities = {numbers.get(each.order_id, 0): each.quantity for each in fills}
                on_miss(Miss(quantities, {each.price for each in fills}))
        if step.is_last:
            numbers.pop(order_ids.pop(step.number, None), None)
