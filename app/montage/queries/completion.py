"""Finds the replies that lack executions from before their command, and fills those in."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate
from typing import Final

from montage.commands.catalog import Result
from montage.journal.records import ExecutionRecord
from montage.wire.views import LinkedOrders, OrderWithExecutions
from montage_engine import parse_amount

MAX_EARLIER_EXECUTIONS: Final = 10_000


def incomplete_orders(values: Iterable[object]) -> list[OrderWithExecutions]:
    found: list[OrderWithExecutions] = []
    for value in values:
        if isinstance(value, OrderWithExecutions):
            if value.filled_quantity != 0 and value.lacks_executions():
                found.append(value)
        elif isinstance(value, LinkedOrders | list):
            found += incomplete_orders(value if isinstance(value, list) else value.orders)
    return found


def incomplete_results(results: list[Result]) -> list[OrderWithExecutions]:
    return incomplete_orders([each.get("order") or each.get("orders") for each in results])


def fill_in(
    orders: Sequence[OrderWithExecutions],
    reader: str,
    first_executions: Callable[[int, int], list[ExecutionRecord]],
) -> None:
    """Lists each order's executions up to the state shown, whatever has traded since.

    `first_executions` is given an order's id and the most that are wanted.
    """
    room = MAX_EARLIER_EXECUTIONS
    for order in orders:
        if room and order.lacks_executions():
            rows = first_executions(order.order_id, room)
            totals = list(accumulate(parse_amount(row.quantity) for row in rows))
            rows = rows[: bisect_right(totals, parse_amount(order.filled_quantity))]
            order.executions = [row.seen_by(reader) for row in rows]
            room -= len(rows)
