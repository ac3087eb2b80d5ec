"""Which messages each audit row gives, and on which subjects. A stream's numbering rests on this:
a later release may add fields to a message, but no message to a row that was already stored.
"""

from typing import Any, Final, NamedTuple

import sqlalchemy as sa
from msgspec.structs import asdict

from montage.journal.records import ExecutionRecord
from montage.store.history import History
from montage.store.tables import executions
from montage.wire.views import AuditEvent
from montage_engine import OPERATOR

SUBJECTS: Final = (
    "public.trades.*",
    "public.status.*",
    "private.account.*",
    "private.operator",
    "private.executions.*",
)
_ROWS_A_PAGE: Final = 1000


class Position(NamedTuple):
    event_id: int
    part: int

    def __str__(self) -> str:
        return f"{self.event_id}.{self.part}"


START: Final = Position(0, 0)


class Message(NamedTuple):
    position: Position
    subject: str
    body: dict[str, Any]


def messages_from(history: History, event_id: int) -> list[Message]:
    """Those of a page of rows, starting with this row's."""
    rows = history.audit(OPERATOR, max(event_id - 1, 0), _ROWS_A_PAGE).items
    numbers = [row.execution_id for row in rows if row.execution_id is not None]
    query: sa.Select[*tuple[Any, ...]] = executions.select().where(
        executions.c.execution_id.between(min(numbers, default=1), max(numbers, default=0))
    )
    trades = {row.execution_id: ExecutionRecord._make(row) for row in history.fetch(query)}
    return [
        Message(Position(row.event_id, part), subject, body)
        for row in rows
        for part, (subject, body) in enumerate(_of_row(row, trades))
    ]


def _of_row(
    row: AuditEvent, trades: dict[int, ExecutionRecord]
) -> list[tuple[str, dict[str, Any]]]:
    is_own = row.participant is not None and row.seq is not None
    reader = f"account.{_token(row.participant)}" if is_own else "operator"
    found = [(f"private.{reader}", asdict(row))]
    if row.event == "status_changed":
        status = {"symbol": row.symbol, "time": row.time, **(row.detail or {})}
        found.append((f"public.status.{_token(row.symbol)}", status))
    elif row.execution_id is not None:
        trade = trades[row.execution_id]
        # A trade has a row for each party. It goes out with the later, the aggressor's.
        if (row.side == "buy") == (trade.aggressor == "buy"):
            symbol = _token(trade.symbol)
            found.append((f"private.executions.{symbol}", asdict(trade.seen_by(OPERATOR))))
            found.append((f"public.trades.{symbol}", asdict(trade.as_trade())))
    return found


def _token(name: str | None) -> str:
    """A dot would let a permission for A match A.B, and a star reads as a wildcard."""
    return (name or "").replace(".", "%2E").replace("*", "%2A")
