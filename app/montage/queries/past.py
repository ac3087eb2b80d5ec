"""What queries ask of history. A venue keeps it in a database, and the library in memory."""

from datetime import date
from typing import Protocol

from montage.wire import public, views
from montage.wire.periods import Interval, Period
from montage.wire.views import Page


class Past(Protocol):
    """`reader` is whoever asks: a participant is given only its own rows, the operator all.

    `equal` are filters on the audit trail's columns. A symbol matches under any name that it had.
    """

    def order(self, reader: str, order_id: int) -> views.OrderWithExecutions | None: ...

    def orders(
        self, reader: str, after: int, limit: int, latest: bool, status: str | None, **equal: object
    ) -> Page[views.Order]: ...

    def executions(
        self,
        reader: str,
        after: int,
        limit: int,
        latest: bool,
        symbol: str | None,
        order_id: int | None,
    ) -> Page[views.Execution]: ...

    def audit(
        self, reader: str, after: int, limit: int, latest: bool, **equal: object
    ) -> Page[views.AuditEvent]: ...

    def alerts(
        self, after: int, limit: int, latest: bool, **equal: object
    ) -> Page[views.Alert]: ...

    def trades(self, symbol: str, after: int, limit: int, latest: bool) -> Page[public.Trade]: ...

    def statistics(self, symbol: str, day: date) -> public.Statistics: ...

    def candles(
        self, symbol: str, interval: Interval, period: Period, after: int, limit: int
    ) -> Page[public.Candle]:
        """A page spans `limit` intervals from its first trade. One with no trade has no candle."""
