"""From bytes to messages and back."""

import re
import time
import zlib
from collections.abc import Iterator
from functools import lru_cache
from typing import Final

SOH: Final = "\x01"
FIX44: Final = "FIX.4.4"
FIX42: Final = "FIX.4.2"
MAX_MESSAGE_BYTES: Final = 64 * 1024

# Each of these gives the length of a field that may hold any byte, SOH included.
_DATA_AFTER: Final = {
    str(length): str(data)
    for length, data in (
        (90, 91),
        (93, 89),
        (95, 96),
        (212, 213),
        *((n, n + 1) for n in range(348, 366, 2)),
    )
}
_LENGTH_TAGS: Final = frozenset(_DATA_AFTER)
_START: Final = b"8=FIX"
_HEAD: Final = re.compile(rb"8=(FIX[!-~]{0,8})\x019=([0-9]{1,12})\x01")
_LONGEST_HEAD: Final = 29
_LONGEST_TAGS_KEPT: Final = 500
_TRAILER: Final = re.compile(rb"\x0110=([0-9]{1,3})\x01")
_FIELD: Final = re.compile(r"(-?[0-9]{1,9})=([^\x01]*)\x01")
_TAGS: Final = re.compile(r"35(?:\x01-?[0-9]{1,9})*")
_ALL_BUT_MARKS: Final = bytes(set(range(256)) - set(b"=\x01"))
_CONTROLS: Final = re.compile(r"[\x00-\x1f\x7f]")


class TooLarge(Exception):
    pass


class Message:
    """All but BeginString, BodyLength and CheckSum. `fields` has a repeated tag's last value."""

    __slots__ = ("came_at", "fields", "kind", "tags", "values", "version")

    def __init__(self, version: str, tags: tuple[str, ...], values: list[str]) -> None:
        self.version, self.tags, self.values = version, tags, values
        self.kind, self.came_at = values[0], time.time()
        self.fields = dict(zip(tags, values))  # noqa: B905


class Framer:
    """It passes over what is garbled, as the standard asks, and counts those bytes."""

    def __init__(self, most_bytes: int = MAX_MESSAGE_BYTES) -> None:
        self.most_bytes = most_bytes
        self.garbled_bytes = 0
        self._unread = b""

    def feed(self, data: bytes) -> Iterator[Message]:
        """O(bytes), if it is fed in pieces that are not tiny. Read it to its end."""
        data, at = self._unread + data, 0
        while at < len(data):
            head = _HEAD.match(data, at)
            if head is None:
                if len(data) - at < _LONGEST_HEAD and _may_be_a_head(data[at:]):
                    break
                start = data.find(b"8", at + 1) if len(data) - at < 6 else data.find(_START, at + 1)
                start = start if start >= 0 else max(len(data) - len(_START), at + 1)
                self.garbled_bytes, at = self.garbled_bytes + start - at, start
                continue
            end = head.end() + int(head[2])
            trailer = _TRAILER.search(data, end - 1)
            if max(end, trailer.start() if trailer else len(data) - 7) - at > self.most_bytes:
                raise TooLarge(f"a message takes {self.most_bytes:,} bytes")
            if trailer is None:
                break
            is_whole = trailer.start() == end - 1 and int(trailer[1]) == checksum(data[at:end])
            message = _parse(head[1].decode(), data[head.end() : end]) if is_whole else None
            if message is None:
                self.garbled_bytes += trailer.end() - at
            else:
                yield message
            at = trailer.end()
        self._unread = data[at:]


def _may_be_a_head(text: bytes) -> bool:
    return _START.startswith(text[: len(_START)]) and text.count(b"\x01") < 2


def _parse(version: str, body: bytes) -> Message | None:
    text, marks = body.decode("latin-1"), body.translate(None, _ALL_BUT_MARKS)
    if marks.count(b"=\x01") * 2 == len(marks):
        parts = text.replace("=", SOH).split(SOH)
        names = SOH.join(parts[:-1:2])
        if len(names) < _LONGEST_TAGS_KEPT and (plain := _plain_tags(names)):
            return Message(version, plain, parts[1::2])
    tags: list[str] = []
    values: list[str] = []
    at = 0
    while field := _FIELD.match(text, at):
        tag, value, at = field[1], field[2], field.end()
        if tags and _DATA_AFTER.get(tags[-1]) == tag:
            if not re.fullmatch("[0-9]{1,6}", values[-1]):
                return None
            at = field.start(2) + int(values[-1]) + 1
            if text[at - 1 : at] != SOH:
                return None
            value = text[field.start(2) : at - 1]
        tags.append(tag)
        values.append(value)
    is_whole = at == len(text) and tags[:1] == ["35"]
    return Message(version, tuple(tags), values) if is_whole else None


@lru_cache(maxsize=1024)
def _plain_tags(names: str) -> tuple[str, ...]:
    """Empty if one is no tag, or gives a length. A client sends few layouts, many times each."""
    tags = tuple(names.split(SOH))
    return tags if _TAGS.fullmatch(names) and _LENGTH_TAGS.isdisjoint(tags) else ()


def checksum(data: bytes) -> int:
    # Adler-32's low half is one more than the sum, until that reaches 65,521.
    if len(data) <= 256 or (len(data) <= 512 and data.isascii()):
        return (zlib.adler32(data) - 1) & 255
    return sum(data) & 255


def frame(version: str, body: str) -> bytes:
    """`body` is from MsgType on, and ends in SOH."""
    message = f"8={version}\x019={len(body)}\x01{body}".encode("latin-1")
    return b"%b10=%03d\x01" % (message, checksum(message))


def spell(*fields: tuple[int | str, object]) -> str:
    """A field with no value is left out. No value can end its field early."""
    return "".join(
        f"{tag}={_CONTROLS.sub(' ', str(value))}\x01"
        for tag, value in fields
        if value is not None and value != ""
    )


def to_wire(text: str) -> str:
    """Our own text goes out as UTF-8."""
    return text if text.isascii() else text.encode(errors="replace").decode("latin-1")


def from_wire(text: str) -> str:
    """As UTF-8 if it is that, and otherwise as Latin-1."""
    try:
        return text if text.isascii() else text.encode("latin-1").decode()
    except UnicodeDecodeError:
        return text
