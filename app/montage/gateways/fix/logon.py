"""Who may log on."""

import re
from typing import Final

from montage.errors import ApiError
from montage.gateways.fix.checking import find_fault
from montage.gateways.fix.framing import FIX42, FIX44, Message, frame, spell, to_wire
from montage.gateways.fix.switchboard import Switchboard
from montage.gateways.fix.times import seconds_of, sending_time
from montage.keys import hash_key
from montage.state.venue_state import VenueState

CLOCK_SLACK_S: Final = 120
MAX_SESSIONS: Final = 100
_LONGEST_HEARTBEAT_S: Final = 3600
_NAME: Final = re.compile(r"[!-~]{1,64}")


def is_timely(stamp: str, came_at: float) -> bool:
    return abs(seconds_of(stamp[:17]) - int(came_at)) <= CLOCK_SLACK_S


def check_logon(message: Message, state: VenueState, comp_id: str) -> str:
    """Gives the hash of its key. No refusal repeats a value, which might be a misplaced key."""
    tags = message.fields
    if message.version not in (FIX44, FIX42) or message.kind != "A":
        raise ApiError("invalid_request", "the first message must be a Logon of FIX.4.4 or FIX.4.2")
    if fault := find_fault(message):
        raise ApiError("invalid_request", fault.text)
    if tags["56"] != comp_id:
        raise ApiError("invalid_request", f"TargetCompID (56) must be {comp_id}")
    if not is_timely(tags["52"], message.came_at):
        raise ApiError(
            "invalid_request", f"SendingTime (52) must be within {CLOCK_SLACK_S} seconds of UTC now"
        )
    if tags["98"] != "0" or not 0 <= int(tags["108"]) <= _LONGEST_HEARTBEAT_S:
        raise ApiError(
            "invalid_request", "EncryptMethod (98) must be 0, and HeartBtInt (108) 0 to 3600"
        )
    if not state.leads:
        raise ApiError("not_leader", "this venue follows another; log on to the leader")
    key_hash = hash_key(tags.get("554", tags.get("96", "")).strip())
    holder = state.engine.keys.holder(key_hash)
    if not (holder and holder == tags["49"].partition("/")[0] and _NAME.fullmatch(tags["49"])):
        raise ApiError(
            "unauthorized",
            "SenderCompID (49) must be a participant's id, or ID/anything, with its API key in "
            "Password (554) or RawData (96)",
        )
    return key_hash


def check_has_room(board: Switchboard, name: str) -> None:
    participant = name.partition("/")[0]
    line = board.lines.get(participant, {}).get(name)
    if line is not None and line.is_over:
        line.leave()
    elif line is not None:
        raise ApiError("already_logged_on", "another connection has this SenderCompID (49)")
    known = board.shelf(participant).sessions.notes
    if name not in known and len(known) >= MAX_SESSIONS:
        raise ApiError("too_many_sessions", f"a participant can have {MAX_SESSIONS} SenderCompIDs")


def farewell(message: Message, comp_id: str, error: ApiError) -> bytes:
    """A Logout that says why, but only to a client whose numbers start afresh.

    Any other would count it among its session's messages, and so pass over one of the real ones.
    """
    tags = message.fields
    if message.version not in (FIX44, FIX42) or tags.get("34") != "1" or not tags.get("49"):
        return b""
    head = spell((35, 5), (34, 1), (49, comp_id), (56, tags["49"][:64]), (52, sending_time()))
    return frame(message.version, head + spell((58, to_wire(f"{error.code}: {error.message}"))))
