"""Market data: what anyone may see. It reads a book only through the engine's `display`."""

import zlib
from dataclasses import asdict
from datetime import date
from typing import Annotated, Any, Final

from msgspec import Meta, Struct

import montage_engine as engine
from montage.wire.private import spelled, time_text
from montage.wire.views import AuditEvent, PriceText, Quantity, TimeText
from montage_engine import display, divide, format_price, format_time, spell_quantity

WHOLE_BOOK: Final = 2**60
_CHECKSUM_DEPTH: Final = 10

Level = tuple[PriceText, Quantity]


class Book(Struct):
    """Best first. Each level is [price, displayed quantity]."""

    symbol: str
    seq: int
    bids: list[Level]
    asks: list[Level]


class MontageRow(Struct):
    participant: str
    price: PriceText
    quantity: Quantity


class Montage(Struct):
    """By price, then earliest time stamp. Non-attributable size at a price is one row, SIZE."""

    symbol: str
    seq: int
    bids: list[MontageRow]
    asks: list[MontageRow]
    ecns: Annotated[dict[str, str], Meta(description="The kind of each ECN that is named.")]


class Trade(Struct):
    execution_id: int
    symbol: str
    time: TimeText
    price: PriceText
    quantity: Quantity
    aggressor: str
    conditions: list[str]


class Series(Struct):
    underlying: str
    expiry: str
    strike: PriceText
    put_or_call: str
    multiplier: int


class Symbol(Struct):
    symbol: str
    rulebook: str
    tick_size: PriceText
    features: list[str]
    rules: dict[str, Any]
    status: dict[str, Any]
    series: Series | None
    listing_id: int
    former_symbols: list[str]
    market: str
    quantity_step: Quantity
    base_asset: str
    quote_asset: str
    name: str | None = None
    coupon: str | None = None
    maturity: str | None = None
    callable: bool = False
    restricted: bool = False
    par: PriceText | None = None


class Candle(Struct):
    """`time` is when its interval begins."""

    time: TimeText
    open: PriceText
    high: PriceText
    low: PriceText
    close: PriceText
    volume: Quantity
    trades: int
    vwap: PriceText


class Statistics(Struct):
    """One New York day. `last` is the last trade up to its end, on whichever day that was."""

    symbol: str
    date: str
    last: PriceText | None
    previous_close: PriceText | None
    open: PriceText | None = None
    high: PriceText | None = None
    low: PriceText | None = None
    volume: Quantity = 0
    trades: int = 0
    vwap: PriceText | None = None


class News(Struct):
    news_id: int
    time: TimeText
    headline: str
    symbol: str | None


class Clock(Struct):
    time: TimeText
    manual: bool


def best_levels(book: engine.Book, side: engine.Side, depth: int) -> list[Level]:
    prices = display.best_prices(side, depth)
    return [(format_price(price), book.spell(display.size_at(side, price))) for price in prices]


def rows(book: engine.Book, side: engine.Side, prices: list[int]) -> list[MontageRow]:
    return [
        MontageRow(name, format_price(price), book.spell(quantity))
        for price in prices
        for name, quantity in display.names_at(side, price).items()
    ]


def book_view(book: engine.Book, depth: int) -> Book:
    bids, asks = best_levels(book, book.bids, depth), best_levels(book, book.asks, depth)
    return Book(book.symbol, book.changes.seq, bids, asks)


def montage_view(listing: engine.Listing, depth: int) -> Montage:
    book = listing.book
    bids, asks = (
        rows(book, side, display.best_prices(side, depth)) for side in (book.bids, book.asks)
    )
    return Montage(book.symbol, book.changes.seq, bids, asks, ecns(listing, bids + asks))


def ecns(listing: engine.Listing, shown: list[MontageRow]) -> dict[str, str]:
    firms = (listing.market.participants.get(row.participant) for row in shown)
    return {firm.id: firm.kind for firm in firms if firm and firm.kind.endswith("ecn")}


def checksum(book: engine.Book) -> int:
    return zlib.crc32(display.top_as_text(book, _CHECKSUM_DEPTH).encode())


def trade_view(execution: engine.Execution) -> Trade:
    incoming = execution.incoming.order
    return Trade(
        execution.id,
        incoming.book.symbol,
        time_text(execution.time),
        format_price(execution.price),
        incoming.book.spell(execution.quantity),
        "buy" if incoming.is_buy else "sell",
        list(execution.conditions),
    )


def news_view(row: AuditEvent) -> News:
    return News(row.event_id, row.time, (row.detail or {})["headline"], row.symbol)


def symbol_view(listing: engine.Listing) -> Symbol:
    rules, reference = listing.rules, listing.reference
    return Symbol(
        listing.symbol,
        rules.name,
        format_price(listing.book.tick),
        listing.features(),
        rules.parameters(),
        listing.status(),
        None if reference.series is None else Series(**spelled(asdict(reference.series))),
        listing.id,
        list(reference.former_symbols),
        quantity_step=listing.book.spell(1),
        base_asset=reference.base.name,
        quote_asset=reference.quote.name,
        **{"market": reference.market, **reference.details},
    )


def candle_view(
    start_ns: int, first: str, last: str, volumes: list[tuple[int, int]], trades: int, step: int
) -> Candle:
    """`volumes` are prices, each with the steps that traded there."""
    volume = sum(steps for _, steps in volumes)
    return Candle(
        format_time(start_ns),
        first,
        format_price(max(volumes)[0]),
        format_price(min(volumes)[0]),
        last,
        spell_quantity(volume, step),
        trades,
        format_price(divide(sum(price * steps for price, steps in volumes), volume)),
    )


def statistics_view(
    symbol: str, day: date, previous_close: str | None, candle: Candle | None, step: int
) -> Statistics:
    if candle is None:
        nothing = spell_quantity(0, step)
        return Statistics(symbol, day.isoformat(), previous_close, previous_close, volume=nothing)
    totals = candle.open, candle.high, candle.low, candle.volume, candle.trades, candle.vwap
    return Statistics(symbol, day.isoformat(), candle.close, previous_close, *totals)
