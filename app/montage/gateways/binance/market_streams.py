"""The public streams: what each name stands for, and the events that it gives."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, Final

from montage.errors import ApiError
from montage.gateways.binance.depth import Differences, best_levels, depth_view
from montage.gateways.binance.klines import (
    DAY_S,
    INTERVALS,
    UNIT_SECONDS,
    Interval,
    kline_view,
    numbers_traded,
    read_klines,
    read_time_zone,
)
from montage.gateways.binance.spelling import Json, milliseconds, respelled
from montage.gateways.binance.symbols import spot_listings
from montage.gateways.binance.tickers import Glance, average_view, ticker_view
from montage.gateways.binance.trades import aggregate_view, aggregated
from montage.journal.records import ExecutionRecord
from montage.reports.bars import Bar, Tape
from montage.state.venue_state import VenueState
from montage.wire.decoding import excerpt
from montage_engine import SECOND_NS, Listing

_MINI: Final = {
    "s": "symbol",
    "c": "lastPrice",
    "o": "openPrice",
    "h": "highPrice",
    "l": "lowPrice",
    "v": "volume",
    "q": "quoteVolume",
}
_ROLLING: Final = _MINI | {
    "p": "priceChange",
    "P": "priceChangePercent",
    "w": "weightedAvgPrice",
    "O": "openTime",
    "C": "closeTime",
    "F": "firstId",
    "L": "lastId",
    "n": "count",
}
_DAILY: Final = _ROLLING | {
    "x": "prevClosePrice",
    "Q": "lastQty",
    "b": "bidPrice",
    "B": "bidQty",
    "a": "askPrice",
    "A": "askQty",
}
_MOST_KLINES_AT_ONCE: Final = 1000

# It is run in a thread, and gives events.
Reading = Callable[[Tape], Iterable[object]]


class Stream:
    """With no `listing`, it is about all of them. Each hook gives the events that are due."""

    is_fast = False

    def __init__(self, listing: Listing | None) -> None:
        self.listing = listing

    def on_trades(self, trades: list[ExecutionRecord]) -> Iterable[object]:
        return ()

    def on_book(self) -> Iterable[object]:
        return ()

    def on_beat(self, now: int) -> Iterable[object]:
        """Each second, or each tenth of one if it `is_fast`."""
        return ()

    def reading(self, state: VenueState) -> Reading | None:
        """Each second, for a stream that needs history."""
        return None


class _Trades(Stream):
    def on_trades(self, trades: list[ExecutionRecord]) -> Iterable[object]:
        for trade in trades:
            time = milliseconds(trade.time)
            yield {
                "e": "trade",
                "E": time,
                "s": trade.symbol,
                "t": trade.execution_id,
                "p": respelled(trade.price),
                "q": respelled(trade.quantity),
                "T": time,
                "m": trade.aggressor == "sell",
                "M": True,
            }


class _AggregateTrades(Stream):
    def on_trades(self, trades: list[ExecutionRecord]) -> Iterable[object]:
        for group in aggregated(trades):
            view = aggregate_view(group)
            yield {"e": "aggTrade", "E": view["T"], "s": group[0].symbol, **view}


class _BookTicker(Stream):
    def __init__(self, listing: Listing) -> None:
        super().__init__(listing)
        self._book, self._best = listing.book, best_levels(listing.book)

    def on_book(self) -> Iterable[object]:
        book, before, self._best = self._book, self._best, best_levels(self._book)
        if self._best != before:
            best = dict(zip("bBaA", self._best, strict=True))
            yield {"u": book.changes.seq, "s": book.symbol, **best}


class DepthUpdates(Stream):
    def __init__(self, listing: Listing, is_fast: bool) -> None:
        super().__init__(listing)
        self.is_fast, self._differences = is_fast, Differences(listing.book)

    def on_book(self) -> Iterable[object]:
        self._differences.note_change()
        return ()

    def on_beat(self, now: int) -> Iterable[object]:
        return filter(None, [self._differences.take_update(now)])


class _PartialDepth(Stream):
    def __init__(self, listing: Listing, is_fast: bool, depth: int) -> None:
        super().__init__(listing)
        self.is_fast, self._book, self._depth = is_fast, listing.book, depth

    def on_beat(self, now: int) -> Iterable[object]:
        return [depth_view(self._book, self._depth)]


class _Klines(Stream):
    def __init__(self, listing: Listing, interval: Interval, now: int) -> None:
        super().__init__(listing)
        self._listing, self._interval = listing, interval
        self._unclosed = interval.number_at(now // SECOND_NS)
        self._sent: Bar | None = None

    def reading(self, state: VenueState) -> Reading:
        return partial(self._read, Glance.at(self._listing, state.now))

    def _read(self, glance: Glance, tape: Tape) -> Iterable[object]:
        interval = self._interval
        numbers = numbers_traded(tape, glance.traded, interval, glance.now_ms // 1000)
        due = range(max(numbers.start, self._unclosed), numbers.stop)[:_MOST_KLINES_AT_ONCE]
        for number, bar in zip(due, read_klines(tape, glance.traded, interval, due), strict=True):
            is_closed = number < numbers[-1]
            if is_closed or bar != self._sent:
                kline = {**kline_view(bar, interval), "s": glance.symbol, "x": is_closed}
                yield {"e": "kline", "E": glance.now_ms, "s": glance.symbol, "k": kline}
            self._sent, self._unclosed = bar, number + is_closed


class _Tickers(Stream):
    """One symbol's comes every second. The list of all has only those that have changed."""

    def __init__(self, listing: Listing | None, view: Callable[[Tape, Glance], Json]) -> None:
        super().__init__(listing)
        self._view = view
        self._sent: dict[str, Json] = {}

    def reading(self, state: VenueState) -> Reading:
        listings = [self.listing] if self.listing else spot_listings(state.engine)
        return partial(self._read, [Glance.at(listing, state.now) for listing in listings])

    def _read(self, glances: list[Glance], tape: Tape) -> Iterable[object]:
        events = [self._view(tape, glance) | {"E": glance.now_ms} for glance in glances]
        if self.listing is not None:
            return events
        before = self._sent
        self._sent = {str(event["s"]): event | dict.fromkeys("EOC") for event in events}
        changed = [e for e in events if self._sent[str(e["s"])] != before.get(str(e["s"]))]
        return [changed] if changed else []


