"""Real server processes on loopback, and a private Postgres cluster."""

import itertools
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import httpx
import psycopg
import sqlalchemy as sa
from websockets.sync.client import connect

from support.warm import WarmProcess, run_warm

ROOT = Path(__file__).parents[2]
MONTAGE = str(Path(sys.executable).with_name("montage"))
# A server that takes its uvicorn for one that it does not know.
_AS_UNKNOWN = "import uvicorn; uvicorn.__version__ = '9'; from montage.cli.main import main; main()"
PLAIN_ASGI = (sys.executable, "-c", _AS_UNKNOWN, "serve")
OPERATOR_KEY = "test-operator-key-0123456789abcdef"
START = "2027-01-05T15:00:00Z"

_numbers = itertools.count(1)


def environment(**more):
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("MONTAGE_")}
    # Without cached bytecode, each of some hundred starts would compile every library again.
    inherited.pop("PYTHONDONTWRITEBYTECODE", None)
    return {k: v for k, v in (inherited | more).items() if v is not None}


def montage(*arguments, cwd=None, **variables):
    command = [MONTAGE, *map(str, arguments)]
    # Other variables may be read as Python starts, and a simulation starts processes of its own.
    is_plain = all(name.startswith("MONTAGE_") for name in variables) and "simulate" not in command
    if Server.starts_warm and is_plain:
        return run_warm(command[1:], cwd, environment(**variables), 300)
    options = {"capture_output": True, "text": True, "timeout": 300}
    return subprocess.run(command, cwd=cwd, env=environment(**variables), **options)


