"""Queries over what has been committed. They block, so the service calls them in a thread."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Final, TypeVar

import sqlalchemy as sa

from montage.errors import ApiError
from montage.journal.records import STATES_TERMS, ExecutionRecord, FixRecord
from montage.queries.completion import fill_in
from montage.store.database import Database
from montage.store.queries import (
    Condition,
    Instrument,
    Row,
    is_event,
    last_named,
    listing_of,
    matching,
    order_fields,
    orders_where,
    own,
)
from montage.store.tables import audit_events as audit
from montage.store.tables import executions, fix_messages, ledger_entries
from montage.wire import public, views
from montage.wire.private import OrderView
from montage_engine import OPERATOR, parse_amount

Item = TypeVar("Item")

_IDS_A_QUERY: Final = 500


class History:
    """`reader` is whoever asks: a participant is given only its own rows, the operator all."""

    def __init__(self, database: Database, *, is_patient: bool = False) -> None:
        self.engine = database.engine(writes=False, is_patient=is_patient)

    def close(self) -> None:
        self.engine.dispose()

    def order(self, reader: str, order_id: int) -> views.OrderWithExecutions | None:
        """Also finds one side of a quote, by the id that its executions carry."""
        query = orders_where(
            audit.c.event.in_(STATES_TERMS), audit.c.order_id == order_id, *own(reader)
        )
        rows = self.fetch(query.order_by(audit.c.event_id.desc()).limit(1))
        if not rows:
            return None
        order = _order_view(views.OrderWithExecutions, rows[0], executions=[])
        self.add_earlier_executions(reader, [order])
        return order

    def orders(
        self, reader: str, after: int, limit: int, latest: bool, status: str | None, **equal: object
    ) -> views.Page[views.Order]:
        query = orders_where(is_event("accepted"), *own(reader), *matching(audit, equal))
        if status is not None:
            query = query.where(query.selected_columns.status == status)
        return self._page(
            query, audit.c.order_id, after, limit, latest, lambda row: _order_view(views.Order, row)
        )

    def add_earlier_executions(
        self, reader: str, orders: Sequence[views.OrderWithExecutions]
    ) -> None:
        def first_executions(order_id: int, most: int) -> list[ExecutionRecord]:
            query = executions.select().where(_of_order(order_id))
            rows = self.fetch(query.order_by(executions.c.execution_id).limit(most))
            return [ExecutionRecord._make(row) for row in rows]

        fill_in(orders, reader, first_executions)

    def executions(
        self,
        reader: str,
        after: int,
        limit: int,
        latest: bool,
        symbol: str | None,
        order_id: int | None,
    ) -> views.Page[views.Execution]:
        query = executions.select().where(*matching(executions, {"symbol": symbol}))
        if order_id is not None:
            query = query.where(_of_order(order_id, *own(reader)))
        elif reader != OPERATOR:
            query = query.where((executions.c.buyer == reader) | (executions.c.seller == reader))
        return self._page(
            query,
            executions.c.execution_id,
            after,
            limit,
            latest,
            lambda row: ExecutionRecord._make(row).seen_by(reader),
        )

    def trades(self, symbol: str, after: int, limit: int, latest: bool) -> views.Page[public.Trade]:
        query = executions.select().where(*matching(executions, {"symbol": symbol}))
        return self._page(query, executions.c.execution_id, after, limit, latest, _trade_view)

    def audit(
        self, reader: str, after: int, limit: int, latest: bool = False, **equal: object
    ) -> views.Page[views.AuditEvent]:
        query = audit.select().where(*own(reader), *matching(audit, equal))
        return self._page(
            query, audit.c.event_id, after, limit, latest, lambda r: views.AuditEvent(*r)
        )

    def alerts(
        self, after: int, limit: int, latest: bool = False, **equal: object
    ) -> views.Page[views.Alert]:
        query = audit.select().where(is_event("alert"), *matching(audit, equal))
        return self._page(
            query,
            audit.c.event_id,
            after,
            limit,
            latest,
            lambda row: views.Alert(row.reason, row.participant, row.symbol, row.time, row.detail),
        )

    def ended_auctions(self, start: str, end: str, symbol: str | None) -> Iterator[dict[str, Any]]:
        during = (audit.c.time >= start, audit.c.time < end, *matching(audit, {"symbol": symbol}))
        query = sa.select(audit.c.detail).where(is_event("auction_ended"), *during)
        with self.engine.connect() as connection:
            yield from connection.execution_options(yield_per=1000).scalars(query)

    def check_names(self, symbol: str | None, participant: str | None) -> None:
        """A report on a misspelt name would be empty, and look like a quiet day."""
        if symbol is not None and self.fetch(sa.select(listing_of(symbol)))[0][0] is None:
            raise ApiError("unknown_symbol", f"there has never been a symbol {symbol!r}")
        any_row = sa.select(audit.c.event_id).where(audit.c.participant == participant).limit(1)
        if participant is not None and not self.fetch(any_row):
            raise ApiError("unknown_participant", f"there is no participant {participant!r}")

    def instrument(self, symbol: str) -> Instrument:
        rows = self.fetch(last_named(symbol, "detail"))
        return Instrument.of(rows[0].detail if rows else {})

    def has_ledger(self) -> bool:
        """A report can be asked of an earlier release's database, which nothing has migrated."""
        return sa.inspect(self.engine).has_table(ledger_entries.name)

    def event_id_at(self, participant: str, seq: int) -> int:
        """O(the participant's events since `seq`)."""
        query = sa.select(audit.c.event_id).where(*own(participant), audit.c.seq <= seq)
        rows = self.fetch(query.order_by(audit.c.event_id.desc()).limit(1)) if seq else []
        return rows[0].event_id if rows else 0

    def filled_values(self, order_ids: Sequence[int], last_event_id: int) -> Counter[int]:
        """For each order, the sum of price times quantity, both in 10^-8, up to that event."""
        values: Counter[int] = Counter()
        query = sa.select(*audit.c["order_id", "execution_price", "execution_quantity"]).where(
            audit.c.execution_id.is_not(None), audit.c.event_id <= last_event_id
        )
        for start in range(0, len(order_ids), _IDS_A_QUERY):
            some = audit.c.order_id.in_(order_ids[start : start + _IDS_A_QUERY])
            for order_id, price, quantity in self.fetch(query.where(some)):
                values[order_id] += parse_amount(price) * parse_amount(quantity)
        return values

    def fix_messages(self, session: str, resets: int, first_seq: int) -> list[FixRecord]:
        """The next few rows, from the one that would have that number."""
        columns = fix_messages.c
        query = fix_messages.select().where(
            columns.session == session, columns.resets == resets, columns.last_seq >= first_seq
        )
        return [
            FixRecord._make(row) for row in self.fetch(query.order_by(columns.last_seq).limit(50))
        ]

    def fetch(self, query: sa.Select[*tuple[Any, ...]]) -> Sequence[Row]:
        with self.engine.connect() as connection:
            return connection.execute(query).all()

    def _page(
        self,
        query: sa.Select[*tuple[Any, ...]],
        key: sa.ColumnElement[Any],
        after: int,
        limit: int,
        latest: bool,
        view: Callable[[Row], Item],
    ) -> views.Page[Item]:
        if latest:
            rows = self.fetch(query.where(key > after).order_by(key.desc()).limit(limit))
            return views.Page([view(row) for row in reversed(rows)], None)
        rows = self.fetch(query.where(key > after).order_by(key).limit(limit + 1))
        cursor = str(rows[limit - 1]._mapping[key]) if len(rows) > limit else None
        return views.Page([view(row) for row in rows[:limit]], cursor)


def _of_order(order_id: int, *conditions: Condition) -> Condition:
    fills = sa.select(audit.c.execution_id).where(audit.c.order_id == order_id, *conditions)
    return executions.c.execution_id.in_(fills)


def _order_view(view: type[OrderView], row: Row, **more: Any) -> OrderView:
    fields = order_fields(row)
    fields.pop("display_indicator", None)
    return view(**fields | more)


def _trade_view(row: Row) -> public.Trade:
    return ExecutionRecord._make(row).as_trade()
