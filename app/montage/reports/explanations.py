"""Explains an order's fills from its owner's audit trail and the displayed book, and no more."""

from collections import Counter
from collections.abc import Mapping
from itertools import groupby
from typing import Final, NamedTuple

import sqlalchemy as sa

from montage.journal.records import SHARED_BASES, STATES_TERMS
from montage.recovery.scenes import Ladder, Level, Scene
from montage.reports.fill_rules import rule_for
from montage.store.history import History
from montage.store.tables import audit_events as audit
from montage.wire import views
from montage.wire.explanation_views import (
    ExplainedFill,
    ExplainedSweep,
    Explanation,
    PastBook,
    PastLevel,
    QueuePlace,
    Role,
    WhyNoBook,
)
from montage_engine import (
    Listing,
    display,
    divide,
    format_price,
    parse_amount,
    spell_quantity,
)

MOST_FILLS: Final = 500
_LEAST_LEVELS: Final = 5


class Fill(NamedTuple):
    """`basis` is the audit trail's, so a taker never has the resting side's private one."""

    execution: views.Execution
    event_id: int
    basis: str
    contra: str | None

    @property
    def price(self) -> int:
        return parse_amount(self.execution.price)

    @property
    def quantity(self) -> int:
        return parse_amount(self.execution.quantity)


class Venue(NamedTuple):
    """What a symbol's public rules say that bears on an explanation."""

    rulebook: str
    step: int
    has_spokes: bool

    @classmethod
    def of(cls, listing: Listing) -> "Venue":
        rules = listing.rules
        has_spokes = "wheel" in rules.parameters() and rules.value("wheel") == "spokes"
        return cls(rules.name, listing.book.step, has_spokes)


def own_fills(history: History, order: views.OrderWithExecutions) -> tuple[int, list[Fill]]:
    """The order's listing, and its first fills."""
    owner, order_id = order.participant, order.order_id
    stated = audit.c.order_id == order_id, audit.c.event.in_(STATES_TERMS)
    (first,) = history.fetch(sa.select(audit.c.listing_id).where(*stated).limit(1))
    rows = history.audit(owner, 0, MOST_FILLS, order_id=order_id, event="execution").items
    executions = history.executions(owner, 0, MOST_FILLS, False, None, order_id).items
    return first.listing_id, [
        Fill(execution, row.event_id, row.detail["basis"], row.detail.get("contra"))
        for row, execution in zip(rows, executions, strict=False)
        if row.detail is not None
    ]


def explain(
    order: views.OrderWithExecutions,
    venue: Venue,
    fills: list[Fill],
    scenes: Mapping[int, Scene | WhyNoBook],
) -> Explanation:
    def occasion(fill: Fill) -> tuple[object, str, Role]:
        scene = scenes[fill.execution.execution_id]
        command = scene if isinstance(scene, str) else scene.first_execution_id
        return command, fill.execution.time, _role(order, fill)

    sweeps = []
    for _, group in groupby(fills, occasion):
        some = list(group)
        sweep, scene = _sweep(order, venue, some), scenes[some[0].execution.execution_id]
        if isinstance(scene, str):
            sweep.why_no_book = scene
        else:
            _add_book(sweep, order, some, scene)
        sweeps.append(sweep)
    has_more = len(order.executions) > len(fills)
    return Explanation(order.order_id, order.symbol, order.side, venue.rulebook, sweeps, has_more)


def _role(order: views.Order, fill: Fill) -> Role:
    if fill.basis in ("call", "uncross"):
        return "call"
    came_in = (fill.execution.aggressor == "buy") == (order.side == "buy")
    return "incoming" if came_in else "resting"


