"""A symbol master's additions, deletions and renamings, applied whole or not at all.

The whole import is planned first, against a copy of the names. Every command in the plan is one
that the engine cannot refuse, and all are committed together.
"""

from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal, NamedTuple, Self

from pydantic import Field

import montage_engine as engine
from montage.commands.base import Request
from montage.commands.symbols import NewSymbol, with_usual_par
from montage.errors import ApiError
from montage.state.venue_state import VenueState
from montage.wire import views
from montage.wire.fields import LongText, Ticker, says
from montage_engine import commands, format_price


class SymbolRow(NewSymbol):
    """`add` also updates a symbol that is listed. Symbols match in any letter case."""

    action: Literal["add", "delete", "rename"] = "add"
    new_symbol: Ticker | None = None
    row: Annotated[LongText | None, says("What a message should call this row.")] = None


class ImportSymbolsRequest(Request):
    """Add, update, delete and rename symbols, in the order given. All apply, or none."""

    op = "import_symbols"
    senders = "operator"
    reply = views.SymbolImport
    reply_name = "import"
    max_body_bytes = 16 * 1024 * 1024
    example: ClassVar = {
        "rows": [{"symbol": "CFN.GA", "coupon": "8.375", "maturity": "2003-08-15"}]
    }

    rows: list[SymbolRow] = Field(max_length=50_000)
    dry_run: bool = False

    def run(self, state: VenueState, sender: str) -> views.SymbolImport:
        plan, changes = _Plan(state.engine), []
        for number, row in enumerate(self.rows, 1):
            label = row.row or f"row {number}"
            try:
                changes.append(views.SymbolChange(label, *plan.take(row, label)))
            except engine.Refusal as refusal:
                message = f"{label}: {refusal.message}; nothing was imported"
                raise ApiError(refusal.code, message) from None
        if not self.dry_run:
            for command in plan.commands:
                state.apply(command)
        return views.SymbolImport(self.dry_run, changes)


Outcome = tuple[str, str, str | None]


class Instrument(NamedTuple):
    """What a symbol trades, which is fixed once it is listed. Its own asset is None."""

    step: int
    base: str | None
    quote: str

    @classmethod
    def of(cls, listing: engine.Listing) -> Self:
        base, quote = listing.reference.base, listing.reference.quote
        return cls(listing.book.step, None if base.listing_id else base.name, quote.name)

    def difference(self, entry: NewSymbol, symbol: str) -> str | None:
        """The first of these that `entry` would change, in words."""
        if entry.quantity_step not in (None, self.step):
            return f"quantity_step is {engine.spell_quantity(1, self.step)}"
        if entry.base_asset not in (None, self.base or symbol):
            return f"base_asset is {self.base or symbol}"
        if "quote_asset" in entry.model_fields_set and entry.quote_asset != self.quote:
            return f"quote_asset is {self.quote}"
        return None


@dataclass
class _Listed:
    rulebook: str
    tick: int
    instrument: Instrument
    rules: dict[str, object]
    details: dict[str, object]
    listing: engine.Listing | None = None
    added_by: str = ""
    addition: commands.AddSymbol | None = None


