"""Turns a command's quantities into whole steps of its symbol, or refuses one that is off them."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

from montage_engine.market.listing import Listing
from montage_engine.market.market import Market
from montage_engine.values.commands import Direct, NewOrder, NewQuote, QuoteSide
from montage_engine.values.refusal import Refusal
from montage_engine.values.terms import SIZE_TERMS, Terms
from montage_engine.values.units import UNIT, format_units


def order_in_steps(market: Market, command: NewOrder) -> NewOrder:
    steps = _Steps(market.last_named(command.symbol), command.has_fractions)
    if steps.are_as_given:
        return command
    return NewOrder(
        command.participant,
        command.symbol,
        command.side,
        steps.count(command.quantity, "quantity"),
        command.price,
        command.client_order_id,
        steps.terms(command.terms),
    )


def directed_in_steps(market: Market, command: Direct) -> Direct:
    steps = _Steps(market.last_named(command.symbol), command.has_fractions)
    quantity = steps.count(command.quantity, "quantity")
    return replace(command, quantity=quantity, terms=steps.terms(command.terms))


def quote_in_steps(listing: Listing, command: NewQuote) -> NewQuote:
    steps = _Steps(listing, command.has_fractions)
    if steps.are_as_given:
        return command
    return replace(command, bid=steps.side(command.bid, "bid"), ask=steps.side(command.ask, "ask"))


def quantity_in_steps(
    listing: Listing, quantity: int, has_fractions: bool, name: str = "quantity"
) -> int:
    return _Steps(listing, has_fractions).count(quantity, name)


class _Steps:
    def __init__(self, listing: Listing | None, has_fractions: bool) -> None:
        self._scale = 1 if has_fractions else UNIT
        # An unknown symbol is refused later, by name.
        self._step = self._scale if listing is None else listing.book.step
        self.are_as_given = self._step == self._scale

    def count(self, quantity: int, name: str) -> int:
        return _count(quantity * self._scale, self._step, name)

    def terms(self, terms: Terms) -> Terms:
        is_unchanged = terms.is_simple or self.are_as_given
        return terms if is_unchanged else _terms(terms, self._scale, self._step)

    def side(self, side: QuoteSide | None, name: str) -> QuoteSide | None:
        if side is None:
            return None
        refresh, renewal = side.refresh_size, side.auto_refresh_size
        return QuoteSide(
            side.price,
            self.count(side.size, f"{name}.size"),
            self.count(side.reserve_size, f"{name}.reserve_size"),
            refresh and self.count(refresh, f"{name}.refresh_size"),
            side.auto_refresh_step,
            renewal and self.count(renewal, f"{name}.auto_refresh_size"),
        )


@lru_cache(maxsize=1024)
def _terms(terms: Terms, scale: int, step: int) -> Terms:
    sizes: dict[str, Any] = {
        name: _count(getattr(terms, name) * scale, step, name)
        for name in SIZE_TERMS
        if getattr(terms, name)
    }
    return replace(terms, **sizes)


def _count(amount: int, step: int, name: str) -> int:
    if amount % step:
        wanted = (
            "a whole number" if step == UNIT else f"a multiple of the step, {format_units(step)}"
        )
        raise Refusal("off_step", f"{name} must be {wanted} (got {format_units(amount)})")
    return amount // step
