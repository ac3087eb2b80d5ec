"""The operator's say over symbols: listing, changing, halting and settling them."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Literal, TypedDict, Unpack

from montage_client.binding import single
from montage_client.calls import Call
from montage_client.market_models import Symbol
from montage_client.methods.building import path
from montage_client.models import (
    Amount,
    Json,
    Price,
)
from montage_client.spelling import loader


class Details(TypedDict, total=False):
    """A symbol's reference data."""

    name: str | None
    market: Literal["national_market", "small_cap", "listed", "otc"] | None
    coupon: Price | None
    maturity: date | str | None
    par: Price | None
    callable: bool | None
    restricted: bool | None


class Symbols:
    @single
    def add_symbol(
        self,
        /,
        symbol: str,
        rulebook: str = "standard",
        *,
        tick_size: Price | None = None,
        rules: Mapping[str, object] | None = None,
        series: Mapping[str, object] | None = None,
        quantity_step: Amount | None = None,
        base_asset: str | None = None,
        quote_asset: str | None = None,
        **details: Unpack[Details],
    ) -> Call[Json]:
        """As the operator, list a symbol."""
        fields = {
            "symbol": symbol,
            "rulebook": rulebook,
            "tick_size": tick_size,
            "rules": dict(rules or {}),
            "series": series and dict(series),
            "quantity_step": quantity_step,
            "base_asset": base_asset,
            "quote_asset": quote_asset,
        }
        return Call("POST", "/v1/symbols", {**fields, **details}, dict)

    @single
    def update_symbol(
        self,
        /,
        symbol: str,
        *,
        rules: Mapping[str, object] | None = None,
        **details: Unpack[Details],
    ) -> Call[Symbol]:
        """As the operator, change reference data, controls or fees. None restores a default."""
        fields = {"rules": dict(rules or {}), **details}
        return Call("PATCH", path("symbols", symbol), fields, loader(Symbol), sends_nulls=True)

    @single
    def set_tick_size(
        self,
        /,
        symbol: str,
        tick_size: Price,
        *,
        off_tick: Literal["round", "cancel"] = "round",
        dry_run: bool = False,
    ) -> Call[Json]:
        """As the operator, change a tick size. Gives the orders that it moves or cancels."""
        fields = {"tick_size": tick_size, "off_tick": off_tick, "dry_run": dry_run}
        return Call("PUT", path("symbols", symbol, "tick-size"), fields, dict)

    @single
    def import_symbols(
        self, /, rows: Iterable[Mapping[str, object]], *, dry_run: bool = False
    ) -> Call[list[Json]]:
        """As the operator, apply all of a symbol master's rows or none. Gives their outcomes."""
        fields = {"rows": [dict(row) for row in rows], "dry_run": dry_run}
        return Call("POST", "/v1/symbol-imports", fields, lambda body: body["changes"])

    @single
    def rename_symbol(self, /, symbol: str, new_symbol: str) -> Call[Symbol]:
        """As the operator, give a symbol a new name. Its orders and positions follow it."""
        fields = {"new_symbol": new_symbol}
        return Call("POST", path("symbols", symbol, "rename"), fields, loader(Symbol))

    @single
    def delete_symbol(self, /, symbol: str) -> Call[Symbol]:
        """As the operator, delist a symbol and cancel all that is live in it."""
        return Call("DELETE", path("symbols", symbol), {}, loader(Symbol))

    @single
    def settle_symbol(self, /, symbol: str, price: Price) -> Call[Symbol]:
        """As the operator, turn every holding into cash at this price, and end its trading."""
        return Call("POST", path("symbols", symbol, "settlement"), {"price": price}, loader(Symbol))

    @single
    def halt(self, /, symbol: str) -> Call[Symbol]:
        """As the operator, stop trading in a symbol."""
        return Call("PUT", path("symbols", symbol, "halt"), {}, loader(Symbol))

    @single
    def resume(self, /, symbol: str) -> Call[Symbol]:
        """As the operator, end a symbol's halt."""
        return Call("DELETE", path("symbols", symbol, "halt"), {}, loader(Symbol))

    @single
    def halt_venue(self, /) -> Call[None]:
        """As the operator, halt every symbol."""
        return Call("PUT", "/v1/halt", {}, lambda _: None)

    @single
    def resume_venue(self, /) -> Call[None]:
        """As the operator, end the venue's halt. A symbol with a halt of its own keeps it."""
        return Call("DELETE", "/v1/halt", {}, lambda _: None)

    @single
    def suspend_pegs(self, /, suspended: bool, symbol: str | None = None) -> Call[None]:
        """As the operator, stop or restart the entry of pegged orders, in one symbol or in all."""
        fields = {"suspended": suspended, "symbol": symbol}
        return Call("PUT", "/v1/peg-suspension", fields, lambda _: None)
