"""What the environments share: a simulation that is stepped, with the learner among its agents."""

from dataclasses import replace
from typing import Any, ClassVar, Final, TypeVar

import gymnasium
import numpy
from numpy.typing import NDArray

from montage.agents import Agent, Fill, default_agents
from montage.errors import for_a_program
from montage.simulation import Simulation
from montage.simulation.running import Running

Observation = NDArray[numpy.float32]
Action = TypeVar("Action")
Info = dict[str, Any]

BPS: Final = 1e-4
# An observation's figures in basis points are divided by this, and all are cut to -1 to 1.
_WIDE_BPS: Final = 50
_LEVELS: Final = 5


class Learner(Agent):
    group = "learner"

    def __init__(self, participant_kind: str, latency: float) -> None:
        self.participant_kind, self.latency = participant_kind, latency
        self.fills: list[Fill] = []

    def on_fill(self, fill: Fill) -> None:
        self.fills.append(fill)


class Episodes(gymnasium.Env[Observation, Action]):
    """An observation has the time left, the learner's own figure, and five of the market's."""

    _participant_kind: ClassVar[str]

    def __init__(
        self,
        simulation: Simulation | None,
        steps: int,
        step_seconds: float,
        warm_up_seconds: float,
        latency: float,
    ) -> None:
        if steps < 1 or step_seconds <= 2 * latency or warm_up_seconds < 0:
            raise ValueError(
                "steps must be at least 1, step_seconds more than twice the latency, and "
                "warm_up_seconds 0 or more"
            )
        market = simulation or Simulation()
        usual = default_agents() if market.background is None else []
        others = usual if market.agents is None else market.agents
        with for_a_program():
            (market,) = market._under([market.rulebook])
        self._market = replace(market, agents=[*others, Learner(self._participant_kind, latency)])
        self._steps, self._steps_left = steps, 0
        self._step_ns = round(step_seconds * 1e6) * 1000
        self._warm_up_ns = round(warm_up_seconds * 1e6) * 1000
        self._running: Running | None = None
        self.observation_space = gymnasium.spaces.Box(-1, 1, (7,), numpy.float32)

    def reset(
        self, *, seed: int | None = None, options: Info | None = None
    ) -> tuple[Observation, Info]:
        super().reset(seed=seed)
        self.close()
        with for_a_program():
            market_seed = int(self.np_random.integers(2**63))
            running = self._running = Running(self._market, market_seed, keeps_history=False)
            running.advance(self._warm_up_ns)
        learner = running.agents[-1]
        assert isinstance(learner, Learner)
        self._learner, self._steps_left = learner, self._steps
        self._first_mid = self._last_mid = learner.mid
        self._begin()
        return self._observe(), self._info()

    def step(self, action: Action) -> tuple[Observation, float, bool, bool, Info]:
        if self._running is None or not self._steps_left:
            raise gymnasium.error.ResetNeeded("the episode is over, or has not begun; call reset")
        self._last_mid = self._learner.mid
        self._act(action)
        with for_a_program():
            self._running.advance(self._step_ns)
        self._steps_left -= 1
        reward, is_done = self._judge()
        self._learner.fills.clear()
        observation = self._observe()
        self._steps_left *= not is_done
        return observation, reward, not self._steps_left, False, self._info()

    def close(self) -> None:
        if self._running is not None:
            self._running.close()
            self._running = None

    def _begin(self) -> None:
        """The episode's first moment."""

    def _act(self, action: Action) -> None:
        raise NotImplementedError

    def _judge(self) -> tuple[float, bool]:
        """The step's reward, and whether the task is done early."""
        raise NotImplementedError

    def _own_figure(self) -> float:
        raise NotImplementedError

    def _observe(self) -> Observation:
        learner = self._learner
        mid, (bids, asks) = learner.mid, learner.book(_LEVELS)
        spread = (asks[0][0] - bids[0][0]) / mid if bids and asks else 1
        changes = (spread, mid / self._last_mid - 1, mid / self._first_mid - 1)
        figures = [
            self._steps_left / self._steps,
            self._own_figure(),
            *(each / BPS / _WIDE_BPS for each in changes),
            _imbalance(bids[:1], asks[:1]),
            _imbalance(bids, asks),
        ]
        return numpy.clip(numpy.array(figures, numpy.float32), -1, 1)

    def _info(self) -> Info:
        learner = self._learner
        return {"mid": learner.mid, "position": learner.position, "profit": learner.profit}


def _imbalance(bids: list[tuple[float, Any]], asks: list[tuple[float, Any]]) -> float:
    bid, ask = (sum(size for _, size in side) for side in (bids, asks))
    return float((bid - ask) / (bid + ask)) if bid + ask else 0.0
