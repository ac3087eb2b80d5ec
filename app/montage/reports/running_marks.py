"""Every symbol's mark, kept up from the stored trades. Each trade is read once."""

import threading
from collections import defaultdict
from collections.abc import Mapping
from typing import Final

import sqlalchemy as sa

from montage.errors import ApiError
from montage.reports.marks import LatestTenth
from montage.store.history import History
from montage.store.tables import executions
from montage_engine import parse_amount

_TRADES_A_PAGE: Final = 2000


class RunningMarks:
    def __init__(self) -> None:
        self._last_read = 0
        self._latest: defaultdict[int, LatestTenth] = defaultdict(LatestTenth)
        # A request that is given up leaves its thread running.
        self._lock = threading.Lock()

    def as_of(
        self, history: History, execution_id: int, steps: Mapping[int, int]
    ) -> dict[int, int]:
        """By listing, as is `steps`. Each call must be for a moment no earlier than the last."""
        with self._lock:
            while self._last_read < execution_id:
                self._read_to(history, min(self._last_read + _TRADES_A_PAGE, execution_id), steps)
            return {listing_id: latest.mark() for listing_id, latest in self._latest.items()}

    def _read_to(self, history: History, last: int, steps: Mapping[int, int]) -> None:
        columns, key = executions.c, executions.c.execution_id
        query = sa.select(
            *columns["listing_id", "price", "quantity"], columns.buyer == columns.seller
        )
        rows = history.fetch(query.where(key.between(self._last_read + 1, last)).order_by(key))
        if len(rows) != last - self._last_read:
            raise ApiError("not_ready", "the database does not have the latest trades yet")
        for listing_id, price, quantity, is_self_trade in rows:
            if not is_self_trade:
                count = parse_amount(quantity) // steps[listing_id]
                self._latest[listing_id].add(parse_amount(price), count)
        self._last_read = last
