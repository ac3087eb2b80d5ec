"""A process that has done a server's imports, and forks a server for each line that it reads."""

import asyncio
import json
import os
import pickle
import shutil
import signal
import sys
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, Final, NoReturn

import httpx

from montage.access.service import Service
from montage.plugins.loading import Plugins
from montage.server.application import create_application
from montage.server.serving import serve
from montage.settings import load_settings
from montage.state.holidays import market_calendar
from montage.store.database import Database
from montage.store.writer import Writer

_IMPORTED_LATE: Final = ("uvloop", "montage.server.protocols", "uvicorn.lifespan.off")


def main(home: Path) -> None:
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    _warm_up(home)
    children: set[int] = set()
    try:
        for question in map(json.loads, sys.stdin):
            answer: dict[str, Any] = {}
            if "end" in question:
                children.remove(question["end"])
                _end(question["end"])
            else:
                answer = _start(home, question, answers.fileno())
                children.add(answer["pid"])
            print(json.dumps(answer), file=answers, flush=True)
    finally:
        for pid in children:
            _end(pid)
        shutil.rmtree(home, ignore_errors=True)


def _warm_up(home: Path) -> None:
    """Whatever every server would otherwise do for itself."""
    Writer(Database(str(home / "empty.db"))).close()
    market_calendar()
    Plugins()
    for name in _IMPORTED_LATE:
        with suppress(ImportError):
            import_module(name)
    # FastAPI prepares its routes as it first looks through them.
    transport = httpx.ASGITransport(create_application())
    asyncio.run(transport.handle_async_request(httpx.Request("GET", "http://127.0.0.1/no/route")))


def _start(home: Path, question: dict[str, Any], answers: int) -> dict[str, Any]:
    shutil.copy(home / "empty.db", Path(question["folder"], "venue.db"))
    hearing, telling = os.pipe()
    if (pid := os.fork()) == 0:
        os.close(answers)
        _serve(question, telling)
    os.close(telling)
    with os.fdopen(hearing) as pipe:
        return {"pid": pid, "url": pipe.readline().strip()}


def _serve(question: dict[str, Any], telling: int) -> NoReturn:
    async def announce(service: Service, address: str) -> None:
        os.write(telling, f"{address}\n".encode())

    try:
        folder = Path(question["folder"])
        log = os.open(folder / "log", os.O_WRONLY | os.O_CREAT | os.O_APPEND)
        os.dup2(log, 1)
        os.dup2(log, 2)
        place = {"port": 0, "database": str(folder / "venue.db"), "log_level": "warning"}
        settings = load_settings(None, None, **place, rate_limit=0, **question["settings"])
        # A rulebook's classes may be in the test's own module.
        sys.path[:] = question["path"]
        settings.plugins = pickle.loads((folder / "rulebooks").read_bytes())
        serve(settings, announce)
    except BaseException:
        traceback.print_exc()
    finally:
        sys.stderr.flush()
        os._exit(0)


def _end(pid: int) -> None:
    os.kill(pid, signal.SIGKILL)
    os.waitpid(pid, 0)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
