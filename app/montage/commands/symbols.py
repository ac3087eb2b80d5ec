"""Listing symbols, and changing them one at a time."""

from decimal import Decimal
from typing import Annotated, ClassVar, Final, Literal

from pydantic import AfterValidator, Field, PlainValidator, WithJsonSchema

import montage_engine as engine
from montage.commands.base import Request
from montage.state.venue_state import VenueState
from montage.wire import public, views
from montage.wire.decoding import Schema
from montage.wire.fields import (
    MAX_ID,
    Amount,
    Count,
    Date,
    LongText,
    Price,
    Text,
    Ticker,
    says,
)
from montage.wire.private import price_text
from montage_engine import DOLLAR, UNIT, commands, format_price
from montage_engine.values.commands import USUAL_QUOTE_ASSET

_USUAL_PAR: Final = "1000.00"


def _read_rule(value: object) -> object:
    """Only makes sure that a value can be stored. The rulebook says whether it makes sense."""
    if isinstance(value, int) and abs(value) <= MAX_ID:
        return value
    if isinstance(value, str | Decimal) and str(value).isprintable() and len(str(value)) <= 64:
        return str(value)
    raise ValueError("must be true, false, a number or a short string")


Rule = Annotated[
    object, PlainValidator(_read_rule), WithJsonSchema({"type": ["boolean", "number", "string"]})
]


class SeriesRequest(Schema):
    """What makes a symbol an option. `multiplier` is the shares in one contract."""

    underlying: Ticker
    expiry: Date
    strike: Price
    put_or_call: Literal["put", "call"]
    multiplier: Count = 100


def _check_par(par: int) -> int:
    if par % (100 * DOLLAR):
        raise ValueError("must be a multiple of 100, so that amounts are exact")
    return par


def with_usual_par(
    details: dict[str, object], before: dict[str, object], listing: engine.Listing | None = None
) -> dict[str, object]:
    """A coupon or a maturity makes a symbol a bond. One that is a bond already keeps its par.

    The default goes into the command, so that a journal from before bonds had a par replays as it
    ran.
    """
    is_bond, was_bond = (
        any(each.get(name) for name in ("coupon", "maturity", "par")) for each in (details, before)
    )
    if not is_bond or was_bond or "par" in details or (listing and engine.has_fixed_par(listing)):
        return details
    return details | {"par": _USUAL_PAR}


class Details(Schema):
    """A symbol's reference data."""

    name: LongText | None = None
    market: Literal["national_market", "small_cap", "listed", "otc"] | None = None
    coupon: Annotated[Amount | None, says("A bond's yearly rate, in percent.")] = None
    maturity: Date | None = None
    par: Annotated[
        Annotated[Price, AfterValidator(_check_par)] | None,
        says("A bond is priced in percent of this. 1,000 unless given."),
    ] = None
    callable: Annotated[bool | None, says("Callable common stock (IM-2110-6).")] = None
    restricted: Annotated[bool | None, says("Restricted under UPC 11830.")] = None

    def details(self) -> dict[str, object]:
        """Those that were given. None takes one away."""
        given = {n: getattr(self, n) for n in Details.model_fields if n in self.model_fields_set}
        for name, amount in (("coupon", self.coupon), ("par", self.par)):
            if amount is not None:
                given[name] = format_price(amount)
        return {name: None if value is False else value for name, value in given.items()}


class NewSymbol(Details):
    symbol: Ticker
    rulebook: Text = "standard"
    tick_size: Price | None = None
    quantity_step: Annotated[Price | None, says("1 unless given, and as small as 10^-8.")] = None
    base_asset: Annotated[Ticker | None, says("What it trades. Left out, the symbol itself.")] = (
        None
    )
    quote_asset: Annotated[Ticker, says("What its prices and fees are in.")] = USUAL_QUOTE_ASSET
    rules: dict[Text, Rule] = Field(default_factory=dict, max_length=64)

    def addition(self, symbol: str, series: SeriesRequest | None = None) -> commands.AddSymbol:
        option = commands.Series(**vars(series)) if series else None
        details = {name: value for name, value in self.details().items() if value is not None}
        details = details if series else with_usual_par(details, {})
        return commands.AddSymbol(
            symbol,
            self.rulebook,
            self.tick_size,
            self.rules,
            option,
            details,
            self.quantity_step or UNIT,
            self.base_asset,
            self.quote_asset,
        )


