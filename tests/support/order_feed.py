"""A reader of the `orders` channel, which knows only what docs/reference/api.md says of it."""

import json
from decimal import Decimal

from montage.feeds.channels import Feeds
from montage.feeds.outbox import Outbox
from montage_engine import format_price

SIDES = {"buy": "bids", "sell": "asks"}


class Reader:
    def __init__(self, snapshot):
        assert snapshot["type"] == "snapshot"
        self.seq, self.time = snapshot["seq"], ""
        self.sizes, self.queues = {}, {}
        for side, name in SIDES.items():
            for order in snapshot[name]:
                self.sizes[order["id"]] = Decimal(order["quantity"])
                self.queues.setdefault((side, order["price"]), []).append(order["id"])
        self.last_id = max(self.sizes, default=0)

    def apply(self, message):
        assert message["seq"] == self.seq + 1
        assert message["time"] >= self.time
        self.seq, self.time = message["seq"], message["time"]
        number, quantity = message["id"], Decimal(message["quantity"])
        level = (message["side"], message["price"])
        queue = self.queues.setdefault(level, [])
        assert quantity > 0
        if message["type"] == "add":
            assert number > self.last_id
            self.last_id, self.sizes[number] = number, quantity
            before = message["before"]
            queue.insert(len(queue) if before is None else queue.index(before), number)
            return
        self.sizes[number] -= quantity
        left = self.sizes[number]
        assert left == Decimal(message["open_quantity"]) >= 0
        assert message["type"] in ("execute", "reduce" if left else "remove")
        assert number in queue
        if not left:
            queue.remove(number)
        if not queue:
            del self.queues[level]

    def book(self):
        return {level: [self.sizes[n] for n in queue] for level, queue in self.queues.items()}


def displayed(book):
    """The engine's own queues, as `Reader.book` gives them."""
    return {
        (name, format_price(abs(level.key))): [Decimal(book.spell(s.size)) for s in level.slots()]
        for name, side in (("buy", book.bids), ("sell", book.asks))
        for level in side.displayed.occupied()
    }


class Listener:
    """Follows a symbol through `Feeds`, with no server."""

    def __init__(self, engine, symbol):
        self.engine, self.symbol = engine, symbol
        self.feeds, self.outbox = Feeds(), Outbox()
        self.feeds.outboxes.add(self.outbox)
        self.reader = Reader(self.snapshot())

    def snapshot(self):
        listing = self.engine.listings[self.symbol]
        return json.loads(
            self.feeds.watch(self.outbox, "orders", listing, self.engine.timeline.now)
        )

    def hear(self):
        """The messages of the command that has just been applied."""
        self.feeds.publish(self.engine, [], 0)
        messages = [json.loads(text) for _, text in self.feeds.take_held()]
        for message in messages:
            self.reader.apply(message)
        assert self.reader.book() == displayed(self.engine.listings[self.symbol].book)
        return messages
