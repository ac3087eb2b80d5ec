"""`montage replay`: the progress bar and the report."""

import json
import os
import sys
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Final

from montage.errors import FatalError
from montage.files.notices import notice
from montage.files.text import OpenFile, open_bytes
from montage.replay.detection import read_feed
from montage.replay.flow import Flow
from montage.replay.messages import Message
from montage.replay.scoring import Tally, score
from montage.replay.targets import play_in_engine

# With these, rich can take what is no terminal for one.
_FORCING_A_TERMINAL: Final = ("FORCE_COLOR", "TTY_COMPATIBLE")


def run_replay(
    path: Path,
    url: str | None,
    key: str | None,
    symbol: str | None,
    *,
    as_json: bool,
    resyncs: bool = False,
) -> None:
    if url is not None and not key:
        raise FatalError("--url needs the operator's key: set MONTAGE_ADMIN_KEY or give --key")
    tally, stock = Tally(), symbol.upper() if symbol else None
    with open_bytes(path) as file:
        feed = read_feed(file.content, path, stock)
        with closing(_with_progress(feed.messages, file, path)) as messages:
            flow = Flow(feed._replace(messages=messages), tally, resyncs=resyncs)
            if url is None:
                outcomes = play_in_engine(flow.steps(), tally, feed.tick)
            else:
                from montage.replay.live_venue import play_at_venue

                outcomes = play_at_venue(
                    flow.steps(), tally, feed.tick, url, key or "", resyncs=resyncs
                )
            score(outcomes, tally, flow.after_miss)
    if stock is not None and not tally.symbols:
        raise FatalError(f"{path} has no orders in {stock}")
    print(json.dumps(asdict(tally)) if as_json else _report(tally))
    if gaps := flow.gaps():
        notice(f"{path} cannot hold the whole book, so expect misses: {'; '.join(gaps)}")


def _with_progress(
    messages: Iterator[Message], file: OpenFile, path: Path
) -> Generator[Message, None, None]:
    # Importing rich would be a large part of a short replay.
    if not (sys.stderr and sys.stderr.isatty()) and os.environ.keys().isdisjoint(
        _FORCING_A_TERMINAL
    ):
        yield from messages
        return
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    if not console.is_terminal or not file.on_disk.seekable():
        yield from messages
        return
    with Progress(console=console, transient=True) as progress:
        task = progress.add_task("Replaying", total=path.stat().st_size)
        for number, message in enumerate(messages):
            if number % 256 == 0:
                progress.update(task, completed=file.on_disk.tell())
            yield message


def _report(tally: Tally) -> str:
    symbols = tally.symbols
    names = ", ".join(symbols) if 0 < len(symbols) <= 8 else f"{len(symbols):,} symbols"
    lines = (
        f"Replayed {tally.messages:,} messages as {tally.commands:,} commands in {names}.",
        f"Matched {tally.executions_matched:,} of {tally.executions_checked:,} executions.",
        f"Skipped {tally.skipped_unknown_order:,} messages about orders that were never added, "
        f"{tally.skipped_hidden_execution:,} hidden executions and {tally.skipped_other:,} others.",
        f"The engine refused {tally.refused:,} commands.",
    )
    return "\n".join(lines)
