"""`montage simulate`: its flags, its progress bar and what it prints."""

import json
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Final

from rich.console import Console
from rich.progress import Progress

from montage.errors import BadInput, FatalError
from montage.extras import MissingExtra
from montage.simulation import Comparison, Run
from montage.simulation.file import read_plan
from montage_client import MontageError

_FIELDS: Final = (
    *("rulebook", "seed", "seconds", "commands", "executions", "state_hash"),
    *("facts", "groups", "refusals"),
)
_REDRAW_S: Final = 0.1


@dataclass
class Simulate:
    file: Path | None
    rulebooks: list[str]
    seed: int | None
    seconds: float | None
    runs: int | None
    plugins: list[str]
    executor: str | int | None
    report: Path | None
    save: Path | None

    def run(self, *, as_json: bool) -> None:
        for path in filter(None, (self.report, self.save)):
            _check_can_write(path)
        comparison = self._play()
        first, *others = comparison.runs
        if self.report is not None:
            comparison.save_report(self.report)
        if self.save is not None and first.exchange is not None:
            first.exchange.save(self.save)
        if as_json:
            print(json.dumps(_of_many(comparison) if others else _of_one(first)))
        else:
            print(comparison if others else f"{first}\nState hash: {first.state_hash}")

    def _play(self) -> Comparison:
        plan = read_plan(self.file, self.plugins)
        rulebooks, runs = self.rulebooks or plan.rulebooks, self.runs or plan.runs
        seed = plan.seed if self.seed is None else self.seed
        simulation = replace(plan.simulation, rulebook=rulebooks[0])
        if self.seconds is not None:
            simulation = replace(simulation, seconds=self.seconds)
        is_one = runs == 1 and len(set(rulebooks)) == 1
        if self.save is not None and not is_one:
            raise FatalError("--save keeps one run; give one rulebook and one seed")
        with progress_bar() as progress, as_fatal():
            if self.save is not None or (is_one and not isinstance(self.executor, str)):
                keeps = self.save is not None
                return Comparison([simulation.run(seed, keep_history=keeps, progress=progress)])
            seeds = range(seed, seed + runs)
            return simulation.compare(rulebooks, seeds, executor=self.executor, progress=progress)


def _of_one(run: Run) -> dict[str, Any]:
    found = {name: getattr(run, name) for name in _FIELDS}
    # An agent's own figure can be NaN, which JSON does not have.
    return dict(json.loads(json.dumps(found), parse_constant=lambda _: None))


def _of_many(comparison: Comparison) -> dict[str, Any]:
    found: dict[str, Any] = {"runs": [_of_one(run) for run in comparison.runs]}
    for name in ("estimates", "differences"):
        found[name] = {
            rulebook: {figure: each._asdict() for figure, each in figures.items()}
            for rulebook, figures in getattr(comparison, name).items()
        }
    return found


def _check_can_write(path: Path) -> None:
    """Before the runs, which may take an hour."""
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise FatalError(f"cannot write {path}: it must be a file, in a folder that you may write")


@contextmanager
def as_fatal() -> Iterator[None]:
    """A fault in an agent or a rulebook keeps its traceback."""
    try:
        yield
    except MontageError as error:
        raise FatalError(error.message) from None
    except (BadInput, MissingExtra) as error:
        raise FatalError(str(error)) from None


@contextmanager
def progress_bar() -> Iterator[Callable[[float], None] | None]:
    console = Console(stderr=True)
    if not console.is_terminal:
        yield None
        return
    # With no thread of its own, since worker processes are forked while it shows.
    options: dict[str, Any] = {"auto_refresh": False, "redirect_stdout": False}
    with Progress(console=console, transient=True, **options) as bar:
        task, drawn_at = bar.add_task("Simulating", total=1), 0.0

        def show(share: float) -> None:
            nonlocal drawn_at
            if time.monotonic() > drawn_at + _REDRAW_S:
                drawn_at = time.monotonic()
                bar.update(task, completed=share, refresh=True)

        yield show
