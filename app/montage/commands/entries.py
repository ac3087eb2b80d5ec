"""Applies a command about one order, and builds its reply."""

import montage_engine as engine
from montage.errors import ApiError
from montage.journal.recorder import execution_record
from montage.state.venue_state import VenueState
from montage.wire import views
from montage.wire.private import order_with
from montage_engine import commands

Entry = commands.NewOrder | commands.Direct | commands.StartAuction | commands.Improve


def entry_reply(state: VenueState, command: Entry) -> views.OrderWithExecutions:
    check_open_orders(state, command)
    events = state.apply(command)
    if events:
        return order_reply(events, command.participant)
    # A retry has no events.
    order = state.engine.participants[command.participant].by_client_id[
        command.client_order_id or ""
    ]
    return order_with(order, [])


def check_open_orders(state: VenueState, command: Entry, comes_with: int = 0) -> None:
    """A setting of this process and no rule, so it is kept out of the engine and the journal."""
    firm, most = state.engine.participants.get(command.participant), state.max_open_orders
    if firm is None or not 0 < most <= len(firm.live) + comes_with:
        return
    is_immediate = isinstance(command, commands.NewOrder) and command.terms.is_immediate
    if not is_immediate and command.client_order_id not in firm.by_client_id:
        raise ApiError(
            "too_many_orders",
            f"{firm.id} has the venue's most of {most:,} open orders; cancel some",
        )


def order_reply(events: list[engine.Event], reader: str) -> views.OrderWithExecutions:
    """A command about one order reports on that order first."""
    first = next(event for event in events if isinstance(event, engine.OrderEvent))
    assert isinstance(first, engine.OrderEvent)
    return with_executions(first.order, events, reader)


def with_executions(
    order: engine.Order, events: list[engine.Event], reader: str
) -> views.OrderWithExecutions:
    executions = [
        execution_record(event).seen_by(reader)
        for event in events
        if isinstance(event, engine.Execution)
        and (event.incoming.order is order or event.resting.order is order)
    ]
    return order_with(order, executions)
