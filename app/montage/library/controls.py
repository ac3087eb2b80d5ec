"""What an exchange in this process and a test's real server both offer."""

from abc import ABC, abstractmethod
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any, Final

from montage_client import Client, MontageError

# A Tuesday on which every rulebook is open.
USUAL_START: Final = "2027-01-05T10:00:00-05:00"

Span = int | float | Decimal


class Controls(ABC):
    operator: Client

    @property
    def now(self) -> datetime:
        """The venue's time."""
        return self.operator.clock().time

    def participant(self, id: str, kind: str | None = None, **fields: Any) -> Client:
        """A client for this participant, which is added if it is new.

        It takes the fields of `add_participant`: `kind`, `funded` and `name`.
        """
        fields = {n: v for n, v in {"kind": kind, **fields}.items() if v is not None}
        try:
            known = self.operator.get_participant(id)
        except MontageError:
            known = None
        is_same = known is not None and all(getattr(known, n, ...) == v for n, v in fields.items())
        if is_same and (client := self._client(id, None)) is not None:
            return client
        issued = self.operator.command("add_participant", id=id, **fields)["participant"]
        client = self._client(id, issued["api_key"])
        assert client is not None
        return client

    def advance(
        self,
        seconds: Span | timedelta = 0,
        *,
        minutes: Span = 0,
        hours: Span = 0,
        days: Span = 0,
        to: datetime | str | None = None,
    ) -> datetime:
        """Move the clock on by a span, or `to` a time. Timers on the way fire. Gives the time."""
        span = seconds if isinstance(seconds, timedelta) else timedelta(seconds=float(seconds))
        span += timedelta(days=float(days), hours=float(hours), minutes=float(minutes))
        if to is not None and span:
            raise ValueError("give either a span of time or `to`, not both")
        return self.operator.set_clock(self.now + span if to is None else to).time

    @abstractmethod
    def _client(self, id: str, new_key: str | None) -> Client | None:
        """None if it has no way to act as that participant."""
