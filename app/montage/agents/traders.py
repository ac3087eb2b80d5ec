"""Those who trade at random, on value, and on momentum."""

from dataclasses import dataclass
from math import exp, log
from typing import Final

from montage.agents.habits import BPS, Trader

_AUCTION_SHARE: Final = 0.25
_FAR_OUT_BPS: Final = 15
_HURRY: Final = 5


@dataclass(kw_only=True, eq=False)
class NoiseTrader(Trader):
    """It picks a side at random, and takes the best price `taking_share` of the time.

    Otherwise it rests an order, on average `depth_bps` from the midpoint. Where there are price
    improvement auctions, it starts one for a quarter of what it takes.
    """

    group: str = "noise"
    most_orders: int = 3
    taking_share: float = 0.03
    depth_bps: float = 35.0

    def on_start(self) -> None:
        super().on_start()
        self._auction_tick = float(self.rules.get("auction_tick", 0))

    def on_wake(self) -> None:
        self._sleep()
        post, random = self._post, self.random.random
        if not post.is_open():
            return
        is_buy = random() < 0.5
        side = "buy" if is_buy else "sell"
        if random() < self.taking_share:
            if not (self._auction_tick and random() < _AUCTION_SHARE and self._auctions(side)):
                self._take(side)
        elif self._can_rest:
            # The sum of two exponentials, so that few orders are right at the midpoint.
            away = log((1.0 - random()) * (1.0 - random())) * self.depth_bps * (BPS / 2)
            price = post.mid() * exp(away if is_buy else -away)
            self._enter(side, post.round_price(price, is_buy))

    def _auctions(self, side: str) -> bool:
        bid, ask, status = self.bid, self.ask, self.status
        if bid is None or ask is None or status["auction"] or status["phase"] != "open":
            return False
        price = ask - self._auction_tick if side == "buy" else bid + self._auction_tick
        size = self._sizes[-1]
        self.send("start_auction", symbol=self.symbol, side=side, quantity=size, price=price)
        return True


@dataclass(kw_only=True, eq=False)
class ValueTrader(Trader):
    """It reads the fundamental with an error of `error_bps`, and wants `edge_bps` on a trade.

    It takes a price that gives it that, or else rests an order that would. Each lot that it holds
    lowers what it will pay by `skew_bps`. While prices are far out it comes back sooner.
    """

    informed = True

    group: str = "value"
    rate: float = 0.5
    error_bps: float = 2.0
    edge_bps: float = 4.0
    skew_bps: float = 0.02

    def on_wake(self) -> None:
        self._sleep()
        if not self.is_open:
            return
        shift = self.random.gauss(0, self.error_bps) - self.skew_bps * self.position / self.lots()
        worth = self.fundamental * exp(shift * BPS)
        if worth > self.mid:
            side, price, best = "buy", worth * (1 - self.edge_bps * BPS), self.ask
        else:
            side, price, best = "sell", worth * (1 + self.edge_bps * BPS), self.bid
        is_marketable = best is not None and (price >= best if side == "buy" else price <= best)
        if is_marketable or self._can_rest:
            self._enter(side, self.round_price(price, side))
        if is_marketable and self._can_rest and abs(log(worth / self.mid)) > _FAR_OUT_BPS * BPS:
            self.wake_in(self.random.random() / self.rate / _HURRY)


@dataclass(kw_only=True, eq=False)
class MomentumTrader(Trader):
    """It buys when the midpoint is `trigger_bps` above its average, and sells when it is below.

    The average forgets over `memory_seconds`. It holds about `most_position_lots` at most.
    """

    group: str = "momentum"
    rate: float = 0.2
    memory_seconds: float = 30.0
    trigger_bps: float = 4.0
    most_position_lots: int = 20

    def on_start(self) -> None:
        super().on_start()
        self._average, self._seen_at = self.mid, self.time

    def on_wake(self) -> None:
        self._sleep()
        mid, now = self.mid, self.time
        trend = (mid / self._average - 1) / BPS
        self._average = mid + (self._average - mid) * exp(
            (self._seen_at - now) / self.memory_seconds
        )
        self._seen_at = now
        held = self.position / self.lots() * (1 if trend > 0 else -1)
        if self.is_open and abs(trend) > self.trigger_bps and held < self.most_position_lots:
            self._take("buy" if trend > 0 else "sell")
