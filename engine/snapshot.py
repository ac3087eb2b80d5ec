"""The engine's state as plain lists, dicts, strings and integers, and back.

Equal states give equal snapshots, whatever route led to them, so a hash of one identifies a state.
Queues are not stored: every queue is in time-stamp order, so the stamps are enough to rebuild it.
"""

import hashlib
import json
from copy import deepcopy
from dataclasses import asdict
from typing import Any, Final

from engine.book.book import Book
from engine.book.order import HELD, Order
from engine.book.quote import Quote
from engine.commands import Series
from engine.core import Engine
from engine.inbox.item import Item
from engine.participant import Participant
from engine.rulebooks.catalog import find_rulebook
from engine.terms import Terms
from engine.timers import Timer

SNAPSHOT_FORMAT: Final = 1


def take_snapshot(engine: Engine) -> dict[str, Any]:
    """O(orders known)."""
    tape = engine.tape
    table = _TermsTable()
    participants = [_participant_state(each, table) for each in engine.participants.values()]
    books = [_book_state(book, table) for book in engine.books.values()]
    return {
        "format": SNAPSHOT_FORMAT,
        "now": tape.now,
        "last_order_id": tape.last_order_id,
        "last_execution_id": tape.last_execution_id,
        "last_stamp": tape.last_stamp,
        "pegs_suspended": engine.pegs_suspended,
        "quote_assist_ns": engine.quote_assist_ns,
        "holidays": sorted(engine.calendar.holidays),
        "inbox": [_item_state(item) for item in engine.inbox.values()],
        "keys": dict(engine.keys.hashes),
        "timers": [[due, *timer] for due, timer in tape.timers.pending()],
        "terms": [terms.given() for terms in table.numbers],
        "participants": participants,
        "books": books,
    }


