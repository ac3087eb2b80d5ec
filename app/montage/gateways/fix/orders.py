"""New orders, cancels and replaces."""

from decimal import Decimal
from typing import Any, Final

import montage_engine as engine
from montage.commands.entries import check_open_orders
from montage.commands.orders import OrderFields
from montage.commands.quick_reading import quick_order
from montage.errors import ApiError
from montage.gateways.fix.checking import cannot_honour
from montage.gateways.fix.desk import Desk
from montage.gateways.fix.framing import Message, from_wire, spell
from montage.gateways.fix.instruments import check_describes, symbol_of
from montage.gateways.fix.reading_terms import SIDES, read_order
from montage.gateways.fix.replies import cancel_reason, cause, order_reason, way_back
from montage.gateways.fix.reports import (
    ACCOUNT,
    CANCELING,
    CL_ORD_ID,
    ROUTE,
    SIDE_TAGS,
    order_status,
    row_of,
)
from montage.gateways.fix.session import REQUEST_IDS_KEPT
from montage.wire.decoding import validate
from montage.wire.private import terms_view, time_text
from montage.wire.views import AuditEvent
from montage_engine import commands, format_time, parse_amount, parse_time

_NOT_TERMS: Final = ("symbol", "side", "quantity", "price", "locate")
_STOPS: Final = frozenset(("stop_price", "trail_offset", "trail_percent"))
_ZERO_IS_NONE: Final = {"110": "min_quantity", "389": "discretion"}
_ECHOED: Final = ("11", "1", "55", "54", "38", "44")


class Orders:
    def __init__(self, desk: Desk) -> None:
        self._desk, self._session, self._owner = desk, desk.session, desk.owner
        self._request_ids = desk.session.shelf.request_ids.notes

    def is_repeat(self, message: Message) -> bool:
        """Whether it says that it may have been sent before, and it was."""
        tags = message.fields
        if tags.get("97") == "Y":
            return tags["11"] in self._request_ids or self.named(tags["11"]) is not None
        # Its number is new to the venue, so a refusal under this ClOrdID was of another message.
        return tags.get("43") == "Y" and bool(
            self._request_ids.get(tags["11"]) or self.named(tags["11"])
        )

    def named(self, cl_ord_id: str) -> engine.Order | None:
        """By any ClOrdID of its chain."""
        if order_id := self._request_ids.get(cl_ord_id):
            return self._owner.find(order_id, None)
        return self._owner.by_client_id.get(from_wire(cl_ord_id))

    def find(self, tags: dict[str, str], id_tag: str) -> engine.Order | None:
        number = tags.get("37", "")
        if number.isascii() and number.isdigit() and len(number) < 16:
            return self._owner.find(int(number), None)
        if (order := self.named(tags[id_tag])) is not None:
            return order
        # A live order's latest ClOrdID, when so many requests have come since that it is not kept.
        notes = self._session.orders.notes if len(self._request_ids) >= REQUEST_IDS_KEPT else {}
        key = next((key for key, note in notes.items() if note[CL_ORD_ID] == tags[id_tag]), 0)
        return self._owner.live.get(int(key))

    def enter(self, message: Message) -> None:
        tags, desk = message.fields, self._desk
        cl_ord_id, symbol = tags["11"], symbol_of(tags)
        self._check_is_unused(cl_ord_id)
        listing = desk.state.engine.listings.get(symbol)
        check_describes(tags, listing)
        fields = read_order(tags, listing)
        fields["symbol"], fields["client_order_id"] = symbol, from_wire(cl_ord_id)
        sender = self._owner.id
        command = quick_order(fields, sender) or validate(OrderFields, fields).command(sender)
        check_open_orders(desk.state, command)
        first, *others = desk.apply(command)
        note = [cl_ord_id, "", 0, tags.get("1", ""), way_back(message), first.detail]
        desk.reporter.answer(first, note, "0")
        for row in others:
            desk.reporter.report(row)

    def refuse_entry(self, message: Message, error: ApiError) -> None:
        tags, desk, session = message.fields, self._desk, self._session
        now = desk.state.now
        if error.code == "duplicate_client_order_id" and (order := self.named(tags["11"])):
            # The standard has this refusal show the order that already has the id.
            (note,) = desk.notes_on([order])
            more = f"103={order_reason(session, error.code)}\x01{cause(session, error)}"
            desk.reporter.send(
                row_of(order, now), [tags["11"], *note[1:]], "8", more, session.new_id()
            )
            return
        session.shelf.note_request(tags["11"], 0)
        if error.code == "invalid_request" and error.message.startswith("quantity "):
            error = ApiError("invalid_quantity", error.message)
        echoed = {tag: tags.get(tag) for tag in _ECHOED}
        desk.reporter.refuse(echoed, error, time_text(now), way_back(message))

    def cancel(self, message: Message) -> None:
        order = self._order_to_change(message.fields)
        (note,) = self._desk.notes_on([order])
        rows = self._desk.apply(commands.Cancel(self._owner.id, order.id))
        self._answer(message, order, note, rows, "4")

    def replace(self, message: Message) -> None:
        tags, desk = message.fields, self._desk
        order = self._order_to_change(tags)
        (note,) = desk.notes_on([order])
        is_followed = str(order.id) in self._session.orders.notes
        if is_followed and "37" not in tags and tags["41"] != note[CL_ORD_ID]:
            raise ApiError("invalid_request", f"the order's ClOrdID is now {note[CL_ORD_ID]!r}")
        listing = desk.state.engine.listing_of(order)
        check_describes(tags, listing)
        fields = read_order(tags, listing)
        if "quantity" not in fields:
            raise ApiError("invalid_request", "a replace needs OrderQty (38)")
        validate(OrderFields, {**fields, "symbol": order.book.symbol})
        price = _new_price(order, fields)
        _check_type_stays(order, fields, tags["40"])
        _check_terms_stay(order, _switched_off(tags) | fields)
        rows = desk.run("amend", order_id=order.id, quantity=fields["quantity"], price=price)
        self._answer(message, order, note, rows, "5")

    def refuse_change(self, message: Message, error: ApiError) -> None:
        tags, session = message.fields, self._session
        order, status = self.find(tags, "41"), "8"
        if order is not None:
            note = session.orders.notes.get(str(order.id))
            status = order_status(row_of(order, 0), bool(note and note[CANCELING]))
        session.shelf.note_request(tags["11"], 0)
        body = spell((37, order.id if order else "NONE"), (11, tags["11"]), (41, tags["41"]))
        body += spell((39, status), (1, tags.get("1")), (434, 1 if message.kind == "F" else 2))
        body += spell((102, cancel_reason(session, error.code)))
        session.send("9", body + cause(session, error), way_back(message))

    def _check_is_unused(self, cl_ord_id: str) -> None:
        if self._request_ids.get(cl_ord_id) or from_wire(cl_ord_id) in self._owner.by_client_id:
            raise ApiError(
                "duplicate_client_order_id", f"ClOrdID {from_wire(cl_ord_id)!r} is in use"
            )

    def _order_to_change(self, tags: dict[str, str]) -> engine.Order:
        order = self.find(tags, "41")
        if order is None:
            raise ApiError(
                "unknown_order", f"you have no order with ClOrdID {from_wire(tags['41'])!r}"
            )
        self._check_is_unused(tags["11"])
        listing = self._desk.state.engine.listing_of(order)
        if symbol_of(tags) not in {listing.symbol, *listing.reference.former_symbols}:
            raise cannot_honour("55", tags["55"], f"the order is in {listing.symbol}")
        if SIDES.get(tags["54"]) != order.side:
            raise cannot_honour("54", tags["54"], f"the order's side is {SIDE_TAGS[order.side]}")
        if not order.unfilled:
            raise ApiError("too_late", f"order {order.id} is already {order.status}")
        if (note := self._session.orders.notes.get(str(order.id))) and note[CANCELING]:
            raise ApiError("pending_cancel", f"order {order.id} is already being canceled")
        return order

    def _answer(
        self,
        message: Message,
        order: engine.Order,
        note: list[Any],
        rows: list[AuditEvent],
        kind: str,
    ) -> None:
        """From here on the session follows the order, whoever entered it."""
        tags, reporter = message.fields, self._desk.reporter
        self._session.shelf.note_request(tags["11"], order.id)
        is_followed = str(order.id) in self._session.orders.notes
        own = next(row for row in rows if row.order_id == order.id and row.status is not None)
        for row in rows:
            if row is own:
                # The standard's OrigClOrdID is the last one accepted, however the order was named.
                original = note[CL_ORD_ID] if is_followed else tags["41"]
                note[CL_ORD_ID], note[ROUTE] = tags["11"], way_back(message)
                note[ACCOUNT] = tags.get("1", note[ACCOUNT])
                reporter.answer(row, note, kind, original)
            else:
                reporter.report(row)