class _AboutASymbol(Request):
    senders = "operator"
    reply = public.Symbol
    reply_name = "symbol"

    symbol: Ticker

    def apply(self, state: VenueState, command: engine.Command) -> public.Symbol:
        state.apply(command)
        listing = state.engine.last_named(self.symbol)
        assert listing is not None
        return public.symbol_view(listing)


class AddSymbolRequest(_AboutASymbol, NewSymbol):
    """List a symbol. `rules` overrides parameters of its rulebook."""

    op = "add_symbol"
    example: ClassVar = {"symbol": "ACME", "rulebook": "standard", "tick_size": "0.01"}

    series: SeriesRequest | None = None

    def run(self, state: VenueState, sender: str) -> public.Symbol:
        return self.apply(state, self.addition(self.symbol, self.series))


class UpdateSymbolRequest(_AboutASymbol, Details):
    """Change a symbol's reference data, risk controls or fees. Null restores a default."""

    op = "update_symbol"
    example: ClassVar = {"symbol": "ACME", "name": "Acme", "rules": {"price_band_percent": 10}}

    rules: dict[Text, Rule | None] = Field(default_factory=dict, max_length=64)

    def run(self, state: VenueState, sender: str) -> public.Symbol:
        details, listing = self.details(), state.engine.listings.get(self.symbol)
        if listing is not None:
            details = with_usual_par(details, listing.reference.details, listing)
            if details.get("par", "") is None and "par" in listing.reference.details:
                details["par"] = _USUAL_PAR
        return self.apply(state, commands.UpdateSymbol(self.symbol, self.rules, details))


class RenameSymbolRequest(_AboutASymbol):
    """Give a symbol a new name. Its orders, positions and history follow it."""

    op = "rename_symbol"
    example: ClassVar = {"symbol": "CFN.GA", "new_symbol": "CFNI.GA"}

    new_symbol: Ticker

    def run(self, state: VenueState, sender: str) -> public.Symbol:
        return self.apply(state, commands.RenameSymbol(self.symbol, self.new_symbol))


class DeleteSymbolRequest(_AboutASymbol):
    """Delist a symbol, and cancel all that is live in it. Positions and history stay."""

    op = "delete_symbol"
    example: ClassVar = {"symbol": "CFNI.GA"}

    def run(self, state: VenueState, sender: str) -> public.Symbol:
        return self.apply(state, commands.DeleteSymbol(self.symbol))


class SettleSymbolRequest(_AboutASymbol):
    """Cancel what is live, turn every balance of the symbol's asset into cash, and stop trading."""

    op = "settle_symbol"
    example: ClassVar = {"symbol": "RAIN", "price": "1.00"}

    price: Amount

    def run(self, state: VenueState, sender: str) -> public.Symbol:
        return self.apply(state, commands.SettleSymbol(self.symbol, self.price))


class SetTickSizeRequest(Request):
    """Change a symbol's tick size, and say what that does to its orders and quotes."""

    op = "set_tick_size"
    senders = "operator"
    reply = views.TickChange
    reply_name = "tick_change"
    example: ClassVar = {"symbol": "ACME", "tick_size": "0.05", "dry_run": True}

    symbol: Ticker
    tick_size: Price
    off_tick: Annotated[
        Literal["round", "cancel"], says("round moves a bid down and an offer up.")
    ] = "round"
    dry_run: bool = False

    def run(self, state: VenueState, sender: str) -> views.TickChange:
        command = commands.SetTickSize(self.symbol, self.tick_size, self.off_tick == "cancel")
        listing = state.engine.listing(self.symbol)
        moves = [
            views.MovedOrder(o.id, o.owner.id, o.side, format_price(o.price), price_text(price))
            for o, price in engine.tick_moves(listing, self.tick_size, command.cancels)
        ]
        unchanged = len({order.id for order in listing.book.orders()} - {m.order_id for m in moves})
        old_tick = format_price(listing.book.tick)
        if not self.dry_run:
            state.apply(command)
        return views.TickChange(
            self.symbol,
            old_tick,
            format_price(self.tick_size),
            self.dry_run,
            [move for move in moves if move.price is not None],
            [move for move in moves if move.price is None],
            unchanged,
        )
