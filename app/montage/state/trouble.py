"""Trouble on demand: what the operator has asked that a participant be put through.

It belongs to this process and to no market, so it runs on the real clock and is not journaled.
"""

import time
from random import Random
from typing import Literal, NamedTuple

from montage.wire.views import Trouble


class Fate(NamedTuple):
    """What befalls one request. One that is not answered truly may still be applied."""

    kind: Literal["rate_limited", "dropped", "unknown"]
    is_applied: bool


class _Spell:
    def __init__(self, terms: Trouble) -> None:
        self.terms = terms
        self.ends_at = time.monotonic() + terms.seconds
        # Apart, so that the nth request's fate does not depend on timing.
        self.fates, self.delays, self.drops = (Random(f"{terms.seed}/{n}") for n in range(3))


class Troubles:
    def __init__(self, *, are_allowed: bool = False) -> None:
        self.are_allowed = are_allowed
        self._spells: dict[str | None, _Spell] = {}

    def begin(self, terms: Trouble) -> None:
        self._spells[terms.participant] = _Spell(terms)

    def end(self, participant: str) -> None:
        self._spells.pop(participant, None)

    def fate(self, sender: str | None, *, is_command: bool) -> Fate | None:
        """Ask once for each request. A read has no outcome to be unsure of."""
        if (spell := self._spell(sender)) is None:
            return None
        terms, draw, is_applied = (
            spell.terms,
            100 * spell.fates.random(),
            spell.fates.random() < 0.5,
        )
        if (draw := draw - terms.rate_limit_percent) < 0:
            return Fate("rate_limited", False)
        if (draw := draw - terms.drop_percent) < 0:
            return Fate("dropped", is_command and is_applied)
        return Fate("unknown", is_applied) if is_command and draw < terms.unknown_percent else None

    def delay_s(self, sender: str | None) -> float:
        if (spell := self._spell(sender)) is None:
            return 0
        return (spell.terms.delay_ms + spell.delays.random() * spell.terms.jitter_ms) / 1000

    def drops_a_socket(self, sender: str | None) -> bool:
        """Ask once a second for each open socket, since one that only listens sends no request."""
        spell = self._spell(sender)
        return spell is not None and 100 * spell.drops.random() < spell.terms.drop_percent

    def _spell(self, sender: str | None) -> _Spell | None:
        spell = self._spells.get(sender)
        return spell if spell is not None and time.monotonic() < spell.ends_at else None
