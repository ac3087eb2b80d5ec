"""Keeps Python's garbage collector from pausing a venue that has a large book.

A collection walks every object that is not frozen, and a resting order is never garbage. So the
venue collects often, and freezes what survives whenever that has grown slow to walk. A frozen
object is still freed when its last reference goes.
"""

import gc
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Final

_COMMANDS_A_COLLECTION: Final = 10_000
# Requests that wait for one commit outnumber the usual 700, and would be walked again and again.
_YOUNG_OBJECTS: Final = 20_000
_SLOW_S: Final = 0.015


class GarbageCollector:
    """Does nothing until `take_charge`, since the collector belongs to the whole process."""

    def __init__(self) -> None:
        self._is_in_charge = False
        self._commands = 0

    def take_charge(self) -> None:
        self._is_in_charge = True
        gc.set_threshold(_YOUNG_OBJECTS)

    def count(self, commands: int) -> None:
        self._commands += commands
        if self._is_in_charge and self._commands >= _COMMANDS_A_COLLECTION:
            self._commands, started = 0, time.thread_time()
            gc.collect()
            if time.thread_time() - started > _SLOW_S:
                gc.freeze()

    @contextmanager
    def replacing_the_state(self) -> Iterator[None]:
        """Frees the state that was dropped, and stays out of the way while the next is built."""
        if not self._is_in_charge:
            yield
            return
        if gc.get_freeze_count():
            gc.unfreeze()
            gc.collect()
        gc.disable()
        try:
            yield
        finally:
            gc.freeze()
            gc.enable()
