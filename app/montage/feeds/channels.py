"""Who listens to what, and the messages that each command gives them.

Messages are made as commands are applied, encoded once for all of a topic's listeners, and held
until the batch has committed. A channel that nobody listens to costs nothing.
"""

from collections import defaultdict
from typing import Any, Final, Literal, get_args

from msgspec.json import encode
from msgspec.structs import asdict

import montage_engine as engine
from montage.feeds.orders.channel import OrdersChannel
from montage.feeds.outbox import Burst, Deferred, Ending, Message, Outbox, in_bursts
from montage.state.venue_state import Observer
from montage.wire import public
from montage.wire.private import time_text
from montage.wire.views import AuditEvent
from montage_engine import display, format_price

Channel = Literal["book", "top", "montage", "orders", "trades", "status", "account", "news"]
Topic = tuple[str, str]
Held = list[tuple[tuple[Outbox, ...], Message]]

NEWS: Final = ("news", "")
_ENDS_A_NAME: Final = ("symbol_renamed", "symbol_deleted")


def account_message(row: AuditEvent) -> bytes:
    """The audit row itself, so that a live message and a resumed one are the same."""
    if row.status is not None:
        kind = "order" if row.execution_id is None else "execution"
    elif row.event.startswith("inbox_"):
        kind = "inbox"
    elif row.event == "balance":
        kind = "balance"
    else:
        kind = "rejection" if row.event == "rejected" else "notice"
    return encode({"channel": "account", "type": kind, **asdict(row)})


def release(held: Held) -> None:
    """Sockets that are owed the same messages share them. O(messages + listeners)."""
    # Tuples of listeners are told apart by identity, since hashing one reads all of it.
    audiences: dict[int, tuple[tuple[Outbox, ...], list[int]]] = {}
    for place, (outboxes, _) in enumerate(held):
        name = id(outboxes if len(outboxes) > 1 else outboxes[0])
        if name in audiences:
            audiences[name][1].append(place)
        else:
            audiences[name] = (outboxes, [place])
    memberships: dict[Outbox, list[int]] = defaultdict(list)
    for name, (outboxes, _) in audiences.items():
        for outbox in outboxes:
            memberships[outbox].append(name)
    shared: dict[tuple[int, ...], list[Burst | Deferred]] = {}
    for outbox, names in memberships.items():
        if (key := tuple(names)) not in shared:
            places = sorted([place for name in names for place in audiences[name][1]])
            shared[key] = in_bursts([held[place][1] for place in places])
        for burst in shared[key]:
            outbox.put(burst)


