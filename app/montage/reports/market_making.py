"""Whether a firm was making a market in a symbol at some point in the audit trail."""

from bisect import bisect_left

import sqlalchemy as sa

from montage.store.history import History
from montage.store.tables import audit_events as audit

_ENDINGS = ("quote_withdrawn", "timed_out", "withdrawal_excused")


class MarketMaking:
    """It is, from its own quote until that is withdrawn or times out. An Agency Quote is not."""

    def __init__(self, history: History) -> None:
        self._history = history
        self._endings: dict[tuple[str, int], list[int]] = {}
        self._first_quotes: dict[tuple[str, int, int], int | None] = {}

    def covers(self, firm: str, listing_id: int, event_id: int) -> bool:
        own = (audit.c.participant == firm) & (audit.c.listing_id == listing_id)
        if (firm, listing_id) not in self._endings:
            self._endings[firm, listing_id] = self._read_endings(own)
        endings = self._endings[firm, listing_id]
        since = endings[bisect_left(endings, event_id) - 1]
        if (firm, listing_id, since) not in self._first_quotes:
            quotes = sa.select(audit.c.event_id).where(
                own,
                audit.c.event == "quoted",
                audit.c.event_id > since,
                audit.c.detail["capacity"].as_string() != "agency",
            )
            found = self._history.fetch(quotes.order_by(audit.c.event_id).limit(1))
            self._first_quotes[firm, listing_id, since] = found[0][0] if found else None
        first = self._first_quotes[firm, listing_id, since]
        return first is not None and first < event_id

    def _read_endings(self, own: sa.ColumnElement[bool]) -> list[int]:
        """A withdrawal does not say which quote it is of, but the side canceled next does."""
        side, entry = audit.alias("side"), audit.alias("entry")
        of_agency_quote = sa.exists().where(
            side.c.event_id == audit.c.event_id + 1,
            side.c.event == "canceled",
            entry.c.order_id == side.c.order_id,
            entry.c.event == "quoted",
            entry.c.detail["capacity"].as_string() == "agency",
        )
        query = sa.select(audit.c.event_id).where(
            own, audit.c.event.in_(_ENDINGS), ~of_agency_quote
        )
        return [0, *(row[0] for row in self._history.fetch(query.order_by(audit.c.event_id)))]
