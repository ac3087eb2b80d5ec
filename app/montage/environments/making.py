"""Quoting both sides at a profit, without holding much."""

import gymnasium
import numpy

from montage.environments.episodes import BPS, Episodes, Observation
from montage.simulation import Simulation


class MarketMakingEnv(Episodes[Observation]):
    """An action sets its bid and its offer: -1 is at the midpoint, and 1 is `widest_bps` away.

    A reward is the change in profit, in basis points of one lot, less `holding_cost` times the
    square of the lots held. At `most_lots`, the side that would add to them goes ten times as far.
    """

    _participant_kind = "market_maker"

    def __init__(
        self,
        simulation: Simulation | None = None,
        *,
        size_lots: int = 5,
        widest_bps: float = 10,
        most_lots: int = 50,
        holding_cost: float = 0.001,
        steps: int = 300,
        step_seconds: float = 1,
        warm_up_seconds: float = 10,
        latency: float = 0.001,
        render_mode: None = None,
    ) -> None:
        super().__init__(simulation, steps, step_seconds, warm_up_seconds, latency)
        if size_lots < 1 or most_lots < 1 or not 0 < widest_bps < 1000:
            raise ValueError("size_lots and most_lots must be at least 1, widest_bps under 1,000")
        self.action_space = gymnasium.spaces.Box(-1, 1, (2,), numpy.float32)
        self._size_lots, self._widest_bps = size_lots, widest_bps
        self._most_lots, self._holding_cost = most_lots, holding_cost
        self._profit = 0.0

    def _begin(self) -> None:
        self._profit = 0.0
        if "wheel" in self._learner.features:
            self._learner.send("join_wheel", symbol=self._learner.symbol)

    def _act(self, action: Observation) -> None:
        wanted = numpy.asarray(action, float)
        if wanted.shape != (2,) or not numpy.isfinite(wanted).all():
            raise ValueError(f"an action is two numbers from -1 to 1, not {action!r}")
        learner, held = self._learner, self._own_figure()
        below, above = (numpy.clip(wanted, -1, 1) + 1) / 2
        below, above = 10 if held >= 1 else below, 10 if held <= -1 else above
        mid, tick, reach = learner.mid, learner.tick, self._widest_bps * BPS
        bid = min(mid * (1 - below * reach), (learner.ask or numpy.inf) - tick)
        bid = learner.round_price(bid, "buy")
        ask = max(mid * (1 + above * reach), (learner.bid or 0) + tick, bid + tick)
        learner.quote(bid, learner.round_price(ask, "sell"), learner.lots(self._size_lots))

    def _judge(self) -> tuple[float, bool]:
        learner, before = self._learner, self._profit
        self._profit = learner.profit
        lot_value = learner.lots() * learner._post.listing.reference.multiplier * self._first_mid
        holding = self._holding_cost * (learner.position / learner.lots()) ** 2
        return float((self._profit - before) / lot_value / BPS - holding), False

    def _own_figure(self) -> float:
        return float(self._learner.position / self._learner.lots(self._most_lots))