def _new_price(order: engine.Order, fields: dict[str, Any]) -> object:
    """A peg that has reached its cap is an ordinary order, whose price can change."""
    if "peg_cap" in fields:
        return None if order.is_pegged else fields.pop("peg_cap")
    is_same = "price" in fields and parse_amount(fields["price"]) == order.price
    return None if is_same else fields.get("price")


def _check_type_stays(order: engine.Order, fields: dict[str, Any], kind: str) -> None:
    """OrdType is never left out, so it asks to drop whatever it does not imply."""
    has_limit = order.type == "limit" and "peg" not in fields
    if (
        (has_limit and kind in "13J")
        or (order.is_pegged and "peg" not in fields)
        or (order.terms.is_stop and order.status == "held" and _STOPS.isdisjoint(fields))
    ):
        raise cannot_honour("40", kind, "a replace changes only quantity and price")


def _switched_off(tags: dict[str, str]) -> dict[str, Any]:
    """Values that a new order need not mention, but that would change one that has the term."""
    found: dict[str, Any] = {name: False for tag, name in _ZERO_IS_NONE.items() if tag in tags}
    if "18" in tags:
        found |= {"all_or_none": False, "post_only": False}
    return found | ({"time_in_force": "day"} if tags.get("59") == "0" else {})


def _check_terms_stay(order: engine.Order, fields: dict[str, Any]) -> None:
    """Only size and price can change. A term that the replace leaves out stays as it is."""
    terms = terms_view(order)
    # A market order for the day is reported as IOC, and a client may say either.
    if fields.get("time_in_force") == order.terms.time_in_force:
        del fields["time_in_force"]
    for name, value in fields.items():
        if name not in _NOT_TERMS and not _is_same(name, value, terms.get(name)):
            raise ApiError(
                "not_supported", f"a replace changes only quantity and price, not {name}"
            )


def _is_same(name: str, given: Any, own: Any) -> bool:
    if name == "expire_at":
        return own is not None and format_time(parse_time(given))[:23] == own[:23]
    if isinstance(given, bool):
        return given == bool(own)
    is_number = name == "peg_cap" or not isinstance(given, str)
    return own is not None and Decimal(given) == Decimal(own) if is_number else given == own
