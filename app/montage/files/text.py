"""Opens the files that users bring: plain or gzipped, in the encoding that they declare."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Final, NamedTuple, cast

from montage.errors import FatalError
from montage.files.notices import notice

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS: Final = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Words with no plain letter in them, or UTF-8 with a damaged byte somewhere.
_NOT_WESTERN: Final = re.compile(rb"[\x80-\xff]{4}|[\xc2\xc3][\x80-\xbf]|([\x81-\x9f][@-~]){3}")
# Around text that was copied from a page of Markdown.
_FENCE: Final = re.compile(r"\A```\w*(?=[\r\n])|(?<=[\r\n])```\s*\Z")
_WORKBOOKS: Final = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ZSTANDARD: Final = b"\x28\xb5\x2f\xfd"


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
        if on_disk.peek(4).startswith(_ZSTANDARD):
            raise FatalError(f"{path} is compressed with Zstandard; unpack it with zstd -d")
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


def read_text(path: Path, encoding: str | None = None) -> str:
    with open_bytes(path) as file:
        content = file.content.read()
    if content.startswith(_WORKBOOKS):
        raise FatalError(f"{path} is a workbook or an archive; save its sheet as CSV")
    try:
        text = content.decode(encoding or detect_encoding(content))
    except LookupError:
        raise FatalError(f"there is no encoding {encoding!r}; try utf-8 or cp1252") from None
    except UnicodeDecodeError as error:
        text = _as_code_page(path, content, error, is_allowed=encoding is None)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise FatalError(f"{path}, line {line}: it holds a NUL, so it is not text")
    text = text.removeprefix("\ufeff")
    return _FENCE.sub("", text) if "```" in text else text


def _as_code_page(
    path: Path, content: bytes, error: UnicodeDecodeError, *, is_allowed: bool
) -> str:
    """Only Western Europe's: a short file gives too little to tell the others apart."""
    line = content[: error.start].count(b"\n") + 1
    is_unmarked = error.encoding == "utf-8" and not content.startswith(codecs.BOM_UTF8)
    if is_allowed and is_unmarked and not _NOT_WESTERN.search(content):
        with suppress(UnicodeDecodeError):
            text = content.decode("cp1252")
            notice(f"{path}, line {line}: not UTF-8, so read as cp1252")
            return text
    raise FatalError(
        f"{path}, line {line}: not {error.encoding} text; save it as UTF-8, or give --encoding"
    )
