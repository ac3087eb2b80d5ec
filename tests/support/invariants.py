"""What must hold of an engine after every command."""

from collections import Counter

from engine import Execution, OrderEvent


class Watch:
    """Follows the events alone, and holds the engine's state against them."""

    def __init__(self):
        self.filled = Counter()
        self.open = {}

    def check(self, engine, events):
        for event in events:
            if isinstance(event, Execution):
                self.check_execution(event)
            elif isinstance(event, OrderEvent):
                self.check_order(event)
        live = {order.id: order.open for order in live_orders(engine)}
        assert live == {number: size for number, size in self.open.items() if size}
        self.open = live
        for book in engine.books.values():
            check_structure(book)

    def check_execution(self, execution):
        assert execution.quantity > 0
        assert execution.buy.order.is_buy and not execution.sell.order.is_buy
        for party, sign in ((execution.buy, 1), (execution.sell, -1)):
            order = party.order
            if party.price:
                slack = sign * (party.price - execution.price) + (order.terms.discretion or 0)
                assert slack >= 0, "a fill outside a limit"
            before = self.open[order.id]
            assert party.open == before - execution.quantity
            if party is execution.resting and order.terms.is_conditional:
                assert execution.quantity >= min(order.terms.min_quantity or before, before)
            self.filled[order.id] += execution.quantity
            self.check_order(party)

    def check_order(self, event):
        assert event.filled == self.filled[event.order.id]
        if event.status in ("open", "held", "filled"):
            assert event.quantity == event.filled + event.open
        elif event.order.terms.time_in_force == "fok":
            assert event.filled == 0
        self.open[event.order.id] = event.open


def live_orders(engine):
    for participant in engine.participants.values():
        yield from participant.live.values()
    for book in engine.books.values():
        for quote in book.quotes.values():
            yield from quote.sides()


def check_structure(book):
    assert book.bids.displayed.best.key + book.asks.displayed.best.key > 0, "locked or crossed"
    for side in (book.bids, book.asks):
        shown = Counter()
        for ladder in (side.displayed, side.hidden, side.conditional, side.ranges):
            levels = ladder.occupied()
            occupied = sorted(key for key, level in ladder.levels.items() if level.first)
            assert [level.key for level in levels] == occupied
            for level in levels:
                slots = level.slots()
                assert level.size == sum(slot.size for slot in slots)
                assert [slot.stamp for slot in slots] == sorted(slot.stamp for slot in slots)
                assert all(slot.order.open for slot in slots)
                if ladder is side.displayed:
                    assert all(slot.size > 0 for slot in slots)
                    for slot in slots:
                        shown[slot.order] += slot.size
        assert all(order.shown == size <= order.open for order, size in shown.items())
