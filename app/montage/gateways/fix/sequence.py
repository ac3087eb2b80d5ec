"""The session layer: sequence numbers, gaps, duplicates, rejects and the session's own messages."""

import time
from collections import deque
from collections.abc import Callable
from typing import Final

from montage.gateways.fix import checking
from montage.gateways.fix.checking import Fault, find_fault
from montage.gateways.fix.framing import Message, spell
from montage.gateways.fix.layouts import SESSION_TYPES
from montage.gateways.fix.logon import CLOCK_SLACK_S, is_timely
from montage.gateways.fix.replies import way_back
from montage.gateways.fix.session import Session

# Any more are dropped, and come again with the rest of the resend.
_MOST_EARLY: Final = 200
_ASK_AGAIN_S: Final = 30
_LAST_REASON_IN_42: Final = 11


class LogOut(Exception):
    """The session ends, with this text in its Logout."""


class Sequence:
    """A message that came early is put back at the head of `waiting` when its turn comes."""

    def __init__(
        self, session: Session, waiting: deque[Message], resend: Callable[[int, int], None]
    ) -> None:
        self._session, self._waiting, self._resend = session, waiting, resend
        # None stands for a message that has been answered, and has only to be counted.
        self._early: dict[int, Message | None] = {}
        self._asked_up_to = 0
        self._asked_at = 0.0

    def log_on(self, message: Message) -> None:
        session, tags = self._session, message.fields
        seq, is_reset = int(tags["34"]), tags.get("141") == "Y"
        if is_reset and seq != 1:
            raise LogOut("a Logon with ResetSeqNumFlag (141) must have MsgSeqNum 1")
        if is_reset:
            session.reset()
            self._early, self._asked_up_to = {}, 0
        expected = int(tags.get("789", session.next_out))
        if seq < session.next_in:
            raise LogOut(f"{self._too_low(seq)}; to start afresh, send ResetSeqNumFlag (141) = Y")
        if expected > session.next_out:
            raise LogOut(f"NextExpectedMsgSeqNum too high: the venue's next is {session.next_out}")
        has_missed = 0 < expected < session.next_out
        session.send(
            "A", spell((98, 0), (108, int(tags["108"])), (141, "Y" * is_reset)), way_back(message)
        )
        if has_missed:
            self._resend(expected, session.next_out - 1)
        self._count_or_ask(seq, None)

    def receive(self, message: Message) -> bool:
        """True if it is an application message whose turn it is. Call `count` once it is done."""
        session, tags, kind = self._session, message.fields, message.kind
        if message.version != session.version:
            raise LogOut(f"BeginString (8) must be {session.version}")
        number = tags.get("34", "")
        if not (number.isascii() and number.isdigit() and len(number) < 16):
            raise LogOut("MsgSeqNum (34) is missing, or is not a number")
        seq, fault = int(number), find_fault(message)
        if fault is None:
            self._check_sender(message, seq)
            if kind in SESSION_TYPES and self._takes_out_of_turn(message, seq):
                return False
        if seq > session.next_in:
            self._count_or_ask(seq, message)
            return False
        is_duplicate = tags.get("43") == "Y"
        if seq < session.next_in and not is_duplicate:
            raise LogOut(self._too_low(seq))
        if is_duplicate and fault is None and kind != "4":
            fault = self._check_duplicate(message, seq)
        if fault is not None:
            self._reject(message, seq, fault)
        elif seq == session.next_in:
            if kind not in SESSION_TYPES:
                return True
            self._take_in_turn(message, seq)
        return False

    def count(self, next_in: int | None = None) -> None:
        session, early = self._session, self._early
        session.next_in = session.next_in + 1 if next_in is None else next_in
        session.on_change()
        if not early:
            return
        if next_in is not None:
            # A gap fill passes over session messages only, so nothing here is lost to it.
            self._early = early = {seq: each for seq, each in early.items() if seq >= next_in}
        while session.next_in in early:
            if (message := early.pop(session.next_in)) is not None:
                self._waiting.appendleft(message)
                return
            session.next_in += 1

    def _check_sender(self, message: Message, seq: int) -> None:
        session, tags = self._session, message.fields
        if tags["49"] != session.name or tags["56"] != session.comp_id:
            text = f"SenderCompID must be {session.name}, and TargetCompID {session.comp_id}"
            fault = Fault(checking.WRONG_COMP_ID, None, text)
        elif not is_timely(tags["52"], message.came_at):
            text = f"SendingTime (52) must be within {CLOCK_SLACK_S} seconds of UTC now"
            fault = Fault(checking.WRONG_TIME, None, text)
        else:
            return
        self._reject(message, seq, fault)
        raise LogOut(text)

    def _check_duplicate(self, message: Message, seq: int) -> Fault | None:
        first_sent, sent = message.fields.get("122"), message.fields["52"]
        if first_sent is None:
            return Fault(
                checking.MISSING, "122", "OrigSendingTime (122) is required with PossDupFlag"
            )
        places = min(len(first_sent), len(sent))
        if first_sent[:places] > sent[:places]:
            text = "OrigSendingTime (122) is later than SendingTime (52)"
            self._reject(message, seq, Fault(checking.WRONG_TIME, None, text))
            raise LogOut(text)
        return None

    def _takes_out_of_turn(self, message: Message, seq: int) -> bool:
        """These do not wait for a gap to be filled, or both sides might wait for ever."""
        session, tags, kind = self._session, message.fields, message.kind
        if kind == "5":
            if seq == session.next_in:
                self.count()
            raise LogOut("")
        if kind == "A" and tags.get("141") == "Y":
            self.log_on(message)
        elif kind == "2":
            self._answer_resend_request(message, seq)
        elif kind == "4" and tags.get("123") != "Y":
            self._move_on_to(message, seq, session.next_in)
        else:
            return False
        return True

    def _take_in_turn(self, message: Message, seq: int) -> None:
        if message.kind == "4":
            self._move_on_to(message, seq, seq + 1)
            return
        self.count()
        if message.kind == "1":
            self._session.send("0", spell((112, message.fields["112"])))
        elif message.kind == "A":
            raise LogOut("this session is already logged on")

    def _answer_resend_request(self, message: Message, seq: int) -> None:
        first, last = int(message.fields["7"]), int(message.fields["16"])
        latest = self._session.next_out - 1
        if first < 1 or last < 0 or 0 < last < first:
            text = "BeginSeqNo (7) must be from 1 to EndSeqNo (16), which is 0 for the latest"
            self._reject(message, seq, Fault(checking.OUT_OF_RANGE, "7", text))
            return
        if first <= latest:
            self._resend(first, min(last or latest, latest))
        if seq >= self._session.next_in:
            self._count_or_ask(seq, None)

    def _move_on_to(self, message: Message, seq: int, least: int) -> None:
        if (wanted := int(message.fields["36"])) >= least:
            self.count(wanted)
            return
        fault = Fault(checking.OUT_OF_RANGE, None, f"NewSeqNo (36) must be at least {least}")
        self._reject(message, seq, fault, counts=message.fields.get("123") == "Y")

    def _count_or_ask(self, seq: int, message: Message | None) -> None:
        session = self._session
        if seq == session.next_in:
            self.count()
            return
        if len(self._early) < _MOST_EARLY:
            self._early[seq] = message
        now = time.monotonic()
        if session.next_in > self._asked_up_to or now > self._asked_at + _ASK_AGAIN_S:
            session.send("2", f"7={session.next_in}\x0116=0\x01")
            self._asked_up_to, self._asked_at = seq - 1, now

    def _reject(self, message: Message, seq: int, fault: Fault, *, counts: bool = True) -> None:
        session = self._session
        reason = fault.reason if session.is_44 or fault.reason <= _LAST_REASON_IN_42 else None
        body = spell(
            (45, seq), (371, fault.tag), (372, message.kind[:8]), (373, reason), (58, fault.text)
        )
        session.send("3", body, way_back(message))
        if counts and seq == session.next_in:
            self.count()

    def _too_low(self, seq: int) -> str:
        return f"MsgSeqNum too low, expecting {self._session.next_in} but received {seq}"
