"""Runs `montage` in a real process that is forked from one which has already done the imports.

Those take two seconds, and the tests start some two hundred servers.
"""

import multiprocessing
import os
import sys

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(
    ["__main__", __name__, "montage.cli.main", "montage.cli.serve", "alembic.command"]
)


class WarmProcess:
    """As much of `subprocess.Popen` as a test needs."""

    def __init__(self, arguments, folder, variables, log):
        self._process = _CONTEXT.Process(target=_run, args=(arguments, folder, variables, log))
        self._process.start()
        self.pid = self._process.pid

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def kill(self):
        self._process.kill()


def _run(arguments, folder, variables, log):
    from montage.cli.main import main

    os.chdir(folder)
    os.environ.clear()
    os.environ.update(variables)
    file = os.open(log, os.O_WRONLY | os.O_APPEND)
    for stream in (1, 2):
        os.dup2(file, stream)
    sys.argv = ["montage", *map(str, arguments)]
    main()
