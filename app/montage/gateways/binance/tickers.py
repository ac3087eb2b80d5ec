"""Tickers: what has traded in a window of whole minutes that ends now."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Final, NamedTuple

from montage.gateways.binance.calls import Call
from montage.gateways.binance.depth import best_levels
from montage.gateways.binance.errors import BinanceError, neither_sent, not_valid
from montage.gateways.binance.klines import DAY_S, UNIT_SECONDS, flat_bar, read_time_zone
from montage.gateways.binance.spelling import (
    MILLISECOND_NS,
    ZERO,
    Json,
    decimal,
    milliseconds,
    respelled,
)
from montage.gateways.binance.symbols import spot_listings, status_of, wanted_status
from montage.reports.bars import Tape, Traded, merged
from montage.state.venue_state import VenueState
from montage_engine import NO_PRICE, UNIT, Listing, divide

_AVERAGE_MINUTES: Final = 5
_MOST_UNITS: Final = {"m": 59, "h": 23, "d": 7}
_MINI: Final = (
    *("symbol", "openPrice", "highPrice", "lowPrice", "lastPrice", "volume", "quoteVolume"),
    *("openTime", "closeTime", "firstId", "lastId", "count"),
)
_FULL: Final = ("symbol", "priceChange", "priceChangePercent", "weightedAvgPrice", *_MINI[1:])
_BEST: Final = ("bidPrice", "bidQty", "askPrice", "askQty")


class Glance(NamedTuple):
    """What a ticker needs from the live market."""

    symbol: str
    traded: Traded
    last_price: int
    best: tuple[str, str, str, str]
    now_ms: int

    @classmethod
    def at(cls, listing: Listing, now: int) -> "Glance":
        traded, best = Traded(listing.id, listing.book.step), best_levels(listing.book)
        return cls(listing.symbol, traded, listing.last_price, best, now // MILLISECOND_NS)

    def window_start_s(self, length_s: int) -> int:
        return self.now_ms // 60_000 * 60 - length_s


def ticker_view(tape: Tape, glance: Glance, start_s: int) -> Json:
    """Every field that any ticker has. One with no trade in it is flat at the last price."""
    bar, before, last = flat_bar(start_s, glance.last_price), NO_PRICE, None
    if glance.last_price != NO_PRICE:
        bars = tape.bars(glance.traded, 60, start_s, glance.now_ms // 1000 + 1)
        bar = merged(start_s, bars) if bars else bar
        before = tape.price_before(glance.traded, start_s)
        last = tape.last_trade(glance.traded, bar.last_id + 1 if bars else tape.end_key)
    change = bar.close - bar.open
    return {
        "symbol": glance.symbol,
        "priceChange": decimal(change),
        "priceChangePercent": f"{Decimal(100 * change) / (bar.open or 1):.3f}",
        "weightedAvgPrice": decimal(divide(bar.value, bar.volume) if bar.volume else bar.close),
        "prevClosePrice": decimal(before),
        "lastPrice": decimal(bar.close),
        "lastQty": ZERO if last is None else respelled(last.quantity),
        "lastTime": 0 if last is None else milliseconds(last.time),
        **dict(zip(_BEST, glance.best, strict=True)),
        "openPrice": decimal(bar.open),
        "highPrice": decimal(bar.high),
        "lowPrice": decimal(bar.low),
        "volume": decimal(bar.volume),
        "quoteVolume": decimal(bar.value // UNIT),
        "openTime": start_s * 1000,
        "closeTime": glance.now_ms,
        "firstId": bar.first_id,
        "lastId": bar.last_id,
        "count": bar.trades,
    }


def average_view(tape: Tape, glance: Glance) -> Json:
    ticker = ticker_view(tape, glance, glance.window_start_s(60 * _AVERAGE_MINUTES))
    price, time = ticker["weightedAvgPrice"], ticker["lastTime"]
    return {"mins": _AVERAGE_MINUTES, "price": price, "closeTime": time}


async def average_price(call: Call) -> Json:
    call.parameters.require("symbol")
    (glance,) = await _glances(call)
    return await call.look_up(lambda history: average_view(history.tape(), glance))


async def price_ticker(call: Call) -> object:
    found = [{"symbol": g.symbol, "price": decimal(g.last_price)} for g in await _glances(call)]
    return _one_or_all(call, found)


async def book_ticker(call: Call) -> object:
    glances = await _glances(call)
    found = [{"symbol": g.symbol, **dict(zip(_BEST, g.best, strict=True))} for g in glances]
    return _one_or_all(call, found)


async def ticker_24hr(call: Call) -> object:
    fields = (*_FULL, "prevClosePrice", "lastQty", *_BEST)
    return await _tickers(call, fields, lambda glance: glance.window_start_s(DAY_S))


async def rolling_ticker(call: Call) -> object:
    _check_names_symbols(call)
    size = re.fullmatch(r"([1-9][0-9]?)([mhd])", call.parameters.text("windowSize") or "1d")
    if size is None or int(size[1]) > _MOST_UNITS[size[2]]:
        raise not_valid("windowSize", "windowSize is 1m to 59m, 1h to 23h, or 1d to 7d")
    length_s = int(size[1]) * UNIT_SECONDS[size[2]]
    return await _tickers(call, _FULL, lambda glance: glance.window_start_s(length_s))


async def trading_day_ticker(call: Call) -> object:
    def midnight(glance: Glance) -> int:
        return (glance.now_ms // 1000 + offset_s) // DAY_S * DAY_S - offset_s

    _check_names_symbols(call)
    offset_s = read_time_zone(call.parameters.text("timeZone"))
    return await _tickers(call, _FULL, midnight, is_whole_day=True)


async def _tickers(
    call: Call,
    fields: tuple[str, ...],
    start_of: Callable[[Glance], int],
    *,
    is_whole_day: bool = False,
) -> object:
    error = BinanceError(-1139, "Invalid ticker type.")
    is_mini = call.parameters.choice("type", ("FULL", "MINI"), error) == "MINI"
    glances = await _glances(call)

    def view(tape: Tape, glance: Glance) -> Json:
        ticker = ticker_view(tape, glance, start_of(glance))
        if is_whole_day:
            ticker["closeTime"] = (start_of(glance) + DAY_S) * 1000 - 1
        return {name: ticker[name] for name in (_MINI if is_mini else fields)}

    def read(tape: Tape) -> list[Json]:
        return [view(tape, glance) for glance in glances]

    return _one_or_all(call, await call.look_up(lambda history: read(history.tape())))


async def _glances(call: Call) -> list[Glance]:
    symbols, status = call.parameters.symbols(), wanted_status(call)

    def read(state: VenueState) -> list[Glance]:
        listings = spot_listings(state.engine, symbols)
        return [Glance.at(e, state.now) for e in listings if status in (None, status_of(e))]

    glances = await call.do(read)
    if "symbol" in call.parameters and not glances:
        raise BinanceError(-1220, "The symbol's status does not match the requested symbolStatus.")
    return glances


def _check_names_symbols(call: Call) -> None:
    if call.parameters.symbols() is None:
        raise neither_sent("symbol", "symbols")


def _one_or_all(call: Call, tickers: list[Json] | list[dict[str, str]]) -> object:
    return tickers[0] if "symbol" in call.parameters else tickers
