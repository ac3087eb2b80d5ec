"""Orders that are tied together: one-cancels-other pairs, and brackets.

A list is decided by the first of its pair to trade, trigger or end, or by a bracket's entry that
ends with no fill. From then on the gate bars the others, and `trading.linking` ends them before
the command is over.
"""

from montage_engine.book.order import Order


class Link:
    """A bracket's entry has the list's id."""

    def __init__(self, list_id: int, is_bracket: bool) -> None:
        self.id = list_id
        self.is_bracket = is_bracket
        # Those that are live.
        self.orders: list[Order] = []
        self.entry_filled = 0
        self.decided_by = 0

    def is_entry(self, order: Order) -> bool:
        return self.is_bracket and order.id == self.id

    def rules_out(self, order: Order) -> bool:
        """What it has out with a delivery ECN can still trade, once the rest has ended."""
        return self.decided_by not in (0, order.id) and not order.is_ending

    def partner(self, order: Order) -> Order | None:
        """The other of a pair, if it is live and on the same side."""
        for other in self.orders:
            if other is not order and other.is_buy == order.is_buy:
                return other
        return None


class Links:
    def __init__(self) -> None:
        self.by_id: dict[int, Link] = {}
        # Those with orders yet to be ended or armed.
        self.stirred: list[Link] = []

    def of(self, order: Order) -> Link:
        return self.by_id[order.terms.list_id or 0]

    def add(self, order: Order) -> None:
        list_id = order.terms.list_id or 0
        if list_id not in self.by_id:
            self.by_id[list_id] = Link(list_id, order.terms.link == "bracket")
        self.by_id[list_id].orders.append(order)

    def rules_out(self, order: Order) -> bool:
        link = self.by_id.get(order.terms.list_id or 0)
        return link is not None and link.rules_out(order)

    def on_active(self, order: Order) -> None:
        """It has traded, been delivered or been triggered."""
        link = self.of(order)
        if link.is_entry(order):
            link.entry_filled = order.filled
        elif not link.decided_by:
            link.decided_by = order.id
        self.stirred.append(link)

    def on_finished(self, order: Order) -> None:
        self.on_active(order)
        link = self.of(order)
        if not link.decided_by and not link.entry_filled:
            link.decided_by = order.id
        link.orders.remove(order)
        if not link.orders:
            del self.by_id[link.id]