def _ticker(kind: str, fields: dict[str, str], length_s: int, tape: Tape, glance: Glance) -> Json:
    ticker = ticker_view(tape, glance, glance.window_start_s(length_s))
    return {"e": kind, **{letter: ticker[name] for letter, name in fields.items()}}


def _average(tape: Tape, glance: Glance) -> Json:
    view = average_view(tape, glance)
    fields = {"i": f"{view['mins']}m", "w": view["price"], "T": view["closeTime"]}
    return {"e": "avgPrice", "s": glance.symbol, **fields}


_TICKERS: Final[dict[str, Callable[[Tape, Glance], Json]]] = {
    "miniTicker": partial(_ticker, "24hrMiniTicker", _MINI, DAY_S),
    "ticker": partial(_ticker, "24hrTicker", _DAILY, DAY_S),
    **{
        f"ticker_{size}": partial(
            _ticker, f"{size}Ticker", _ROLLING, int(size[0]) * UNIT_SECONDS[size[1]]
        )
        for size in ("1h", "4h", "1d")
    },
}
_AT_ONCE: Final[dict[str, Any]] = {
    "trade": _Trades,
    "aggTrade": _AggregateTrades,
    "bookTicker": _BookTicker,
}


def open_stream(state: VenueState, name: str) -> Stream:
    symbol, _, kind = name.partition("@")
    # python-binance adds the pace.
    if kind in ("arr", "arr@1000ms") and symbol[:1] == "!" and symbol[1:] in _TICKERS:
        return _Tickers(None, _TICKERS[symbol[1:]])
    depth = re.fullmatch(r"depth(5|10|20)?(?:@(100|1000)ms)?", kind)
    klines = re.fullmatch(rf"kline_({'|'.join(INTERVALS)})(?:@(\+08:00))?", kind)
    if not (depth or klines or kind in (*_AT_ONCE, *_TICKERS, "avgPrice")):
        raise ApiError("invalid_request", f"the stream {excerpt(name)} is not served")
    listing = _listing_named(state, symbol)
    if depth and depth[1]:
        return _PartialDepth(listing, depth[2] == "100", int(depth[1]))
    if depth:
        return DepthUpdates(listing, depth[2] == "100")
    if klines:
        return _Klines(listing, Interval(klines[1], read_time_zone(klines[2])), state.now)
    stream: Stream = (
        _AT_ONCE[kind](listing)
        if kind in _AT_ONCE
        else _Tickers(listing, _TICKERS.get(kind, _average))
    )
    return stream


def _listing_named(state: VenueState, symbol: str) -> Listing:
    found = [each for each in spot_listings(state.engine) if each.symbol.lower() == symbol]
    if len(found) != 1:
        count = "several symbols" if found else "no symbol"
        raise ApiError("invalid_request", f"in lower case, {excerpt(symbol)} is {count}")
    return found[0]
