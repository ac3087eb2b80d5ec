"""Gymnasium environments. Importing this registers `montage/Execution-v0` and `MarketMaking-v0`."""

from montage.extras import import_extra

_gymnasium = import_extra("gymnasium", "gym")

from montage.environments.execution import ExecutionEnv  # noqa: E402
from montage.environments.making import MarketMakingEnv  # noqa: E402

__all__ = ["ExecutionEnv", "MarketMakingEnv"]

_gymnasium.register("montage/Execution-v0", "montage.environments:ExecutionEnv")
_gymnasium.register("montage/MarketMaking-v0", "montage.environments:MarketMakingEnv")
