"""Where one symbol is in its day."""

from datetime import date, time

from montage_engine.day.calendar import Calendar, describe, local_date, moment, next_midnight
from montage_engine.day.phases import Phase
from montage_engine.day.timers import NEVER
from montage_engine.values.refusal import Refusal


class Schedule:
    """With no rows, the symbol is always open."""

    def __init__(
        self, rows: list[tuple[time, Phase]], open_phase: Phase, calendar: Calendar
    ) -> None:
        self.rows = rows
        self.index = len(rows) - 1
        self._open_phase = open_phase
        self._calendar = calendar

    @property
    def phase(self) -> Phase:
        return self.rows[self.index][1] if self.rows else self._open_phase

    @property
    def next_index(self) -> int:
        return (self.index + 1) % len(self.rows)

    def start_at(self, now: int) -> None:
        day = local_date(now)
        if self._calendar.is_business_day(day):
            for index in range(len(self.rows)):
                if self._start(index, day) <= now:
                    self.index = index

    def next_start(self, index: int, now: int) -> int:
        """When a row next begins."""
        day = local_date(now)
        if index <= self.index and not self._is_before_first_row(day, now):
            day = self._calendar.business_day_after(day)
        return self._start(index, day)

    def takes(self, kind: str) -> bool:
        """At any time of day."""
        return kind in self.phase.takes or any(kind in phase.takes for _, phase in self.rows)

    def next_change(self, now: int) -> int:
        return self.next_start(self.next_index, now) if self.rows else next_midnight(now)

    def next_close(self, now: int) -> int:
        return self.next_start(self._in_hours()[-1] + 1, now) if self.rows else next_midnight(now)

    def next_taking(self, kind: str, now: int) -> int:
        rows = self.rows
        starts = [self.next_start(n, now) for n in range(len(rows)) if kind in rows[n][1].takes]
        return min(starts, default=NEVER)

    def refusal(self, symbol: str, kind: str, now: int) -> Refusal:
        what = _WORDS.get(kind, kind)
        start = self.next_taking(kind, now)
        if start == NEVER:
            return Refusal("not_supported", f"no phase of {symbol}'s day takes {what}")
        return Refusal(
            "outside_window" if kind == "trade_or_move" else "market_closed",
            f"{symbol} is in its {self.phase.name} phase, and takes {what} from {describe(start)}",
        )

    def _start(self, index: int, day: date) -> int:
        """An early close brings all that follows the opening forward by as much."""
        start = moment(day, self.rows[index][0])
        if day.isoformat() not in self._calendar.early_closes:
            return start
        in_hours = self._in_hours()
        opens = moment(day, self.rows[in_hours[0]][0])
        usual = self.rows[in_hours[-1] + 1][0]
        closes = self._calendar.close_on(day, usual)
        if index <= in_hours[0] or closes <= opens:
            return start
        return max(opens, start - (moment(day, usual) - closes))

    def _in_hours(self) -> list[int]:
        return [index for index, (_, phase) in enumerate(self.rows) if phase.is_market_hours]

    def _is_before_first_row(self, day: date, now: int) -> bool:
        return (
            self.index == len(self.rows) - 1
            and self._calendar.is_business_day(day)
            and now <= moment(day, self.rows[0][0])
        )


_WORDS = {
    "market_order": "market orders",
    "limit_order": "limit orders that are not GTC",
    "gtc_order": "GTC limit orders",
    "market_on_open": "market-on-open orders",
    "market_on_close": "market-on-close orders",
    "top": "BOX-Top orders",
    "auction": "auctions",
    "floor_trade": "a specialist's acceptances",
    "quote": "quotes",
    "cancel": "cancellations",
    "direct": "directed orders",
    "trade_or_move": "Trade-or-Move orders (Rule 4613(e))",
}
