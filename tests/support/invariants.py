"""What must hold of an engine after every command."""

from collections import Counter

from montage_engine import Event, Execution, Order, OrderEvent

FIELDS = (
    *("kind", "order", "status", "price", "quantity", "filled", "open", "reason", "id"),
    *("incoming", "resting", "basis", "conditions", "code", "message", "participant", "detail"),
)


class Watch:
    """Follows the events alone, and holds the engine's state against them."""

    def __init__(self):
        self.filled = Counter()
        self.open = {}

    def check(self, engine, events):
        for event in events:
            if isinstance(event, Execution):
                self.check_execution(event, engine.listing_of(event.resting.order))
            elif isinstance(event, OrderEvent):
                self.check_order(event)
        live = {order.id: order.unfilled for order in live_orders(engine)}
        assert live == {number: size for number, size in self.open.items() if size}
        self.open = live
        for listing in engine.listings.values():
            check_structure(listing)
        check_nothing_is_stuck(engine)

    def check_execution(self, execution, listing):
        assert execution.quantity > 0
        assert execution.buy.order.is_buy and not execution.sell.order.is_buy
        for party, sign in ((execution.buy, 1), (execution.sell, -1)):
            order = party.order
            if party.price:
                slack = sign * (party.price - execution.price) + (order.terms.discretion or 0)
                assert slack >= 0, "a fill outside a limit"
            before = self.open[order.id]
            # A dealer takes odd shares on top of its quote.
            on_top = 99 if order.terms.is_quote and is_among_dealers(listing) else 0
            assert 0 <= party.open - (before - execution.quantity) <= on_top
            is_firm = order.owner.kind != "delivery_ecn"
            if party is execution.resting and order.terms.is_conditional and is_firm:
                assert execution.quantity >= min(order.terms.min_quantity or before, before)
            self.filled[order.id] += execution.quantity
            self.check_order(party)

    def check_order(self, event):
        assert event.filled == self.filled[event.order.id]
        if event.status == "filled" or not event.order.reason:
            assert event.quantity == event.filled + event.open
        elif event.order.terms.time_in_force == "fok":
            assert event.filled == 0
        self.open[event.order.id] = event.open


def is_among_dealers(listing):
    return any(each.name == "maker_standing" for each in listing.rules.behaviours)


def live_orders(engine):
    for participant in engine.participants.values():
        yield from participant.live.values()
    for listing in engine.listings.values():
        for quote in listing.book.quotes.values():
            yield from quote.sides()
            yield from quote.former.values()


def check_nothing_is_stuck(engine):
    """Every live share is on a book, in a queue, or in an inbox."""
    delivered = Counter()
    for item in engine.inbox.values():
        if item.kind == "delivery":
            delivered.update({item.order: item.quantity, item.own: item.quantity})
    for order in live_orders(engine):
        assert order.delivered == delivered.pop(order, 0)
        listing = engine.listing_of(order)
        assert (order.id in listing.book.held) == (order.wait is not None) == (order.slot is None)
        assert order.status == ("held" if order.slot is None else "open")
        assert (order.awaits == "trigger") == (order.id in listing.book.stops.orders)
        assert (order.awaits == "answer") == (order.id in engine.inbox or not order.open)
        assert order.awaits not in ("opening", "reopening") or listing.phase.name != "open"
    assert not delivered


def describe(events):
    """Events as plain values, to compare two engines."""

    def plain(value):
        if isinstance(value, Event):
            return [value.time, *(plain(getattr(value, name, None)) for name in FIELDS)]
        return value.id if isinstance(value, Order) else value

    return [plain(event) for event in events]


def check_structure(listing):
    assert not (listing.book.is_locked and listing.phase.trades) or is_among_dealers(listing)
    for side in (listing.book.bids, listing.book.asks):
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
