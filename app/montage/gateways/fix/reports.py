"""ExecutionReports, made from a participant's audit rows.

So a report is the same whether its row has just happened or is read back after an absence.
"""

from functools import lru_cache
from typing import Any, Final

from msgspec.structs import replace

import montage_engine as engine
from montage.errors import ApiError
from montage.gateways.fix.framing import spell, to_wire
from montage.gateways.fix.reading_terms import SIDES
from montage.gateways.fix.replies import cause, order_reason
from montage.gateways.fix.session import Session
from montage.gateways.fix.times import from_iso
from montage.gateways.fix.writing_terms import terms_text
from montage.journal.records import SHARED_BASES
from montage.wire.private import price_text, terms_view, time_text
from montage.wire.views import AuditEvent
from montage_engine import divide, format_amount, parse_amount

# What a session keeps of a live order. It is a list, as the journal gives it back.
Note = list[Any]
CL_ORD_ID: Final = 0
# While a cancel waits for a delivery ECN, the ClOrdID from before that cancel.
CANCELING: Final = 1
# The sum of price times quantity over its fills, both in 10^-8.
VALUE: Final = 2
ACCOUNT: Final = 3
ROUTE: Final = 4
TERMS: Final = 5

SIDE_TAGS: Final = {name: tag for tag, name in SIDES.items()}

_ENDED: Final = {"filled": "2", "canceled": "4", "expired": "C"}
_NEW_SIDES: Final = ("quoted", "requoted", "auto_refreshed", "system_quoted")
# The standard's ExecRestatementReason.
_RESTATED: Final = {
    **dict.fromkeys(("repriced", "capped", "trailed"), 3),
    **dict.fromkeys(("reduced", "decremented"), 5),
    "renamed": 0,
    "amended": 2,
    "triggered": 4,
    "armed": 4,
    "released": 3,
}

_amount = lru_cache(maxsize=4096)(parse_amount)


def new_note(cl_ord_id: str | None, terms: Any, value: int = 0) -> Note:
    return [to_wire(cl_ord_id or ""), "", value, "", "", terms]


def note_of(order: engine.Order, value: int) -> Note:
    return new_note(order.client_id, terms_view(order), value)


def fill_value(row: AuditEvent) -> int:
    return _amount(row.execution_price or 0) * _amount(row.execution_quantity or 0)


def quote_key(listing_id: int | None, is_agency: bool) -> str:
    return f"{listing_id}{' agency' * is_agency}"


def row_of(order: engine.Order, now: int) -> AuditEvent:
    """An order as it stands, in the form of an event."""
    book, row = (
        order.book,
        AuditEvent(0, time_text(now), "status", order.owner.id, None, order.book.symbol),
    )
    row.order_id, row.side, row.status, row.reason = (
        order.id,
        order.side,
        order.status,
        order.end_reason,
    )
    row.price, row.quantity = price_text(order.price), book.spell(order.quantity)
    row.filled_quantity, row.open_quantity = book.spell(order.filled), book.spell(order.unfilled)
    return row


def order_status(row: AuditEvent, is_canceling: bool) -> str:
    # The standard counts an order that is replaced down to its fills as filled.
    if row.status in _ENDED:
        return "2" if row.reason == "amended" else _ENDED[row.status]
    if is_canceling:
        return "6"
    return "0" if row.filled_quantity == 0 or not _amount(row.filled_quantity or 0) else "1"


