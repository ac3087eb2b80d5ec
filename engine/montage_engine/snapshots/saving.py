"""The engine's state as plain lists, dicts, strings and integers.

Equal states give equal snapshots, whatever route led to them, so a hash of one identifies a state.
Queues are not stored: every queue is in time-stamp order, so the stamps are enough to rebuild it.
"""

import hashlib
import json
from dataclasses import asdict
from typing import Any, Final

from montage_engine.book.order import OPEN, Order
from montage_engine.core import Engine
from montage_engine.market.hold import hold_of
from montage_engine.market.inbox import InboxItem
from montage_engine.market.listing import Listing
from montage_engine.market.participant import Participant
from montage_engine.values.terms import Terms
from montage_engine.values.units import NO_PRICE

SNAPSHOT_FORMAT: Final = 2
SHORT_ROW: Final = 9


def take_snapshot(engine: Engine) -> dict[str, Any]:
    """O(orders known)."""
    timeline = engine.timeline
    table = _TermsTable()
    participants = [_participant_state(each, table) for each in engine.participants.values()]
    listings = [_listing_state(listing, table) for listing in engine.all_listings]
    signing_keys = engine.signing_keys.save()
    return {
        "format": SNAPSHOT_FORMAT,
        "now": timeline.now,
        "last_order_id": timeline.last_order_id,
        "last_execution_id": timeline.last_execution_id,
        "last_stamp": timeline.stamps.last,
        "pegs_suspended": engine.pegs_suspended,
        "is_halted": engine.is_halted,
        "assets": [[a.name, a.listing_id, a.deposited, a.fees] for a in engine.assets.all],
        "holidays": sorted(engine.calendar.holidays),
        "bank_holidays": sorted(engine.calendar.bank_holidays),
        "early_closes": dict(engine.calendar.early_closes),
        "inbox": [_item_state(item) for item in engine.inbox.values()],
        "plugin_rulebooks": dict(engine.rulebooks.offered),
        "keys": dict(engine.keys.hashes),
        # Left out when there are none, so that a snapshot from before them still verifies.
        **({"signing_keys": signing_keys} if signing_keys else {}),
        "timers": [[due, *timer] for due, timer in timeline.timers.pending()],
        "suspect_timers": [list(timer) for timer in engine.suspect_timers],
        "terms": [terms.given() for terms in table.numbers],
        "participants": participants,
        "books": listings,  # The format's name for them.
        **{state.name: state.save() for state in engine.shared.values()},
        "retired": {symbol: listing.id for symbol, listing in engine.retired.items()},
    }


def state_hash(engine: Engine) -> str:
    text = json.dumps(take_snapshot(engine), sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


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
        **participant.save(),
        "live": [_order_state(order, table) for order in participant.live.values()],
        "finished": [_order_state(order, table) for order in participant.finished()],
    }


def _listing_state(listing: Listing, table: _TermsTable) -> dict[str, Any]:
    book, series = listing.book, listing.reference.series
    return {
        "id": listing.id,
        "symbol": listing.symbol,
        "details": listing.reference.details,
        "former_symbols": list(listing.reference.former_symbols),
        "is_deleted": listing.is_deleted,
        "quantity_step": book.step,
        "base_asset": listing.reference.base.id,
        "quote_asset": listing.reference.quote.id,
        "settlement_price": listing.settlement_price,
        "fee_roundings": [list(pair) for pair in sorted(listing.fee_roundings.items())],
        "links": [
            [n, link.entry_filled, link.decided_by]
            for n, link in sorted(listing.links.by_id.items())
        ],
        "positions": [[owner.id, *each.save()] for owner, each in listing.positions.items()],
        "breaker": listing.breaker.save(),
        "halt_reason": listing.halt_reason,
        "rulebook": listing.rules.name,
        "rules": listing.overrides,
        "tick_size": book.tick,
        "series": None if series is None else asdict(series),
        "last_price": listing.last_price,
        "book_seq": book.changes.seq,
        "trade_seq": listing.trade_seq,
        "status_seq": listing.status_seq,
        "pegs_suspended": listing.pegs_suspended,
        "day_end_is_set": listing.day_end_is_set,
        "phase_index": listing.schedule.index,
        "is_halted": listing.is_halted,
        "stops": [
            [number, book.stops.marks.get(number, NO_PRICE)] for number in sorted(book.stops.orders)
        ],
        "triggered": sorted(book.stops.triggered),
        "stopped_at_stamp": listing.stopped_at_stamp,
        "behaviours": {behaviour.name: behaviour.save() for behaviour in listing.behaviours},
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
    """Most of a large book rests as it was entered, and has a short row that ends in its stamp."""
    row: list[Any] = [
        order.id,
        order.client_id,
        order.book.listing_id,
        order.side,
        order.entered_quantity,
        order.entered_price,
        table.number(order.terms),
        order.time,
    ]
    if _rests_as_entered(order):
        row.append(order.place)
        return row
    slots = [] if order.slot is None else [order.slot, *(order.later_slots or [])]
    return [
        *row,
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
        None if order.wait is None else [order.wait.awaits, order.wait.place],
        None if order.backing is None else list(hold_of(order).need),
    ]


def _rests_as_entered(order: Order) -> bool:
    slot, quantity = order.slot, order.entered_quantity
    return (
        slot is not None
        and slot.size == order.open == order.quantity == quantity
        and order.price == order.entered_price
        and order.terms.is_simple
        and order.status == OPEN
        and order.reason is None
        and order.wait is None
        and order.backing is None
        and not (order.filled or order.delivered or order.has_timer or order.later_slots)
    )


def _item_state(item: InboxItem) -> dict[str, Any]:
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
        "place": item.place,
        "reply_side": item.reply_side,
        "requoted": list(item.requoted),
        "passed_by": list(item.passed_by),
    }
