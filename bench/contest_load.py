"""A contest with a hall full of consoles, and how long one more entrant waits for an order."""

import asyncio
import csv
import json
import random
import re
import tempfile
import time
from pathlib import Path

from service_speed import percentiles_ms
from table import Row
from uvloop import run
from websockets.asyncio.client import connect

from support.servers import MONTAGE, Server, montage

# What the console subscribes to and asks for.
CHANNELS = [{"channel": name, "symbol": "ACME"} for name in ("montage", "trades", "status")]
CHANNELS += [{"channel": "account"}, {"channel": "news"}]
AFTER_AN_ORDER = ["orders?status=open&shown=true", "positions"]
EVERY_TEN_SECONDS = ["leaderboard", "clock", "symbols/ACME/statistics", *AFTER_AN_ORDER]
ON_SIGNING_IN = [
    *("symbols", "contest", "news", "balances", "quotes", "orders?latest=true&limit=25"),
    *("audit?latest=true&event=execution", "symbols/ACME/trades?latest=true"),
    *("symbols/ACME/candles?interval=5s", *AFTER_AN_ORDER, *EVERY_TEN_SECONDS),
]
SECONDS_AN_ORDER = 5


class Contest(Server):
    def place(self):
        return ["--port", "0"]


class Console:
    def __init__(self, port, key):
        self.port, self.key, self.chance = port, key, random.Random(key)
        self.one_at_a_time = asyncio.Lock()

    async def sign_in(self):
        self.reader, self.writer = await asyncio.open_connection("127.0.0.1", self.port)
        url, headers = (
            f"ws://127.0.0.1:{self.port}/v1/stream",
            {"Authorization": f"Bearer {self.key}"},
        )
        self.socket = await connect(url, additional_headers=headers, proxy=None, ping_interval=None)
        for each in CHANNELS:
            await self.socket.send(json.dumps({"op": "subscribe", **each}))
        # Its bytes are read and not parsed, since the load shares the machine with the venue.
        self.socket.transport.set_protocol(asyncio.Protocol())
        for path in ON_SIGNING_IN:
            await self.ask("GET", path)

    async def ask(self, method, path, body=""):
        head = f"{method} /v1/{path} HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: {len(body)}\r\n"
        async with self.one_at_a_time:
            self.writer.write(f"{head}Authorization: Bearer {self.key}\r\n\r\n{body}".encode())
            head = await self.reader.readuntil(b"\r\n\r\n")
            reply = await self.reader.readexactly(int(re.search(rb"length: (\d+)", head)[1]))
        assert head.startswith(b"HTTP/1.1 20"), reply

    async def order(self):
        order = {"symbol": "ACME", "side": self.chance.choice(["buy", "sell"]), "quantity": 1}
        price = {"price": f"{50 + self.chance.uniform(-0.3, 0.3):.2f}"}
        started = time.perf_counter()
        await self.ask("POST", "orders", json.dumps(order | self.chance.choice([price, {}])))
        return time.perf_counter() - started

    async def trade(self):
        while True:
            await asyncio.sleep(self.chance.expovariate(1 / SECONDS_AN_ORDER))
            await self.order()
            for path in AFTER_AN_ORDER:
                await self.ask("GET", path)

    async def poll(self):
        while True:
            await asyncio.sleep(self.chance.uniform(0, 20 / len(EVERY_TEN_SECONDS)))
            await self.ask("GET", self.chance.choice(EVERY_TEN_SECONDS))

    async def round_trips(self, seconds):
        trips, deadline = [], time.perf_counter() + seconds
        while time.perf_counter() < deadline or len(trips) < 2:
            trips.append(await self.order())
            await asyncio.sleep(0.05)
        return percentiles_ms(trips, 500, 990)


async def measure(port, keys, seconds):
    probe, *hall = (Console(port, key) for key in keys)
    await probe.sign_in()
    await asyncio.sleep(0.5)
    alone, started = await probe.round_trips(seconds / 2), time.perf_counter()
    await asyncio.gather(*(each.sign_in() for each in hall))
    signing_in = time.perf_counter() - started
    async with asyncio.TaskGroup() as group:
        tasks = [group.create_task(job) for each in hall for job in (each.trade(), each.poll())]
        crowded = await probe.round_trips(seconds)
        for task in tasks:
            task.cancel()
    for each in (probe, *hall):
        assert not each.socket.transport.is_closing(), "a console was dropped"
        each.writer.close()
        each.socket.transport.abort()
    return alone, signing_in, crowded


def rows(options):
    count, seconds = (5, 0.2) if options.quick else (200, 15)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        people = "".join(f"Entrant {n},e{n}@example.org\n" for n in range(count + 1))
        (folder / "class.csv").write_text(f"Name,Email\n{people}")
        made = montage("contest", "create", "class.csv", cwd=folder)
        assert made.returncode == 0, made.stderr
        links = csv.DictReader((folder / "contest/links.csv").read_text("utf-8-sig").splitlines())
        keys = [row["link"].partition("#key=")[2] for row in links]
        with Contest(folder, command=(MONTAGE, "contest", "start", "--open")) as venue:
            alone, signing_in, crowded = run(
                asyncio.wait_for(measure(venue.port, keys, seconds), 300)
            )
    yield Row(f"{count} entrants who sign in at the same moment", f"{signing_in:.1f} s for all")
    label, shown = f"An order's p50 / p99, {count} entrants trading", "{:.1f} / {:.1f} ms".format
    yield Row(label, shown(*crowded), f"alone: {shown(*alone)}")