class Feeds(Observer):
    def __init__(self) -> None:
        self.outboxes: set[Outbox] = set()
        # Tuples, so that a held message goes to exactly those who listened when it was made.
        self._listeners: dict[Topic, tuple[Outbox, ...]] = {}
        self._held: Held = []
        self._tops: dict[str, tuple[int, dict[str, Any]]] = {}
        self._orders = OrdersChannel()

    def subscribe(self, outbox: Outbox, topic: Topic) -> None:
        if topic not in outbox.topics and outbox in self.outboxes:
            outbox.topics.add(topic)
            self._listeners[topic] = (*self._listeners.get(topic, ()), outbox)

    def unsubscribe(self, outbox: Outbox, topic: Topic) -> None:
        outbox.topics.discard(topic)
        others = tuple(each for each in self._listeners.pop(topic, ()) if each is not outbox)
        if others:
            self._listeners[topic] = others
        elif topic[0] == "top":
            self._tops.pop(topic[1], None)
        elif topic[0] == "orders":
            self._orders.forget(topic[1])

    def end(self, topic: Topic) -> None:
        for outbox in self._listeners.get(topic, ()):
            self.unsubscribe(outbox, topic)

    def leave(self, outbox: Outbox) -> None:
        self.outboxes.discard(outbox)
        for topic in list(outbox.topics):
            self.unsubscribe(outbox, topic)

    def hold(self, outbox: Outbox, message: Message) -> None:
        self._held.append(((outbox,), message))

    def is_heard(self, topic: Topic) -> bool:
        return topic in self._listeners

    def hold_for(self, topic: Topic, message: bytes) -> None:
        """For a gateway with topics of its own."""
        if outboxes := self._listeners.get(topic):
            self._held.append((outboxes, message))

    def take_held(self) -> Held:
        """A batch's messages, to `release` once it has committed."""
        held, self._held = self._held, []
        return held

    def close_revoked(self, market: engine.Engine) -> None:
        for outbox in list(self.outboxes):
            if outbox.key_hash is not None and market.keys.holder(outbox.key_hash) is None:
                outbox.close("expelled", "unauthorized: this key was replaced or revoked")
                self.leave(outbox)

    def abandon(self, ending: Ending, reason: str) -> None:
        """Nothing held is sent, and every socket is closed so that it subscribes afresh."""
        self._held = []
        for outbox in list(self.outboxes):
            outbox.close(ending, reason)
            self.leave(outbox)

    def watch(
        self, outbox: Outbox, channel: str, listing: engine.Listing, now: int
    ) -> bytes | None:
        """Subscribes to a public channel, and gives what is needed before its updates."""
        if outbox not in self.outboxes:
            return None
        self.subscribe(outbox, (channel, listing.symbol))
        seq = listing.book.changes.seq
        fields: dict[str, Any]
        if channel == "book":
            fields = asdict(public.book_view(listing.book, public.WHOLE_BOOK))
            fields["checksum"] = public.checksum(listing.book)
        elif channel == "montage":
            fields = asdict(public.montage_view(listing, public.WHOLE_BOOK))
        elif channel == "top":
            seq, fields = self._tops.setdefault(listing.symbol, (seq, _top(listing.book)))
        elif channel == "orders":
            seq, fields = self._orders.snapshot(listing.book)
        elif channel == "status":
            seq, fields = listing.status_seq, listing.status()
        else:
            return None
        return _public_message((channel, listing.symbol), "snapshot", seq, now, fields)

    def publish(self, market: engine.Engine, rows: list[AuditEvent], first_row: int) -> None:
        listeners = self._listeners
        if not listeners:
            return
        for row in rows[first_row:]:
            if row.seq and (outboxes := listeners.get(("account", row.participant or ""))):
                self._held.append((outboxes, account_message(row)))
            elif row.event == "news":
                news = asdict(public.news_view(row))
                self.hold_for(NEWS, encode({"channel": "news", "type": "news", **news}))
        for event in market.timeline.events:
            if isinstance(event, engine.Execution):
                if (topic := ("trades", event.incoming.order.book.symbol)) in listeners:
                    trade = asdict(public.trade_view(event))
                    self._announce(topic, "trade", event.seq, event.time, trade)
            elif isinstance(event, engine.StatusChange):
                self._announce(
                    ("status", event.symbol), "update", event.seq, event.time, event.status
                )
            elif isinstance(event, engine.Notice) and event.kind in _ENDS_A_NAME:
                self._end(event)
        for symbol in market.timeline.display_changes.symbols():
            if symbol in market.listings:
                self._publish_book(market.listings[symbol], market.timeline.now)
        if self._orders.followed:
            for symbol, kind, seq, time, fields in self._orders.updates(market):
                self._announce(("orders", symbol), kind, seq, time, fields)

    def _end(self, notice: engine.Notice) -> None:
        """Those who follow a name that is gone are told so, and left to follow the new one."""
        old = str(notice.detail.get("old_symbol", notice.symbol))
        fields = {"new_symbol": None if old == notice.symbol else notice.symbol}
        for channel in get_args(Channel):
            if channel not in ("account", "news"):
                self._announce((channel, old), "ended", 0, notice.time, fields)
                self.end((channel, old))

    def _publish_book(self, listing: engine.Listing, now: int) -> None:
        seq = listing.book.changes.seq
        if (topic := ("book", listing.symbol)) in self._listeners:
            self._announce(topic, "update", seq, now, _book_update(listing.book))
        if (topic := ("montage", listing.symbol)) in self._listeners:
            self._announce(topic, "update", seq, now, _montage_update(listing))
        if listing.symbol in self._tops:
            seq, before = self._tops[listing.symbol]
            if (top := _top(listing.book)) != before:
                self._tops[listing.symbol] = (seq + 1, top)
                self._announce(("top", listing.symbol), "update", seq + 1, now, top)

    def _announce(
        self, topic: Topic, kind: str, seq: int, now: int, fields: dict[str, Any]
    ) -> None:
        if outboxes := self._listeners.get(topic):
            self._held.append((outboxes, _public_message(topic, kind, seq, now, fields)))


def _public_message(topic: Topic, kind: str, seq: int, now: int, fields: dict[str, Any]) -> bytes:
    channel, symbol = topic
    head = {"channel": channel, "type": kind, "seq": seq, "symbol": symbol, "time": time_text(now)}
    return encode(head | fields)


def _book_update(book: engine.Book) -> dict[str, Any]:
    return {
        "bids": display.changed_levels(book, book.bids),
        "asks": display.changed_levels(book, book.asks),
        "checksum": public.checksum(book),
    }


def _montage_update(listing: engine.Listing) -> dict[str, Any]:
    """For each price that changed, all of its rows as they now stand."""
    book = listing.book
    update: dict[str, Any] = {}
    shown: list[public.MontageRow] = []
    for name, side in (("bids", book.bids), ("asks", book.asks)):
        levels = [(p, public.rows(book, side, [p])) for p in display.changed_prices(book, side)]
        update[name] = [{"price": format_price(price), "rows": rows} for price, rows in levels]
        shown += [row for _, rows in levels for row in rows]
    return update | {"ecns": public.ecns(listing, shown)}


def _top(book: engine.Book) -> dict[str, Any]:
    return {
        "bid": next(iter(public.best_levels(book, book.bids, 1)), None),
        "ask": next(iter(public.best_levels(book, book.asks, 1)), None),
    }
