"""The reports that a compliance officer asks for."""

from collections.abc import Iterator
from typing import Final

from msgspec import Struct

from montage.errors import ApiError
from montage.journal.records import ExecutionRecord
from montage.reports.market_making import MarketMaking
from montage.reports.scope import Scope
from montage.store import tables
from montage.store.queries import is_event, orders_where
from montage.wire import views
from montage.wire.views import PriceText, Quantity, TimeText

# The terms that OATS calls special handling.
_HANDLING: Final = (
    "all_or_none",
    "min_quantity",
    "display_quantity",
    "discretion",
    "peg",
    "post_only",
    "trail_offset",
    "preferenced_to",
    "to",
    "display_instruction",
    "trail_percent",
    "trail_from",
    "trigger",
    "quote_quantity",
    "link",
    "list_id",
)


class OatsOrder(Struct):
    order_id: int
    client_order_id: str | None
    participant: str
    received_at: TimeText
    symbol: str
    side: str
    quantity: Quantity
    type: str
    limit_price: PriceText | None
    stop_price: PriceText | None
    time_in_force: str
    capacity: str
    special_handling: str
    display_indicator: str
    status: str
    filled_quantity: Quantity
    reason: str | None


class Locate(Struct):
    time: TimeText
    participant: str
    symbol: str
    order_id: int
    source: str
    assured_by: str
    as_of: TimeText | None = None


def audit(scope: Scope) -> Iterator[views.AuditEvent]:
    """The audit trail."""
    return (views.AuditEvent(*row) for row in scope.audit_rows())


def order(scope: Scope) -> Iterator[views.AuditEvent]:
    """One order's whole life. It needs `order_id`."""
    order_id = scope.filters.order_id
    if order_id is None:
        raise ApiError("invalid_request", "the order report needs an order_id")
    if scope.history.order(scope.reader, order_id) is None:
        raise ApiError("unknown_order", f"you have no order {order_id}")
    return audit(scope)


def executions(scope: Scope) -> Iterator[views.Execution]:
    """Every trade."""
    return (ExecutionRecord._make(row).seen_by(scope.reader) for row in scope.executions())


def oats(scope: Scope) -> Iterator[OatsOrder]:
    """Each order as it was received, but for market making, with its display indicator."""
    making = MarketMaking(scope.history)
    place = tables.audit_events.c["listing_id", "event_id"]
    received = orders_where(is_event("accepted"), as_received=True)
    for row in scope.audit_rows(query=received.add_columns(*place)):
        terms, firm = row.detail, row.participant
        is_makers_own = terms["capacity"] == "principal" and scope.kind(firm) == "market_maker"
        if is_makers_own and (
            terms["type"] == "assignment" or making.covers(firm, row.listing_id, row.event_id)
        ):
            continue
        handling = [n if terms[n] is True else f"{n}={terms[n]}" for n in _HANDLING if n in terms]
        yield OatsOrder(
            order_id=row.order_id,
            client_order_id=row.client_order_id,
            participant=row.participant,
            received_at=row.time,
            symbol=row.symbol,
            side=row.side,
            quantity=row.quantity,
            type=terms["type"],
            limit_price=row.price,
            stop_price=terms.get("stop_price"),
            time_in_force=terms["time_in_force"],
            capacity=terms["capacity"],
            special_handling=" ".join(handling),
            display_indicator=terms.get("display_indicator", "N"),
            status=row.status,
            filled_quantity=row.filled_quantity,
            reason=row.reason,
        )


def alerts(scope: Scope) -> Iterator[views.Alert]:
    """Surveillance alerts."""
    for row in scope.audit_rows(is_event("alert")):
        yield views.Alert(row.reason, row.participant, row.symbol, row.time, row.detail)


def locates(scope: Scope) -> Iterator[Locate]:
    """Who gave the assurance for each short sale."""
    for row in scope.audit_rows(is_event("located")):
        yield Locate(row.time, row.participant, row.symbol, row.order_id, **row.detail)
