"""A simulation as a TOML file describes it."""

from collections.abc import Sequence
from datetime import date, datetime, time
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from montage.crowd.fundamental import Fundamental
from montage.crowd.groups import make_group, read_table
from montage.files.toml import beside, read_toml
from montage.library.controls import USUAL_START
from montage.plugins.loading import Plugins
from montage.simulation.simulation import Simulation


class _File(BaseModel):
    model_config = ConfigDict(extra="forbid")

    rulebook: Annotated[list[str], Field(min_length=1)] = ["standard"]
    seed: Annotated[int, Field(strict=True)] = 1
    runs: Annotated[int, Field(ge=1, strict=True)] = 1
    seconds: float | None = None
    start: str = USUAL_START
    symbol: str | None = None
    tick_size: Any = None
    quantity_step: Any = None
    rules: dict[str, Any] = {}
    plugins: list[str] = []
    background: str | None = None
    fundamental: Fundamental | None = None
    agents: list[dict[str, Any]] | None = None


class Plan(NamedTuple):
    simulation: Simulation
    rulebooks: list[str]
    seed: int
    runs: int


def read_plan(path: Path | None, more_plugins: Sequence[str]) -> Plan:
    """With no file it is the default market."""
    values = {} if path is None else read_toml(path)
    if isinstance(values.get("rulebook"), str):
        values["rulebook"] = [values["rulebook"]]
    if isinstance(values.get("start"), datetime | date | time):
        values["start"] = values["start"].isoformat()
    given = read_table(_File, values, str(path))
    sources = [*given.plugins, *more_plugins]
    kinds = Plugins(sources).agents
    groups = [
        make_group(table, kinds, f"{path}, agents table {number}")
        for number, table in enumerate(given.agents or (), 1)
    ]
    simulation = Simulation(
        agents=None if given.agents is None else [agent for group in groups for agent in group],
        seconds=given.seconds,
        fundamental=given.fundamental,
        background=beside(path, given.background) if path and given.background else None,
        symbol=given.symbol,
        tick_size=given.tick_size,
        quantity_step=given.quantity_step,
        rules=given.rules,
        start=given.start,
        plugins=sources,
    )
    return Plan(simulation, given.rulebook, given.seed, given.runs)
