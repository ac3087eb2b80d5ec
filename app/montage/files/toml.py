"""A TOML file of settings, however an editor has saved it."""

import re
import tomllib
import unicodedata
from decimal import Decimal
from pathlib import Path
from typing import Any

from montage.errors import FatalError
from montage.files.text import read_text


def read_toml(path: Path) -> dict[str, Any]:
    """A plug-in's file is found from this file's folder."""
    try:
        text = re.sub("\r\n?", "\n", read_text(path))
    except FatalError as error:
        raise FatalError(str(error).replace(", or give --encoding", "")) from None
    try:
        values = tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise FatalError(f"{path} is not valid TOML: {error}{_likely_slip(text, error)}") from None
    given = values.get("plugins")
    if isinstance(given, list | str):
        names = map(str, [given] if isinstance(given, str) else given)
        values["plugins"] = [beside(path, n) if n.endswith(".py") else n for n in names]
    return values


def beside(path: Path, name: str) -> str:
    return str(path.parent / Path(name).expanduser())


def _likely_slip(text: str, error: Exception) -> str:
    """It names a character and never the line, which may hold a key."""
    place = re.search(r"line (\d+), column (\d+)", str(error))
    if place is None:
        return ""
    line, column = text.split("\n")[int(place[1]) - 1], int(place[2]) - 1
    if not (found := line[column : column + 1]).isascii():
        return f"; that is a {unicodedata.name(found, 'strange character').lower()}"
    if "\\" in line[:column]:
        return "; put a path with backslashes in 'single quotes'"
    return ""
