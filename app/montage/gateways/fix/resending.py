"""Answers a ResendRequest from the database."""

import zlib
from base64 import b64decode
from collections.abc import AsyncIterator, Iterator
from functools import partial
from typing import Final

from montage.access.service import Service
from montage.feeds.outbox import Deferred
from montage.gateways.fix.framing import SOH, frame
from montage.gateways.fix.session import Session
from montage.gateways.fix.times import sending_time
from montage.store.history import History

RESEND_WINDOW: Final = 1_000_000


def resent(service: Service, session: Session, first: int, last: int) -> Deferred:
    """What was not kept, or is further back than the window, becomes a gap fill."""
    version, name, resets = session.version, session.name, session.resets
    parties = f"49={session.comp_id}\x0156={name}\x01"
    oldest = max(first, session.next_out - RESEND_WINDOW)

    def again(kind: str, seq: int, first_sent: str, rest: str) -> bytes:
        times = f"43=Y\x0152={sending_time()}\x01122={first_sent}\x01"
        return frame(version, f"35={kind}\x0134={seq}\x01{parties}{times}{rest}")

    def gap_fill(start: int, stop: int) -> bytes:
        return again("4", start, sending_time(), f"123=Y\x0136={stop}\x01")

    async def messages() -> AsyncIterator[bytes]:
        due, cursor = first, oldest
        while cursor <= last:
            read = partial(History.fix_messages, session=name, resets=resets, first_seq=cursor)
            rows = await service.look_up(read, session.participant)
            for row in rows:
                found = []
                for kind, seq, first_sent, rest in _unpack(row.messages):
                    if cursor <= seq <= last:
                        found += [gap_fill(due, seq)] if due < seq else []
                        found.append(again(kind, seq, first_sent, rest))
                        due = seq + 1
                yield b"".join(found)
            cursor = rows[-1].last_seq + 1 if rows else last + 1
        if due <= last:
            yield gap_fill(due, last + 1)

    return Deferred(messages, 4096)


def _unpack(packed: str) -> Iterator[tuple[str, int, str, str]]:
    """Each message's type, number and time, and all after those, as `Session.send` wrote it."""
    text, at = zlib.decompress(b64decode(packed)).decode("latin-1"), 0
    while at < len(text):
        length_at = text.index(SOH, at) + len("|9=")
        start = text.index(SOH, length_at) + 1
        end = start + int(text[length_at : start - 1])
        kind, seq, _, _, first_sent, rest = text[start:end].split(SOH, 5)
        yield kind[3:], int(seq[3:]), first_sent[3:], rest
        at = end + len("10=000|")
