"""Adding, changing, renaming and deleting symbols."""

from typing import Any

from montage_engine.book.order import Order
from montage_engine.day.calendar import local_date
from montage_engine.handlers.orders import withdraw_order
from montage_engine.market.controls import CONTROLS
from montage_engine.market.listing import Listing
from montage_engine.market.market import Market
from montage_engine.trading.answers import recall_deliveries
from montage_engine.trading.phase_changes import set_phase_timer
from montage_engine.values.commands import AddSymbol, DeleteSymbol, RenameSymbol, UpdateSymbol
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import MAX_PRICE, format_price


def add_symbol(market: Market, command: AddSymbol) -> None:
    _check_unlisted(market, command.symbol)
    rules = market.find_rulebook(command.rulebook, command.rules)
    tick = rules.tick_size if command.tick_size is None else command.tick_size
    if not 0 < tick <= MAX_PRICE:
        raise Refusal("invalid_rules", "tick_size must be above 0 and below 10,000,000")
    if command.series is not None:
        if "option_series" not in rules.features:
            raise Refusal("not_supported", f"the {rules.name} rulebook lists no option series")
        if command.series.expiry < local_date(market.timeline.now).isoformat():
            raise Refusal("series_expired", f"the expiry {command.series.expiry} has passed")
        if "par" in command.details:
            raise Refusal("invalid_terms", "an option series has a multiplier, and no par")
    listing = market.list_symbol(command.symbol, rules, command.rules, tick, command.series)
    listing.pegs_suspended = market.pegs_suspended
    set_phase_timer(listing)
    market.describe(listing, command.details)
    for behaviour in listing.behaviours:
        behaviour.on_listed()
    _record("symbol_added", listing, {})


def update_symbol(market: Market, command: UpdateSymbol) -> None:
    """In `rules` and in `details`, None takes a value back to its default."""
    listing = market.listing(command.symbol)
    changeable = [parameter.name for parameter in CONTROLS]
    for name in command.rules:
        if name not in changeable:
            raise Refusal(
                "invalid_rules",
                f"{name!r} is not a rule that can change once a symbol is listed; "
                f"those are {', '.join(changeable)}",
            )
    if "par" in command.details:
        check_par_can_change(listing, command.details["par"])
    overrides = _merged(listing.overrides, command.rules)
    listing.set_rules(market.find_rulebook(listing.rules.name, overrides), overrides)
    if not listing.controls.breaker:
        listing.breaker.forget()
    market.describe(listing, _merged(listing.reference.details, command.details))
    _record("symbol_updated", listing, {})


def has_fixed_par(listing: Listing) -> bool:
    """Positions, and the limits that orders have passed, are counted in it."""
    return (
        listing.reference.series is not None
        or listing.trade_seq > 0
        or len(listing.book.orders()) > 0
    )


def check_par_can_change(listing: Listing, par: object) -> None:
    if par != listing.reference.details.get("par") and has_fixed_par(listing):
        raise Refusal(
            "invalid_terms",
            f"{listing.symbol} is an option or has had trades or live orders, so its par is fixed",
        )


def rename_symbol(market: Market, command: RenameSymbol) -> None:
    """Orders, quotes, timers and positions all carry on under the new name."""
    listing, old, new = market.listing(command.symbol), command.symbol, command.new_symbol
    _check_unlisted(market, new)
    market.rename(listing, new)
    market.timeline.timers.rename(old, new)
    for owner in market.participants.values():
        owner.rename_symbol(old, new)
    _record("symbol_renamed", listing, {"old_symbol": old})
    for order in _all_live(listing):
        market.timeline.report("renamed", order)


def delete_symbol(market: Market, command: DeleteSymbol) -> None:
    """All that is live ends. Positions and history stay."""
    listing = market.listing(command.symbol)
    # Halted, so that shares that come back from a delivery do not trade on their way out.
    listing.is_halted = True
    listing.follow_schedule()
    recall_deliveries(listing)
    for order in _all_live(listing):
        if order.unfilled:
            withdraw_order(listing, order, "symbol_deleted")
    market.timeline.timers.cancel_symbol(listing.symbol)
    for owner in market.participants.values():
        owner.rename_symbol(listing.symbol, None)
    market.delist(listing)
    _record("symbol_deleted", listing, {})


def _all_live(listing: Listing) -> list[Order]:
    directed = [item.order for item in listing.inbox.values() if item.order.terms.is_directed]
    return listing.book.orders() + directed


def _check_unlisted(market: Market, symbol: str) -> None:
    if symbol in market.listings:
        raise Refusal("duplicate_symbol", f"the symbol {symbol!r} is already listed")


def _merged(values: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in (values | changes).items() if value is not None}


def _record(kind: str, listing: Listing, more: dict[str, object]) -> None:
    """Each of these rows has the whole listing, so that a report needs only the latest."""
    rules: dict[str, object] = {
        "rulebook": listing.rules.name,
        "tick_size": format_price(listing.book.tick),
        "rules": listing.overrides,
    }
    listing.timeline.notice(kind, None, listing.symbol, rules | listing.reference.details | more)
