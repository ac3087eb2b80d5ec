"""Queries over what has been committed. They block, so the service calls them in a thread."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Final, TypeVar

import sqlalchemy as sa

from app.store.database import Database
from app.store.records import STATES_TERMS, ExecutionRecord
from app.store.tables import audit_events as audit
from app.store.tables import executions
from app.wire import public, views
from app.wire.private import OrderView
from engine import OPERATOR

MAX_EARLIER_EXECUTIONS: Final = 10_000

Item = TypeVar("Item")
Condition = sa.ColumnElement[bool]
Row = sa.Row[*tuple[Any, ...]]


class History:
    """`reader` is whoever asks: a participant is given only its own rows, the operator all."""

    def __init__(self, database: Database) -> None:
        self._engine = database.engine(writes=False)

    def close(self) -> None:
        self._engine.dispose()

    def order(self, reader: str, order_id: int) -> views.OrderWithExecutions | None:
        """Also finds one side of a quote, by the id that its executions carry."""
        query = _orders(
            audit.c.event.in_(STATES_TERMS), audit.c.order_id == order_id, *_own(reader)
        )
        rows = self._fetch(query.order_by(audit.c.event_id.desc()).limit(1))
        if not rows:
            return None
        order = _order_view(views.OrderWithExecutions, rows[0], executions=[])
        self.add_earlier_executions(reader, [order])
        return order

    def orders(
        self, reader: str, after: int, limit: int, status: str | None, **equal: object
    ) -> views.Page[views.Order]:
        query = _orders(_is_event("accepted"), *_own(reader), *_matching(audit, equal))
        if status is not None:
            query = query.where(query.selected_columns.status == status)
        return self._page(
            query, audit.c.order_id, after, limit, lambda row: _order_view(views.Order, row)
        )

    def add_earlier_executions(
        self, reader: str, orders: Sequence[views.OrderWithExecutions]
    ) -> None:
        """Lists each order's executions up to the state shown, whatever has traded since."""
        room = MAX_EARLIER_EXECUTIONS
        for order in orders:
            if room and order.lacks_executions():
                so_far = audit.c.filled_quantity <= order.filled_quantity
                query = executions.select().where(_of_order(order.order_id, so_far))
                rows = self._fetch(query.order_by(executions.c.execution_id).limit(room))
                order.executions = [ExecutionRecord._make(row).seen_by(reader) for row in rows]
                room -= len(rows)

    def executions(
        self, reader: str, after: int, limit: int, symbol: str | None, order_id: int | None
    ) -> views.Page[views.Execution]:
        query = executions.select().where(*_matching(executions, {"symbol": symbol}))
        if order_id is not None:
            query = query.where(_of_order(order_id, *_own(reader)))
        elif reader != OPERATOR:
            query = query.where((executions.c.buyer == reader) | (executions.c.seller == reader))
        return self._page(
            query,
            executions.c.execution_id,
            after,
            limit,
            lambda row: ExecutionRecord._make(row).seen_by(reader),
        )

    def trades(self, symbol: str, after: int, limit: int) -> views.Page[public.Trade]:
        query = executions.select().where(executions.c.symbol == symbol)
        return self._page(query, executions.c.execution_id, after, limit, _trade_view)

    def audit(
        self, reader: str, after: int, limit: int, **equal: object
    ) -> views.Page[views.AuditEvent]:
        query = audit.select().where(*_own(reader), *_matching(audit, equal))
        return self._page(query, audit.c.event_id, after, limit, lambda r: views.AuditEvent(*r))

    def alerts(self, after: int, limit: int, **equal: object) -> views.Page[views.Alert]:
        query = audit.select().where(_is_event("alert"), *_matching(audit, equal))
        return self._page(
            query,
            audit.c.event_id,
            after,
            limit,
            lambda row: views.Alert(row.reason, row.participant, row.symbol, row.time, row.detail),
        )

    def ended_auctions(self, start: str, end: str, symbol: str | None) -> Iterator[dict[str, Any]]:
        during = (audit.c.time >= start, audit.c.time < end, *_matching(audit, {"symbol": symbol}))
        query = sa.select(audit.c.detail).where(_is_event("auction_ended"), *during)
        with self._engine.connect() as connection:
            yield from connection.execution_options(yield_per=1000).scalars(query)

    def event_id_at(self, participant: str, seq: int) -> int:
        """O(the participant's events since `seq`)."""
        query = sa.select(audit.c.event_id).where(*_own(participant), audit.c.seq <= seq)
        rows = self._fetch(query.order_by(audit.c.event_id.desc()).limit(1)) if seq else []
        return rows[0].event_id if rows else 0

    def _fetch(self, query: sa.Select[*tuple[Any, ...]]) -> Sequence[Row]:
        with self._engine.connect() as connection:
            return connection.execute(query).all()

    def _page(
        self,
        query: sa.Select[*tuple[Any, ...]],
        key: sa.ColumnElement[Any],
        after: int,
        limit: int,
        view: Callable[[Row], Item],
    ) -> views.Page[Item]:
        rows = self._fetch(query.where(key > after).order_by(key).limit(limit + 1))
        cursor = str(rows[limit - 1]._mapping[key]) if len(rows) > limit else None
        return views.Page([view(row) for row in rows[:limit]], cursor)


def _own(reader: str) -> list[Condition]:
    return [] if reader == OPERATOR else [audit.c.participant == reader, audit.c.seq.is_not(None)]


def _matching(table: sa.Table, equal: dict[str, object]) -> list[Condition]:
    return [table.c[name] == value for name, value in equal.items() if value is not None]


def _is_event(name: str) -> Condition:
    # A partial index is chosen only when the statement itself spells out its condition.
    return audit.c.event == sa.literal(name, literal_execute=True)


def _of_order(order_id: int, *conditions: Condition) -> Condition:
    fills = sa.select(audit.c.execution_id).where(audit.c.order_id == order_id, *conditions)
    return executions.c.execution_id.in_(fills)


def _orders(*conditions: Condition) -> sa.Select[*tuple[Any, ...]]:
    """An order is its first audit row, for its terms, joined to its latest, for its state."""
    latest, later = audit.alias("latest"), audit.alias("later")
    latest_id = (
        sa.select(later.c.event_id)
        .where(later.c.order_id == audit.c.order_id, later.c.status.is_not(None))
        .order_by(later.c.event_id.desc())
        .limit(1)
        .correlate(audit)
        .scalar_subquery()
    )
    return (
        sa.select(
            *audit.c["order_id", "client_order_id", "participant", "symbol", "side"],
            *latest.c["status", "quantity", "filled_quantity", "open_quantity", "price", "reason"],
            *audit.c["time", "detail"],
            latest.c.detail.label("latest_detail"),
        )
        .join_from(audit, latest, latest.c.event_id == latest_id)
        .where(*conditions)
    )


def _order_view(view: type[OrderView], row: Row, **more: Any) -> OrderView:
    fields = row._asdict()
    # A trailing stop's price is the one term that moves.
    stop = {k: v for k, v in (fields.pop("latest_detail") or {}).items() if k == "stop_price"}
    return view(**fields.pop("detail") | fields | stop | more)


def _trade_view(row: Row) -> public.Trade:
    return public.Trade(
        row.execution_id,
        row.symbol,
        row.time,
        row.price,
        row.quantity,
        row.aggressor,
        list(row.conditions),
    )
