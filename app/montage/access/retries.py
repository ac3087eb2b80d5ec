"""Gives a retry, like any reply about an order that has traded before, all of its executions.

The engine knows a retry by its `client_order_id`, and enters nothing. But memory does not keep
executions, so those from before the command come from the database.
"""

from contextlib import suppress

from montage.access.service import Service
from montage.errors import ApiError
from montage.wire.views import OrderWithExecutions


async def complete_orders(service: Service, reader: str, orders: list[OrderWithExecutions]) -> None:
    # The command is committed, and its sender must hear so even without this list.
    with suppress(ApiError):
        await service.look_up(
            lambda history: history.add_earlier_executions(reader, orders), reader
        )
