"""An order as Binance tells of it, put together from its rows in the audit trail."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, Final
from urllib.parse import parse_qsl, urlencode

from montage.gateways.binance.spelling import milliseconds
from montage.store.history import History
from montage.store.tables import audit_events as audit
from montage.wire.fields import MAX_ID
from montage.wire.views import AuditEvent
from montage_engine import UNIT, parse_amount

NOT_WORKING: Final = -1
LIST_SIZES: Final = {"oco": 2, "bracket": 3}
_IDS_A_QUERY: Final = 500
# Binance says that an order which its own terms or the market's rules ended has expired.
_CANCELS: Final = ("requested", "operator", "kill_switch", "disconnected", "dead_man", "withdrawn")


def made_up_id(order_id: int) -> str:
    """The client id of an order that was given none."""
    return f"montage-{order_id}"


def id_made_up_as(client_id: str) -> int:
    return int(found[1]) if (found := re.fullmatch(r"montage-([0-9]{1,15})", client_id)) else 0


def tag_of(notes: dict[str, object]) -> str:
    """What Binance keeps with an order, and the venue has no term for, goes in its tag."""
    return urlencode(notes, safe=":/")


def notes_in(tag: str | None) -> dict[str, str]:
    return dict(parse_qsl(tag or ""))


class Story:
    """`value` is what its fills came to, in 10^-8. `members` are its list's orders."""

    def __init__(self, first: AuditEvent) -> None:
        self.id = first.order_id or 0
        self.client_id = first.client_order_id or made_up_id(self.id)
        self.terms: dict[str, Any] = first.detail or {}
        self.notes = notes_in(self.terms.get("tag"))
        self.list_id: int = self.terms.get("list_id", -1)
        self.members: list[Story] = []
        self.time_ms = milliseconds(first.time)
        self.working_ms = NOT_WORKING if self.is_stop else self.time_ms
        self.trailing_ms = NOT_WORKING if "trail_from" in self.terms else self.time_ms
        self.value = 0
        self.latest = first

    def add(self, row: AuditEvent) -> None:
        self.latest = row
        if row.execution_id is not None:
            self.value += fill_value(row)
        elif row.event == "triggered":
            self.working_ms = milliseconds(row.time)
        if row.event in ("trailed", "triggered") and self.trailing_ms == NOT_WORKING:
            self.trailing_ms = milliseconds(row.time)

    @property
    def is_stop(self) -> bool:
        return not self.terms.keys().isdisjoint(("stop_price", "trail_percent", "trail_offset"))

    @property
    def is_live(self) -> bool:
        return self.latest.status in ("open", "held")

    @property
    def kind(self) -> str:
        is_limit = self.terms.get("type") != "market"
        if not self.is_stop:
            return "LIMIT_MAKER" if "post_only" in self.terms else "LIMIT" if is_limit else "MARKET"
        takes_profit = self.terms.get("trigger") == "favorable"
        takes_profit |= self.notes.get("type", "").startswith("TAKE_PROFIT")
        return ("TAKE_PROFIT" if takes_profit else "STOP_LOSS") + ("_LIMIT" if is_limit else "")

    @property
    def status(self) -> str:
        latest = self.latest
        if self.is_live:
            return "PARTIALLY_FILLED" if parse_amount(latest.filled_quantity or 0) else "NEW"
        if latest.status == "filled":
            return "FILLED"
        if latest.reason == "self_trade":
            return "EXPIRED_IN_MATCH"
        enders = self.members if latest.reason == "linked" else [self]
        return "CANCELED" if any(each.latest.reason in _CANCELS for each in enders) else "EXPIRED"


def fill_value(row: AuditEvent) -> int:
    price, quantity = row.execution_price or 0, row.execution_quantity or 0
    return parse_amount(price) * parse_amount(quantity) // UNIT


class Stories(dict[int, Story]):
    """By order id."""

    def tell(self, row: AuditEvent) -> Story:
        story = self.get(row.order_id or 0)
        if story is not None:
            story.add(row)
            return story
        story = self[row.order_id or 0] = Story(row)
        if (first := self.get(story.list_id)) is not None:
            story.members = first.members
            story.members.append(story)
        return story

    @classmethod
    def of(cls, rows: Iterable[AuditEvent]) -> "Stories":
        stories = cls()
        for row in rows:
            if row.status is not None:
                stories.tell(row)
        return stories

    @classmethod
    def load(
        cls, history: History, owner: str, order_ids: Sequence[int], last_event_id: int = MAX_ID
    ) -> "Stories":
        """Those that are the owner's, and the other orders of their lists."""
        rows = _rows(history, owner, order_ids, last_event_id)
        stories = cls.of(rows)
        others = {
            story.list_id + place
            for story in stories.values()
            for place in range(LIST_SIZES.get(story.terms.get("link", ""), 0))
        }
        if not (others := others - stories.keys()):
            return stories
        rows += _rows(history, owner, list(others), last_event_id)
        return cls.of(sorted(rows, key=lambda row: row.event_id))


def _rows(
    history: History, owner: str, order_ids: Sequence[int], last_event_id: int
) -> list[AuditEvent]:
    found = []
    for start in range(0, len(order_ids), _IDS_A_QUERY):
        # By order alone, since SQLite would sooner read all of the owner's rows.
        some = audit.c.order_id.in_(order_ids[start : start + _IDS_A_QUERY])
        found += [AuditEvent(*row) for row in history.fetch(audit.select().where(some))]
    wanted = (row for row in found if row.participant == owner and row.event_id <= last_event_id)
    return sorted(wanted, key=lambda row: row.event_id)
