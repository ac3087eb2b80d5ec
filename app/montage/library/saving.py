"""An exchange as a file: gzipped JSON, with its state and its history. The format is promised."""

import gzip
import zlib
from typing import Any, Final

import msgspec
from msgspec.structs import astuple

from montage.errors import FatalError
from montage.journal.recorder import Recorder
from montage.journal.records import EntryRecord, ExecutionRecord
from montage.library.depth_log import DepthChange
from montage.library.local_venue import LocalVenue
from montage.plugins.loading import Plugins
from montage.release import RELEASE
from montage.wire.views import AuditEvent
from montage_engine import MissingRulebook

FILE_FORMAT: Final = 1
# In earlier versions of msgspec, its error is no ValueError.
_DAMAGE = (OSError, EOFError, zlib.error, LookupError, TypeError, ValueError, msgspec.DecodeError)


def pack(venue: LocalVenue) -> bytes:
    recorder = venue.state.recorder
    content = {
        "montage_exchange": FILE_FORMAT,
        "release": RELEASE,
        "state": recorder.snapshot(),
        "audit_events": [astuple(row) for row in recorder.audit],
        "executions": recorder.executions,
        "ledger_entries": recorder.entries,
        "depth_changes": venue.depth.changes,
    }
    return gzip.compress(msgspec.json.encode(content), 3, mtime=0)


def unpack(packed: bytes, name: str, plugins: Plugins) -> LocalVenue:
    try:
        content = msgspec.json.decode(gzip.decompress(packed), type=dict[str, Any])
        if content["montage_exchange"] > FILE_FORMAT:
            raise FatalError(f"Montage {content['release']} saved {name}; {RELEASE} cannot read it")
        venue = LocalVenue(Recorder(content["state"], plugins.rulebooks), plugins)
        recorder = venue.state.recorder
        recorder.audit += [AuditEvent(*row) for row in content["audit_events"]]
        recorder.executions += map(ExecutionRecord._make, content["executions"])
        recorder.entries += map(EntryRecord._make, content["ledger_entries"])
        venue.depth.changes += map(DepthChange._make, content["depth_changes"])
    except MissingRulebook as missing:
        raise FatalError(f"{name} needs {missing}; load that too") from None
    except _DAMAGE as error:
        raise FatalError(f"{name} is not a saved exchange, or is damaged: {error}") from None
    venue.do(plugins.offer)
    return venue


def copy(venue: LocalVenue) -> LocalVenue:
    """Rows never change, so the two share those that there are so far."""
    recorder = venue.state.recorder
    state = msgspec.json.decode(msgspec.json.encode(recorder.snapshot()))
    other = LocalVenue(Recorder(state, venue.plugins.rulebooks), venue.plugins)
    other.state.recorder.audit += recorder.audit
    other.state.recorder.executions += recorder.executions
    other.state.recorder.entries += recorder.entries
    other.depth.changes += venue.depth.changes
    return other