class Reporter:
    def __init__(self, session: Session) -> None:
        self._session, self._orders = session, session.orders
        self._copy = "797=Y\x01" if session.is_drop_copy and session.is_44 else ""
        self._is_44 = session.is_44
        # Orders with equal terms share them. The texts are a sale's and a buy's.
        self._last_terms: object = None
        self._terms_texts: list[str] = []

    def report(self, row: AuditEvent, is_own_quoting: bool = False) -> None:
        """Any of the participant's rows. `is_own_quoting` if the session's quote caused it."""
        self._session.reported = row.event_id
        if row.status is None:
            if row.event == "rejected" and self._session.is_drop_copy:
                self._copy_refusal(row)
            return
        key = str(row.order_id)
        note = self._orders.notes.get(key)
        if note is None or row.event in _NEW_SIDES:
            note = self._take_up(row, note, is_own_quoting)
            if note is None:
                return
        if row.execution_id is not None:
            self._fill(row, note)
        elif not (
            is_own_quoting
            and (row.event in _NEW_SIDES[:2] or row.reason in ("replaced", "withdrawn"))
        ):
            self._change(row, note)
        self._keep(key, row, note)

    def answer(self, row: AuditEvent, note: Note, kind: str, original: str = "") -> None:
        """The first row of the session's own order (0), cancel (4) or replace (5)."""
        self._session.reported = row.event_id
        if kind == "4" and row.status not in _ENDED:
            note[CANCELING], kind = original, "6"
        self.send(row, note, kind, f"41={original}\x01" if original else "")
        self._keep(str(row.order_id), row, note)

    def send(
        self, row: AuditEvent, note: Note, kind: str, more: str = "", exec_id: object = None
    ) -> None:
        session, terms = self._session, note[TERMS]
        status = order_status(row, bool(note[CANCELING]))
        if terms is not self._last_terms:
            form = (self._is_44, session.has_own_tags)
            self._terms_texts = [terms_text(tuple(terms.items()), b, *form) for b in (False, True)]
            self._last_terms = terms
        if not self._is_44:
            status = "5" if kind == "5" and status == "0" else status
            more = f"20={3 if kind == 'I' else 0}\x01{more}"
            kind = {"I": status, "F": "2" if status == "2" else "1"}.get(kind, kind)
        if row.price is not None:
            more += f"44={row.price}\x01"
            if self._is_44 and "peg" in terms:
                more += f"839={row.price}\x01"
        if note[CL_ORD_ID]:
            more = f"11={note[CL_ORD_ID]}\x01{more}"
        if note[ACCOUNT]:
            more += f"1={note[ACCOUNT]}\x01"
        if session.has_own_tags and row.status == "held":
            more += "20031=Y\x01"
        filled = row.filled_quantity
        average = format_amount(divide(note[VALUE], _amount(filled or 0))) if note[VALUE] else 0
        body = (
            f"37={row.order_id}\x0117={row.event_id if exec_id is None else exec_id}\x01"
            f"150={kind}\x0139={status}\x01{more}"
            f"55={row.symbol}\x0154={SIDE_TAGS[row.side or '']}\x01"
            f"38={filled if row.reason == 'amended' else row.quantity}\x01"
            f"{self._terms_texts[row.side == 'buy']}"
            f"151={row.open_quantity}\x0114={filled}\x016={average}\x01"
            f"60={from_iso(row.time)}\x01{self._copy}"
        )
        session.send("8", body, note[ROUTE])

    def refuse(
        self, tags: dict[str, Any], error: ApiError, time: str, route: str = "", kind: str = "8"
    ) -> None:
        """About an order that the venue does not have. `tags` are those to send back."""
        session, is_status = self._session, kind == "I"
        body = spell((37, "NONE"), (17, 0 if is_status else session.new_id()))
        body += spell((150, kind)) if self._is_44 else spell((20, 3 * is_status), (150, "8"))
        body += spell((39, "8"), (103, order_reason(session, error.code)), *tags.items())
        body += spell((151, 0), (14, 0), (6, 0), (60, from_iso(time)))
        session.send("8", body + cause(session, error) + self._copy, route)

    def _keep(self, key: str, row: AuditEvent, note: Note) -> None:
        if row.status not in _ENDED:
            self._orders.put(key, note)
        elif key in self._orders.notes:
            self._orders.drop(key)

    def _take_up(self, row: AuditEvent, known: Note | None, is_own_quoting: bool) -> Note | None:
        """A drop copy follows every order, and any other session the sides of its quotes."""
        session, terms = self._session, row.detail or {}
        if row.event != "accepted" and row.event not in _NEW_SIDES:
            return None
        quote = quote_key(row.listing_id, row.event != "accepted" and terms["capacity"] == "agency")
        if quote in session.quotes.notes and row.event in _NEW_SIDES[:2] and not is_own_quoting:
            session.quotes.drop(quote)
        is_from_quote = quote in session.quotes.notes and terms["type"] in ("quote", "assignment")
        if not (is_from_quote or session.is_drop_copy):
            return known
        # A side has had one price for all its life.
        value = _amount(row.price or 0) * _amount(row.filled_quantity or 0)
        note = new_note(row.client_order_id, terms, known[VALUE] if known else value)
        if is_from_quote:
            note[CL_ORD_ID], note[ACCOUNT], note[ROUTE] = session.quotes.notes[quote]
        return note

    def _fill(self, row: AuditEvent, note: Note) -> None:
        detail = row.detail or {}
        note[VALUE] += fill_value(row)
        more = f"32={row.execution_quantity}\x0131={row.execution_price}\x01"
        if self._is_44:
            more += f"527={row.execution_id}\x01{_liquidity(row)}"
        if "contra" in detail:
            more += f"382=1\x01375={detail['contra']}\x01"
        if "fee" in detail:
            more += f"12={detail['fee']}\x0113=3\x01"
        if self._session.has_own_tags:
            more += f"20032={detail['basis']}\x01"
        # Until a cancel has taken effect, fills keep the ClOrdID from before it.
        filled = [note[CANCELING], *note[1:]] if note[CANCELING] else note
        if row.status in ("canceled", "expired"):
            # The last shares that were out with a delivery ECN: a fill, and then the end.
            self.send(replace(row, status="open", reason=None), filled, "F", more)
            self._end(row, note, f"{row.event_id}-2")
            return
        self.send(row, filled, "F", more)
        if row.status == "filled" and note[CANCELING]:
            self._reject_pending_cancel(row, note)

    def _reject_pending_cancel(self, row: AuditEvent, note: Note) -> None:
        error = ApiError("too_late", f"order {row.order_id} is already filled")
        body = spell((37, row.order_id), (11, note[CL_ORD_ID]), (41, note[CANCELING]), (39, 2))
        body += spell((1, note[ACCOUNT]), (434, 1), (102, 0))
        self._session.send("9", body + cause(self._session, error), note[ROUTE])

    def _change(self, row: AuditEvent, note: Note) -> None:
        event, is_copy = row.event, self._session.is_drop_copy
        if row.detail is not None and "type" in row.detail:
            note[TERMS] = row.detail
        if row.reason == "amended" or event in ("amended", "requoted"):
            self.send(row, note, *(("5", "") if is_copy else ("D", "378=2\x01")))
        elif row.status in _ENDED:
            self._end(row, note, None)
        elif event == "accepted" or event in _NEW_SIDES:
            self.send(row, note, "0")
        elif event in _RESTATED and (event != "released" or "peg" in note[TERMS]):
            self.send(row, note, "D", f"378={_RESTATED[event]}\x0158={event}\x01")

    def _end(self, row: AuditEvent, note: Note, exec_id: str | None) -> None:
        code = row.reason if self._session.has_own_tags else None
        more = spell((41, note[CANCELING]), (58, row.reason), (20030, code))
        if row.status == "filled":
            self.send(row, note, "D", "378=5\x01", exec_id)
        else:
            self.send(row, note, _ENDED[row.status or ""], more, exec_id)

    def _copy_refusal(self, row: AuditEvent) -> None:
        detail = row.detail or {}
        if detail.get("op") == "order":
            tags = {"11": to_wire(row.client_order_id or ""), "55": row.symbol}
            tags |= {
                "54": SIDE_TAGS[detail["side"]],
                "38": detail["quantity"],
                "44": detail.get("price"),
            }
            self.refuse(tags, ApiError(row.reason or "", detail["message"]), row.time)


def _liquidity(row: AuditEvent) -> str:
    """Nothing where the row does not tell the parties apart, as in a call."""
    basis = (row.detail or {})["basis"]
    if basis in SHARED_BASES:
        return ""
    return "851=2\x01" if basis.startswith("incoming") else "851=1\x01"
