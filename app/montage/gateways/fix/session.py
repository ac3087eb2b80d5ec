"""What lasts of a session from one connection to the next. It is committed with the orders."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any, Final

from montage.gateways.fix.framing import FIX44, frame
from montage.gateways.fix.times import sending_time
from montage.journal.records import SentByFix
from montage.state.venue_state import VenueState
from montage_engine.values.commands import Remember

REQUEST_IDS_KEPT: Final = 10_000
_PIECE_BYTES: Final = 1024 * 1024
# Session messages are never sent again, and old market data is worse than none.
_NOT_KEPT: Final = frozenset("012345AWXf")


class Notebook:
    """One subject of the venue's notes, and its changes that have yet to be journaled."""

    def __init__(self, state: VenueState, subject: str) -> None:
        self.subject = subject
        self.notes: dict[str, Any] = state.recorder.notes.setdefault(subject, {})
        self.changes: dict[str, Any] = {}
        self._new: set[str] = set()

    def put(self, key: str, value: object) -> None:
        if key not in self.notes and key not in self.changes:
            self._new.add(key)
        self.notes[key] = self.changes[key] = value

    def drop(self, key: str) -> None:
        del self.notes[key]
        if key in self._new:
            self._new.remove(key)
            del self.changes[key]
        else:
            self.changes[key] = None

    def take_changes(self) -> dict[str, Any]:
        changes, self.changes, self._new = self.changes, {}, set()
        return changes


class Shelf:
    """A participant's notebooks that its sessions share."""

    def __init__(self, state: VenueState, participant: str) -> None:
        self.sessions = Notebook(state, f"fix sessions {participant}")
        # Each ClOrdID that the engine does not know, with its order's id, or 0 if it was refused.
        self.request_ids = Notebook(state, f"fix requests {participant}")

    def note_request(self, cl_ord_id: str, order_id: int) -> None:
        ids = self.request_ids
        if not ids.notes.get(cl_ord_id):
            ids.put(cl_ord_id, order_id)
        if len(ids.notes) > REQUEST_IDS_KEPT * 1.1:
            for oldest in list(islice(ids.notes, len(ids.notes) - REQUEST_IDS_KEPT)):
                ids.drop(oldest)


class Session:
    """`reported` is the last audit event that it has been told of, or has had no need to be."""

    def __init__(
        self,
        state: VenueState,
        shelf: Shelf,
        name: str,
        comp_id: str,
        on_change: Callable[[], None],
    ) -> None:
        self.state, self.shelf, self.name, self.comp_id = state, shelf, name, comp_id
        self.participant = name.partition("/")[0]
        self.on_change = on_change
        saved = shelf.sessions.notes.get(name, {})
        self.is_new = not saved
        self.version: str = saved.get("version", FIX44)
        self.next_in: int = saved.get("next_in", 1)
        self.next_out: int = saved.get("next_out", 1)
        self.resets: int = saved.get("resets", 0)
        self.reported: int = saved.get("reported", 0)
        self.is_drop_copy: bool = saved.get("is_drop_copy", False)
        self.has_own_tags = False
        # Each live order that it follows, by id, and the QuoteID of each quote that it made.
        self.orders = Notebook(state, f"fix orders {name}")
        self.quotes = Notebook(state, f"fix quotes {name}")
        self.unsent_bytes = 0
        self._unsent: list[bytes] = []
        self._unstored: list[bytes] = []
        self._last_kept = 0
        self._header = ""
        self._is_silenced = False

    @property
    def is_44(self) -> bool:
        return self.version == FIX44

    def send(self, kind: str, body: str, route: str = "") -> None:
        """`route` is further fields of the header."""
        if self._is_silenced:
            return
        if not self._unsent:
            self.on_change()
            self._header = f"\x0149={self.comp_id}\x0156={self.name}\x0152={sending_time()}\x01"
        message = frame(self.version, f"35={kind}\x0134={self.next_out}{self._header}{route}{body}")
        self._unsent.append(message)
        self.unsent_bytes += len(message)
        if kind not in _NOT_KEPT:
            self._unstored.append(message)
            self._last_kept = self.next_out
        self.next_out += 1

    @contextmanager
    def silenced(self) -> Iterator[None]:
        """What would be sent meanwhile is lost, and takes no sequence number."""
        self._is_silenced = True
        try:
            yield
        finally:
            self._is_silenced = False

    def new_id(self) -> str:
        """For a message that no audit event stands behind. No other of the venue's has it."""
        return f"{self.name}-{self.resets}-{self.next_out}"

    def reset(self) -> None:
        self._store()
        self.next_in = self.next_out = 1
        self.resets += 1

    def take_unsent(self) -> list[bytes]:
        """In one piece, unless that would be too much for an outbox to keep account of."""
        unsent, size, self._unsent, self.unsent_bytes = self._unsent, self.unsent_bytes, [], 0
        return [b"".join(unsent)] if 0 < size <= _PIECE_BYTES else unsent

    def save(self) -> None:
        """Into the batch that is open."""
        self._store()
        saved = {
            "version": self.version,
            "next_in": self.next_in,
            "next_out": self.next_out,
            "resets": self.resets,
            "reported": self.reported,
            "is_drop_copy": self.is_drop_copy,
        }
        self.shelf.sessions.put(self.name, saved)
        books = (self.shelf.sessions, self.shelf.request_ids, self.orders, self.quotes)
        self.state.apply(Remember({b.subject: b.take_changes() for b in books if b.changes}))

    def _store(self) -> None:
        if self._unstored:
            sent = SentByFix(self.name, self.resets, self._last_kept, b"".join(self._unstored))
            self.state.recorder.fix_messages.append(sent)
            self._unstored = []
