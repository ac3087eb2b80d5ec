"""Follows a playback's events, and adds them up into its outcome."""

from collections import defaultdict

import montage_engine as engine
from montage.journal.recorder import execution_record
from montage.order_files.outcome import Outcome, Refused, Summary
from montage.wire import public, views
from montage.wire.private import balance_view, listed_position_view, price_text
from montage_engine import NO_PRICE, OPERATOR, UNIT, divide, format_amount


class _Totals:
    """Quantities are in the symbol's steps."""

    def __init__(self) -> None:
        self.executions = 0
        self.volume = 0
        self.value = 0
        self.spreads = 0
        self.spread_count = 0
        self.improved = 0
        self.improvement = 0
        # The best bid and offer before the command in hand.
        self.best = [NO_PRICE, NO_PRICE]

    @property
    def spread(self) -> int | None:
        bid, ask = self.best
        return ask - bid if NO_PRICE < bid <= ask else None


class Tally:
    def __init__(self, market: engine.Engine) -> None:
        self._market = market
        self._executions: list[views.Execution] = []
        self._totals: defaultdict[engine.Listing, _Totals] = defaultdict(_Totals)
        self._faced: dict[int, int] = {}

    def follow(self, events: list[engine.Event]) -> None:
        for event in events:
            if isinstance(event, engine.Execution):
                self._count(event)
            elif isinstance(event, engine.OrderEvent) and event.kind in ("accepted", "amended"):
                order = event.order
                listing = self._market.listing_of(order)
                faced = self._totals[listing].best[order.is_buy]
                if listing.phase.trades and _would_pay(order, event.price, faced):
                    self._faced[order.id] = faced
        for symbol in self._market.timeline.display_changes.symbols():
            if changed := self._market.listings.get(symbol):
                book, totals = changed.book, self._totals[changed]
                totals.best = [book.bids.best_displayed(), book.asks.best_displayed()]
                spread = totals.spread
                if spread is not None:
                    totals.spreads += spread
                    totals.spread_count += 1

    def _count(self, trade: engine.Execution) -> None:
        self._executions.append(execution_record(trade).seen_by(OPERATOR))
        listing = self._market.listing_of(trade.incoming.order)
        totals = self._totals[listing]
        totals.executions += 1
        totals.volume += trade.quantity
        totals.value += trade.quantity * trade.price
        order = trade.incoming.order
        faced = self._faced.get(order.id, trade.price)
        gain = faced - trade.price if order.is_buy else trade.price - faced
        if gain > 0:
            totals.improved += trade.quantity
            totals.improvement += gain * trade.quantity * listing.reference.multiplier

    def outcome(self, rulebook: str | None, refusals: list[Refused]) -> Outcome:
        listings = self._market.all_listings
        positions = [
            listed_position_view(listing, owner.id, position)
            for listing in listings
            for owner, position in sorted(listing.positions.items(), key=lambda pair: pair[0].id)
        ]
        return Outcome(
            rulebook or ", ".join(dict.fromkeys(listing.rules.name for listing in listings)),
            self._executions,
            refusals,
            [
                public.montage_view(listing, public.WHOLE_BOOK)
                for listing in self._market.listings.values()
            ],
            [_summary(listing, self._totals[listing]) for listing in listings],
            positions,
            [
                balance_view(balance)
                for _, owner in sorted(self._market.participants.items())
                for balance in owner.account.balances()
            ],
        )


def _would_pay(order: engine.Order, price: int, faced: int) -> bool:
    """An order that could not have had the price it faced has not improved on it."""
    reaches = price == NO_PRICE or (price >= faced if order.is_buy else price <= faced)
    return faced != NO_PRICE and (reaches or order.type == "auction")


def _summary(listing: engine.Listing, totals: _Totals) -> Summary:
    count, spread = totals.spread_count, totals.spread
    return Summary(
        listing.symbol,
        listing.rules.name,
        totals.executions,
        listing.book.spell(totals.volume),
        price_text(totals.volume and divide(totals.value, totals.volume)),
        format_amount(divide(totals.spreads, count)) if count else None,
        None if spread is None else format_amount(spread),
        listing.book.spell(totals.improved),
        format_amount(divide(totals.improvement * listing.book.step, UNIT)),
    )
