"""Infers the commands behind a file's messages. The files record no incoming order.

An execution of a visible order becomes an IOC on the other side, at that order's price. The book
is never corrected from the record: what is known of an order here comes from the file alone.
"""

import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from app.replay.itch import looks_like_itch, read_itch
from app.replay.lobster import read_lobster, stock_in
from app.replay.messages import Message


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


class Step(NamedTuple):
    """`number` names the resting order. `is_last` says that the file is done with it."""

    action: Literal["add", "amend", "cancel", "take"]
    stock: str
    number: int
    is_buy: bool
    quantity: int
    price: int
    is_last: bool


@dataclass(slots=True)
class _Resting:
    stock: str
    number: int
    is_buy: bool
    price: int
    total: int
    left: int

    def step(self, action: Literal["add", "amend", "cancel", "take"], quantity: int) -> Step:
        is_buy = self.is_buy != (action == "take")
        return Step(action, self.stock, self.number, is_buy, quantity, self.price, self.left <= 0)


def read_messages(file: io.BufferedReader, path: Path, stock: str | None) -> Iterator[Message]:
    if looks_like_itch(file.peek(3)):
        return read_itch(file, str(path))
    return read_lobster(file, str(path), stock or stock_in(path.name))


def infer_steps(messages: Iterable[Message], only: str | None, tally: Tally) -> Iterator[Step]:
    """Memory is O(orders resting), however long the file."""
    resting: dict[int, _Resting] = {}

    def add(reference: int, stock: str, is_buy: bool, message: Message) -> Step:
        order = _Resting(stock, tally.messages, is_buy, message.price, message.size, message.size)
        resting[reference] = order
        return order.step("add", message.size)

    for message in messages:
        tally.messages += 1
        if message.kind == "hidden":
            tally.skipped_hidden_execution += 1
        elif message.kind == "add" and only in (None, message.stock):
            yield add(message.reference, message.stock, message.is_buy, message)
        elif message.kind in ("add", "other"):
            tally.skipped_other += 1
        elif (order := resting.get(message.reference)) is None:
            tally.skipped_unknown_order += 1
        else:
            yield _change(order, message)
            if order.left <= 0:
                del resting[message.reference]
            if message.kind == "replace":
                yield add(message.new_reference, order.stock, order.is_buy, message)


def _change(order: _Resting, message: Message) -> Step:
    order.left -= message.size if message.kind in ("reduce", "execute") else order.left
    if message.kind == "execute":
        return order.step("take", message.size)
    if order.left <= 0:
        return order.step("cancel", 0)
    order.total -= message.size
    return order.step("amend", order.total)
