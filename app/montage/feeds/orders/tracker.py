"""Turns a command's events into changes to one symbol's public orders.

It runs once the command is over. The events say what was taken off the orders that the public
knows, in what order and why. The engine's slots then say what is displayed now. So size that came
and went within one command was never displayed, and a trade with it is only on the tape.
"""

from bisect import bisect_right
from itertools import groupby
from operator import attrgetter
from typing import Final

from montage.feeds.orders.changes import Change, Print
from montage.feeds.orders.later_turns import LaterTurns
from montage.feeds.orders.public_book import Place, PublicBook
from montage_engine import (
    Book,
    Event,
    Execution,
    Notice,
    Order,
    OrderEvent,
    Slot,
    StatusChange,
    display,
    parse_amount,
)

_CROSSES: Final = ("call", "uncross")
_REPRICINGS: Final = ("repriced", "capped")
# After each of these an order has left the places that it had, whatever it displays next.
_REQUEUEINGS: Final = frozenset({*_REPRICINGS, "refreshed", "armed"})


class OrderTracker:
    """It must be given every command that has an event in its book, or changes its display."""

    def __init__(self, book: Book) -> None:
        self._public = PublicBook()
        self._turns = LaterTurns(self._public)
        # Each public order's total as of its latest event, to tell what the next one changed.
        self._quantities: dict[int, int] = {}
        self._delivered: list[Order] = []
        # The ECN's order in a delivery that has just been answered.
        self._answered: object = None
        self._add(_displayed(book), 0)
        self._public.take_changes()

    def standing(self, book: Book) -> list[Place]:
        """The bids and then the offers, by price and then by turn. O(displayed orders)."""
        return [self._public.by_stamp[slot.stamp] for slot in _displayed(book)]

    def follow(self, book: Book, events: list[Event], now: int, is_touched: bool) -> list[Change]:
        """`events` are the command's in this book. It `is_touched` if its display has changed."""
        ends = {each.order: each.time for event in events for each in _order_events(event)}
        due: dict[int, list[Order]] = {}
        for order, time in ends.items():
            due.setdefault(time, []).append(order)
        # One command can fire timers that are hours apart.
        for time, group in groupby(events, attrgetter("time")):
            self._read(book, list(group))
            self._settle(due.pop(time, []), time)
        if is_touched:
            self._catch_up(book, now)
        return self._public.take_changes()

    def _read(self, book: Book, events: list[Event]) -> None:
        lifted = _lifted_pegs(events) if book.has_had_special_terms else {}
        for index, event in enumerate(events):
            if self._turns.order_ids and (index in lifted or self._ends_a_sweep(event)):
                self._turns.release()
            for order in lifted.get(index, ()):
                self._trim(order, 0, event.time)
            if isinstance(event, OrderEvent):
                self._on_order(event)
            elif isinstance(event, Execution):
                self._on_execution(event)
            elif isinstance(event, StatusChange):
                self._public.tell(event)
            elif isinstance(event, Notice) and event.detail.get("kind") == "delivery":
                self._on_delivery(book, event)
        self._turns.release()
        self._answered = None

    def _ends_a_sweep(self, event: Event) -> bool:
        """A sweep comes back to no order that it has met."""
        waiting = self._turns.order_ids
        is_about_one = any(each.order.id in waiting for each in _order_events(event))
        return is_about_one or isinstance(event, StatusChange)

    def _on_order(self, event: OrderEvent) -> None:
        order, kind = event.order, event.kind
        if kind == "delivered":
            self._delivered.append(order)
        if order.id == self._answered:
            self._answered = None
        if not (places := self._public.by_order.get(order.id)):
            return
        growth = self._growth(event)
        has_moved = kind == "amended" and (growth > 0 or event.price != places[0].price)
        if has_moved or kind in _REQUEUEINGS or event.status != "open":
            self._trim(order, 0, event.time)
        elif kind == "decremented":
            self._use_up(order, -growth, event.time)
        elif kind == "requoted":
            self._trim(order, order.terms.display_quantity or event.open, event.time)
        elif kind == "amended":
            self._trim(order, event.open, event.time)

    def _on_delivery(self, book: Book, notice: Notice) -> None:
        """Shares leave the display when they are delivered, and not again when they trade."""
        if notice.kind == "inbox_removed":
            self._answered = notice.detail["own_order_id"]
            return
        quantity = parse_amount(str(notice.detail["quantity"])) // book.step
        for order in self._delivered:
            self._use_up(order, quantity, notice.time)
        self._delivered = []

    def _on_execution(self, trade: Execution) -> None:
        is_cross, executed = trade.basis in _CROSSES, 0
        was_delivered = self._answered in (trade.resting.order.id, trade.incoming.order.id)
        self._answered = None
        self._turns.begin_trade(trade.incoming.order.id, trade.price)
        for party in (trade.resting, trade.incoming):
            if not (places := self._public.by_order.get(party.order.id)):
                continue
            # What a dealer takes on top of its quote shows as growth, and comes off no display.
            quantity = trade.quantity - self._growth(party)
            if was_delivered or trade.basis == "odd_lot":
                continue
            parts = _oldest_first(places, quantity)
            if is_cross:
                for place, part in parts:
                    self._public.execute(place, part, trade.time, trade.price)
            elif party is trade.resting and trade.price == places[0].price:
                self._turns.execute(parts, trade.time)
                executed = sum(part for _, part in parts)
            else:
                # To tie this trade to the order would show its discretion.
                self._use_up(party.order, quantity, trade.time)
        if rest := trade.quantity if is_cross else trade.quantity - executed:
            is_buy = trade.resting.order.is_buy
            self._public.tell(Print(trade.time, trade.price, rest, is_buy, is_cross))

    def _growth(self, event: OrderEvent) -> int:
        before = self._quantities[event.order.id]
        self._quantities[event.order.id] = event.quantity
        return event.quantity - before

    def _use_up(self, order: Order, quantity: int, time: int) -> None:
        for place, part in _oldest_first(self._public.by_order.get(order.id, []), quantity):
            self._public.cut(place, part, time)

    def _trim(self, order: Order, most: int, time: int) -> None:
        """As in the engine, a decrease comes off the newest."""
        for place in list(self._public.by_order.get(order.id, ())):
            kept = min(place.size, most)
            most -= kept
            if kept < place.size:
                self._public.cut(place, place.size - kept, time)

    def _settle(self, orders: list[Order], time: int) -> None:
        """For orders that have had their last event of the command."""
        new: list[Slot] = []
        for order in orders:
            places = self._public.by_order.get(order.id, [])
            new += self._match(list(places), display.places_of(order), time)
            if order.id not in self._public.by_order:
                self._quantities.pop(order.id, None)
        if new:
            self._add(new, time)

    def _catch_up(self, book: Book, now: int) -> None:
        """A rulebook can rest an order with no event. Only then is a whole queue read."""
        new: list[Slot] = []
        for side in (book.bids, book.asks):
            for price in display.changed_prices(book, side):
                level = self._public.levels.get((side is book.bids, price))
                if (0 if level is None else level.size) != display.size_at(side, price):
                    places = [] if level is None else list(level.places.values())
                    new += self._match(places, display.queue_at(side, price), now)
        if new:
            self._add(new, now)

    def _match(self, places: list[Place], slots: list[Slot], time: int) -> list[Slot]:
        """Cuts the places down to the slots, and gives the slots that must be added."""
        unknown = {slot.stamp: slot for slot in slots}
        for place in places:
            slot = unknown.get(place.stamp)
            # No id ever grows: a slot that has is added afresh, where it stands.
            if slot is None or slot.size > place.size or abs(slot.level.key) != place.price:
                self._public.cut(place, place.size, time)
                continue
            del unknown[place.stamp]
            if slot.size < place.size:
                self._public.cut(place, place.size - slot.size, time)
        return list(unknown.values())

    def _add(self, slots: list[Slot], time: int) -> None:
        self._quantities.update({slot.order.id: slot.order.quantity for slot in slots})
        self._public.add(slots, time)


