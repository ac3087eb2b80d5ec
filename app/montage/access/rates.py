"""How many commands and reads a second each participant may send."""

import time

from montage.errors import ApiError


class Rates:
    """A token bucket for each, which holds one second's worth.

    A batch may overdraw it, or one that is larger than the bucket could never be sent.
    """

    def __init__(self, per_second: int) -> None:
        self.per_second = per_second
        self._buckets: dict[str, tuple[float, float]] = {}

    def charge(self, sender: str | None) -> None:
        """For one request, before it is read. The operator must be able to act in a flood."""
        rate, now = self.per_second, time.monotonic()
        if not rate or not sender:
            return
        tokens, then = self._buckets.get(sender, (rate, now))
        tokens = min(rate, tokens + (now - then) * rate)
        if tokens < 1:
            message = f"{sender} may send {rate:,} commands a second; this was not applied"
            raise ApiError("rate_limited", message, (1 - tokens) / rate + 0.001)
        self._buckets[sender] = (tokens - 1, now)

    def charge_batch(self, sender: str, commands: int) -> None:
        """For the rest of a request that has turned out to be a batch."""
        if sender in self._buckets and commands > 1:
            tokens, then = self._buckets[sender]
            self._buckets[sender] = (tokens - commands + 1, then)