def wait_for(condition, what, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return found


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def plain_engine(database):
    url = database.replace("postgresql://", "postgresql+psycopg://")
    return sa.create_engine(url, poolclass=sa.NullPool)


def sql(database, statement):
    with plain_engine(database).begin() as connection:
        result = connection.exec_driver_sql(statement)
        return [tuple(row) for row in result] if result.returns_rows else None


class Server:
    """Keeps its port and its participants' keys across restarts."""

    starts_warm = False

    def __init__(self, folder, database=None, *flags, command=(MONTAGE, "serve"), **variables):
        self.folder = Path(folder)
        self.database = database or f"sqlite:///{self.folder}/venue.db"
        self.command, self.flags = command, flags
        self.variables = {"MONTAGE_ADMIN_KEY": OPERATOR_KEY, **variables}
        self.keys = {"operator": OPERATOR_KEY}
        self.port = self.fix_port = 0

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        self.launch()
        self.await_start()

    def launch(self):
        self.log = self.folder / f"server-{next(_numbers)}.log"
        program, *arguments = *self.command, *self.place(), *self.flags
        variables = environment(**self.variables)
        with self.log.open("w") as log:
            if self.starts_warm and program == MONTAGE:
                self.process = WarmProcess(arguments, self.folder, variables, self.log, self.log)
            else:
                place = {"cwd": self.folder, "env": variables, "stdout": log, "stderr": log}
                self.process = subprocess.Popen([program, *arguments], **place)

    def place(self):
        where = ["--port", str(self.port), "--database", self.database]
        return where + (["--fix-port", str(self.fix_port)] if self.fix_port else [])

    def await_start(self):
        try:
            self.port = int(wait_for(self._announced_port, "the server")[1])
        except BaseException:
            self.process.kill()
            raise
        fix = re.search(r"(?:FIX is on port |SocketConnectPort=)(\d+)", self.log.read_text())
        self.fix_port = fix and int(fix[1])
        self.url = f"http://127.0.0.1:{self.port}"
        self.http = httpx.Client(base_url=self.url, timeout=60, trust_env=False)
        assert self.is_ready() or self.role in ("standby", "follower")

    def _announced_port(self):
        assert self.process.poll() is None, self.log.read_text()
        return re.search(r"Montage is at http://[\d.]+:(\d+)", self.log.read_text())

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.http.close()

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        assert self.process.wait(60) == 0, self.log.read_text()
        self.http.close()

    @property
    def role(self):
        return self.http.get("/healthz").json()["role"]

    def beside(self, *flags, database=None):
        """Another process of the same venue."""
        other = Server(self.folder, database or self.database, *self.flags, *flags)
        other.variables, other.keys = self.variables, self.keys
        return other

    def is_ready(self):
        return self.http.get("/readyz").status_code == 200

    def call(self, who, method, path, body=None, **options):
        headers = {"Authorization": f"Bearer {self.keys[who]}"} if who else {}
        content = body if isinstance(body, bytes | None) else json.dumps(body)
        return self.http.request(method, path, content=content, headers=headers, **options)

    def ok(self, who, method, path, body=None):
        response = self.call(who, method, path, body)
        assert response.is_success, response.text
        return response.json()

    def get(self, who, path):
        return self.ok(who, "GET", path)

    def items(self, who, path, limit=1000):
        found, after = [], "0"
        while after is not None:
            page = self.get(who, f"{path}{'&' if '?' in path else '?'}limit={limit}&after={after}")
            found, after = found + page["items"], page["next"]
        return found

    def batch(self, who, commands):
        return self.ok(who, "POST", "/v1/commands", {"commands": commands})["results"]

    def do(self, who, op, **fields):
        (result,) = self.batch(who, [{"op": op, **fields}])
        assert result["ok"], result
        return result

    def participant(self, kind="order_entry", name=None):
        name = name or f"FIRM{next(_numbers)}"
        issued = self.ok("operator", "POST", "/v1/participants", {"id": name, "kind": kind})
        self.keys[name] = issued["api_key"]
        return name

    def symbol(self, name=None, **fields):
        name = name or f"SYM{next(_numbers)}"
        self.ok("operator", "POST", "/v1/symbols", {"symbol": name, **fields})
        return name

    def order(self, who, symbol, side, quantity, price=None, **terms):
        body = {"symbol": symbol, "side": side, "quantity": quantity, "price": price, **terms}
        return self.ok(who, "POST", "/v1/orders", body)

    @contextmanager
    def socket(self, who=None, **options):
        headers = {"Authorization": f"Bearer {self.keys[who]}"} if who else {}
        url = f"ws://127.0.0.1:{self.port}/v1/stream"
        options = {"max_size": None, "max_queue": None, "proxy": None, **options}
        with connect(url, additional_headers=headers, close_timeout=1, **options) as connection:
            yield Socket(connection)


class Socket:
    def __init__(self, connection):
        self.connection = connection
        self.feed = []

    def send(self, **fields):
        self.connection.send(json.dumps(fields))

    def receive(self):
        return json.loads(self.connection.recv(30))

    def reply(self):
        while "ok" not in (message := self.receive()):
            if message["channel"] != "heartbeat":
                self.feed.append(message)
        return message

    def ask(self, op, **fields):
        self.send(op=op, **fields)
        return self.reply()

    def drain(self):
        """All feed messages so far: a reply comes after everything committed before it."""
        self.ask("unsubscribe", channel="book", symbol="NOTHING")
        found, self.feed = self.feed, []
        return found


def postgres_programs():
    on_path = shutil.which("initdb")
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or [on_path]
    return found[-1] and Path(found[-1]).parent


class Postgres:
    def __init__(self, replica_of=None):
        self.primary = replica_of
        self.folder = Path(tempfile.mkdtemp(prefix="montage-postgres-"))
        self.port = free_port()
        # Postgres refuses to run as root.
        self.user = "postgres" if os.geteuid() == 0 else None
        if self.user:
            shutil.chown(self.folder, self.user)

    def __enter__(self):
        self.create()
        self.start()
        return self

    def create(self):
        if self.primary is None:
            self.run("initdb", "-N", "-A", "trust", "-U", "montage", "-E", "UTF8", "--no-locale")
        else:
            source = f"postgresql://montage@127.0.0.1:{self.primary.port}"
            self.run("pg_basebackup", "-d", source, "-R", "--no-sync", "--checkpoint=fast")

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)

    def run(self, program, *arguments):
        command = [postgres_programs() / program, "-D", self.folder / "data", *arguments]
        subprocess.run(command, user=self.user, cwd=self.folder, check=True, capture_output=True)

    def start(self):
        options = f"-h 127.0.0.1 -p {self.port} -k {self.folder}"
        self.run("pg_ctl", "start", "-w", "-l", self.folder / "log", "-o", options)

    def stop(self):
        self.run("pg_ctl", "stop", "-w", "-m", "immediate")

    def new_database(self, options=""):
        name, server = f"venue{next(_numbers)}", f"postgresql://montage@127.0.0.1:{self.port}"
        with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} {options}")
        return f"{server}/{name}"


def nats_program():
    return shutil.which("nats-server", path=f"{os.environ['PATH']}:/usr/sbin")


class Nats:
    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        self.url = f"nats://127.0.0.1:{self.port}"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        log = self.folder / f"nats-{next(_numbers)}.log"
        place = ["-a", "127.0.0.1", "-p", str(self.port), "-sd", self.folder / "nats", "-l", log]
        self.process = subprocess.Popen([nats_program(), "-js", *place])
        wait_for(lambda: log.exists() and "Server is ready" in log.read_text(), "NATS")

    def kill(self):
        self.process.kill()
        self.process.wait()
