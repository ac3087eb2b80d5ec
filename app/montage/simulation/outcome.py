"""What one run gives."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from montage.agents import Agent
from montage.library.exchange import Exchange
from montage.simulation.facts import LABELS, REAL_HOUR, REAL_HOUR_NAME, spell
from montage.simulation.tables import Table


@dataclass(frozen=True, kw_only=True)
class Run:
    """`groups` has each group's mean `profit`, and the means of its agents' own `results`.

    `refusals` counts each group's by code. `path` has seconds, the midpoint and the fundamental.
    A run in a comparison has no `agents` and no `exchange`, and neither has history unless kept.
    """

    rulebook: str
    seed: int
    seconds: float
    commands: int
    executions: int
    state_hash: str
    facts: dict[str, float | None] = field(repr=False)
    groups: dict[str, dict[str, float]] = field(repr=False)
    refusals: dict[str, dict[str, int]] = field(repr=False)
    path: Sequence[tuple[int, float, float]] = field(repr=False)
    agents: Sequence[Agent] = field(repr=False, compare=False)
    exchange: Exchange | None = field(repr=False, compare=False)

    def __getstate__(self) -> dict[str, object]:
        """Agents are tied to the venue that they ran in, so a pickle or a copy has none."""
        return vars(self) | {"agents": ()}

    def __str__(self) -> str:
        return self._table().as_text()

    def _repr_html_(self) -> str:
        return self._table().as_html()

    def _table(self) -> Table:
        caption = (
            f"{self.rulebook}, seed {self.seed}, {self.seconds:,g} seconds: "
            f"{self.commands:,} commands and {self.executions:,} executions"
        )
        rows = [
            [LABELS.get(name, name), spell(value), spell(REAL_HOUR.get(name))]
            for name, value in figures(self).items()
        ]
        return Table(caption, ["", self.rulebook, REAL_HOUR_NAME], rows)


def figures(run: Run) -> dict[str, float | None]:
    """All that a comparison estimates."""
    found = dict(run.facts)
    for group, results in run.groups.items():
        found |= {f"{group} {name}": value for name, value in results.items()}
    for group, codes in run.refusals.items():
        found |= {f"{group} refused: {code}": count for code, count in codes.items()}
    return found
