"""The bids or the offers of one book."""

from typing import Final

from montage_engine.book.display_changes import DisplayChanges
from montage_engine.book.ladder import END_KEY, Ladder, Slot
from montage_engine.book.order import Order
from montage_engine.book.owner import Owner
from montage_engine.values.units import NO_PRICE

_UNKNOWN: Final = -END_KEY


class Side:
    """Each kind of interest has its own ladder, so that looking for one never scans the others.

    A discretionary order is in two: `displayed` at its price, and `ranges` at its limit.
    """

    def __init__(self, sign: int, changes: DisplayChanges, tracks_owners: bool) -> None:
        self.sign = sign
        self.displayed = Ladder()
        self.hidden = Ladder()
        self.conditional = Ladder()
        self.ranges = Ladder()
        # Until it has, only `displayed` need be read from memory.
        self.has_had_unseen = False
        # Tells the conditional orders opposite that they are worth another try.
        self.has_changed = False
        # The best price on other venues.
        self.away_key = END_KEY
        self._changes = changes
        self._by_owner: dict[Owner, dict[int, Order]] | None = {} if tracks_owners else None
        # What pegs follow, or _UNKNOWN until `peg_reference` next looks.
        self.reference_key = END_KEY

    @property
    def national_key(self) -> int:
        return min(self.displayed.best_key, self.away_key)

    def reaches(self, key: int) -> bool:
        """Whether anything here, seen or not, would trade at this key."""
        return self.displayed.best_key <= key or (
            self.has_had_unseen
            and (
                self.hidden.best_key <= key
                or self.conditional.best_key <= key
                or self.ranges.best_key <= key
            )
        )

    def key_of(self, price: int) -> int:
        # Compiled code multiplies numbers of this size slowly.
        return price if self.sign > 0 else -price

    def best_displayed(self) -> int:
        key = self.displayed.best_key
        return NO_PRICE if key == END_KEY else abs(key)

    def orders_of(self, owner: Owner) -> list[Order]:
        """Only for a rulebook with behaviours: the others do not pay to keep this index."""
        assert self._by_owner is not None
        return list(self._by_owner[owner].values()) if owner in self._by_owner else []

    def may_hold_orders_of(self, owner: Owner) -> bool:
        return self._by_owner is None or bool(self._by_owner.get(owner))

    def best_named(self, owner: Owner) -> tuple[int, int]:
        """The best price that a participant shows under its name, and the size shown there."""
        named = [
            order for order in self.orders_of(owner) if order.shown and order.terms.attributable
        ]
        if not named:
            return NO_PRICE, 0
        price = min([order.price * self.sign for order in named]) * self.sign
        return price, sum([order.shown for order in named if order.price == price])

    def others_display_at(self, price: int, owner: Owner, counts_pegs: bool = True) -> bool:
        """Whether anyone else displays this price or a better one."""
        level = self.displayed.best
        while level.key <= price * self.sign:
            slot = level.first
            while slot is not None:
                if slot.order.owner is not owner and (counts_pegs or not slot.order.is_pegged):
                    return True
                slot = slot.behind
            level = level.next()
        return False

    def named_at(self, price: int, but: Owner) -> list[str]:
        """Who else shows this price or a better one under its name, in priority."""
        names = {
            slot.order.owner.id: True
            for level in self.displayed.occupied(worst_key=price * self.sign)
            for slot in level.slots()
            if slot.order.terms.attributable and slot.order.owner is not but
        }
        return list(names)

    def peg_reference(self) -> int:
        """The best displayed, unpegged price. O(1) unless that price has just gone."""
        if self.reference_key == _UNKNOWN:
            level = self.displayed.best
            while level.key != END_KEY and not level.unpegged:
                level = level.next()
            self.reference_key = level.key
        return NO_PRICE if self.reference_key == END_KEY else abs(self.reference_key)

    def add(self, order: Order, shown: int, stamp: int) -> None:
        """Queues an order at its price. For one already here, queues `shown` more of it."""
        self.has_changed = True
        key = -order.price if order.is_buy else order.price
        terms = order.terms
        if self._by_owner is not None:
            own = self._by_owner.get(order.owner)
            if own is None:
                own = self._by_owner[order.owner] = {}
            own[order.id] = order
        if not terms.is_displayed:
            self.has_had_unseen = True
            order.slot = self._ladder_of(order).append(key, order, 0, stamp)
            return
        slot = self.displayed.append(key, order, shown, stamp)
        level = slot.level
        order.shown += shown
        self._changes.touch(level)
        if not order.is_pegged:
            level.unpegged += 1
            if key < self.reference_key:
                self.reference_key = key
        if order.slot is None:
            order.slot = slot
            if terms.discretion is not None:
                self.has_had_unseen = True
                order.range_slot = self.ranges.append(order.limit * self.sign, order, 0, stamp)
        elif order.later_slots is None:
            order.later_slots = [slot]
        else:
            order.later_slots.append(slot)

    def put_back(self, order: Order, shown: int, stamp: int) -> None:
        """As `add`, for an order that returns to a place that it had."""
        self.add(order, shown, stamp)
        assert order.slot is not None
        self._ladder_of(order).move_up(order.slot)
        if order.range_slot is not None:
            self.ranges.move_up(order.range_slot)

    def put_ahead(self, order: Order, size: int, shown: int, stamp: int) -> None:
        """Gives a resting order `size` at an earlier place, and `shown` in all."""
        assert order.slot is not None
        later = [] if order.range_slot is not None else [order.slot, *(order.later_slots or [])]
        self.remove(order)
        self.put_back(order, size if later else shown, stamp)
        for slot in later:
            self.add(order, slot.size, slot.stamp)
            assert order.later_slots
            self.displayed.move_up(order.later_slots[-1])
        self.show(order, shown)

    def _ladder_of(self, order: Order) -> Ladder:
        if order.terms.is_displayed:
            return self.displayed
        return self.conditional if order.terms.is_conditional else self.hidden

    def remove(self, order: Order) -> None:
        slot = order.slot
        if slot is None:
            return
        self.has_changed = True
        order.slot = None
        if self._by_owner is not None:
            del self._by_owner[order.owner][order.id]
        if not order.terms.is_displayed:
            self._ladder_of(order).remove(slot)
            return
        order.shown = 0
        self._drop(slot)
        if order.later_slots is not None:
            for later in order.later_slots:
                self._drop(later)
            order.later_slots = None
        if order.range_slot is not None:
            self.ranges.remove(order.range_slot)
            order.range_slot = None

    def requeue_ranges(self) -> None:
        """After a change of tick, which can move an order's limit and not its price."""
        slots = {slot.stamp: slot for level in self.ranges.occupied() for slot in level.slots()}
        for stamp in sorted(slots):
            order = slots[stamp].order
            self.ranges.remove(slots[stamp])
            order.range_slot = self.ranges.append(order.limit * self.sign, order, 0, stamp)

    def use_up(self, order: Order, quantity: int) -> None:
        """Takes traded shares off the display, oldest first.

        When none is left the oldest slot stays, empty, for a refresh that keeps its priority.
        """
        self.has_changed = True
        if quantity >= order.shown:
            self.show(order, 0)
            return
        order.shown -= quantity
        slot = order.slot
        assert slot is not None
        while quantity >= slot.size:
            assert order.later_slots
            quantity -= slot.size
            self._drop(slot)
            slot = order.later_slots.pop(0)
        order.slot = slot
        self._resize(slot, slot.size - quantity)

    def show(self, order: Order, shown: int) -> None:
        """Sets the displayed size without loss of priority. A decrease comes off the newest."""
        self.has_changed = True
        excess = order.shown - shown
        order.shown = shown
        later = order.later_slots
        while later and excess >= later[-1].size:
            excess -= later[-1].size
            self._drop(later.pop())
        newest = later[-1] if later else order.slot
        if excess and newest is not None:
            self._resize(newest, newest.size - excess)

    def _resize(self, slot: Slot, size: int) -> None:
        slot.level.size += size - slot.size
        slot.size = size
        self._changes.touch(slot.level)

    def _drop(self, slot: Slot) -> None:
        level = slot.level
        self.displayed.remove(slot)
        self._changes.touch(level)
        if not slot.order.is_pegged:
            level.unpegged -= 1
            if not level.unpegged and level.key == self.reference_key:
                self.reference_key = _UNKNOWN
