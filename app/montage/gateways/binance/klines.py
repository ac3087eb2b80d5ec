"""Klines: a candle for every interval from a symbol's first trade on, flat where nothing traded."""

import re
from datetime import UTC, datetime
from typing import Final, NamedTuple

from montage.gateways.binance.calls import Call
from montage.gateways.binance.errors import BinanceError, not_valid
from montage.gateways.binance.spelling import Json, decimal, milliseconds
from montage.gateways.binance.symbols import spot_listing
from montage.reports.bars import Bar, Tape, Traded, grain_for, regrouped
from montage.state.venue_state import VenueState
from montage_engine import SECOND_NS, UNIT

DAY_S: Final = 86_400
UNIT_SECONDS: Final = {"s": 1, "m": 60, "h": 3600, "d": DAY_S, "w": 7 * DAY_S}
INTERVALS: Final = (
    *("1s", "1m", "3m", "5m", "15m", "30m"),
    *("1h", "2h", "4h", "6h", "8h", "12h", "1d", "3d", "1w", "1M"),
)
# Weeks begin on a Monday, and 1970 began on a Thursday.
_FIRST_MONDAY_S: Final = 4 * DAY_S


class Interval(NamedTuple):
    """Intervals are numbered from 1970, in a time zone that is `offset_s` ahead of UTC."""

    name: str
    offset_s: int = 0

    @property
    def grain_s(self) -> int:
        return grain_for(self._length_s, self.offset_s)

    def number_at(self, second: int) -> int:
        if self.name == "1M":
            local = datetime.fromtimestamp(second + self.offset_s, UTC)
            return (local.year - 1970) * 12 + local.month - 1
        return (second - self._origin_s) // self._length_s

    def start_of(self, number: int) -> int:
        if self.name == "1M":
            first = datetime(1970 + number // 12, number % 12 + 1, 1, tzinfo=UTC)
            return int(first.timestamp()) - self.offset_s
        return self._origin_s + number * self._length_s

    @property
    def _length_s(self) -> int:
        return int(self.name[:-1]) * UNIT_SECONDS.get(self.name[-1], DAY_S)

    @property
    def _origin_s(self) -> int:
        return (_FIRST_MONDAY_S if self.name == "1w" else 0) - self.offset_s


def read_time_zone(text: str | None) -> int:
    zone = re.fullmatch(r"([+ -]?)([0-9]{1,2})(?::([0-5][0-9]))?", text or "0")
    offset_s = 0 if zone is None else int(zone[2]) * 3600 + int(zone[3] or 0) * 60
    if zone is None or offset_s > (12 if zone[1] == "-" else 14) * 3600:
        raise not_valid("timeZone", "timeZone must be from -12:00 to +14:00")
    return -offset_s if zone[1] == "-" else offset_s


def flat_bar(start_s: int, price: int) -> Bar:
    return Bar(start_s, price, price, price, price, 0, 0, 0, 0, 0, -1, -1)


def read_klines(tape: Tape, traded: Traded, interval: Interval, numbers: range) -> list[Bar]:
    """Call with none from before the first trade's."""
    if not numbers:
        return []
    start_s, end_s = interval.start_of(numbers.start), interval.start_of(numbers.stop)
    bars = tape.bars(traded, interval.grain_s, start_s, end_s)
    whole = regrouped(bars, lambda second: interval.start_of(interval.number_at(second)))
    by_start = {bar.start_s: bar for bar in whole}
    found: list[Bar] = []
    for second in map(interval.start_of, numbers):
        if second in by_start:
            found.append(by_start[second])
        else:
            price = found[-1].close if found else tape.price_before(traded, second)
            found.append(flat_bar(second, price))
    return found


def numbers_traded(tape: Tape, traded: Traded, interval: Interval, now_s: int) -> range:
    """From the first trade's interval to the one that is under way."""
    first = tape.first_trade(traded)
    if first is None:
        return range(0)
    return range(
        interval.number_at(milliseconds(first.time) // 1000), interval.number_at(now_s) + 1
    )


async def klines(call: Call) -> list[list[object]]:
    parameters = call.parameters
    symbol, limit = parameters.required("symbol"), parameters.limit()
    parameters.require("interval")
    name = parameters.choice("interval", INTERVALS, BinanceError(-1120, "Invalid interval."))
    interval = Interval(name or "", read_time_zone(parameters.text("timeZone")))
    start_ms, end_ms = parameters.period_ms()

    def find(state: VenueState) -> tuple[Traded, int]:
        listing = spot_listing(state.engine, symbol)
        return Traded(listing.id, listing.book.step), state.now // SECOND_NS

    def read(tape: Tape) -> list[list[object]]:
        until_s = now_s if end_ms is None else min(now_s, end_ms // 1000)
        numbers = numbers_traded(tape, traded, interval, until_s)
        if start_ms is None:
            numbers = numbers[-limit:]
        else:
            first = interval.number_at((start_ms - 1) // 1000) + 1
            numbers = range(max(first, numbers.start), numbers.stop)[:limit]
        bars = read_klines(tape, traded, interval, numbers)
        return [[*map(kline_view(bar, interval).get, "tohlcvTqnVQB")] for bar in bars]

    traded, now_s = await call.do(find)
    return await call.look_up(lambda history: read(history.tape()))


def kline_view(bar: Bar, interval: Interval) -> Json:
    """As a stream has it. REST has the same values in a list."""
    return {
        "t": bar.start_s * 1000,
        "T": interval.start_of(interval.number_at(bar.start_s) + 1) * 1000 - 1,
        "i": interval.name,
        "f": bar.first_id,
        "L": bar.last_id,
        "o": decimal(bar.open),
        "c": decimal(bar.close),
        "h": decimal(bar.high),
        "l": decimal(bar.low),
        "v": decimal(bar.volume),
        "n": bar.trades,
        "q": decimal(bar.value // UNIT),
        "V": decimal(bar.bought),
        "Q": decimal(bar.bought_value // UNIT),
        "B": "0",
    }
