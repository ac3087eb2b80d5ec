"""Asks a warm process for servers. Importing and migrating take seconds, and a fork does not."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any, Self

from montage.errors import for_a_program
from montage.keys import new_key
from montage.library.controls import USUAL_START
from montage.library.exchange import read_start
from montage.plugins.loading import Plugins, Source
from montage.simulation.executors import pack
from montage.testing.venue import Venue
from montage_engine import format_time


class Nursery:
    """Its process, and any server of that, ends with the pipe from this one."""

    def __enter__(self) -> Self:
        self._folder = Path(tempfile.mkdtemp(prefix="montage-venues-"))
        # A developer's own MONTAGE_DATABASE must never be what a test trades in.
        variables = {k: v for k, v in os.environ.items() if not k.upper().startswith("MONTAGE_")}
        with (self._folder / "log").open("w") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "montage.testing.forking", self._folder],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=variables,
                text=True,
                start_new_session=True,
            )
        return self

    def __exit__(self, *_: object) -> None:
        self._process.communicate()
        shutil.rmtree(self._folder, ignore_errors=True)

    @contextmanager
    def venue(
        self, start: datetime | str = USUAL_START, plugins: Iterable[Source] = ()
    ) -> Iterator[Venue]:
        folder, key = Path(tempfile.mkdtemp(dir=self._folder)), new_key()
        with for_a_program():
            rulebooks = Plugins(plugins).given
        (folder / "rulebooks").write_bytes(pack(rulebooks))
        settings = {
            "manual_clock": format_time(read_start(start)),
            "admin_key": key,
            "allow_trouble": True,
        }
        started = self._ask({"folder": str(folder), "settings": settings, "path": sys.path})
        try:
            if not started["url"]:
                raise RuntimeError(f"the venue did not start:\n{(folder / 'log').read_text()}")
            venue = Venue(started["url"], key)
            yield venue
            venue._close()
            # pytest shows this with a test that has failed.
            sys.stderr.write((folder / "log").read_text())
        finally:
            self._ask({"end": started["pid"]})
            shutil.rmtree(folder)

    def _ask(self, question: dict[str, Any]) -> dict[str, Any]:
        process = self._process
        assert process.stdin is not None and process.stdout is not None
        print(json.dumps(question), file=process.stdin, flush=True)
        if not (line := process.stdout.readline()):
            raise RuntimeError(f"cannot start a venue:\n{(self._folder / 'log').read_text()}")
        return dict(json.loads(line))
