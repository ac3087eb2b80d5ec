"""What has thrown inside the engine, kept from doing so again and again.

Such a command is never journaled, so it cannot poison a restart. This is for what comes back by
itself: a client's retry, and a timer that is still due.
"""

import time
from dataclasses import replace
from typing import Final

from montage.errors import ApiError
from montage_engine import Command, Engine
from montage_engine.values.commands import NewOrder, SuspectTimer

QUARANTINE_S: Final = 60


class EngineFault(Exception):
    """The state in memory can no longer be trusted. `verdict` is for the sender, if it has one."""

    def __init__(self, verdict: ApiError | None) -> None:
        super().__init__("a bug threw while a command was applied")
        self.verdict = verdict


class Quarantine:
    def __init__(self) -> None:
        self.timers: list[SuspectTimer] = []
        self.commands: dict[str, float] = {}

    def blame(self, command: Command, engine: Engine) -> EngineFault:
        timer = engine.timeline.last_timer
        if timer is not None:
            if (suspect := SuspectTimer(*timer)) not in self.timers:
                self.timers.append(suspect)
            return EngineFault(None)
        self.commands[_fingerprint(command)] = time.monotonic() + QUARANTINE_S
        return EngineFault(_verdict(command))

    def check(self, command: Command) -> None:
        now = time.monotonic()
        self.commands = {text: end for text, end in self.commands.items() if end > now}
        if _fingerprint(command) in self.commands:
            raise _verdict(command)


def _fingerprint(command: Command) -> str:
    is_order = isinstance(command, NewOrder)
    return repr(replace(command, client_order_id=None) if is_order else command)  # type: ignore[type-var]


def _verdict(command: Command) -> ApiError:
    return ApiError(
        "internal_error",
        f"this {command.op} hit a bug in the venue and was not applied; the same command is "
        f"refused for {QUARANTINE_S} seconds, and the venue's log has the cause",
    )
