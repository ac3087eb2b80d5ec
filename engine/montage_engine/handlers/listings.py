"""Adding, changing, renaming and deleting symbols."""

from typing import Any

from montage_engine.book.book import Book
from montage_engine.book.order import Order
from montage_engine.commands import AddSymbol, DeleteSymbol, RenameSymbol, UpdateSymbol
from montage_engine.day.calendar import local_date
from montage_engine.day.changes import set_phase_timer
from montage_engine.handlers.orders import withdraw_order
from montage_engine.inbox.answers import recall_deliveries
from montage_engine.market import Market
from montage_engine.refusal import Refusal
from montage_engine.rulebooks.catalog import find_rulebook
from montage_engine.rulebooks.controls import CONTROLS
from montage_engine.units import MAX_PRICE, format_price


def add_symbol(market: Market, command: AddSymbol) -> None:
    _check_unlisted(market, command.symbol)
    rules = find_rulebook(command.rulebook, command.rules)
    tick = rules.tick_size if command.tick_size is None else command.tick_size
    if not 0 < tick <= MAX_PRICE:
        raise Refusal("invalid_rules", "tick_size must be above 0 and below 10,000,000")
    if command.series is not None:
        if "option_series" not in rules.features:
            raise Refusal("not_supported", f"the {rules.name} rulebook lists no option series")
        if command.series.expiry < local_date(market.tape.now).isoformat():
            raise Refusal("series_expired", f"the expiry {command.series.expiry} has passed")
        if "par" in command.details:
            raise Refusal("invalid_terms", "an option series has a multiplier, and no par")
    book = market.list_symbol(command.symbol, rules, command.rules, tick, command.series)
    book.pegs_suspended = market.pegs_suspended
    set_phase_timer(book)
    market.describe(book, command.details)
    for behaviour in book.behaviours:
        behaviour.on_listed()
    _record("symbol_added", book, {})


def update_symbol(market: Market, command: UpdateSymbol) -> None:
    """In `rules` and in `details`, None takes a value back to its default."""
    book = market.book(command.symbol)
    changeable = [parameter.name for parameter in CONTROLS]
    for name in command.rules:
        if name not in changeable:
            raise Refusal(
                "invalid_rules",
                f"{name!r} is not a rule that can change once a symbol is listed; "
                f"those are {', '.join(changeable)}",
            )
    if "par" in command.details:
        check_par_can_change(book, command.details["par"])
    overrides = _merged(book.overrides, command.rules)
    book.set_rules(find_rulebook(book.rules.name, overrides), overrides)
    book.settles_until = 0
    if not book.controls.breaker:
        book.breaker.forget()
    market.describe(book, _merged(book.listing.details, command.details))
    _record("symbol_updated", book, {})


def has_fixed_par(book: Book) -> bool:
    """Positions, and the limits that orders have passed, are counted in it."""
    return book.series is not None or book.trade_seq > 0 or len(book.orders()) > 0


def check_par_can_change(book: Book, par: object) -> None:
    if par != book.listing.details.get("par") and has_fixed_par(book):
        raise Refusal(
            "invalid_terms",
            f"{book.symbol} is an option or has had trades or live orders, so its par is fixed",
        )


def rename_symbol(market: Market, command: RenameSymbol) -> None:
    """Orders, quotes, timers and positions all carry on under the new name."""
    book, old, new = market.book(command.symbol), command.symbol, command.new_symbol
    _check_unlisted(market, new)
    market.rename(book, new)
    market.tape.timers.rename(old, new)
    for owner in market.participants.values():
        owner.rename_symbol(old, new)
    _record("symbol_renamed", book, {"old_symbol": old})
    for order in _all_live(book):
        market.tape.report("renamed", order)


def delete_symbol(market: Market, command: DeleteSymbol) -> None:
    """All that is live ends. Positions and history stay."""
    book = market.book(command.symbol)
    # Halted, so that shares that come back from a delivery do not trade on their way out.
    book.is_halted = True
    book.follow_schedule()
    recall_deliveries(book)
    for order in _all_live(book):
        if order.unfilled:
            withdraw_order(order, "symbol_deleted")
    market.tape.timers.cancel_symbol(book.symbol)
    for owner in market.participants.values():
        owner.rename_symbol(book.symbol, None)
    market.delist(book)
    _record("symbol_deleted", book, {})


def _all_live(book: Book) -> list[Order]:
    directed = [item.order for item in book.inbox.values() if item.order.terms.is_directed]
    return book.orders() + directed


def _check_unlisted(market: Market, symbol: str) -> None:
    if symbol in market.books:
        raise Refusal("duplicate_symbol", f"the symbol {symbol!r} is already listed")


def _merged(values: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in (values | changes).items() if value is not None}


def _record(kind: str, book: Book, more: dict[str, object]) -> None:
    """Each of these rows has the whole listing, so that a report needs only the latest."""
    listing: dict[str, object] = {
        "rulebook": book.rules.name,
        "tick_size": format_price(book.tick),
        "rules": book.overrides,
    }
    book.tape.notice(kind, None, book.symbol, listing | book.listing.details | more)
