"""Finds the scenarios in a text file or a page of Markdown."""

import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Final, NamedTuple

from montage.errors import FatalError
from montage.files.text import detect_encoding, open_bytes

_FENCE: Final = re.compile(r"(?P<mark>`{3,}|~{3,})\s*(?P<kind>[^`]*)")
_HEADING: Final = re.compile(r"#{1,6} +(.+)")


class Line(NamedTuple):
    number: int
    text: str


class Scenario(NamedTuple):
    title: str
    lines: list[Line]


def source_name(path: Path) -> str:
    return "standard input" if str(path) == "-" else str(path)


def read_scenarios(path: Path) -> list[Scenario]:
    """The path `-` is standard input."""
    name, lines = source_name(path), _read_lines(path)
    is_page = path.suffix.lower() in (".md", ".markdown") or any(
        _FENCE.fullmatch(line.text) for line in lines
    )
    blocks = _blocks(lines) if is_page else [Scenario("", lines)]
    scenarios = [each for block in blocks for each in _split_at_titles(block)]
    if not scenarios:
        lack = "no ```scenario block with lines in it" if is_page else "no lines to play"
        raise FatalError(f"{name} has {lack}; a scenario starts like: symbol standard")
    return scenarios


def _read_lines(path: Path) -> list[Line]:
    # Not `read_text`, which takes the fences off the two ends of a page.
    if str(path) == "-":
        content = sys.stdin.buffer.read() if sys.stdin else b""
    else:
        with open_bytes(path) as file:
            content = file.content.read()
    # The language is ASCII, so a comment in some other code page need not stop it.
    text = content.decode(detect_encoding(content), errors="replace")
    lines = []
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        if "\0" in line:
            raise FatalError(
                f"{source_name(path)}, line {number}: it holds a NUL, so it is not text"
            )
        lines.append(Line(number, " ".join(line.removeprefix("\ufeff").split())))
    return lines


def _blocks(lines: Iterable[Line]) -> Iterator[Scenario]:
    """Each `scenario` block, under the heading that comes before it."""
    title, rest = "", iter(lines)
    for line in rest:
        if heading := _HEADING.fullmatch(line.text):
            title = heading[1]
        elif fence := _FENCE.fullmatch(line.text):
            inside = list(_up_to_fence(rest, fence["mark"]))
            if fence["kind"] == "scenario":
                yield Scenario(title, inside)


def _up_to_fence(lines: Iterator[Line], mark: str) -> Iterator[Line]:
    for line in lines:
        if line.text.startswith(mark) and not line.text.strip(mark[0]):
            return
        yield line


def _split_at_titles(block: Scenario) -> list[Scenario]:
    found = [Scenario(block.title, [])]
    for line in block.lines:
        if line.text.startswith("=="):
            found.append(Scenario(line.text.removeprefix("==").strip(), []))
        elif line.text and not line.text.startswith("#"):
            found[-1].lines.append(line)
    return [each for each in found if each.lines]
