"""What a report covers, and reading that much of history in a fixed amount of memory."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import cached_property
from typing import Any, Final

import sqlalchemy as sa
from pydantic import Field

from montage.store.history import History
from montage.store.queries import Condition, Instrument, Row, matching
from montage.store.tables import REFERENCE_EVENTS, executions
from montage.store.tables import audit_events as audit
from montage.wire.fields import Id, Name, Ticker
from montage.wire.periods import Period
from montage_engine import OPERATOR, UNIT, parse_amount

_KEYS_A_PAGE: Final = 1000


class Filters(Period):
    participant: Name | None = Field(None, description="For the operator: whose.")
    symbol: Ticker | None = None
    order_id: Id | None = None
    asset: Ticker | None = Field(None, description="For a statement: only this one.")


def keys_between(history: History, table: sa.Table, start: str | None, end: str | None) -> range:
    """Keys have no gaps and times never go back, so the key's own index can find a time."""
    key = table.primary_key.columns[0]
    keys = range(1, (history.fetch(sa.select(sa.func.max(key)))[0][0] or 0) + 1)

    def time_at(number: int) -> str:
        return str(history.fetch(sa.select(table.c.time).where(key == number))[0][0])

    first = 0 if start is None else bisect_left(keys, start, key=time_at)
    return keys[first : None if end is None else bisect_left(keys, end, first, key=time_at)]


class Scope:
    """Rows are only ever added, so pages read one by one still show a single moment."""

    def __init__(self, history: History, reader: str, filters: Filters) -> None:
        self.history = history
        self.reader = reader
        self.filters = filters
        self.participant = filters.participant if reader == OPERATOR else reader
        self._instruments: dict[int, Instrument] = {}

    def audit_rows(
        self, *conditions: Condition, query: sa.Select[*tuple[Any, ...]] | None = None
    ) -> Iterator[Row]:
        filters = self.filters
        equal = {"participant": self.participant, "symbol": filters.symbol}
        query = (audit.select() if query is None else query).where(
            *conditions, *matching(audit, {**equal, "order_id": filters.order_id})
        )
        if self.reader != OPERATOR:
            query = query.where(audit.c.seq.is_not(None))
        keys = keys_between(self.history, audit, filters.start, filters.end)
        if filters.order_id is not None:
            ends = sa.select(sa.func.min(audit.c.event_id), sa.func.max(audit.c.event_id))
            first, last = self.history.fetch(ends.where(audit.c.order_id == filters.order_id))[0]
            keys = range(max(keys.start, first or 0), min(keys.stop, (last or 0) + 1))
        return self.scan(query, audit.c.event_id, keys)

    def executions(self, *conditions: Condition, keys: range | None = None) -> Iterator[Row]:
        filters, columns = self.filters, executions.c
        query = executions.select().where(*conditions)
        query = query.where(*matching(executions, {"symbol": filters.symbol}))
        if (name := self.participant) is not None:
            query = query.where((columns.buyer == name) | (columns.seller == name))
        if keys is None:
            keys = keys_between(self.history, executions, filters.start, filters.end)
        return self.scan(query, columns.execution_id, keys)

    def sides(self, trade: Row) -> Iterator[tuple[str, int, str]]:
        """The party, its signed steps and its fee, for each side that the report is about."""
        steps = self.steps(trade.listing_id, trade.quantity)
        if self.participant in (None, trade.buyer):
            yield trade.buyer, steps, trade.buyer_fee
        if self.participant in (None, trade.seller):
            yield trade.seller, -steps, trade.seller_fee

    def symbol(self, listing_id: int) -> str:
        """Its latest name."""
        return str(self._reference(listing_id)[-1].symbol)

    def details(self, listing_id: int, event_id: int) -> dict[str, Any]:
        """A symbol's reference data as they were at an event."""
        rows = self._reference(listing_id)
        return dict(rows[bisect_right(rows, event_id, key=lambda row: row.event_id) - 1].detail)

    def instrument(self, listing_id: int) -> Instrument:
        if listing_id not in self._instruments:
            self._instruments[listing_id] = Instrument.of(self._reference(listing_id)[0].detail)
        return self._instruments[listing_id]

    def steps(self, listing_id: int, quantity: int | str) -> int:
        """A stored quantity, as the engine counted it."""
        amount = quantity * UNIT if isinstance(quantity, int) else parse_amount(quantity)
        return amount // self.instrument(listing_id).step

    def listings_named(self, name: str) -> list[int]:
        """All that have ever had this name."""
        return [
            each for each in self._listings() if name in (r.symbol for r in self._reference(each))
        ]

    def currencies(self) -> set[str]:
        """Those that any symbol has been listed in."""
        pairs = map(self.instrument, self._listings())
        return {name for pair in pairs for name in (pair.base_asset, pair.quote_asset) if name}

    def kind(self, participant: str) -> str:
        return str(self._reference(participant)[0].detail["kind"])

    def scan(
        self,
        query: sa.Select[*tuple[Any, ...]],
        key: sa.ColumnElement[int],
        keys: range,
        *then_by: sa.ColumnElement[int],
    ) -> Iterator[Row]:
        query = query.order_by(key, *then_by)
        for first in keys[::_KEYS_A_PAGE]:
            last = min(first + _KEYS_A_PAGE, keys.stop) - 1
            yield from self.history.fetch(query.where(key.between(first, last)))

    def _listings(self) -> list[int]:
        return [subject for subject in self._references if isinstance(subject, int)]

    def _reference(self, subject: int | str) -> list[Row]:
        if subject not in self._references:
            del self._references  # It was added after these were read.
        return self._references[subject]

    @cached_property
    def _references(self) -> dict[int | str, list[Row]]:
        columns = audit.c["event_id", "participant", "symbol", "listing_id", "detail"]
        rows = self.history.fetch(sa.select(*columns).where(sa.text(REFERENCE_EVENTS)))
        found: dict[int | str, list[Row]] = {}
        for row in sorted(rows, key=lambda row: row.event_id):
            found.setdefault(row.listing_id or row.participant, []).append(row)
        return found
