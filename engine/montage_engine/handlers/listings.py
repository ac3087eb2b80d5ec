"""Adding, changing, renaming and deleting symbols."""

from typing import Any

from montage_engine.day.calendar import local_date
from montage_engine.handlers.all_orders import all_live, end_all, fund_all_again
from montage_engine.handlers.checks import check_is_exact
from montage_engine.market.controls import CONTROLS
from montage_engine.market.listing import Listing
from montage_engine.market.market import Market
from montage_engine.market.reference_data import ReferenceData
from montage_engine.market.rulebook import Rulebook
from montage_engine.trading.aftermath import follow_through
from montage_engine.trading.phase_changes import set_phase_timer
from montage_engine.values.commands import (
    USUAL_QUOTE_ASSET,
    AddSymbol,
    DeleteSymbol,
    RenameSymbol,
    UpdateSymbol,
)
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import MAX_PRICE, UNIT, format_price, spell_quantity


def add_symbol(market: Market, command: AddSymbol) -> None:
    _check_unlisted(market, command.symbol)
    rules, tick = check_new_symbol(market, command)
    assets, listing_id = market.assets, len(market.all_listings) + 1
    quote, named = assets.currency(command.quote_asset), command.base_asset
    base = assets.add(command.symbol, listing_id) if named is None else assets.currency(named)
    reference = ReferenceData(rules.usual_market, command.series, rules.step, base, quote)
    listing = market.list_symbol(command.symbol, rules, command.rules, tick, reference)
    if market.is_halted:
        listing.is_halted, listing.halt_reason = True, "venue"
        listing.follow_schedule()
    listing.pegs_suspended = market.pegs_suspended
    set_phase_timer(listing)
    market.describe(listing, command.details)
    for behaviour in listing.behaviours:
        behaviour.on_listed()
    _record("symbol_added", listing, {})


def check_new_symbol(market: Market, command: AddSymbol) -> tuple[Rulebook, int]:
    """Every check but that its name is free. Gives the rules and the tick that it would have."""
    step = command.quantity_step
    if step != UNIT and "quantity_step" not in market.find_rulebook(command.rulebook, {}).features:
        raise Refusal("not_supported", f"the {command.rulebook} rulebook has no quantity_step")
    rules = market.find_rulebook(command.rulebook, command.rules, step)
    tick = rules.tick_size if command.tick_size is None else command.tick_size
    if not 0 < tick <= MAX_PRICE:
        raise Refusal("invalid_rules", "tick_size must be above 0 and below 10,000,000")
    _check_instrument(command, rules, tick)
    if command.series is not None:
        if "option_series" not in rules.features:
            raise Refusal("not_supported", f"the {rules.name} rulebook lists no option series")
        if command.series.expiry < local_date(market.timeline.now).isoformat():
            raise Refusal("series_expired", f"the expiry {command.series.expiry} has passed")
        if "par" in command.details:
            raise Refusal("invalid_terms", "an option series has a multiplier, and no par")
    return rules, tick


def _check_instrument(command: AddSymbol, rules: Rulebook, tick: int) -> None:
    check_is_exact(tick, rules.step, "tick_size", "invalid_rules")
    if command.base_asset == command.quote_asset:
        raise Refusal("invalid_terms", "base_asset and quote_asset must differ")
    highest = rules.max_price()
    if highest:
        check_is_exact(highest, rules.step, "max_price", "invalid_rules")
        if highest < tick:
            raise Refusal("invalid_rules", "max_price must be at least the tick size")
        if command.base_asset is not None:
            raise Refusal("invalid_terms", "an event contract is its own asset: drop base_asset")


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
    rules = market.find_rulebook(listing.rules.name, overrides, listing.book.step)
    listing.set_rules(rules, overrides)
    if not listing.controls.breaker:
        listing.breaker.forget()
    market.describe(listing, _merged(listing.reference.details, command.details))
    _record("symbol_updated", listing, {})
    if any("fee" in name for name in command.rules) and fund_all_again(listing):
        follow_through(listing)


def has_fixed_par(listing: Listing) -> bool:
    """Positions, and the limits that orders have passed, are counted in it."""
    return (
        listing.rules.max_price() > 0
        or listing.reference.series is not None
        or listing.trade_seq > 0
        or len(all_live(listing)) > 0
    )


def check_par_can_change(listing: Listing, par: object) -> None:
    if par != listing.reference.details.get("par") and has_fixed_par(listing):
        raise Refusal(
            "invalid_terms",
            f"{listing.symbol} is an option or an event contract, or has had trades or live "
            "orders, so its par is fixed",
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
    for order in all_live(listing):
        market.timeline.report("renamed", order)


def delete_symbol(market: Market, command: DeleteSymbol) -> None:
    """All that is live ends. Positions and history stay."""
    listing = market.listing(command.symbol)
    check_can_delete(listing)
    # Halted, so that shares that come back from a delivery do not trade on their way out.
    listing.is_halted = True
    end_all(listing, "symbol_deleted")
    for owner in market.participants.values():
        owner.rename_symbol(listing.symbol, None)
    market.delist(listing)
    _record("symbol_deleted", listing, {})


def check_can_delete(listing: Listing) -> None:
    if any(holding.payout and holding.base.total < 0 for holding in listing.holdings.values()):
        raise Refusal(
            "not_settled",
            f"cash is held for short positions in {listing.symbol}; settle it before deleting it",
        )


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
    reference = listing.reference
    if reference.step != UNIT:
        rules["quantity_step"] = spell_quantity(1, reference.step)
    if not reference.base.listing_id:
        rules["base_asset"] = reference.base.name
    if reference.quote.name != USUAL_QUOTE_ASSET:
        rules["quote_asset"] = reference.quote.name
    listing.timeline.notice(kind, None, listing.symbol, rules | listing.reference.details | more)
