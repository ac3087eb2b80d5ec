"""Tells names that Excel for Mac saved as CSV from those that Excel for Windows did."""

import re
from pathlib import Path
from typing import Final

from montage.errors import FatalError
from montage.files.notices import notice
from montage.files.text import detect_encoding

_WORD: Final = re.compile(rb"[A-Za-z\x80-\xff]+")
_ELISION: Final = re.compile("(?:^[A-Za-z]|(?<=[a-z])(?=.s$))\N{RIGHT SINGLE QUOTATION MARK}")


def mac_encoding(path: Path, content: bytes) -> str | None:
    """Gives "mac_roman" if only that makes words of the accents. Any bytes decode as either."""
    if detect_encoding(content) != "utf-8-sig" or _is_utf8(content):
        return None
    words = [word for word in dict.fromkeys(_WORD.findall(content)) if not word.isascii()]
    words = [word for word in words if re.search(rb"[A-Za-z]", word)]
    if not words or any(map(_is_utf8, words)):
        return None
    mac = [word.decode("mac_roman") for word in words]
    windows = [word.decode("cp1252", "replace") for word in words]
    as_mac, as_windows = sum(map(_is_spelled, mac)), sum(map(_is_spelled, windows))
    if as_mac < as_windows or not as_mac:
        return None
    row = len(content[: content.index(words[0]) + 1].splitlines())
    if as_mac == as_windows or as_mac < 0.8 * len(words):
        raise FatalError(
            f"{path}, row {row}: not UTF-8, and could be {windows[0]!r} (cp1252) or {mac[0]!r} "
            "(mac_roman); save it as CSV UTF-8, or give --encoding"
        )
    notice(f"{path}, line {row}: not UTF-8, so read as mac_roman")
    return "mac_roman"


def _is_utf8(content: bytes) -> bool:
    return content.decode(errors="ignore").encode() == content


def _is_spelled(word: str) -> bool:
    parts = _ELISION.sub(" ", word).split()
    return all(
        part.isalpha() and (part.isascii() or part.isupper() or part[1:] == part[1:].lower())
        for part in parts
    )
