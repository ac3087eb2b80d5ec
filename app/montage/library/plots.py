"""A symbol's price, its depth now, and its depth over time, drawn with matplotlib."""

from collections.abc import Callable, Iterator
from typing import Any, Final

from montage.extras import import_extra
from montage.library.depth_log import DepthChange
from montage.library.local_venue import LocalVenue
from montage.plugins.views import time_view
from montage.wire import public
from montage_engine import DOLLAR, NEW_YORK, SECOND_NS, UNIT, Listing, parse_time

_BID: Final = "#0072b2"
_ASK: Final = "#d55e00"
_COLUMNS: Final = 600
_LAST_SHARE: Final = 50
_MOST_ROWS: Final = 300
_TICKS_BEYOND: Final = 10

Sides = tuple[dict[int, int], dict[int, int]]


def plot(venue: LocalVenue, kind: str, symbol: str | None, axes: Any) -> Any:
    if kind not in _PLOTS:
        raise ValueError(f"there is no plot {kind!r}; choose from {', '.join(_PLOTS)}")
    market = venue.state.engine
    if symbol is None and len(market.listings) != 1:
        raise ValueError(f"name a symbol; the exchange has {', '.join(market.listings) or 'none'}")
    symbol = symbol or next(iter(market.listings))
    listing = market.retired.get(symbol) or market.listing(symbol)
    if axes is None:
        _, axes = import_extra("matplotlib.pyplot", "plot").subplots(figsize=(9, 4))
    _PLOTS[kind](venue, listing, axes)
    # A symbol may have a $ in it, which matplotlib would read as the start of a formula.
    axes.set_title(f"{listing.symbol} ({listing.rules.name})", parse_math=False)
    return axes


def _price(venue: LocalVenue, listing: Listing, axes: Any) -> None:
    times, best = [], []
    for time, (asks, bids) in _books(venue, listing):
        times.append(time_view(time))
        best.append((max(bids, default=None), min(asks, default=None)))
    for place, (name, color) in enumerate((("bid", _BID), ("ask", _ASK))):
        prices = [(pair[place] or float("nan")) / DOLLAR for pair in best]
        axes.step(times, prices, where="post", color=color, linewidth=1, label=name)
    trades = [each for each in venue.state.recorder.executions if each.listing_id == listing.id]
    when = [time_view(parse_time(each.time)) for each in trades]
    size = 20 if len(trades) < 200 else 3
    axes.scatter(when, [float(e.price) for e in trades], size, "black", label="trades", zorder=3)
    axes.legend()
    _label_time(axes)


def _depth(venue: LocalVenue, listing: Listing, axes: Any) -> None:
    book = public.book_view(listing.book, public.WHOLE_BOOK)
    for name, levels, color in (("bids", book.bids, _BID), ("asks", book.asks, _ASK)):
        prices, totals, total = [], [], 0.0
        for price, size in levels:
            prices += [float(price)] * 2
            totals += [total, total := total + float(size)]
        axes.plot(prices, totals, color=color, label=name)
        axes.fill_between(prices, totals, color=color, alpha=0.25)
    axes.set(xlabel="price", ylabel="displayed quantity, in all")
    axes.set_ylim(bottom=0)
    axes.ticklabel_format(useOffset=False)
    axes.legend()


def _heatmap(venue: LocalVenue, listing: Listing, axes: Any) -> None:
    numpy = import_extra("numpy", "plot")
    books = [(time, asks | {}, bids | {}) for time, (asks, bids) in _books(venue, listing)]
    best = [
        pick(side)
        for _, *sides in books
        for pick, side in zip((min, max), sides, strict=True)
        if side
    ]
    _label_time(axes)
    if not best:
        return
    # A stub quote far from the market would squeeze all the rest into one row.
    low, high = (int(each) for each in numpy.percentile(best, [1, 99], method="nearest"))
    tick = listing.book.tick
    margin = max(_TICKS_BEYOND, (high - low) // tick // 4) * tick
    low, high = max(low - margin, 0), high + margin
    height = -(-(high - low) // tick // _MOST_ROWS) * tick
    sizes = numpy.zeros(((high - low) // height + 1, len(books)))
    for column, (_, *sides) in enumerate(books):
        for price, size in (level for side in sides for level in side.items()):
            if low <= price <= high:
                sizes[(price - low) // height, column] += size * listing.book.step / UNIT
    prices = (low - tick / 2 + height * numpy.arange(len(sizes) + 1)) / DOLLAR
    times = [time_view(time) for time in (*(each[0] for each in books), books[-1][0])]
    shown = numpy.ma.masked_equal(sizes, 0)
    most = numpy.percentile(sizes[sizes > 0], 99)
    mesh = axes.pcolormesh(times, prices, shown, vmin=0, vmax=most, rasterized=True)
    axes.figure.colorbar(mesh, ax=axes, label="displayed quantity")


def _books(venue: LocalVenue, listing: Listing) -> Iterator[tuple[int, Sides]]:
    """The offers and the bids at each moment with a change, thinned to what a plot can show."""
    changes: list[DepthChange] = [e for e in venue.depth.changes if e.listing_id == listing.id]
    sides: Sides = ({}, {})
    if not changes:
        return
    now = venue.state.now
    shown_at, gap = 0, (now - changes[0].time) // _COLUMNS
    for change, later in zip(changes, [*(each.time for each in changes[1:]), None], strict=True):
        sides[change.is_bid][change.price] = change.size
        if not change.size:
            del sides[change.is_bid][change.price]
        if later is None or (later > change.time and later > shown_at + gap):
            shown_at = change.time
            yield change.time, sides
    # The book as it is now needs some width, even if the clock has not moved since.
    span = now - changes[0].time
    yield max(now, shown_at + (span // _LAST_SHARE or SECOND_NS)), sides


def _label_time(axes: Any) -> None:
    dates = import_extra("matplotlib.dates", "plot")
    locator = dates.AutoDateLocator(tz=NEW_YORK)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=NEW_YORK))
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.set(xlabel="New York time", ylabel="price")


_PLOTS: Final[dict[str, Callable[[LocalVenue, Listing, Any], None]]] = {
    "price": _price,
    "depth": _depth,
    "heatmap": _heatmap,
}
