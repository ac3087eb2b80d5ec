"""Saves the state without stopping the venue: a forked child has a copy that stands still."""

import asyncio
import gc
import os
import signal
import traceback
import warnings
from collections.abc import Awaitable
from contextlib import suppress
from typing import Final

from montage import metrics
from montage.journal.formats import encode_snapshot, pack_state, snapshot_record
from montage.journal.recorder import Recorder
from montage.journal.records import SnapshotRecord
from montage.logs import log
from montage.store.writer import Writer

# Fewer orders than this take less time to save than a fork does.
_WORTH_A_FORK: Final = 2_000


class Snapshots:
    def __init__(self, every: int) -> None:
        self.commands_since = 0
        self._every = every
        self._due_at = every
        self._saving: asyncio.Task[None] | None = None

    def start_from(self, replayed: int) -> None:
        self.commands_since, self._due_at = replayed, self._every

    def start_if_due(self, recorder: Recorder, writer: Writer, committed: Awaitable[None]) -> None:
        """Call when `recorder` holds just what `committed` is storing."""
        if self.commands_since < self._due_at or (self._saving and not self._saving.done()):
            return
        firms = recorder.engine.participants.values()
        orders = sum(len(firm.live) + firm.finished_count for firm in firms)
        # A large book is saved less often, so that saving never costs more than trading.
        if self.commands_since * 4 < orders:
            self._due_at = orders // 4 + 1
            return
        self._due_at = self.commands_since + self._every
        try:
            copy = (
                _Fork(recorder)
                if orders >= _WORTH_A_FORK and hasattr(os, "fork")
                else _Copy(recorder)
            )
        except Exception:
            _report_failure()
            return
        self._saving = asyncio.create_task(self._save(copy, self.commands_since, writer, committed))
        self._saving.add_done_callback(lambda _: copy.discard())

    async def abandon(self) -> None:
        if self._saving is not None:
            self._saving.cancel()
            await asyncio.wait([self._saving])

    def save_last(self, recorder: Recorder, writer: Writer) -> None:
        if not self.commands_since:
            return
        try:
            state = recorder.snapshot()
        except TypeError:
            # A plug-in holds something that cannot be saved.
            _report_failure()
            return
        _store(writer, encode_snapshot(recorder.batch_id, state, is_clean_stop=True))

    async def _save(
        self, copy: "_Copy | _Fork", covered: int, writer: Writer, committed: Awaitable[None]
    ) -> None:
        try:
            await asyncio.shield(committed)
            await asyncio.to_thread(_store, writer, await copy.record())
        except Exception:
            _report_failure()
            return
        self.start_from(self.commands_since - covered)


def _store(writer: Writer, record: SnapshotRecord) -> None:
    writer.save_snapshot(record)
    log.info("saved a snapshot", extra={"batch": record.batch_id, "bytes": len(record.state)})


def _report_failure() -> None:
    metrics.FAILED_SNAPSHOTS.inc()
    log.exception("could not save a snapshot; the journal has everything")


class _Copy:
    def __init__(self, recorder: Recorder) -> None:
        self._record = encode_snapshot(recorder.batch_id, recorder.snapshot(), is_clean_stop=False)

    async def record(self) -> SnapshotRecord:
        return self._record

    def discard(self) -> None:
        """It holds nothing but memory."""


class _Fork:
    def __init__(self, recorder: Recorder) -> None:
        self._batch_id = recorder.batch_id
        reading, writing = os.pipe()
        try:
            with warnings.catch_warnings():
                # About other threads' locks. The child only computes, and takes none of them.
                warnings.simplefilter("ignore", DeprecationWarning)
                self._pid = os.fork()
        except OSError:
            os.close(reading)
            os.close(writing)
            raise
        if not self._pid:
            _write_state_and_exit(recorder, writing)
        os.close(writing)
        self._packed = asyncio.get_running_loop().run_in_executor(None, self._read, reading)

    async def record(self) -> SnapshotRecord:
        record = await asyncio.shield(self._packed)
        if record is None:
            raise ChildProcessError("the process that was saving it failed, or was killed")
        return record

    def discard(self) -> None:
        if self._pid:
            with suppress(ProcessLookupError):
                os.kill(self._pid, signal.SIGKILL)

    def _read(self, pipe: int) -> SnapshotRecord | None:
        with os.fdopen(pipe, "rb") as file:
            packed = file.read()
        # Once it has been waited for, its number may be another process's.
        pid, self._pid = self._pid, 0
        _, status = os.waitpid(pid, 0)
        return None if status else snapshot_record(self._batch_id, packed, is_clean_stop=False)


def _write_state_and_exit(recorder: Recorder, pipe: int) -> None:
    status = 1
    try:
        gc.disable()
        signal.set_wakeup_fd(-1)
        # If the venue died, a child that still had its files would keep its lock and its port.
        os.closerange(3, pipe)
        os.closerange(pipe + 1, os.sysconf("SC_OPEN_MAX"))
        os.nice(5)
        with os.fdopen(pipe, "wb") as file:
            file.write(pack_state(recorder.snapshot()))
        status = 0
    except BrokenPipeError:
        pass
    except Exception:
        os.write(2, traceback.format_exc().encode())
    finally:
        os._exit(status)
