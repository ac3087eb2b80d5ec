"""Positions, fees, clearing and confirmations. Sums are made here in integers, not in SQL."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import lru_cache
from heapq import merge
from itertools import groupby
from typing import Final, NamedTuple

import sqlalchemy as sa
from msgspec import Struct

from montage.journal.records import STATES_TERMS
from montage.reports.scope import Scope, keys_between
from montage.store.queries import Row, is_event
from montage.store.tables import audit_events as audit
from montage.store.tables import executions
from montage.wire import views
from montage.wire.private import position_view
from montage.wire.views import PriceText, Quantity, TimeText
from montage_engine import (
    SECOND_NS,
    UNIT,
    Position,
    format_amount,
    format_time,
    local_date,
    parse_amount,
    parse_time,
    post_trade,
    spell_quantity,
)

CALLABLE_DISCLOSURE: Final = (
    "This security is callable common stock. You may contact your firm for more information on it."
)
# Above the longest settlement, 30 business days.
_MOST_DAYS_TO_SETTLE: Final = 60

_units = lru_cache(maxsize=4096)(parse_amount)


class Fees(Struct):
    """A negative fee is a rebate. Fees are in `asset`."""

    month: str
    participant: str
    symbol: str
    executions: int
    execution_fees: PriceText
    cancels: int
    cancel_fees: PriceText
    total: PriceText
    asset: str


class Obligation(Struct):
    """A firm receives what is positive and delivers what is negative.

    `net_amount` is in `asset`, and has no fees in it.
    """

    settles_on: str
    participant: str
    symbol: str
    listing_id: int
    bought: Quantity
    sold: Quantity
    net_quantity: Quantity
    net_amount: PriceText
    asset: str


class Confirmation(Struct):
    """`net_amount` is what a buyer pays or a seller receives, with the fee, in `asset`."""

    execution_id: int
    participant: str
    order_id: int
    client_order_id: str | None
    time: TimeText
    trade_date: str
    settles_on: str
    symbol: str
    name: str | None
    coupon: PriceText | None
    maturity: str | None
    side: str
    quantity: Quantity
    price: PriceText
    amount: PriceText
    fee: PriceText
    net_amount: PriceText
    capacity: str
    contra: str | None
    disclosure: str | None
    asset: str


class _Charge(NamedTuple):
    time: str
    participant: str
    listing_id: int
    is_cancel: bool
    fee: int


class _End(NamedTuple):
    """How a symbol stood at the end of a period."""

    last_price: int = 0
    multiplier: int = 1
    settlement_price: int | None = None


@dataclass
class _Net:
    """In steps, and in steps times prices."""

    bought: int = 0
    sold: int = 0
    amount: int = 0


def positions(scope: Scope) -> Iterator[views.Position]:
    """Positions and profit, as of `to`."""
    held: defaultdict[tuple[str, int], Position] = defaultdict(Position)
    # Events first, so that a settlement that is among them has all of its trades.
    events = keys_between(scope.history, audit, None, scope.filters.end)
    keys = keys_between(scope.history, executions, None, scope.filters.end)
    for trade in scope.executions(keys=keys):
        buyer, seller = held[trade.buyer, trade.listing_id], held[trade.seller, trade.listing_id]
        post_trade(
            buyer, seller, scope.steps(trade.listing_id, trade.quantity), _units(trade.price)
        )
        buyer.fees += _units(trade.buyer_fee)
        seller.fees += _units(trade.seller_fee)
    for charge in _cancel_charges(scope):
        held[charge.participant, charge.listing_id].fees += charge.fee
    ends = {listing: _end(scope, listing, keys, events) for listing in {key[1] for key in held}}
    for participant, listing in sorted(held):
        if scope.participant in (None, participant):
            position, end = held[participant, listing], ends[listing]
            if end.settlement_price is not None:
                position.settle(end.settlement_price)
            symbol, step = scope.symbol(listing), scope.instrument(listing).step
            yield position_view(participant, symbol, position, end.last_price, end.multiplier, step)


def fees(scope: Scope) -> Iterator[Fees]:
    """Fees by month, participant and symbol."""
    on_trades = (
        _Charge(trade.time, party, trade.listing_id, False, _units(fee))
        for trade in scope.executions()
        for party, _, fee in scope.sides(trade)
    )
    charges = merge(on_trades, _cancel_charges(scope), key=lambda charge: charge.time)
    for month, in_month in groupby(charges, lambda charge: _trade_date(charge.time)[:7]):
        counts: defaultdict[tuple[str, int], list[int]] = defaultdict(lambda: [0, 0])
        sums: defaultdict[tuple[str, int], list[int]] = defaultdict(lambda: [0, 0])
        for charge in in_month:
            counts[charge.participant, charge.listing_id][charge.is_cancel] += 1
            sums[charge.participant, charge.listing_id][charge.is_cancel] += charge.fee
        for (participant, listing), (traded, canceled) in sorted(sums.items()):
            trades, cancels = counts[participant, listing]
            yield Fees(
                month,
                participant,
                scope.symbol(listing),
                trades,
                format_amount(traded),
                cancels,
                format_amount(canceled),
                format_amount(traded + canceled),
                scope.instrument(listing).quote_asset,
            )


def clearing(scope: Scope) -> Iterator[Obligation]:
    """One net position and amount a firm, symbol and date. `from` and `to` are settlement dates."""
    start, end = scope.filters.start, scope.filters.end
    first = "" if start is None else _trade_date(start)
    last = "9" if end is None else local_date(parse_time(end) - 1000).isoformat()
    if start is not None:
        reach_ns = timedelta(days=_MOST_DAYS_TO_SETTLE) // timedelta(seconds=1) * SECOND_NS
        start = format_time(max(parse_time(start) - reach_ns, 0))
    trades = scope.executions(keys=keys_between(scope.history, executions, start, end))
    due: defaultdict[tuple[str, str, int], _Net] = defaultdict(_Net)
    for day, on_day in groupby(trades, lambda trade: _trade_date(trade.time)):
        yield from _settled_before(day, due, scope)
        for trade in (each for each in on_day if first <= each.settles_on <= last):
            for party, change, _ in scope.sides(trade):
                net = due[trade.settles_on, party, trade.listing_id]
                net.bought += max(change, 0)
                net.sold += max(-change, 0)
                net.amount -= change * _units(trade.price) * trade.multiplier
    yield from _settled_before("9", due, scope)


def confirmations(scope: Scope) -> Iterator[Confirmation]:
    """One for each side of each trade, with the disclosure for callable stock."""
    entry = audit.alias("entry")
    capacity = (
        sa.select(entry.c.detail["capacity"].as_string())
        .where(entry.c.order_id == audit.c.order_id, entry.c.event.in_(STATES_TERMS))
        .order_by(entry.c.event_id)
        .limit(1)
        .scalar_subquery()
    )
    query = sa.select(audit, *executions.c["multiplier", "settles_on"], capacity.label("capacity"))
    query = query.join(executions, executions.c.execution_id == audit.c.execution_id)
    return (_confirmation(row, scope) for row in scope.audit_rows(query=query))


def _confirmation(row: Row, scope: Scope) -> Confirmation:
    details = scope.details(row.listing_id, row.event_id)
    amount = _units(row.execution_quantity) * _units(row.execution_price) * row.multiplier // UNIT
    fee = _units(row.detail.get("fee", "0"))
    return Confirmation(
        row.execution_id,
        row.participant,
        row.order_id,
        row.client_order_id,
        row.time,
        _trade_date(row.time),
        row.settles_on,
        row.symbol,
        details.get("name"),
        details.get("coupon"),
        details.get("maturity"),
        row.side,
        row.execution_quantity,
        row.execution_price,
        format_amount(amount),
        format_amount(fee),
        format_amount(amount + fee if row.side == "buy" else amount - fee),
        row.capacity,
        row.detail.get("contra"),
        CALLABLE_DISCLOSURE if details.get("callable") else None,
        scope.instrument(row.listing_id).quote_asset,
    )


def _settled_before(
    day: str, due: dict[tuple[str, str, int], _Net], scope: Scope
) -> Iterator[Obligation]:
    """No later trade can settle on these dates, so they need be kept no longer."""
    for settles_on, party, listing in sorted(key for key in due if key[0] < day):
        net = due.pop((settles_on, party, listing))
        step, _, asset = scope.instrument(listing)
        yield Obligation(
            settles_on,
            party,
            scope.symbol(listing),
            listing,
            spell_quantity(net.bought, step),
            spell_quantity(net.sold, step),
            spell_quantity(net.bought - net.sold, step),
            format_amount(net.amount * step // UNIT),
            asset,
        )


def _cancel_charges(scope: Scope) -> Iterator[_Charge]:
    for row in scope.audit_rows(is_event("cancel_fee")):
        yield _Charge(row.time, row.participant, row.listing_id, True, _units(row.detail["fee"]))


def _end(scope: Scope, listing_id: int, keys: range, events: range) -> _End:
    columns = executions.c
    query = executions.select().order_by(columns.execution_id.desc())
    query = query.where(columns.listing_id == listing_id, columns.execution_id < keys.stop)
    rows = scope.history.fetch(query.limit(1))
    if not rows:
        return _End()
    return _End(_units(rows[0].price), rows[0].multiplier, _settled_at(scope, rows[0], events))


def _settled_at(scope: Scope, last_trade: Row, events: range) -> int | None:
    """Nothing trades after a settlement, so only the events since the last trade are searched."""
    fill = sa.select(audit.c.event_id).where(
        audit.c.order_id == last_trade.buy_order_id,
        audit.c.execution_id == last_trade.execution_id,
    )
    query = sa.select(audit.c.detail).where(
        audit.c.listing_id == last_trade.listing_id,
        audit.c.event_id.between(scope.history.fetch(fill)[0][0], events.stop - 1),
        is_event("symbol_settled"),
    )
    rows = scope.history.fetch(query)
    return _units(rows[0].detail["price"]) if rows else None


def _trade_date(time: str) -> str:
    return _date_in_hour(time[:13])


@lru_cache(maxsize=64)
def _date_in_hour(hour: str) -> str:
    return local_date(parse_time(f"{hour}:30:00Z")).isoformat()
