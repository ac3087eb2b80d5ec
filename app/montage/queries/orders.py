"""A participant's orders, inbox and history."""

from pydantic import Field

from montage.commands.base import check_sender, subject
from montage.errors import ApiError
from montage.queries.base import BySymbol, Reading, page, stored
from montage.queries.past import Past
from montage.state.venue_state import VenueState
from montage.wire import views
from montage.wire.fields import Id, Name, Text
from montage.wire.private import order_view
from montage.wire.views import Page
from montage_engine import OPERATOR, Order, Side, display

# For a side and a price: each displayed order's first place there, and the size ahead of it.
_Queues = dict[tuple[Side, int], dict[int, tuple[int, int]]]


class OrderFilter(BySymbol):
    client_order_id: Text | None = None
    status: views.OrderStatus | None = None
    shown: bool = Field(
        False,
        description="With a status of open or held: add `shown_quantity` and the place in line.",
    )


class ExecutionFilter(BySymbol):
    order_id: Id | None = None


class AuditFilter(ExecutionFilter):
    event: Name | None = None


def list_orders(sender: str, query: OrderFilter) -> Reading:
    """Your orders, live and finished."""
    reader = subject(sender, query.participant)
    if query.status in ("open", "held") and query.client_order_id is None:
        return Reading(lambda state: _live_orders(state, reader, query))
    filters = query.model_dump(exclude={"participant", "shown"})
    return stored(lambda past: past.orders(reader, **filters))


def _live_orders(state: VenueState, reader: str, query: OrderFilter) -> Page[views.Order]:
    """Memory has just the live orders, where the database would search all that ever were."""
    matching = (
        (order.id, order)
        for owner in state.engine.participants.values()
        if reader in (OPERATOR, owner.id)
        for order in owner.live.values()
        if order.status == query.status and query.symbol in (None, order.book.symbol)
    )
    if query.shown:
        queues: _Queues = {}
        return page(matching, query, lambda order: _shown_view(order, queues))
    return page(matching, query, lambda order: order_view(views.Order, order))


def _shown_view(order: Order, queues: _Queues) -> views.LiveOrder:
    """`queues` keeps each level that has been walked, so that a page walks it only once."""
    book = order.book
    view = order_view(views.LiveOrder, order, shown_quantity=book.spell(order.shown))
    if not order.shown:
        return view
    level = (book.bids if order.is_buy else book.asks, order.price)
    if level not in queues:
        queues[level] = {}
        ahead = 0
        for place, slot in enumerate(display.queue_at(*level), 1):
            queues[level].setdefault(slot.order.id, (place, ahead))
            ahead += slot.size
    if found := queues[level].get(order.id):
        view.queue_place, view.quantity_ahead = found[0], book.spell(found[1])
    return view


def get_order(sender: str, order_id: int) -> Reading:
    """One order, live or finished, with its executions."""

    def read(past: Past) -> views.OrderWithExecutions:
        order = past.order(sender, order_id)
        if order is None:
            raise ApiError("unknown_order", f"you have no order {order_id}")
        return order

    return stored(read)


def list_inbox(sender: str, query: BySymbol) -> Reading:
    """What waits for your answer; for the operator, for anyone's."""
    reader = subject(sender, query.participant)

    def read(state: VenueState) -> Page[views.InboxItem]:
        owner = None if reader == OPERATOR else state.engine.participant(reader)
        items = (
            (item.id, item)
            for item in state.engine.inbox.values()
            if (owner is None or item.is_for(owner))
            and query.symbol in (None, item.order.book.symbol)
        )
        return page(items, query, lambda item: views.InboxItem(**item.view()))

    return Reading(read)


def list_executions(sender: str, query: ExecutionFilter) -> Reading:
    """Your executions; for the operator, everyone's."""
    reader = subject(sender, query.participant)
    filters = query.model_dump(exclude={"participant"})
    return stored(lambda past: past.executions(reader, **filters))


def list_audit_events(sender: str, query: AuditFilter) -> Reading:
    """Your audit trail; for the operator, everyone's."""
    subject(sender, query.participant)
    return stored(lambda past: past.audit(sender, **query.model_dump()))


def list_alerts(sender: str, query: BySymbol) -> Reading:
    """Surveillance alerts."""
    check_sender("operator", sender, "reading alerts")
    return stored(lambda past: past.alerts(**query.model_dump()))
