"""`montage run`: prints one playback in full, or several side by side."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Final

import msgspec

from montage.cli.printing import print_balances, print_montage, print_table
from montage.errors import FatalError
from montage.files.dates import read_moment
from montage.files.table import Hints
from montage.order_files.outcome import Outcome
from montage.order_files.playback import Playback
from montage.order_files.script import read_script, to_time_ns
from montage.plugins.loading import Plugins
from montage_engine import local, parse_amount, parse_price, parse_time

_MEASURES: Final = (
    "executions",
    "volume",
    "vwap",
    "average_spread",
    "final_spread",
    "improved_quantity",
    "price_improvement",
)
_ABOUT_MONEY: Final = ("deposit", "withdraw", "set_credit", "settle_symbol")


@contextmanager
def _collector_paused() -> Iterator[None]:
    """The file is held in memory, so a collection would search it all and free little."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collector_paused()
def run_file(
    path: Path,
    rulebooks: list[str],
    tick_size: str | None,
    until: str | None,
    hints: Hints,
    plugin_sources: list[str],
    *,
    as_json: bool,
) -> None:
    plugins = Plugins(plugin_sources)
    names = list(dict.fromkeys(plugins.find_rulebook(name).name for name in rulebooks))
    steps = read_script(path, hints)
    flag, last = "--tick-size", max((step.time or 0 for step in steps), default=0)
    try:
        tick = None if tick_size is None else parse_price(tick_size)
        if tick == 0:
            raise ValueError("must be above 0")
        flag = "--until"
        end = None if until is None else to_time_ns(read_moment(until, hints.dates), last)
    except ValueError as error:
        raise FatalError(f"{flag} {error}") from None
    outcomes: list[Outcome] = []
    for name in (*names,) or (None,):
        if outcomes:
            # Only a collection frees the last rulebook's engine.
            gc.collect()
        outcomes.append(Playback(steps, name, tick, plugins).play(end))
    if as_json:
        print(msgspec.json.encode({"runs": outcomes} if names[1:] else outcomes[0]).decode())
        return
    if names[1:]:
        _print_side_by_side(outcomes)
    else:
        _print_in_full(outcomes[0])
    if any(step.request.op in _ABOUT_MONEY for step in steps):
        for outcome in outcomes:
            title = f"Balances under {outcome.rulebook}" if names[1:] else "Balances"
            print_balances(title, outcome.balances)


def _print_in_full(outcome: Outcome) -> None:
    print_table(
        "Executions",
        ("New York", "symbol", "buyer", "seller", "quantity", "price", "basis"),
        (
            (_clock(e.time), e.symbol, e.buyer, e.seller, e.quantity, e.price, e.basis)
            for e in outcome.executions
        ),
    )
    _print_refusals("Refusals", outcome)
    for montage in outcome.books:
        print_montage(f"Final book of {montage.symbol}", montage.bids, montage.asks)


def _print_refusals(title: str, outcome: Outcome) -> None:
    rows = ((each.row, each.participant, each.code, each.message) for each in outcome.refusals)
    print_table(title, ("row", "participant", "code", "cause"), rows)


def _print_side_by_side(outcomes: list[Outcome]) -> None:
    for symbol in dict.fromkeys(each.symbol for outcome in outcomes for each in outcome.summary):
        columns = [_column(outcome, symbol) for outcome in outcomes]
        labels = [*_MEASURES, *sorted({name for each in columns for name in each} - {*_MEASURES})]
        rows = ([label, *(each.get(label) for each in columns)] for label in labels)
        print_table(symbol, ["", *(outcome.rulebook for outcome in outcomes)], rows)
    for outcome in outcomes:
        _print_refusals(f"Refusals under {outcome.rulebook}", outcome)


def _column(outcome: Outcome, symbol: str) -> dict[str, object]:
    column = {
        name: getattr(summary, name)
        for summary in outcome.summary
        if summary.symbol == symbol
        for name in _MEASURES
    }
    for held in outcome.positions:
        for verb, quantity in (("bought", held.bought), ("sold", held.sold)):
            if held.symbol == symbol and parse_amount(quantity):
                column[f"{held.participant} {verb}"] = quantity
    return column


@lru_cache(maxsize=1)
def _clock(time: str) -> str:
    return f"{local(parse_time(time)):%Y-%m-%d %H:%M:%S}"
