"""Gives a retry, like any reply about an order that has traded before, all of its executions.

The engine knows a retry by its `client_order_id`, and enters nothing. But memory does not keep
executions, so those from before the command come from the database.
"""

from collections.abc import Iterable
from contextlib import suppress

from montage.access.service import Service
from montage.commands.catalog import Result
from montage.errors import ApiError
from montage.wire.views import LinkedOrders, OrderWithExecutions


def incomplete_orders(values: Iterable[object]) -> list[OrderWithExecutions]:
    found: list[OrderWithExecutions] = []
    for value in values:
        if isinstance(value, OrderWithExecutions):
            if value.lacks_executions():
                found.append(value)
        elif isinstance(value, LinkedOrders | list):
            found += incomplete_orders(value if isinstance(value, list) else value.orders)
    return found


def incomplete_results(results: list[Result]) -> list[OrderWithExecutions]:
    return incomplete_orders(each.get("order") or each.get("orders") for each in results)


async def complete_orders(service: Service, reader: str, orders: list[OrderWithExecutions]) -> None:
    # The command is committed, and its sender must hear so even without this list.
    with suppress(ApiError):
        await service.look_up(
            lambda history: history.add_earlier_executions(reader, orders), reader
        )
