"""The five monthly statistics on BOX's price improvement period, from SEC Release 34-51821."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, time
from decimal import Decimal
from typing import Any, Final

from msgspec import Struct
from pydantic import Field

from montage.queries.base import Parameters
from montage.wire.fields import Ticker
from montage_engine import SECOND_NS, format_time, moment

# The release asks only about these. A marketable limit order has the same effects.
_COUNTED_TYPES: Final = ("market", "top")
_SECONDS: Final = 3


class Month(Parameters):
    month: str | None = Field(
        None, pattern=r"^(19[7-9]|20[0-9])[0-9]-(0[1-9]|1[0-2])$", description="Such as 2027-01."
    )
    symbol: Ticker | None = None


class Second(Struct):
    """Those in one second of the auction. The third also holds any later ones."""

    second: int
    count: int
    percent: str | None
    average_improvement: str | None


class Group(Struct):
    count: int
    by_second: list[Second]


class Interruptions(Struct):
    count: int
    by_initiator: Group
    by_participant: Group


class AuctionReport(Struct):
    """Improvement is per contract, against the national best price when the auction began."""

    month: str
    auctions: int
    ended_early: Interruptions
    traded_at_once: Interruptions
    full_term_auctions: int
    full_term_average_improvement: str | None


@dataclass
class _Tally:
    count: int = 0
    contracts: int = 0
    improvement: Decimal = Decimal(0)

    def add(self, fills: dict[str, Any]) -> None:
        self.count += 1
        self.contracts += fills["quantity"]
        self.improvement += Decimal(fills["improvement"])

    def average(self) -> str | None:
        return f"{self.improvement / self.contracts:.4f}" if self.contracts else None


@dataclass
class _Interruptions:
    count: int = 0
    initiator: list[_Tally] = field(default_factory=lambda: [_Tally() for _ in range(_SECONDS)])
    participant: list[_Tally] = field(default_factory=lambda: [_Tally() for _ in range(_SECONDS)])

    def add(self, auction: dict[str, Any], cause: dict[str, Any], fills: dict[str, Any]) -> None:
        if cause["order_type"] in _COUNTED_TYPES:
            self.count += 1
            second = min(cause["elapsed_ns"] // SECOND_NS, _SECONDS - 1)
            if cause["firm"] == auction["initiator"]:
                self.initiator[second].add(fills)
            if cause["firm"] in auction["firms"]:
                self.participant[second].add(fills)

    def view(self) -> Interruptions:
        return Interruptions(self.count, _group(self.initiator), _group(self.participant))


def _group(tallies: list[_Tally]) -> Group:
    total = sum(tally.count for tally in tallies)
    seconds = [
        Second(n, t.count, f"{Decimal(100 * t.count) / total:.2f}" if total else None, t.average())
        for n, t in enumerate(tallies, 1)
    ]
    return Group(total, seconds)


def month_bounds(month: str) -> tuple[str, str]:
    """The month in New York, as times in UTC."""
    year, number = map(int, month.split("-"))
    first, after = date(year, number, 1), date(year + number // 12, number % 12 + 1, 1)
    return format_time(moment(first, time())), format_time(moment(after, time()))


def auction_report(month: str, auctions: Iterable[dict[str, Any]]) -> AuctionReport:
    """From the `detail` of each `auction_ended` event."""
    count, full_term, ended, traded = 0, _Tally(), _Interruptions(), _Interruptions()
    for auction in auctions:
        count += 1
        if auction["cause"] == "full_term":
            full_term.add(auction)
        elif auction["ended_by"] is not None:
            ended.add(auction, auction["ended_by"], auction)
        for trade in auction["early_trades"]:
            traded.add(auction, trade, trade)
    return AuctionReport(
        month, count, ended.view(), traded.view(), full_term.count, full_term.average()
    )
