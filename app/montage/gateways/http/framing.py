"""RFC 6455's frames and close codes."""

import struct
from functools import lru_cache
from typing import Final

from montage.feeds.outbox import Ending

TRY_AGAIN_LATER: Final = 1013
CLOSE_CODES: Final[dict[Ending, int]] = {
    "expelled": 1008,
    "stopping": 1012,
    "recovering": TRY_AGAIN_LATER,
}


def text_frames(texts: list[bytes]) -> bytes:
    return b"".join([_frame_head(len(text)) + text for text in texts])


@lru_cache(maxsize=4096)
def _frame_head(length: int) -> bytes:
    """Section 5.2: a server's whole, unmasked text frame."""
    if length < 126:
        return struct.pack(">BB", 0x81, length)
    if length < 2**16:
        return struct.pack(">BBH", 0x81, 126, length)
    return struct.pack(">BBQ", 0x81, 127, length)
