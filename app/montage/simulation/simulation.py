"""Running a market once, or many times over."""

import pickle
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, as_completed
from contextlib import closing
from dataclasses import replace
from numbers import Real
from operator import index
from typing import Final, Self

from montage.crowd.fundamental import Fundamental
from montage.crowd.seating import check_agent
from montage.errors import FatalError, for_a_program
from montage.plugins.loading import Plugins
from montage.rulebooks import Rulebook
from montage.simulation.comparison import Comparison
from montage.simulation.executors import open_executor, pack
from montage.simulation.market import Market
from montage.simulation.outcome import Run
from montage.simulation.running import Running
from montage.state.venue_state import Observer
from montage_engine import SECOND_NS

# It is given the share of the work that is done, from 0 to 1.
Progress = Callable[[float], object]

_USUAL_SECONDS: Final = 600
_MOST_SECONDS: Final = 366 * 86_400


class Simulation(Market):
    """A market in one symbol, with no server. The same seed always gives the same run.

    `agents` are copied for each run, and are `default_agents()` unless given. `background` is a
    LOBSTER or ITCH file, and then there are no agents unless given. `seconds` is 600, or the length
    of that file. `symbol`, `tick_size`, `quantity_step` and `rules` are as `add_symbol` takes them.
    """

    def run(
        self, seed: int = 1, *, keep_history: bool = True, progress: Progress | None = None
    ) -> Run:
        """With `keep_history`, the run's `exchange` has every order and trade, to query or plot."""
        with for_a_program():
            return _run(self._under([self.rulebook])[0], index(seed), keep_history, progress)

    def compare(
        self,
        rulebooks: Iterable[str | Rulebook] | None = None,
        seeds: int | Iterable[int] = 10,
        *,
        executor: Executor | str | int | None = None,
        progress: Progress | None = None,
    ) -> Comparison:
        """Run each rulebook with each seed. A number of seeds counts from 1.

        `executor` is any `concurrent.futures` executor, a Dask scheduler's address, or a number of
        processes. It defaults to this machine's cores, and changes no result.
        """
        each_seed = seeds if isinstance(seeds, Iterable) else range(1, seeds + 1)
        numbers = dict.fromkeys(map(index, each_seed))
        wanted = [rulebooks] if isinstance(rulebooks, str | Rulebook) else rulebooks
        with for_a_program():
            markets = self._under([self.rulebook] if wanted is None else list(wanted))
            if not (markets and numbers):
                raise FatalError("a comparison needs at least one rulebook and one seed")
            jobs = [(packed, seed) for packed in map(pack, markets) for seed in numbers]
            with open_executor(executor, len(jobs)) as pool:
                return Comparison(_run_all(jobs, pool, progress or (lambda _: None)))

    def _under(self, rulebooks: list[str | Rulebook]) -> list[Self]:
        """Each needs no plug-in, and has only those of the `rules` that its rulebook knows."""
        _check(self.agents, self.fundamental, rulebooks)
        plugins = Plugins(self.plugins)
        for each in rulebooks:
            if isinstance(each, Rulebook):
                plugins.add(each)
        names = (each if isinstance(each, str) else each.name for each in rulebooks)
        found = {rules.name: rules.parameters() for rules in map(plugins.find_rulebook, names)}
        known = {name for parameters in found.values() for name in parameters}
        return [
            replace(
                self,
                rulebook=plugins.declared.get(name, name),
                rules={n: v for n, v in self.rules.items() if n in parameters or n not in known},
                plugins=(),
            )
            for name, parameters in found.items()
        ]


def _check(agents: object, fundamental: object, rulebooks: Iterable[object]) -> None:
    if not isinstance(agents, Iterable | None):
        raise FatalError(f"agents must be a list, not {agents!r}")
    for agent in agents or ():
        check_agent(agent)
    if not isinstance(fundamental, Fundamental | None):
        raise FatalError(f"fundamental must be a Fundamental(price=...), not {fundamental!r}")
    for each in rulebooks:
        if not isinstance(each, str | Rulebook):
            raise FatalError(f"a rulebook is a name or a Rulebook, not {each!r}")


def run_observed(simulation: Simulation, seed: int, observer: Observer, progress: Progress) -> Run:
    """Keeps no history. `progress` is called between commands, after each second of the market."""
    return _run(simulation._under([simulation.rulebook])[0], seed, False, progress, observer)


def _run(
    market: Market,
    seed: int,
    keeps_history: bool,
    progress: Progress | None,
    observer: Observer | None = None,
) -> Run:
    seconds = market.seconds
    if seconds is not None and not (isinstance(seconds, Real) and 0 < seconds <= _MOST_SECONDS):
        raise FatalError(f"seconds must be above 0 and at most a year, not {seconds!r}")
    with closing(Running(market, seed, keeps_history=keeps_history, observer=observer)) as running:
        if seconds is None and (background := running.background) is not None:
            while not background.is_over:
                running.advance(SECOND_NS)
                if progress is not None:
                    progress(background.share_read())
            return running.finish()
        end_ns = round((seconds or _USUAL_SECONDS) * 1_000_000) * 1000
        while running.elapsed_ns < end_ns:
            running.advance(min(SECOND_NS, end_ns - running.elapsed_ns))
            if progress is not None:
                progress(running.elapsed_ns / end_ns)
        return running.finish()


def _run_packed(packed: bytes, seed: int, progress: Progress | None = None) -> Run:
    return replace(_run(pickle.loads(packed), seed, False, progress), agents=())


def _run_all(jobs: list[tuple[bytes, int]], pool: Executor | None, progress: Progress) -> list[Run]:
    if pool is None:
        runs: list[Run] = []
        for job in jobs:
            runs.append(_run_packed(*job, lambda share: progress((len(runs) + share) / len(jobs))))
        return runs
    futures = [pool.submit(_run_packed, *job) for job in jobs]
    try:
        for done, future in enumerate(as_completed(futures), 1):
            future.result()
            progress(done / len(jobs))
    finally:
        for future in futures:
            future.cancel()
    return [future.result() for future in futures]
