"""Tells a file's format by its content."""

import io
from pathlib import Path

from montage.errors import FatalError
from montage.replay import databento, itch, lobster
from montage.replay.lines import first_lines
from montage.replay.messages import Feed


def read_feed(
    file: io.BufferedReader, path: Path, stock: str | None, *, is_timed: bool = False
) -> Feed:
    """`stock` chooses one of the file's stocks, or names one that the file does not."""
    name = str(path)
    if itch.looks_like_itch(file.peek(3)):
        return Feed(itch.read_itch(file, name, is_timed=is_timed), only=stock)
    if databento.looks_like_databento(first_lines(file)):
        if is_timed:
            raise FatalError(f"{path} is Databento's; a background must be LOBSTER or ITCH 5.0")
        return Feed(databento.read_databento(file, name, stock), databento.TICK, shows_halts=False)
    if file.peek(4)[:4] in (b"DBN\1", b"DBN\2", b"DBN\3"):
        raise FatalError(f"{path} is in Databento's binary encoding; export it as CSV")
    messages = lobster.read_lobster(
        file, name, stock or lobster.stock_in(path.name), is_timed=is_timed
    )
    return Feed(messages, levels=lobster.levels_in(path.name))
