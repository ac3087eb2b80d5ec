"""Where many runs go: this machine's cores, a caller's executor, or a Dask cluster."""

import os
import signal
import sys
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Final

import cloudpickle

from montage.errors import FatalError
from montage.extras import import_extra
from montage.plugins.loading import FILE_MODULE_PREFIX

_CONNECT_S: Final = 10


@contextmanager
def open_executor(wanted: Executor | str | int | None, jobs: int) -> Iterator[Executor | None]:
    """None means that one process is enough, and that it may as well be this one."""
    if isinstance(wanted, Executor):
        yield wanted
    elif isinstance(wanted, str):
        distributed = import_extra("distributed", "dask")
        try:
            client = distributed.Client(wanted, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise FatalError(f"cannot reach a Dask scheduler at {wanted}: {error}") from None
        with client:
            yield client.get_executor(pure=False)
    elif wanted is not None and not (isinstance(wanted, int) and wanted > 0):
        raise FatalError(
            f"an executor is a concurrent.futures.Executor, a Dask address or a number of "
            f"processes above 0, not {wanted!r}"
        )
    elif (workers := min(wanted or _cores(), jobs)) == 1:
        yield None
    else:
        with ProcessPoolExecutor(workers, initializer=_die_on_interrupt) as pool:
            yield pool


def pack(value: object) -> bytes:
    """Classes from a notebook or a plug-in's file go by value: no worker could import them."""
    for name, module in list(sys.modules.items()):
        if name.startswith(FILE_MODULE_PREFIX):
            cloudpickle.register_pickle_by_value(module)
    packed: bytes = cloudpickle.dumps(value)
    return packed


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _die_on_interrupt() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
