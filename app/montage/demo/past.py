"""A past for the demo's pair: real trades, made on a clock that has been wound back."""

from collections.abc import Iterator
from math import exp, sqrt
from random import Random
from typing import Final, NamedTuple

from montage.state.venue_state import VenueState
from montage_engine import SECOND_NS, UNIT, Listing, OrderSide, Terms, commands

PAST_NS: Final = 30 * 86_400 * SECOND_NS
_TRADERS: Final = ("PAST1", "PAST2")
_VOLATILITY_A_DAY: Final = 0.006
# Trades thin out with age, so that every interval has hundreds of candles and the start is quick.
_TRADES_PER_AGE: Final = 1100
_GAPS_S: Final = (20, 1200)
_RESTS: Final = Terms(time_in_force="gtc")
_TAKES: Final = Terms(time_in_force="ioc")


class PastTrade(NamedTuple):
    time: int
    price: int
    quantity: int
    is_buy: bool


def past_trades(listing: Listing, price: float, start: int, end: int, seed: int) -> list[PastTrade]:
    """A random walk, made backwards so that it ends at `price`."""
    random, tick, step = Random(f"{seed} past"), listing.book.tick, listing.book.step
    least = -(-2 * listing.controls.min_notional * UNIT // round(price * UNIT * step)) or 1
    trades, age_s, away = [], 1.0, 0.0
    while (time := end - int(age_s * 1e6) * 1000) > start:
        is_buy = random.random() < 0.5
        ticks = round(price * exp(away) * UNIT / tick) + (1 if is_buy else -1)
        steps = least + int(random.lognormvariate(4, 1))
        trades.append(PastTrade(time, ticks * tick, steps * step, is_buy))
        gap_s = min(max(age_s / _TRADES_PER_AGE, _GAPS_S[0]), _GAPS_S[1]) * random.uniform(0.5, 1.5)
        away += random.gauss(0, _VOLATILITY_A_DAY * sqrt(gap_s / 86_400))
        age_s += gap_s
    return trades[::-1]


def play(state: VenueState, symbol: str, trades: list[PastTrade]) -> None:
    for name in _TRADERS:
        if name not in state.engine.participants:
            state.apply(commands.AddParticipant(name, "order_entry"))
    for trade in trades:
        for order in _orders(symbol, trade):
            state.play(order, max(trade.time, state.now))


def _orders(symbol: str, trade: PastTrade) -> Iterator[commands.NewOrder]:
    sides: tuple[OrderSide, ...] = ("sell", "buy") if trade.is_buy else ("buy", "sell")
    for name, side, terms in zip(_TRADERS, sides, (_RESTS, _TAKES), strict=True):
        yield commands.NewOrder(name, symbol, side, trade.quantity, trade.price, None, terms, True)
