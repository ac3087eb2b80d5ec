"""Amex: the specialist's inbox, and the quote assist of Commentary .01 to Rule 950(g)."""

from typing import ClassVar

from engine.behaviours.behaviour import Behaviour
from engine.book.book import Book
from engine.book.order import HELD, OPEN, Order
from engine.inbox.item import CUSTOMER_ORDER, Item
from engine.rulebooks.parameters import Parameter, participant_id


class Specialist(Behaviour):
    name: ClassVar[str] = "specialist"
    parameters: ClassVar[tuple[Parameter, ...]] = (Parameter("specialist", None, participant_id),)

    def __init__(self, book: Book) -> None:
        super().__init__(book)
        # Only a new order goes to the inbox: not one that is displayed, or amended after that.
        self._arriving: Order | None = None

    def on_accepted(self, order: Order) -> None:
        self._arriving = order

    def on_settled(self) -> None:
        self._arriving = None

    def takes_over(self, order: Order) -> bool:
        book = self.book
        facing = book.opposite(order)
        is_marketable = facing.displayed.best.key <= order.price * facing.sign
        item = book.inbox.get(order.id)
        if item is not None and is_marketable:
            item.remove()
            order.status = OPEN
        if item is not None or is_marketable:
            return not is_marketable
        specialist = book.market.participants.get(str(book.rules.value("specialist") or ""))
        is_new = order is self._arriving and book.phase.is_market_hours
        if specialist is None or not (is_new and order.is_customers and order.can_rest):
            return False
        order.status = HELD
        book.tape.report("held", order)
        item = Item(
            order.id, CUSTOMER_ORDER, order, specialist, order.price, order.open, order.time
        )
        if order.terms.display_instruction != "do_not_display":
            item.deadline = order.time + book.market.quote_assist_ns
            book.tape.timers.set(item.timer, item.deadline)
        item.post()
        return True

    def on_amended(self, order: Order) -> None:
        item = self.book.inbox.get(order.id)
        if item is not None:
            item.price, item.quantity = order.price, order.open
            item.tell("inbox_changed", item.readers())

    def on_finished(self, order: Order) -> None:
        if order.id in self.book.inbox:
            self.book.inbox[order.id].remove()