def events_by_symbol(events: list[Event]) -> dict[str, list[Event]]:
    found: dict[str, list[Event]] = {}
    for event in events:
        if parties := _order_events(event):
            found.setdefault(parties[0].order.book.symbol, []).append(event)
        elif isinstance(event, Notice | StatusChange) and event.symbol is not None:
            found.setdefault(event.symbol, []).append(event)
    return found


def _displayed(book: Book) -> list[Slot]:
    return [
        slot
        for side in (book.bids, book.asks)
        for level in side.displayed.occupied()
        for slot in display.queue_at(side, abs(level.key))
    ]


def _order_events(event: Event) -> tuple[OrderEvent, ...]:
    if isinstance(event, OrderEvent):
        return (event,)
    return (event.resting, event.incoming) if isinstance(event, Execution) else ()


def _oldest_first(places: list[Place], quantity: int) -> list[tuple[Place, int]]:
    parts = []
    for place in places:
        if quantity <= 0:
            break
        parts.append((place, min(place.size, quantity)))
        quantity -= place.size
    return parts


def _lifted_pegs(events: list[Event]) -> dict[int, list[Order]]:
    """By the index of an event, the pegs that are out of the book by then.

    All pegs that must move leave before the first returns, but each has its event on its return.
    """
    lifted: dict[int, list[Order]] = {}
    repricings: list[int] = []
    latest: dict[int, int] = {}
    for index, event in enumerate(events):
        for each in _order_events(event):
            if each.order.terms.peg is None:
                continue
            if each.kind in _REPRICINGS:
                repricings.append(index)
            if each.kind in (*_REPRICINGS, "canceled"):
                first = bisect_right(repricings, latest.get(each.order.id, -1))
                if first < len(repricings):
                    lifted.setdefault(repricings[first], []).append(each.order)
            latest[each.order.id] = index
    return lifted
