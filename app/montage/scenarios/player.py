"""Plays a scenario a line at a time. The lines that set the scene are here."""

import re
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Final

from montage.scenarios.checks import CHECKS, run_check
from montage.scenarios.outcome import BadLine, Check, Outcome
from montage.scenarios.sending import send_command
from montage.scenarios.stage import KINDS, Stage
from montage.scenarios.words import read_fields
from montage_engine import NEW_YORK, SECOND_NS, format_time

_SYMBOL: Final = "XYZ"
_FIRST_DAY: Final = date(2027, 1, 5)
_FIRM: Final = re.compile(rf"\b(?:{'|'.join(KINDS)})\w*")
_TIME: Final = re.compile(
    r"(?P<clock>([01]?[0-9]|2[0-3])(:[0-5][0-9]){1,2})(?P<part>\.[0-9]{1,6})?"
    r"( \+(?P<days>[0-9]{1,5}))?"
)
_SECONDS: Final = re.compile(r"[0-9]{1,9}(\.[0-9]{1,6})?")


class Player:
    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self._settings = {
            "symbol": self._list_symbol,
            "fund": self._fund,
            "at": self._go_to,
            "wait": self._wait,
        }
        # Symbols are listed before any venue opens, so that `at` can still go to the pre-open.
        self._go_to(["06:00"])
        self._has_time = False

    def play(self, line: str) -> Outcome:
        """Raises BadLine. A check that does not hold is an outcome, and the play can go on."""
        text, arrow, refusal = line.partition("->")
        if not text.split() or (arrow and len(refusal.split()) != 1):
            raise BadLine("-> goes between a command and one code, as in: OE1 buy 1@1 -> off_tick")
        first, *words = text.split()
        if not (first.isupper() or first in CHECKS or first in self._settings):
            raise BadLine(
                f"a line cannot start with {first!r}; use a participant such as OE1, ADMIN, or one "
                f"of {', '.join([*self._settings, *CHECKS])}"
            )
        if arrow and not first.isupper():
            raise BadLine(f"-> goes only after a command, and not after {first}")
        if not self._has_time and first not in ("symbol", "at"):
            self._go_to(["10:00"])
        for name in [] if first == "fund" else _FIRM.findall(text):
            self._stage.admit(name)
        check = self._carry_out(first, words, refusal.strip())
        happened, self._stage.happened = self._stage.happened, []
        return Outcome(happened, check)

    def _carry_out(self, first: str, words: list[str], refusal: str) -> Check | None:
        if first in self._settings:
            self._settings[first](words)
            return None
        if first in CHECKS:
            return run_check(self._stage, first, words)
        return send_command(self._stage, first, words, refusal)

    def _list_symbol(self, words: list[str]) -> None:
        if not words:
            raise BadLine("symbol needs a rulebook, as in: symbol standard")
        fields = {"symbol": _SYMBOL, "rulebook": words[0], **read_fields(words[1:])}
        self._stage.arrange({**fields, "op": "add_symbol"})

    def _fund(self, words: list[str]) -> None:
        if not words or not all("=" in each for each in words[1:]):
            raise BadLine("fund needs a participant and its deposits, as in: fund OE1 USD=100")
        name, *deposits = words
        self._stage.admit(name, is_funded=True)
        for asset, _, amount in (each.partition("=") for each in deposits):
            fields = {"participant": name, "asset": asset, "amount": amount}
            self._stage.arrange({"op": "deposit", **fields})

    def _go_to(self, words: list[str]) -> None:
        found = _TIME.fullmatch(" ".join(words))
        if found is None:
            raise BadLine("at needs a time, and may add days, as in: at 09:30:00 +1")
        hour, minute, second = [*map(int, found["clock"].split(":")), 0][:3]
        day = _FIRST_DAY + timedelta(days=int(found["days"] or 0))
        moment = datetime.combine(day, time(hour, minute, second), NEW_YORK)
        moment += timedelta(seconds=float(found["part"] or 0))
        self._has_time = True
        self._stage.arrange({"op": "set_clock", "time": moment.isoformat()})

    def _wait(self, words: list[str]) -> None:
        if not _SECONDS.fullmatch(" ".join(words)):
            raise BadLine("wait needs a number of seconds, as in: wait 1.5")
        later = self._stage.state.now + int(Decimal(words[0]) * SECOND_NS)
        self._stage.arrange({"op": "set_clock", "time": format_time(later)})
