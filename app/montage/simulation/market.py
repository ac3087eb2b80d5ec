"""All that describes a simulated market."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

from montage.agents import Agent
from montage.crowd.fundamental import Fundamental
from montage.library.controls import USUAL_START
from montage.plugins.loading import Source
from montage.rulebooks import Rulebook


@dataclass(frozen=True, kw_only=True)
class Market:
    agents: Sequence[Agent] | None = None
    rulebook: str | Rulebook = "standard"
    seconds: float | None = None
    fundamental: Fundamental | None = None
    background: str | os.PathLike[str] | None = None
    symbol: str | None = None
    tick_size: Decimal | str | float | None = None
    quantity_step: Decimal | str | float | None = None
    rules: Mapping[str, object] = field(default_factory=dict)
    start: datetime | str = USUAL_START
    plugins: Sequence[Source] = ()

    def __post_init__(self) -> None:
        # Or every run but the first would have none.
        if isinstance(self.agents, Iterator):
            object.__setattr__(self, "agents", list(self.agents))
