"""Many runs, summed up by rulebook."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from montage.extras import import_extra
from montage.simulation import report
from montage.simulation.facts import LABELS, REAL_HOUR, REAL_HOUR_NAME, spell
from montage.simulation.intervals import Estimate, estimate
from montage.simulation.outcome import Run, figures
from montage.simulation.tables import Table

if TYPE_CHECKING:
    from pandas import DataFrame


class Comparison:
    """`estimates` are by rulebook and then by figure.

    `differences` are likewise, for each rulebook less the first. They are taken seed by seed, since
    a seed gives every rulebook the same fundamental, so theirs are the intervals to judge by.
    """

    def __init__(self, runs: Sequence[Run]) -> None:
        self.runs = list(runs)
        self._names = list(dict.fromkeys(name for run in runs for name in figures(run)))
        self._names.sort(key=lambda name: " refused: " in name)
        none_refused = {name: 0 for name in self._names if " refused: " in name}
        by_seed: dict[str, dict[int, dict[str, float | None]]] = {}
        for run in runs:
            by_seed.setdefault(run.rulebook, {})[run.seed] = {**none_refused, **figures(run)}
        self._by_seed = by_seed
        first, *others = by_seed
        self.estimates = {name: self._estimates(name, None) for name in by_seed}
        self.differences = {name: self._estimates(name, first) for name in others}

    def frame(self) -> "DataFrame":
        """A row for each run, with a column for each figure."""
        rows = [
            {"rulebook": run.rulebook, "seed": run.seed, "commands": run.commands}
            | {"executions": run.executions, **self._by_seed[run.rulebook][run.seed]}
            for run in self.runs
        ]
        found: DataFrame = import_extra("pandas", "pandas").DataFrame(rows)
        return found.astype(dict.fromkeys(self._names, float))

    def save_report(self, path: str | os.PathLike[str]) -> None:
        """One HTML file with the tables and charts. It needs no network and no script."""
        page = report.page(self.runs, self.estimates, self._tables())
        Path(path).write_text(page, encoding="utf-8")

    def __repr__(self) -> str:
        return "\n\n".join(table.as_text() for table in self._tables())

    def _repr_html_(self) -> str:
        return "".join(table.as_html() for table in self._tables())

    def _estimates(self, rulebook: str, less: str | None) -> dict[str, Estimate]:
        def value(seed: int, name: str) -> float | None:
            own = self._by_seed[rulebook][seed].get(name)
            other = 0 if less is None else self._by_seed[less].get(seed, {}).get(name)
            return None if own is None or other is None else own - other

        seeds = self._by_seed[rulebook]
        found = {name: estimate(value(seed, name) for seed in seeds) for name in self._names}
        return {name: each for name, each in found.items() if each is not None}

    def _tables(self) -> list[Table]:
        first = self.runs[0]
        count = len(self._by_seed[first.rulebook])
        caption = f"Means of {count:,} runs of {first.seconds:,g} seconds, with 95% intervals"
        rows = [
            [*self._row(name, self.estimates, False), spell(REAL_HOUR.get(name))]
            for name in self._names
        ]
        caption = caption if count > 1 else f"One run of {first.seconds:,g} seconds"
        tables = [Table(caption, ["", *self.estimates, REAL_HOUR_NAME], rows)]
        if self.differences and count > 1:
            caption = f"Each less {first.rulebook}, seed by seed; * where the interval leaves out 0"
            rows = [self._row(name, self.differences, True) for name in self._names]
            tables.append(Table(caption, ["", *self.differences], rows))
        return tables

    def _row(self, name: str, columns: dict[str, dict[str, Estimate]], marks: bool) -> list[str]:
        cells = [LABELS.get(name, name)]
        for found in (column.get(name) for column in columns.values()):
            if found is None or found.margin is None:
                cells.append(spell(found.mean if found else None))
            else:
                mark = "*" if marks and abs(found.mean) > found.margin else ""
                cells.append(f"{mark}{spell(found.mean)} ± {spell(found.margin)}")
        return cells
