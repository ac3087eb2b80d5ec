"""A file that appears only once it is whole."""

import gzip
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BufferedWriter
from pathlib import Path
from typing import IO

from montage.errors import FatalError


@contextmanager
def whole_file(path: Path) -> Iterator[IO[bytes]]:
    """It is gzipped if its name ends in .gz, with no time or name inside, so that runs compare."""
    if path.exists() and not path.is_file():
        raise FatalError(f"cannot write {path}: it is not a plain file")
    partial = path.with_name(f"{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            if path.suffix.lower() == ".gz":
                with BufferedWriter(gzip.GzipFile("", "wb", 6, file, mtime=0)) as packed:
                    yield packed
            else:
                yield file
        partial.replace(path)
    except OSError as error:
        raise FatalError(f"cannot write {path}: {error.strerror}") from None
    finally:
        with suppress(OSError):
            partial.unlink()
