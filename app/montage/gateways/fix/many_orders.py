"""Order status, mass status and mass cancel. They cover all of a participant's orders."""

from contextlib import suppress

import montage_engine as engine
from montage.errors import ApiError
from montage.gateways.fix.checking import cannot_honour
from montage.gateways.fix.desk import Desk
from montage.gateways.fix.framing import Message, from_wire, spell
from montage.gateways.fix.instruments import listing_described, symbol_of
from montage.gateways.fix.orders import Orders
from montage.gateways.fix.replies import cause, way_back
from montage.gateways.fix.reports import CL_ORD_ID, ROUTE, SIDE_TAGS, row_of
from montage.wire.private import time_text
from montage_engine import commands

_ONE_SYMBOL, _ALL = "1", "7"


class ManyOrders:
    def __init__(self, desk: Desk, orders: Orders) -> None:
        self._desk, self._session, self._orders = desk, desk.session, orders

    def status(self, message: Message) -> None:
        tags, desk = message.fields, self._desk
        asked = {"790": tags.get("790") if self._session.is_44 else None}
        order = self._orders.find(tags, "11")
        if order is None:
            error = ApiError(
                "unknown_order", f"you have no order with ClOrdID {from_wire(tags['11'])!r}"
            )
            echoed = {tag: tags[tag] for tag in ("11", "55", "54")} | asked
            desk.reporter.refuse(echoed, error, time_text(desk.state.now), way_back(message), "I")
            return
        note = list(desk.notes_on([order])[0])
        if str(order.id) not in self._session.orders.notes:
            note[CL_ORD_ID] = tags["11"]
        note[ROUTE] = way_back(message)
        desk.reporter.send(row_of(order, desk.state.now), note, "I", spell(*asked.items()), 0)

    def mass_status(self, message: Message) -> None:
        tags, desk = message.fields, self._desk
        orders = self._chosen(tags, "585")
        for number, (order, note) in enumerate(zip(orders, desk.notes_on(orders), strict=True), 1):
            more = spell((584, tags["584"]), (911, len(orders)), (912, "NY"[number == len(orders)]))
            note = [*note[:ROUTE], way_back(message), *note[ROUTE + 1 :]]
            desk.reporter.send(row_of(order, desk.state.now), note, "I", more, 0)
        if not orders:
            # The standard has no empty answer, and silence would look like a lost request.
            echoed = {
                "584": tags["584"],
                "911": 0,
                "912": "Y",
                "55": tags.get("55", "[N/A]"),
                "54": "7",
            }
            error = ApiError("unknown_order", "you have no such live orders")
            desk.reporter.refuse(echoed, error, time_text(desk.state.now), way_back(message), "I")

    def mass_cancel(self, message: Message) -> None:
        tags, desk = message.fields, self._desk
        orders, rows = self._chosen(tags, "530"), []
        notes = desk.notes_on(orders)
        if "54" in tags:
            for order in orders:
                with suppress(ApiError):
                    rows += desk.apply(commands.Cancel(desk.owner.id, order.id))
        else:
            symbol = symbol_of(tags) if tags["530"] == _ONE_SYMBOL else None
            rows = desk.apply(commands.CancelAll(desk.owner.id, symbol))
        left = sum(order.open > 0 for order in orders)
        text = f"{left} could not be canceled yet" if left else None
        self._answer(message, spell((531, tags["530"]), (533, len(orders) - left), (58, text)))
        changed, followed = {row.order_id for row in rows}, self._session.orders
        for order, note in zip(orders, notes, strict=True):
            # As after a single cancel, the session hears of the order, whoever entered it.
            if order.id in changed and str(order.id) not in followed.notes:
                note[ROUTE] = way_back(message)
                followed.put(str(order.id), note)
        for row in rows:
            desk.reporter.report(row)

    def refuse_mass_cancel(self, message: Message, error: ApiError) -> None:
        reason = {"not_supported": 0, "unknown_symbol": 1}.get(error.code, 99)
        self._answer(message, f"531=0\x01532={reason}\x01{cause(self._session, error)}")

    def _answer(self, message: Message, outcome: str) -> None:
        tags, session = message.fields, self._session
        session.shelf.note_request(tags["11"], 0)
        echoed = spell(*((tag, tags.get(tag)) for tag in ("11", "530", "55", "54")))
        session.send("r", f"37={session.new_id()}\x01{echoed}{outcome}", way_back(message))

    def _chosen(self, tags: dict[str, str], scope_tag: str) -> list[engine.Order]:
        scope, side = tags[scope_tag], tags.get("54")
        if scope not in (_ONE_SYMBOL, _ALL):
            raise cannot_honour(scope_tag, scope, "it takes 1, for a symbol, and 7, for all")
        if scope == _ALL and tags.get("55", "[N/A]") not in ("[N/A]", "NA", "*"):
            raise cannot_honour("55", tags["55"], f"for one symbol, send {scope_tag}=1")
        if side not in (None, *SIDE_TAGS.values()):
            raise cannot_honour("54", side or "")
        book = (
            listing_described(self._desk.state.engine, tags).book if scope == _ONE_SYMBOL else None
        )
        return [
            order
            for order in self._desk.owner.live.values()
            if book in (None, order.book)
            and (side in (None, SIDE_TAGS[order.side]) or (side == "2" and not order.is_buy))
        ]
