"""`montage export`: its two sources, and what it prints."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Final

from montage.errors import FatalError
from montage.export.day_file import DayFile
from montage.export.itch import ItchWriter
from montage.export.lobster import LobsterWriter
from montage.export.output import whole_file
from montage.export.tap import Tap
from montage.export.units import Scale
from montage.export.writer import Writer
from montage.settings import Settings

_WRITERS: Final[dict[str, type[Writer]]] = {"itch": ItchWriter, "lobster": LobsterWriter}


@dataclass
class Export:
    form: str
    output: Path
    symbol: str | None
    day: str | None = None
    stock: str | None = None
    price_scale: str = "1"
    size_scale: str = "1"

    def from_venue(self, settings: Settings) -> None:
        from montage.export.stored_flow import play_journal
        from montage.plugins.loading import Plugins
        from montage.store.database import Database

        if self.symbol is None:
            raise FatalError("give the symbol to export with --symbol")
        database, plugins = Database(settings.database), Plugins(settings.plugins)
        if database.file is not None and database.file.resolve() == self.output.resolve():
            raise FatalError(f"{self.output} is the database; give another file to write")
        with self._day_file() as file:
            play_journal(database, plugins.rulebooks, self.symbol, file)

    def from_simulation(
        self,
        market: Path | None,
        rulebook: str | None,
        seed: int | None,
        seconds: float | None,
        plugins: list[str],
    ) -> None:
        from montage.cli.simulate import as_fatal, progress_bar
        from montage.simulation.file import read_plan
        from montage.simulation.simulation import run_observed

        plan = read_plan(market, plugins)
        if rulebook is None and len(set(plan.rulebooks)) > 1:
            raise FatalError(f"{market} has several rulebooks; choose one with --rulebook")
        given = plan.simulation
        if self.symbol and given.symbol and self.symbol != given.symbol:
            raise FatalError(f"{market} simulates {given.symbol}, not {self.symbol}")
        simulation = replace(
            given,
            rulebook=rulebook or plan.rulebooks[0],
            seconds=given.seconds if seconds is None else seconds,
            symbol=self.symbol or given.symbol,
        )
        tap = Tap(listing_id=1)
        with self._day_file() as file, progress_bar() as show, as_fatal():

            def each_second(share: float) -> None:
                file.drain(tap)
                if show is not None:
                    show(share)

            run = run_observed(simulation, plan.seed if seed is None else seed, tap, each_second)
            file.drain(tap)
            file.finish(0 if tap.listing is None else tap.listing.timeline.now)
        print(f"State hash: {run.state_hash}")

    @contextmanager
    def _day_file(self) -> Iterator[DayFile]:
        kind, day = _WRITERS[self.form], _read_date(self.day)
        prices = Scale.of_prices(self.price_scale, kind.most_price)
        sizes = Scale.of_sizes(self.size_scale)
        with _ending_on_sigterm(), whole_file(self.output) as output:
            writer = kind(output)
            file = DayFile(writer, self.stock or self.symbol, day, prices, sizes)
            yield file
        print(f"Wrote {writer.messages:,} messages of {file.day} to {self.output}.")


def _read_date(text: str | None) -> date | None:
    try:
        day = None if text is None else date.fromisoformat(text)
    except ValueError:
        raise FatalError(f"--date must be a day such as 2027-01-04, not {text!r}") from None
    if day is not None and not 1970 <= day.year <= 2099:
        raise FatalError("--date must be between the years 1970 and 2099")
    return day


@contextmanager
def _ending_on_sigterm() -> Iterator[None]:
    """By an exception, so that the unfinished file is removed."""
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
