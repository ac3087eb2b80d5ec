"""Infers the commands behind a file's messages. The files record no incoming order.

An execution of a visible order becomes an IOC on the other side, at that order's price. What is
known of an order here comes from the file alone.

A file does not show the orders that are entered only for an auction, so no auction can be run
again. Orders that cross for one are kept from the engine, and what it leaves of them then enters.
"""

from collections.abc import Iterator
from itertools import count
from typing import Final

from msgspec.structs import replace

from montage.replay.messages import Feed, Message
from montage.replay.recorded_book import RecordedBook, Resting
from montage.replay.scoring import Miss, Step, Tally

# With no more levels than this, orders leave a LOBSTER file's view all the time.
_FEW_LEVELS: Final = 10
_ABOUT_AN_ORDER: Final = frozenset(
    {"reduce", "delete", "replace", "modify", "execute", "fill", "cross"}
)


def _is_of_another_stock(message: Message, only: str) -> bool:
    is_market_wide = message.kind == "other" and not message.stock
    return message.stock != only and not is_market_wide


class Flow:
    """Memory is O(orders resting), however long the file.

    If it `resyncs`, each take must be scored before the next step is asked for.
    """

    def __init__(self, feed: Feed, tally: Tally, *, resyncs: bool = False) -> None:
        self._feed, self._tally, self._resyncs = feed, tally, resyncs
        # Of the message that the latest step came from.
        self.time_ns = 0
        self._books: dict[str, RecordedBook] = {}
        self._resting: dict[int, Resting] = {}
        self._miss: Miss | None = None
        self._crossing_adds = 0
        # An order is first named by its message's number, and by one of these if it enters again.
        self._spare_numbers = count(-1, -1)

    def steps(self) -> Iterator[Step]:
        tally, only = self._tally, self._feed.only
        for message in self._feed.messages:
            kind = message.kind
            is_about_order = kind in _ABOUT_AN_ORDER
            order = self._resting.get(message.reference) if is_about_order else None
            if only and order is None and _is_of_another_stock(message, only):
                continue
            tally.messages += 1
            self.time_ns = message.time_ns
            if order is not None:
                yield from self._change(order, message)
            elif kind in ("add", "modify"):
                yield from self._add(self._book(message.stock), message)
            elif is_about_order:
                tally.skipped_unknown_order += 1
            elif kind == "hidden":
                tally.skipped_hidden_execution += 1
            elif kind == "clear":
                yield from self._clear(self._book(message.stock))
            else:
                tally.skipped_other += 1
                if kind != "other":
                    book = self._book(message.stock)
                    book.is_halted = kind == "halt"
                    yield from self._reopen_if_uncrossed(book)

    def after_miss(self, miss: Miss) -> None:
        if self._resyncs:
            self._miss = miss

    def gaps(self) -> list[str]:
        """The signs, so far, that the file leaves out part of the book."""
        found, levels = [], self._feed.levels
        if levels is not None and levels <= _FEW_LEVELS:
            prices = "price" if levels == 1 else f"{levels} prices"
            found.append(f"it has only the best {prices} a side, and no changes beyond")
        if self._crossing_adds:
            found.append(f"outside any halt, {self._crossing_adds:,} of its adds crossed the book")
        for book in self._books.values():
            if book.is_gathering and not book.is_halted:
                found.append(f"it leaves {book.stock} crossed")
        return found

    def _book(self, stock: str) -> RecordedBook:
        if stock not in self._books:
            self._books[stock] = RecordedBook(stock)
        return self._books[stock]

    def _add(self, book: RecordedBook, message: Message) -> Iterator[Step]:
        reference, is_buy = message.reference, message.is_buy
        if reference in self._resting:
            yield from self._reduce(self._resting[reference], self._resting[reference].left)
        if book.is_gathering and self._feed.shows_halts and not book.is_halted:
            # Trading has gone on, so whatever is still crossed was no part of the auction.
            yield from self._reopen(book)
        order = Resting(book, reference, self._tally.messages, is_buy, message.price, message.size)
        self._resting[reference] = order
        if book.is_gathering or (
            (book.is_halted or not self._feed.shows_halts) and book.crosses(order)
        ):
            book.is_gathering = True
            book.add(order)
            return
        if book.crosses(order):
            yield from self._make_way_for(order)
        book.add(order)
        yield self._enter(order)

    def _change(self, order: Resting, message: Message) -> Iterator[Step]:
        kind, book = message.kind, order.book
        if kind == "delete":
            yield from self._reduce(order, order.left)
        elif kind == "reduce":
            yield from self._reduce(order, message.size)
        elif kind == "replace":
            yield from self._reduce(order, order.left)
            new = replace(message, reference=message.new_reference, is_buy=order.is_buy)
            yield from self._add(book, new)
        elif kind == "modify":
            yield from self._modify(order, message)
        elif kind == "cross" or book.is_gathering:
            self._tally.skipped_other += 1
            yield from self._reduce(order, message.size)
        else:
            size = min(message.size, order.left) if kind == "fill" else message.size
            yield from self._take(order, size)
        if book.is_gathering:
            yield from self._reopen_if_uncrossed(book)

    def _modify(self, order: Resting, message: Message) -> Iterator[Step]:
        is_in_place = (message.price, message.is_buy) == (order.price, order.is_buy)
        if not is_in_place or message.size > order.left:
            yield from self._add(order.book, message)
        elif message.size < order.left:
            yield from self._reduce(order, order.left - message.size)
        else:
            self._tally.skipped_other += 1

    def _reduce(self, order: Resting, size: int) -> list[Step]:
        self._use_up(order, size)
        if not order.is_entered:
            return []
        order.total -= size
        return [order.step("amend", order.total) if order.left > 0 else order.step("cancel", 0)]

    def _use_up(self, order: Resting, size: int) -> None:
        order.left -= size
        if order.left <= 0:
            del self._resting[order.reference]
            order.book.discard(order)

    def _clear(self, book: RecordedBook) -> Iterator[Step]:
        self._tally.skipped_other += 1
        for order in book.orders():
            yield from self._reduce(order, order.left)
        book.is_gathering = False

    def _take(self, order: Resting, size: int) -> Iterator[Step]:
        if not order.is_entered:
            # It made way for an order that crossed it, yet the file shows it to be there.
            yield from self._withdraw_crossed_by(order)
            order.book.add(order)
            yield from self._requeue(order.book.queue(order.is_buy, order.price), {})
        self._use_up(order, size)
        yield order.step("take", size)
        if self._miss is not None:
            miss, self._miss = self._miss, None
            yield from self._resync(order, size, miss)

    def _resync(self, order: Resting, size: int, miss: Miss) -> Iterator[Step]:
        """Nothing can be put back at the head of a queue, so each one that is wrong starts anew."""
        too_much = miss.quantities | {order.number: miss.quantities.get(order.number, 0) - size}
        if order.left <= 0 and order.left > too_much[order.number]:
            yield order.step("cancel", 0)
        for price in sorted(miss.prices | {order.price}):
            yield from self._requeue(order.book.queue(order.is_buy, price), too_much)

    def _requeue(self, queue: list[Resting], overfilled: dict[int, int]) -> Iterator[Step]:
        """`overfilled` is how much more of each order the engine has filled than the file has."""
        for order in queue:
            if order.is_entered and order.left > overfilled.get(order.number, 0):
                yield order.step("cancel", 0)
            yield self._enter(order)

    def _enter(self, order: Resting) -> Step:
        order.number = next(self._spare_numbers) if order.number else order.arrival
        order.total, order.is_entered = order.left, True
        return order.step("add", order.left)

    def _make_way_for(self, order: Resting) -> Iterator[Step]:
        """At the exchange they would have traded, so those that it crosses had gone unrecorded."""
        self._crossing_adds += 1
        if self._resyncs:
            yield from self._withdraw_crossed_by(order)

    def _withdraw_crossed_by(self, order: Resting) -> Iterator[Step]:
        for other in order.book.crossed_by(order):
            order.book.discard(other)
            if other.is_entered:
                other.is_entered = False
                yield other.step("cancel", 0)

    def _reopen_if_uncrossed(self, book: RecordedBook) -> Iterator[Step]:
        if book.is_gathering and not book.is_halted and not book.is_crossed():
            yield from self._reopen(book)

    def _reopen(self, book: RecordedBook) -> Iterator[Step]:
        book.is_gathering = False
        waiting = [order for order in book.orders() if not order.is_entered]
        for order in waiting:
            book.discard(order)
        for order in waiting:
            if book.crosses(order):
                yield from self._make_way_for(order)
            book.add(order)
            yield self._enter(order)
