"""A symbol's returns and spreads, summed as they come, so that memory does not grow with time."""

from math import log, sqrt
from typing import Final

from montage.pit.post import Post
from montage_engine import Execution

_BPS: Final = 10_000.0
_LONG_LAG: Final = 10
_MOST_POINTS: Final = 600


class _Mean:
    def __init__(self) -> None:
        self._total = 0.0
        self.weight = 0.0

    def add(self, value: float, weight: float = 1.0) -> None:
        self._total += value * weight
        self.weight += weight

    def value(self) -> float | None:
        return self._total / self.weight if self.weight else None


class _Series:
    """Moments, and the correlation of each value with the one before and the tenth before."""

    def __init__(self) -> None:
        self._count = 0
        self._powers = [0.0, 0.0, 0.0, 0.0]
        self._latest = [0.0] * _LONG_LAG
        self._products = [0.0, 0.0]

    def add(self, value: float) -> None:
        place, power = self._count % _LONG_LAG, 1.0
        self._products[0] += value * self._latest[place - 1]
        self._products[1] += value * self._latest[place]
        self._latest[place] = value
        self._count += 1
        for index in range(4):
            power *= value
            self._powers[index] += power

    def deviation(self) -> float | None:
        return sqrt(self._variance()) if self._count > 1 else None

    def excess_kurtosis(self) -> float | None:
        variance = self._variance()
        if variance < 1e-18:
            return None
        mean, second, third, fourth = [each / self._count for each in self._powers]
        square = mean * mean
        central = fourth - 4 * mean * third + 6 * square * second - 3 * square * square
        return central / (variance * variance) - 3

    def correlation(self, lag: int) -> float | None:
        variance = self._variance()
        if self._count <= lag or variance < 1e-18:
            return None
        mean = self._powers[0] / self._count
        return (self._products[0 if lag == 1 else 1] / (self._count - lag) - mean * mean) / variance

    def _variance(self) -> float:
        if not self._count:
            return 0.0
        mean = self._powers[0] / self._count
        return max(0.0, self._powers[1] / self._count - mean * mean)


class Gauge:
    """Call `sample` once a second. `path` is thinned as it grows: seconds, midpoint and value."""

    def __init__(self, post: Post) -> None:
        self.path: list[tuple[int, float, float]] = []
        self._post = post
        self._samples = 0
        self._open_samples = 0
        self._stride = 1
        self._last_mid = 0.0
        self._trades = 0
        self._steps = 0
        self._returns, self._sizes, self._signs = _Series(), _Series(), _Series()
        self._spread, self._depth, self._error = _Mean(), _Mean(), _Mean()
        self._paid, self._wait = _Mean(), _Mean()
        self._last_taker = 0
        self._bid = self._ask = 0

    def before_command(self) -> None:
        self._bid, self._ask = self._post.best_bid(), self._post.best_ask()

    def add_trade(self, execution: Execution) -> None:
        taker, size = execution.incoming.order, float(execution.quantity)
        sign = 1.0 if taker.is_buy else -1.0
        self._trades += 1
        self._steps += execution.quantity
        self._wait.add(float(execution.time - taker.time) / 1e9, size)
        if taker.id != self._last_taker:
            self._last_taker = taker.id
            self._signs.add(sign)
        if 0 < self._bid <= self._ask:
            mid = float(self._bid + self._ask) / 2
            self._paid.add(2 * sign * (float(execution.price) / mid - 1) * _BPS, size)

    def sample(self, elapsed_ns: int) -> None:
        post = self._post
        bid, ask, mid, value = (
            post.best_bid(),
            post.best_ask(),
            post.mid(),
            post.drift.at(elapsed_ns),
        )
        self._samples += 1
        is_open = post.listing.phase.is_market_hours
        if is_open:
            self._open_samples += 1
        else:
            self._last_mid = 0.0
        if is_open and 0 < bid <= ask:
            sizes = post.book.bids.displayed.best.size + post.book.asks.displayed.best.size
            self._spread.add(2 * float(ask - bid) / float(ask + bid) * _BPS)
            self._depth.add(float(sizes) / 2 / post.lot_steps)
            self._error.add(abs(log(mid / value)) * _BPS)
            if self._last_mid:
                change = log(mid / self._last_mid) * _BPS
                self._returns.add(change)
                self._sizes.add(abs(change))
            self._last_mid = mid
        if self._samples % self._stride == 0:
            self.path.append((self._samples, mid, value))
            if len(self.path) > _MOST_POINTS:
                self.path, self._stride = self.path[1::2], self._stride * 2

    def facts(self) -> dict[str, float | None]:
        """None where there was too little to measure."""
        seconds = self._open_samples
        minutes = seconds / 60
        lots = self._steps / self._post.lot_steps
        return {
            "trades_a_minute": self._trades / minutes if minutes else None,
            "lots_a_minute": lots / minutes if minutes else None,
            "quoted_spread_bps": self._spread.value(),
            "effective_spread_bps": self._paid.value(),
            "depth_lots": self._depth.value(),
            "two_sided_percent": self._spread.weight / seconds * 100 if minutes else None,
            "wait_seconds": self._wait.value(),
            "pricing_error_bps": self._error.value(),
            "volatility_bps": self._returns.deviation(),
            "excess_kurtosis": self._returns.excess_kurtosis(),
            "return_autocorrelation": self._returns.correlation(1),
            "volatility_clustering_1s": self._sizes.correlation(1),
            "volatility_clustering_10s": self._sizes.correlation(_LONG_LAG),
            "sign_autocorrelation": self._signs.correlation(1),
        }
