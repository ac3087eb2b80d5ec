"""The Gymnasium environments."""

import gymnasium
import numpy
import pytest
from gymnasium.utils.env_checker import check_env

from montage import Simulation
from montage.environments import ExecutionEnv, MarketMakingEnv

SHORT = {"warm_up_seconds": 1, "steps": 12}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["montage/Execution-v0", "montage/MarketMaking-v0"])
def test_gymnasium_s_own_checker(name):
    check_env(gymnasium.make(name, **SHORT).unwrapped)


def episode(env, action):
    env.reset(seed=1)
    rewards, is_over = [], False
    while not is_over:
        observation, reward, is_over, _, info = env.step(action)
        assert observation in env.observation_space
        rewards.append(reward)
    return rewards, info


@pytest.mark.parametrize(("side", "sign"), [("buy", 1), ("sell", -1)])
def test_rewards_add_up_to_the_shortfall(side, sign):
    env = ExecutionEnv(side=side, lots=12, **SHORT)
    first_mid = env.reset(seed=1)[1]["mid"]
    rewards, info = episode(env, 2)
    assert info["position"] == sign * 1200 and len(rewards) < 12
    paid = info["mid"] - info["profit"] / info["position"]
    assert sum(rewards) == pytest.approx(-sign * (paid / first_mid - 1) * 10_000, abs=1e-6)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(0)
    idle, info = episode(env, 0)
    assert info["position"] == 0 and idle[:-1] == [0] * 11 and idle[-1] < sum(rewards)


@pytest.mark.parametrize("rulebook", ["standard", "nnms", "raes"])
def test_a_maker_s_rewards_add_up_to_its_profit(rulebook):
    env = MarketMakingEnv(Simulation(rulebook=rulebook), holding_cost=0, **SHORT)
    first_mid = env.reset(seed=1)[1]["mid"]
    rewards, info = episode(env, numpy.array([-1, -1], numpy.float32))
    assert info["profit"] != 0
    assert sum(rewards) == pytest.approx(info["profit"] / (100 * first_mid) * 10_000)
