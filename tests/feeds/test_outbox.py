"""A reader that falls behind."""

import asyncio
from functools import partial
from types import SimpleNamespace

from montage.feeds.outbox import Burst, Outbox


def test_a_burst_drops_a_reader_only_once_it_stops_gaining(monkeypatch):
    looks = []

    def later(*arguments):
        looks.append(partial(*arguments[-2:]))

    loop = SimpleNamespace(call_soon=later, call_later=later)
    monkeypatch.setattr(asyncio, "get_running_loop", lambda: loop)
    outbox = Outbox()
    for _ in range(20):
        outbox.put(Burst([b" " * 2**20]))
    for _ in range(5):
        outbox.take()
        looks.pop()()
        assert outbox.farewell is None
    looks.pop()()
    assert outbox.farewell[1].startswith("slow_reader") and outbox.take() is None
