"""Opens the files that users bring: plain or gzipped, in the encoding that they declare."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Final, NamedTuple, cast

from app.errors import FatalError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS: Final = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class OpenFile(NamedTuple):
    content: io.BufferedReader
    on_disk: IO[bytes]


@contextmanager
def open_bytes(path: Path) -> Iterator[OpenFile]:
    """Tells gzip by its content, not its name."""
    try:
        on_disk = path.open("rb")
    except OSError as error:
        raise FatalError(f"cannot read {path}: {error.strerror}") from None
    with on_disk:
        if on_disk.peek(2)[:2] != b"\x1f\x8b":
            yield OpenFile(on_disk, on_disk)
            return
        unzipped = gzip.GzipFile(fileobj=on_disk)
        try:
            yield OpenFile(io.BufferedReader(cast(io.RawIOBase, unzipped)), on_disk)
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            cause = "is cut off" if isinstance(error, EOFError) else "is damaged"
            raise FatalError(
                f"{path}: the gzip data {cause} by offset {on_disk.tell():,}; fetch it again"
            ) from None


def detect_encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    sample = head[:32]
    for zeros, letters, encoding in (
        (sample[1::2], sample[::2], "utf-16-le"),
        (sample[::2], sample[1::2], "utf-16-be"),
    ):
        if zeros and not any(zeros) and all(letters):
            return encoding
    return "utf-8-sig"


def read_text(path: Path) -> str:
    with open_bytes(path) as file:
        content = file.content.read()
    try:
        return content.decode(detect_encoding(content))
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise FatalError(f"{path}, line {line}: not Unicode text; save it as UTF-8") from None
