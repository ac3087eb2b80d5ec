"""Runs `montage` in a real process that is forked from one which has already done the imports.

Those take two seconds, and the tests start several hundred servers and commands.
"""

import multiprocessing
import os
import pkgutil
import subprocess
import sys
import tempfile
from pathlib import Path

import montage.cli

_CONTEXT = multiprocessing.get_context("forkserver")
_COMMANDS = [each.name for each in pkgutil.iter_modules(montage.cli.__path__, "montage.cli.")]
_CONTEXT.set_forkserver_preload(
    ["__main__", __name__, *_COMMANDS, "montage.recovery.verify", "alembic.command", "psycopg"]
)


class WarmProcess:
    """As much of `subprocess.Popen` as a test needs."""

    def __init__(self, arguments, folder, variables, output, errors):
        place = (folder, variables, output, errors)
        self._process = _CONTEXT.Process(target=_run, args=(arguments, *place))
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


def run_warm(arguments, folder, variables, timeout):
    """As `subprocess.run`, with its output captured as text."""
    with tempfile.NamedTemporaryFile() as output, tempfile.NamedTemporaryFile() as errors:
        process = WarmProcess(arguments, folder or Path.cwd(), variables, output.name, errors.name)
        if (code := process.wait(timeout)) is None:
            process.kill()
            raise subprocess.TimeoutExpired(arguments, timeout)
        texts = (Path(each.name).read_text() for each in (output, errors))
        return subprocess.CompletedProcess(arguments, code, *texts)


def _run(arguments, folder, variables, output, errors):
    from montage.cli.main import main

    os.chdir(folder)
    os.environ.clear()
    os.environ.update(variables)
    for stream, path in ((1, output), (2, errors)):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND), stream)
    sys.argv = ["montage", *map(str, arguments)]
    main()