def state_hash(engine: Engine) -> str:
    text = json.dumps(take_snapshot(engine), sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def restore(state: dict[str, Any]) -> Engine:
    if state["format"] != SNAPSHOT_FORMAT:
        raise ValueError(f"snapshot format {state['format']} is unknown to this release")
    engine = Engine()
    tape = engine.tape
    tape.now = state["now"]
    tape.last_order_id = state["last_order_id"]
    tape.last_execution_id = state["last_execution_id"]
    tape.last_stamp = state["last_stamp"]
    engine.pegs_suspended = state["pegs_suspended"]
    engine.quote_assist_ns = state["quote_assist_ns"]
    engine.calendar.holidays = frozenset(state["holidays"])
    for holder, key_hash in state["keys"].items():
        engine.keys.assign(holder, key_hash)
    for due, kind, symbol, participant, number in state["timers"]:
        tape.timers.set(Timer(kind, symbol, participant, number), due)
    restorer = _Restorer(engine, [Terms(**given) for given in state["terms"]])
    for book in state["books"]:
        restorer.book(book)
    for each in state["participants"]:
        restorer.participant(each)
    for book in state["books"]:
        restorer.quotes(book)
    restorer.queues()
    for item in state["inbox"]:
        restorer.item(item)
    for book in state["books"]:
        restorer.waiting(book)
    return engine


class _TermsTable:
    def __init__(self) -> None:
        self.numbers: dict[Terms, int] = {}
        # Hashing terms is slow, and most orders share one of a few objects.
        self._by_identity: dict[int, int] = {}

    def number(self, terms: Terms) -> int:
        identity = id(terms)
        if identity not in self._by_identity:
            self._by_identity[identity] = self.numbers.setdefault(terms, len(self.numbers))
        return self._by_identity[identity]


def _participant_state(participant: Participant, table: _TermsTable) -> dict[str, Any]:
    return {
        "id": participant.id,
        "kind": participant.kind,
        "highest_forgotten_id": participant.highest_forgotten_id,
        "markets": participant.markets.save(),
        "live": [_order_state(order, table) for order in participant.live.values()],
        "finished": [_order_state(order, table) for order in participant.finished_in_turn],
    }


def _book_state(book: Book, table: _TermsTable) -> dict[str, Any]:
    return {
        "symbol": book.symbol,
        "rulebook": book.rules.name,
        "rules": book.overrides,
        "tick_size": book.tick,
        "series": None if book.series is None else asdict(book.series),
        "last_price": book.last_price,
        "book_seq": book.changes.seq,
        "trade_seq": book.trade_seq,
        "status_seq": book.status_seq,
        "pegs_suspended": book.pegs_suspended,
        "day_end_is_set": book.day_end_is_set,
        "phase_index": book.schedule.index,
        "is_halted": book.is_halted,
        "stops": [[number, book.stops.prices.get(number)] for number in sorted(book.stops.orders)],
        "triggered": list(book.stops.triggered),
        "held": list(book.held),
        "behaviours": {behaviour.name: behaviour.save() for behaviour in book.behaviours},
        "quotes": [
            {
                "name": name,
                "ended_as": quote.ended_as,
                "sides": [_order_state(order, table) for order in quote.sides()],
                "former": [_order_state(order, table) for order in quote.former.values()],
            }
            for name, quote in book.quotes.items()
        ],
    }


def _order_state(order: Order, table: _TermsTable) -> list[Any]:
    slots = [] if order.slot is None else [order.slot, *(order.later_slots or [])]
    return [
        order.id,
        order.client_id,
        order.book.symbol,
        order.side,
        order.entered_quantity,
        order.entered_price,
        table.number(order.terms),
        order.time,
        order.quantity,
        order.price,
        order.filled,
        order.open,
        order.status,
        order.reason,
        order.is_pegged,
        [[slot.stamp, slot.size] for slot in slots],
        order.delivered,
        order.has_timer,
    ]


def _item_state(item: Item) -> dict[str, Any]:
    return {
        "id": item.id,
        "kind": item.kind,
        "order_id": item.order.id,
        "recipient": None if item.recipient is None else item.recipient.id,
        "price": item.price,
        "quantity": item.quantity,
        "time": item.time,
        "deadline": item.deadline,
        "own_order_id": None if item.own is None else item.own.id,
        "basis": item.basis,
        "reply_side": item.reply_side,
        "requoted": list(item.requoted),
        "passed_by": list(item.passed_by),
    }


class _Restorer:
    def __init__(self, engine: Engine, terms: list[Terms]) -> None:
        self._engine = engine
        self._terms = terms
        self._slots: dict[int, tuple[Order, int]] = {}
        self._waiting: dict[int, Order] = {}
        self._words: dict[str, str] = {}

    def book(self, state: dict[str, Any]) -> None:
        rules = find_rulebook(state["rulebook"], state["rules"])
        book = self._engine.list_symbol(state["symbol"], rules, state["rules"], state["tick_size"])
        book.schedule.index = state["phase_index"]
        book.is_halted = state["is_halted"]
        book.follow_schedule()
        book.series = None if state["series"] is None else Series(**state["series"])
        book.last_price = state["last_price"]
        book.changes.seq = state["book_seq"]
        book.trade_seq = state["trade_seq"]
        book.status_seq = state["status_seq"]
        book.pegs_suspended = state["pegs_suspended"]
        book.day_end_is_set = state["day_end_is_set"]

    def participant(self, state: dict[str, Any]) -> None:
        owner = Participant(state["id"], state["kind"])
        owner.highest_forgotten_id = state["highest_forgotten_id"]
        owner.markets.load(state["markets"])
        self._engine.participants[owner.id] = owner
        for row in state["finished"]:
            order = self._order(owner, row)
            owner.adopt(order)
            owner.retire(order)
        for row in state["live"]:
            owner.adopt(self._order(owner, row))

    def quotes(self, book_state: dict[str, Any]) -> None:
        book = self._engine.books[book_state["symbol"]]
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
        item.basis = state["basis"]
        item.reply_side = state["reply_side"]
        item.requoted = list(state["requoted"])
        item.passed_by = list(state["passed_by"])
        self._engine.inbox[item.id] = order.book.inbox[item.id] = item

    def waiting(self, book_state: dict[str, Any]) -> None:
        book = self._engine.books[book_state["symbol"]]
        book.held = {order_id: self._waiting[order_id] for order_id in book_state["held"]}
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
        for book in self._engine.books.values():
            book.bids.has_changed = False
            book.asks.has_changed = False
            book.changes.forget()

    def _order(self, owner: Participant, row: list[Any]) -> Order:
        book = self._engine.books[row[2]]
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
        if order.delivered or order.status == HELD:
            self._waiting[order.id] = order
        for stamp, size in row[15]:
            self._slots[stamp] = (order, size)
        return order

    def _shared(self, word: str) -> str:
        """A decoder makes a new string for every order; one of each word is enough."""
        return self._words.setdefault(word, word)
