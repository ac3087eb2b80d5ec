"""What comes of playing one line."""

from typing import NamedTuple


class BadLine(Exception):
    """The line cannot be played. The message leaves it to the caller to say which line."""


class Check(NamedTuple):
    expected: str
    found: str
    holds: bool


class Outcome(NamedTuple):
    """`happened` is in sentences. A command that is simply accepted checks nothing."""

    happened: list[str]
    check: Check | None
