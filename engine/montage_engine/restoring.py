"""Rebuilds an engine from a snapshot."""

from copy import deepcopy
from typing import Any

from montage_engine.behaviours.wheel import Wheel
from montage_engine.book.order import Order
from montage_engine.book.quote import Quote
from montage_engine.book.wait import Wait
from montage_engine.commands import Series
from montage_engine.core import Engine
from montage_engine.inbox.item import Item
from montage_engine.participant import Participant
from montage_engine.rulebooks.catalog import find_rulebook
from montage_engine.terms import Terms
from montage_engine.timers import Timer
from montage_engine.upgrading import upgraded


def restore(state: dict[str, Any]) -> Engine:
    state = upgraded(state)
    engine = Engine()
    tape = engine.tape
    tape.now = state["now"]
    tape.last_order_id = state["last_order_id"]
    tape.last_execution_id = state["last_execution_id"]
    tape.last_stamp = state["last_stamp"]
    engine.pegs_suspended = state["pegs_suspended"]
    engine.quote_assist_ns = state["quote_assist_ns"]
    engine.calendar.holidays = frozenset(state["holidays"])
    engine.calendar.bank_holidays = frozenset(state["bank_holidays"])
    engine.calendar.early_closes = dict(state["early_closes"])
    engine.wheels = {name: Wheel(**deepcopy(each)) for name, each in state["wheels"].items()}
    for holder, key_hash in state["keys"].items():
        engine.keys.assign(holder, key_hash)
    for due, kind, symbol, participant, number in state["timers"]:
        tape.timers.set(Timer(kind, symbol, participant, number), due)
    for kind, symbol, participant, number in state["suspect_timers"]:
        engine.suspect_timers.append(Timer(kind, symbol, participant, number))
    restorer = _Restorer(engine, [Terms(**given) for given in state["terms"]])
    for book in state["books"]:
        restorer.book(book)
    for each in state["participants"]:
        restorer.participant(each)
    for book in state["books"]:
        restorer.holdings(book)
    restorer.queues()
    for item in state["inbox"]:
        restorer.item(item)
    for book in state["books"]:
        restorer.waiting(book)
    restorer.names(state["retired"])
    for owner in engine.participants.values():
        engine.track_exposure(owner)
    return engine


class _Restorer:
    def __init__(self, engine: Engine, terms: list[Terms]) -> None:
        self._engine = engine
        self._terms = terms
        self._slots: dict[int, tuple[Order, int]] = {}
        self._waiting: dict[int, Order] = {}
        self._words: dict[str, str] = {}

    def book(self, state: dict[str, Any]) -> None:
        rules = find_rulebook(state["rulebook"], state["rules"])
        series = None if state["series"] is None else Series(**state["series"])
        book = self._engine.list_symbol(
            state["symbol"], rules, state["rules"], state["tick_size"], series
        )
        book.stopped_at_stamp = state["stopped_at_stamp"]
        book.schedule.index = state["phase_index"]
        book.is_halted, book.halt_reason = state["is_halted"], state["halt_reason"]
        book.breaker.load(state["breaker"])
        book.listing.describe(state["details"])
        book.listing.former_symbols = list(state["former_symbols"])
        book.listing.is_deleted = state["is_deleted"]
        book.follow_schedule()
        book.last_price = state["last_price"]
        book.changes.seq = state["book_seq"]
        book.trade_seq = state["trade_seq"]
        book.status_seq = state["status_seq"]
        book.pegs_suspended = state["pegs_suspended"]
        book.day_end_is_set = state["day_end_is_set"]

    def participant(self, state: dict[str, Any]) -> None:
        owner = Participant(state["id"], state["kind"])
        owner.load(state)
        self._engine.participants[owner.id] = owner
        for row in state["finished"]:
            order = self._order(owner, row)
            owner.adopt(order)
            owner.retire(order)
        for row in state["live"]:
            owner.adopt(self._order(owner, row))

    def names(self, retired: dict[str, int]) -> None:
        engine = self._engine
        engine.index_books()
        engine.retired = {symbol: engine.listings[number - 1] for symbol, number in retired.items()}
        for book in engine.books.values():
            engine.describe(book, book.listing.details)

    def holdings(self, book_state: dict[str, Any]) -> None:
        book = self._engine.listings[book_state["id"] - 1]
        for name, *position in book_state["positions"]:
            book.position_of(self._engine.participants[name]).load(position)
        for state in book_state["quotes"]:
            owner = self._engine.participants[state["name"].partition("/")[0]]
            quote = book.quotes[state["name"]] = Quote()
            quote.ended_as = state["ended_as"]
            for row in state["sides"]:
                order = self._order(owner, row)
                quote.set_side(order.is_buy, order)
            quote.former = {row[0]: self._order(owner, row) for row in state["former"]}

    def item(self, state: dict[str, Any]) -> None:
        order = self._waiting[state["order_id"]]
        recipient = self._engine.participants.get(state["recipient"])
        price, quantity = state["price"], state["quantity"]
        item = Item(state["id"], state["kind"], order, recipient, price, quantity, state["time"])
        item.deadline = state["deadline"]
        item.own = None if state["own_order_id"] is None else self._waiting[state["own_order_id"]]
        item.basis, item.place = state["basis"], state["place"]
        item.reply_side = state["reply_side"]
        item.requoted = list(state["requoted"])
        item.passed_by = list(state["passed_by"])
        self._engine.inbox[item.id] = order.book.inbox[item.id] = item

    def waiting(self, book_state: dict[str, Any]) -> None:
        book = self._engine.listings[book_state["id"] - 1]
        triggered = set(book_state["triggered"])
        for order_id, price in book_state["stops"]:
            if order_id in triggered:
                book.stops.set_off(self._waiting[order_id])
            else:
                book.stops.watch(self._waiting[order_id], price)
        for behaviour in book.behaviours:
            if behaviour.name in book_state["behaviours"]:
                behaviour.load(deepcopy(book_state["behaviours"][behaviour.name]))

    def queues(self) -> None:
        for stamp in sorted(self._slots):
            order, size = self._slots[stamp]
            order.book.side_of(order).add(order, size, stamp)
            if order.is_pegged:
                order.book.pegs.add(order)
        for book in self._engine.listings:
            book.bids.has_changed = False
            book.asks.has_changed = False
            book.changes.forget()

    def _order(self, owner: Participant, row: list[Any]) -> Order:
        book = self._engine.listings[row[2] - 1]
        side = self._shared(row[3])
        order = Order(
            row[0], row[1], owner, book, side, row[4], row[5], self._terms[row[6]], row[7]
        )
        order.quantity = row[8]
        order.price = row[9]
        order.filled = row[10]
        order.open = row[11]
        order.status = self._shared(row[12])
        order.reason = row[13]
        order.is_pegged = row[14]
        order.delivered = row[16]
        order.has_timer = row[17]
        if row[18] is not None:
            order.wait = Wait(*row[18])
            book.held[order.id] = order
        if order.delivered or order.wait is not None:
            self._waiting[order.id] = order
        for stamp, size in row[15]:
            self._slots[stamp] = (order, size)
        return order

    def _shared(self, word: str) -> str:
        """A decoder makes a new string for every order; one of each word is enough."""
        return self._words.setdefault(word, word)
