"""Sends commands and waits for their commit, for a protocol with one request at a time."""

from msgspec import Struct

from montage.access.retries import complete_orders
from montage.access.service import Service
from montage.access.sessions import Session
from montage.commands.base import Runnable
from montage.commands.catalog import Result, run_commands
from montage.errors import ApiError
from montage.queries.completion import incomplete_orders, incomplete_results


async def send_command(service: Service, session: Session, command: Runnable) -> Struct:
    sender, key_hash = session
    reply = await service.sequencer.do(
        lambda state: command.run(state, state.holder_of(key_hash)), sender
    )
    if orders := incomplete_orders([reply]):
        await complete_orders(service, sender, orders)
    return reply


async def send_batch(
    service: Service, session: Session, commands: list[Runnable | ApiError]
) -> list[Result]:
    sender, key_hash = session
    service.rates.charge_batch(sender, len(commands))
    results = await service.sequencer.do(
        lambda state: run_commands(state, commands, state.holder_of(key_hash)),
        sender,
        len(commands) or 1,
    )
    if orders := incomplete_results(results):
        await complete_orders(service, sender, orders)
    return results
