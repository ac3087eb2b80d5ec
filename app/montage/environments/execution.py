"""Buying or selling a quantity at the least cost."""

from typing import Final

import gymnasium
import numpy

from montage.environments.episodes import BPS, Episodes
from montage.simulation import Simulation

_WAIT: Final = 0
_JOIN: Final = 1


class ExecutionEnv(Episodes[numpy.int64]):
    """Each step it waits (0), joins the best price on its side (1), or takes the other side's (2).

    An order is for `slice_lots` at most. Rewards add up to minus the shortfall against the first
    midpoint, in basis points. What is left at the end costs the far price plus `penalty_bps`.
    """

    _participant_kind = "order_entry"

    def __init__(
        self,
        simulation: Simulation | None = None,
        *,
        side: str = "buy",
        lots: int = 50,
        slice_lots: int = 5,
        penalty_bps: float = 20,
        steps: int = 60,
        step_seconds: float = 1,
        warm_up_seconds: float = 10,
        latency: float = 0.001,
        render_mode: None = None,
    ) -> None:
        super().__init__(simulation, steps, step_seconds, warm_up_seconds, latency)
        if side not in ("buy", "sell") or lots < 1 or slice_lots < 1:
            raise ValueError("side must be buy or sell, and lots and slice_lots at least 1")
        self.action_space = gymnasium.spaces.Discrete(3)
        self._side, self._sign = side, 1 if side == "buy" else -1
        self._lots, self._slice_lots, self._penalty_bps = lots, slice_lots, penalty_bps

    def _act(self, action: numpy.int64) -> None:
        if not self.action_space.contains(action):
            raise ValueError(f"an action is 0, 1 or 2, not {action!r}")
        learner = self._learner
        near, far = (learner.bid, learner.ask)[:: self._sign]
        price = None if action == _WAIT else near if action == _JOIN else far
        working = learner.orders
        if action == _JOIN and [each.price for each in working] == [price]:
            return
        for ticket in working:
            learner.cancel(ticket)
        # An order can fill before its cancel arrives, and the total must never be passed.
        free = self._left() - sum(each.open_quantity for each in working)
        quantity = round(min(free, learner.lots(self._slice_lots)), 8)
        if price is not None and quantity > 0:
            learner.order(self._side, quantity, price)

    def _judge(self) -> tuple[float, bool]:
        learner, left = self._learner, self._left()
        cost = sum(self._shortfall_bps(each.price) * each.quantity for each in learner.fills)
        if not self._steps_left:
            far = (learner.ask if self._sign > 0 else learner.bid) or learner.mid
            cost += (self._shortfall_bps(far) + self._penalty_bps) * left
        return float(-cost / learner.lots(self._lots)), not left

    def _own_figure(self) -> float:
        return float(self._left() / self._learner.lots(self._lots))

    def _left(self) -> float:
        left: float = round(self._learner.lots(self._lots) - self._sign * self._learner.position, 8)
        return left

    def _shortfall_bps(self, price: float) -> float:
        return self._sign * (price / self._first_mid - 1) / BPS
