"""The public face of the library."""

import os
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from montage.commands.operations import SetClockRequest
from montage.errors import ApiError, for_a_program
from montage.library import frames, plots, saving
from montage.library.controls import USUAL_START, Controls
from montage.library.local_client import LocalClient
from montage.library.local_venue import LocalVenue
from montage.library.routing import as_received
from montage.plugins.loading import Plugins, Source
from montage.wire.decoding import validate
from montage_client import Client, MontageError
from montage_client.printing import html_table
from montage_engine import OPERATOR, format_time, state_hash

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


class Exchange(Controls):
    """A whole venue in this process, whose clock moves only when you `advance` it.

    `operator` and each `participant` are clients, with the methods, models and errors that they
    have against a server. `plugins` are files, modules or `montage.rulebooks.Rulebook`s.
    """

    def __init__(
        self, start: datetime | str = USUAL_START, *, plugins: Iterable[Source] = ()
    ) -> None:
        with for_a_program():
            self._open(LocalVenue.starting(read_start(start), Plugins(plugins)))

    def frame(self, name: str, symbol: str | None = None, *, exact: bool = False) -> "DataFrame":
        """`executions`, `orders`, `audit`, `positions`, `balances` or `book`, in pandas.

        Prices and amounts are floats, or with `exact` they are `Decimal`s.
        """
        found: DataFrame = self._venue.do(
            lambda _: frames.frame(self._venue, name, symbol, is_exact=exact)
        )
        return found

    def plot(
        self, kind: str = "price", symbol: str | None = None, *, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw `price`, `depth` or `heatmap` with matplotlib. Gives the axes."""
        axes: Axes = self._venue.do(lambda _: plots.plot(self._venue, kind, symbol, ax))
        return axes

    def report(self, name: str, **filters: object) -> list[dict[str, Any]]:
        """The rows of a compliance or money report. `start` and `end` are its `from` and `to`."""
        # Only this loads SQLAlchemy.
        from montage.library.reporting import report

        return self._venue.do(lambda _: report(self._venue, name, filters))

    def state_hash(self) -> str:
        """Equal for two exchanges that are in the same state."""
        return self._venue.do(lambda state: state_hash(state.engine))

    def branch(self) -> "Exchange":
        """A copy with the same past, which goes its own way from here."""
        return around(self._venue.do(lambda _: saving.copy(self._venue)))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the state and the history to a file, which every later release can load."""
        packed, target = self._venue.do(lambda _: saving.pack(self._venue)), Path(path)
        # A write that is cut short must not cost the file that was there.
        partial = target.with_name(f"{target.name}.{os.getpid()}.part")
        try:
            partial.write_bytes(packed)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, plugins: Iterable[Source] = ()) -> Self:
        """The exchange that `save` wrote. Give the plug-ins that its symbols trade under."""
        exchange = cls.__new__(cls)
        with for_a_program():
            exchange._open(saving.unpack(Path(path).read_bytes(), str(path), Plugins(plugins)))
        return exchange

    def __getstate__(self) -> tuple[bytes, list[Source]]:
        packed = self._venue.do(lambda _: saving.pack(self._venue))
        return packed, list(self._venue.plugins.given)

    def __setstate__(self, state: tuple[bytes, list[Source]]) -> None:
        self._open(saving.unpack(state[0], "the pickle", Plugins(state[1])))

    def __repr__(self) -> str:
        market = self._venue.state.engine
        counts = {
            "symbol": len(market.listings),
            "participant": len(market.participants),
            "execution": market.timeline.last_execution_id,
        }
        parts = (f"{count:,} {name}{'s' * (count != 1)}" for name, count in counts.items())
        return f"<montage.Exchange at {format_time(self._venue.state.now)}: {', '.join(parts)}>"

    def _repr_html_(self) -> str:
        rows = []
        for each in self.operator.symbols():
            book = self.operator.book(each.symbol, 1)
            best = [side[0][0] if side else None for side in (book.bids, book.asks)]
            day = self.operator.statistics(each.symbol)
            rows.append(
                [each.symbol, each.rulebook, each.status["phase"], *best, day.last, day.volume]
            )
        headings = ["symbol", "rulebook", "phase", "bid", "ask", "last", "volume"]
        return html_table(repr(self).strip("<>"), headings, rows)

    def _open(self, venue: LocalVenue) -> None:
        self._venue = venue
        self.operator = LocalClient(venue, OPERATOR)

    def _client(self, id: str, new_key: str | None) -> Client:
        return LocalClient(self._venue, id)


def around(venue: LocalVenue) -> Exchange:
    exchange = Exchange.__new__(Exchange)
    exchange._open(venue)
    return exchange


def read_start(start: datetime | str) -> int:
    try:
        return validate(SetClockRequest, as_received({"time": start})).time
    except ApiError as error:
        raise MontageError(error.code, error.message.replace("time", "start", 1), 422) from None
