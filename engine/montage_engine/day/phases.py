"""The phases of a trading day.

A phase is a row of facts, and a rulebook's day is a list of rows, each begun at the time in one
of its parameters. Nothing asks for a phase by name. What happens at a change follows from the
facts that differ between the two rows (see `trading.phase_changes`):

    `trades` begins          the book is uncrossed (see `trading.opening`)
    `trades` ends            deliveries are recalled
    `holds` ends             held orders enter
    `is_market_hours` ends   any closing call trades, and day orders expire
    `direct` is not taken    directed orders expire

The last row of a day lasts until the first row of the next business day.
"""

from dataclasses import dataclass, replace
from typing import Final


@dataclass(frozen=True)
class Phase:
    name: str
    # The kinds of command that it takes, out of ANYTHING and those that a rulebook adds.
    takes: frozenset[str]
    # Whether an order that reaches the other side trades with it.
    trades: bool = False
    # Whether market, IOC, pegged, discretionary and conditional orders wait, unseen.
    holds: bool = False
    # Orders of every kind, and cancels, are always taken in these.
    is_market_hours: bool = False
    is_closing_call: bool = False


ANYTHING: Final = frozenset(
    {"market_order", "limit_order", "gtc_order", "quote", "cancel", "direct"}
)
_NO_DAY_ORDERS: Final = ANYTHING - {"market_order", "limit_order"}

CLOSED: Final = Phase("closed", frozenset())
CLOSED_BUT_FOR_CANCELS: Final = Phase("closed", frozenset({"cancel"}))
PRE_OPEN: Final = Phase("pre_open", ANYTHING, holds=True)
TRADE_OR_MOVE: Final = Phase("trade_or_move", ANYTHING | {"trade_or_move"}, holds=True)
OPENING: Final = Phase("opening", ANYTHING, trades=True, holds=True)
OPEN: Final = Phase("open", ANYTHING, trades=True, is_market_hours=True)
AFTER_HOURS: Final = Phase("after_hours", _NO_DAY_ORDERS, holds=True)
SETTLED: Final = Phase("settled", frozenset())


def paused(phase: Phase) -> Phase:
    """For the length of a call, in which nothing else trades."""
    return replace(phase, trades=False, holds=True)


def halted(phase: Phase) -> Phase:
    """A halt lies over the day: the phases go on beneath it, and none of them trades."""
    takes = phase.takes - {"direct", "trade_or_move", "top", "auction", "floor_trade"}
    name = "halted" if phase.trades or phase.is_market_hours else phase.name
    return replace(paused(phase), name=name, takes=takes)


# A phase, and the parameter that gives the time at which it begins.
Day = tuple[tuple[str, Phase], ...]