def _sweep(order: views.Order, venue: Venue, fills: list[Fill]) -> ExplainedSweep:
    total = sum(fill.quantity for fill in fills)
    average = divide(sum(fill.price * fill.quantity for fill in fills), total)
    explained = [
        ExplainedFill(
            fill.execution.execution_id,
            fill.execution.price,
            fill.execution.quantity,
            fill.contra,
            fill.basis,
            rule_for(venue.rulebook, _narrowed(order, venue, fill)),
        )
        for fill in fills
    ]
    time, quantity = fills[0].execution.time, spell_quantity(total // venue.step, venue.step)
    return ExplainedSweep(time, _role(order, fills[0]), quantity, format_price(average), explained)


def _narrowed(order: views.Order, venue: Venue, fill: Fill) -> str:
    if fill.basis == "wheel" and venue.has_spokes:
        return "spokes"
    if fill.basis == "incoming" and order.type == "response":
        return "customer_order"
    is_with_itself = fill.execution.buyer == fill.execution.seller
    if fill.basis == "incoming" and is_with_itself and order.self_trade == "internalize":
        return "internalized"
    return fill.basis


def _add_book(sweep: ExplainedSweep, order: views.Order, fills: list[Fill], scene: Scene) -> None:
    is_buy, prices = order.side == "buy", {fill.price for fill in fills}
    own, other = (scene.bids, scene.asks) if is_buy else (scene.asks, scene.bids)
    # The side that the fills came off: a taker's own side has no queue that matters to it.
    met_bids = is_buy != (sweep.role == "incoming")
    bids, has_more_bids = _levels(scene.bids, order, prices if met_bids else set(), scene.step)
    asks, has_more_asks = _levels(scene.asks, order, set() if met_bids else prices, scene.step)
    sweep.book = PastBook(bids, asks, has_more_bids, has_more_asks)
    if sweep.role != "incoming":
        _add_standing(sweep, order, fills[0], own, scene.step)
    elif scene.first_incoming_id != order.order_id:
        sweep.follows_other_trades = True
    elif order.type != "response":
        sweep.beyond_display = spell_quantity(_beyond_display(fills, other, scene.step), scene.step)


def _levels(
    ladder: Ladder, order: views.Order, prices: set[int], step: int
) -> tuple[list[PastLevel], bool]:
    """How deep it goes depends only on this order, whatever else the command traded."""
    matter = [
        level.price in prices or any(place.order_id == order.order_id for place in level.queue)
        for level in ladder.levels
    ]
    depth = max([_LEAST_LEVELS, *(index + 2 for index, does in enumerate(matter) if does)])
    shown = [
        PastLevel(
            format_price(level.price),
            spell_quantity(level.size, step),
            {name: spell_quantity(size, step) for name, size in level.names.items()},
            level.places,
            _queue(level, order, step) if matters else None,
        )
        for level, matters in zip(ladder.levels[:depth], matter, strict=False)
    ]
    return shown, ladder.has_more or len(ladder.levels) > depth


def _queue(level: Level, order: views.Order, step: int) -> list[QueuePlace]:
    return [
        QueuePlace(
            place.owner if place.is_named else display.ANONYMOUS,
            spell_quantity(place.size, step),
            place.owner == order.participant,
            place.order_id == order.order_id,
        )
        for place in level.queue
    ]


def _add_standing(
    sweep: ExplainedSweep, order: views.Order, first: Fill, own: Ladder, step: int
) -> None:
    for level in own.levels:
        ahead = 0
        for number, place in enumerate(level.queue, 1):
            if place.order_id == order.order_id:
                sweep.queue_place, sweep.quantity_ahead = number, spell_quantity(ahead, step)
                return
            ahead += place.size
    if first.basis in ("hidden", "conditional"):
        displayed = _displayed_at(own, first.price)
        sweep.quantity_ahead = None if displayed is None else spell_quantity(displayed, step)


def _beyond_display(fills: list[Fill], other: Ladder, step: int) -> int:
    taken: Counter[int] = Counter()
    for fill in fills:
        if fill.basis not in SHARED_BASES:
            taken[fill.price] += fill.quantity // step
    displayed = {price: _displayed_at(other, price) for price in taken}
    return sum(max(0, taken[price] - size) for price, size in displayed.items() if size is not None)


def _displayed_at(ladder: Ladder, price: int) -> int | None:
    """None for a price that may lie past the levels copied."""
    sizes = {level.price: level.size for level in ladder.levels}
    if ladder.has_more and not min(sizes) <= price <= max(sizes):
        return None
    return sizes.get(price, 0)