class _Plan:
    def __init__(self, market: engine.Engine) -> None:
        self._market = market
        self.commands: list[engine.Command] = []
        self._listed = {
            name: _Listed(
                each.rules.name,
                each.book.tick,
                Instrument.of(each),
                each.overrides,
                dict(each.reference.details),
                each,
            )
            for name, each in market.listings.items()
        }
        self._spellings = {name.upper(): name for name in market.listings}

    def take(self, row: SymbolRow, label: str) -> Outcome:
        if (row.action == "rename") != (row.new_symbol is not None):
            raise engine.Refusal("invalid_request", "new_symbol and the action rename go together")
        symbol = self._spelling(row.symbol)
        if row.new_symbol is not None:
            return self._rename(row, symbol, self._spelling(row.new_symbol), label)
        if row.action == "delete":
            return self._delete(symbol)
        return (
            self._update(row, symbol) if symbol in self._listed else self._add(row, symbol, label)
        )

    def _spelling(self, symbol: str) -> str:
        return (
            symbol if symbol in self._listed else self._spellings.setdefault(symbol.upper(), symbol)
        )

    def _add(self, row: SymbolRow, symbol: str, label: str) -> Outcome:
        addition = row.addition(symbol)
        rules, tick = engine.check_new_symbol(self._market, addition)
        instrument = Instrument(addition.quantity_step, addition.base_asset, addition.quote_asset)
        details = dict(addition.details)
        self._listed[symbol] = _Listed(
            rules.name, tick, instrument, row.rules, details, None, label, addition
        )
        self.commands.append(addition)
        return symbol, "added", None

    def _update(self, row: SymbolRow, symbol: str) -> Outcome:
        listed = self._listed[symbol]
        if "rulebook" in row.model_fields_set and row.rulebook != listed.rulebook:
            raise _conflict(f"{symbol} trades under {listed.rulebook}, and that cannot change")
        if row.tick_size not in (None, listed.tick):
            tick = format_price(listed.tick)
            raise _conflict(f"{symbol}'s tick size is {tick}; change it with set_tick_size")
        if difference := listed.instrument.difference(row, symbol):
            raise _conflict(f"{symbol}'s {difference}, and that cannot change")
        if any(listed.rules.get(name) != value for name, value in row.rules.items()):
            raise _conflict(f"{symbol} has other rules; change them with update_symbol")
        changed = {n: v for n, v in row.details().items() if listed.details.get(n) != v}
        if not changed:
            return symbol, "unchanged", None
        if listed.added_by and changed.keys() & listed.details.keys():
            raise _conflict(f"{listed.added_by} also adds {symbol}, with another {min(changed)}")
        changed = with_usual_par(changed, listed.details, listed.listing)
        if "par" in changed and listed.listing is not None:
            engine.check_par_can_change(listed.listing, changed["par"])
        elif "par" in changed and "max_price" in listed.rules:
            raise _conflict(
                f"{listed.added_by} adds {symbol} as an event contract, so its par is fixed"
            )
        listed.details |= changed
        self.commands.append(commands.UpdateSymbol(symbol, {}, changed))
        return symbol, "updated", ", ".join(changed)

    def _delete(self, symbol: str) -> Outcome:
        listed = self._listed.pop(symbol, None)
        if listed is None:
            return symbol, "unchanged", "it is not listed"
        self.commands.append(commands.DeleteSymbol(symbol))
        if listed.listing is None:
            return symbol, "deleted", f"{listed.added_by} added it"
        engine.check_can_delete(listed.listing)
        live = len(listed.listing.book.orders())
        return symbol, "deleted", f"live orders and quotes canceled: {live:,}" if live else None

    def _rename(self, row: SymbolRow, old: str, new: str, label: str) -> Outcome:
        if old not in self._listed:
            if new in self._listed:
                return new, self._update(row, new)[1], f"{old} is not listed, and {new} is"
            return new, self._add(row, new, label)[1], f"{old} is not listed"
        note = f"from {old}"
        if new in self._listed:
            note += f"; {self._forget_addition(row, new)} is the same security"
        self._listed[new] = self._listed.pop(old)
        self.commands.append(commands.RenameSymbol(old, new))
        self._update(row, new)
        return new, "renamed", note

    def _forget_addition(self, row: SymbolRow, new: str) -> str:
        """A master may list one bond both as an addition and as a change of symbol."""
        listed, details = self._listed[new], row.details()
        is_same = all(details.get(n, "") == listed.details.get(n) for n in ("coupon", "maturity"))
        if listed.addition is None or listed.addition.symbol != new or not is_same:
            cause = f"{listed.added_by} adds it" if listed.added_by else "it is already listed"
            raise _conflict(f"{row.symbol} cannot become {new}: {cause}")
        start = next(n for n, each in enumerate(self.commands) if each is listed.addition)
        later = self.commands[start:]
        self.commands[start:] = [each for each in later if getattr(each, "symbol", "") != new]
        return listed.added_by


def _conflict(message: str) -> engine.Refusal:
    return engine.Refusal("import_conflict", message)
