"""Writes one New York day of a listing's changes, since neither format has a date."""

from datetime import date, time, timedelta
from itertools import count
from typing import Final

from montage.errors import FatalError
from montage.export.queues import Queues
from montage.export.tap import Tap
from montage.export.units import Scale
from montage.export.writer import CrossKind, FileOrder, State, Writer
from montage.feeds.orders.changes import Change, OrderChange, Print
from montage_engine import NEVER, Listing, StatusChange, local_date, moment

_TRADING_PHASES: Final = ("open", "opening")


class DayFile:
    """With no `day`, it is that of the first order, and there must be no flow on a later one."""

    def __init__(
        self, writer: Writer, stock: str | None, day: date | None, prices: Scale, sizes: Scale
    ) -> None:
        self.day = day
        # Whether the day that was asked for has ended, so that nothing more need be played.
        self.is_over = False
        self._writer, self._stock, self._prices, self._sizes = writer, stock, prices, sizes
        self._is_chosen = day is not None
        self._start, self._end = (NEVER, NEVER) if day is None else _bounds(day)
        self._has_begun = False
        self._now = self._step = self._round_lot = 0
        self._queues = Queues()
        # The file numbers orders itself, because it must enter some of them twice.
        self._references: dict[int, int] = {}
        self._numbers = count(1)
        self._state: State = "trading"
        # When trading last began, and the kind of cross that began it.
        self._opening: tuple[int, CrossKind] = (0, "opening")
        self._cross: Print | None = None

    def drain(self, tap: Tap) -> None:
        if tap.listing is not None and not self._step:
            self._learn(tap.listing)
        for change in tap.take():
            self._take(change)

    def finish(self, now: int) -> None:
        """`now` is the time of the last command that was played."""
        if not self._has_begun and self._queues and now >= self._start:
            self._begin(self._start)
        if not self._has_begun:
            when = f" on {self.day}" if self.day else ""
            raise FatalError(f"{self._stock} has no displayed orders and no trades{when}")
        self._print_cross()
        self._writer.end(self._now)

    def _learn(self, listing: Listing) -> None:
        self._stock = self._stock or listing.symbol
        self._step, self._round_lot = listing.book.step, listing.rules.round_lot

    def _take(self, change: Change) -> None:
        is_flow = not isinstance(change, StatusChange)
        if self.day is None and is_flow:
            self.day = local_date(change.time)
            self._start, self._end = _bounds(self.day)
        if change.time >= self._end:
            if is_flow and not self._is_chosen:
                raise FatalError(
                    f"the flow begins on {self.day} and goes on to {local_date(change.time)}, "
                    "and a file holds one New York day. Choose it with --date."
                )
            self.is_over = self._is_chosen
            return
        if change.time >= self._start and not self._has_begun and (is_flow or self._queues):
            self._begin(self._start if self._queues else change.time)
        if self._has_begun:
            self._now = max(self._now, change.time - self._start)
        if isinstance(change, StatusChange):
            self._on_status(change)
        elif isinstance(change, OrderChange):
            passed = self._queues.apply(change)
            if self._has_begun:
                self._on_order(change, passed)
        elif self._has_begun:
            self._on_print(change)

    def _begin(self, time_ns: int) -> None:
        """Orders that stand from an earlier day are added first, in their turn."""
        self._has_begun, self._now = True, time_ns - self._start
        lot = self._sizes.nearest(self._round_lot * self._step)
        self._writer.begin(self._now, self._stock or "", lot, self._state)
        for order in self._queues:
            self._add(order)

    def _on_status(self, change: StatusChange) -> None:
        self._print_cross()
        state: State = "trading" if change.status["phase"] in _TRADING_PHASES else "quoting"
        if change.status["halted"]:
            state = "halted"
        # An opening or a reopening is announced before its cross, and the close after it.
        if state == "trading" and self._state != "trading":
            self._opening = (change.time, "halt" if self._state == "halted" else "opening")
        if state != self._state and self._has_begun:
            self._writer.state(self._now, state)
        self._state = state

    def _on_order(self, change: OrderChange, passed: list[OrderChange]) -> None:
        writer, now = self._writer, self._now
        if change.cross_price is None:
            self._print_cross()
        if change.kind == "add":
            self._add(change)
            # Neither format can put an order ahead of another, so those behind it enter again.
            for order in passed:
                old = self._order(order, order.left)
                self._references[order.id] = next(self._numbers)
                writer.requeue(now, old, self._references[order.id])
            return
        part = self._order(change, change.quantity)
        if change.cross_price is not None:
            if self._is_another_cross(change.time, change.cross_price):
                self._print_cross()
            price = self._prices(change.cross_price)
            writer.execute_in_cross(now, part, price, is_whole=not change.left)
        elif change.kind == "execute":
            writer.execute(now, part)
        else:
            writer.cancel(now, part, is_whole=not change.left)
        if not change.left:
            del self._references[change.id]

    def _on_print(self, trade: Print) -> None:
        if not trade.is_cross or self._is_another_cross(trade.time, trade.price):
            self._print_cross()
        if trade.is_cross:
            so_far = 0 if self._cross is None else self._cross.quantity
            self._cross = trade._replace(quantity=so_far + trade.quantity)
        else:
            price, size = self._prices(trade.price), self._sizes(trade.quantity * self._step)
            self._writer.execute_unseen(self._now, FileOrder(0, trade.resting_is_buy, price, size))

    def _is_another_cross(self, time_ns: int, price: int) -> bool:
        return self._cross is not None and (self._cross.time, self._cross.price) != (time_ns, price)

    def _print_cross(self) -> None:
        """A cross's trades at one price are printed once, after the orders' parts in them."""
        cross, self._cross = self._cross, None
        if cross is not None:
            kind = self._opening[1] if cross.time == self._opening[0] else "closing"
            price, size = self._prices(cross.price), self._sizes(cross.quantity * self._step)
            self._writer.cross(cross.time - self._start, price, size, kind)

    def _add(self, change: OrderChange) -> None:
        self._references[change.id] = next(self._numbers)
        self._writer.add(self._now, self._order(change, change.left))

    def _order(self, change: OrderChange, quantity: int) -> FileOrder:
        price, size = self._prices(change.price), self._sizes(quantity * self._step)
        return FileOrder(self._references[change.id], change.is_buy, price, size)


def _bounds(day: date) -> tuple[int, int]:
    return moment(day, time()), moment(day + timedelta(days=1), time())
