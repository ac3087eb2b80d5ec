"""Authenticated orders a second, each acknowledged only once committed, on a real server."""

import asyncio
import json
import random
import re
import tempfile
import time
from contextlib import ExitStack

from websockets.asyncio.client import connect

from support.servers import Postgres, Server, postgres_programs, sql

CONNECTIONS = 64
BATCH = 100
BATCHES_IN_FLIGHT = 8


def rows(quick):
    with ExitStack() as cleanup:
        databases = {"SQLite": None}
        if postgres_programs():
            databases["Postgres"] = cleanup.enter_context(Postgres()).new_database()
        else:
            yield "Service, Postgres", "Postgres is not installed", "", ""
        for name, database in databases.items():
            with tempfile.TemporaryDirectory() as folder, Server(folder, database) as venue:
                rest, socket = (
                    measure(venue, load, 0.3 if quick else 6) for load in (by_rest, by_socket)
                )
            yield f"REST, {CONNECTIONS} connections, {name}", f"{rest:,.0f} orders/s", "", ""
            label = f"WebSocket, batches of {BATCH}, {name}"
            yield label, f"{socket:,.0f} orders/s", "REST", f"{socket / rest:.2f}"


def measure(venue, load, seconds):
    symbol, key = venue.symbol(rules={"self_trade": "allow"}), venue.keys[venue.participant()]
    chance = random.Random(1)
    orders = [
        {
            "symbol": symbol,
            "side": side,
            "quantity": 100,
            "price": f"{(2000 + chance.randint(-8, 2) * (1 if side == 'buy' else -1)) / 100:.2f}",
        }
        for side in ("buy", "sell") * 1000
    ]
    started = time.perf_counter()
    count = asyncio.run(load(venue.port, key, orders, started + seconds))
    elapsed = time.perf_counter() - started
    stored = f"SELECT count(*) FROM audit_events WHERE event = 'accepted' AND symbol = '{symbol}'"
    assert sql(venue.database, stored) == [(count,)], "an acknowledged order was not stored"
    return count / elapsed


async def by_rest(port, key, orders, deadline):
    """Raw HTTP: a full client would use more of the machine than the server does."""
    head = f"POST /v1/orders HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer {key}\r\n"
    bodies = map(json.dumps, orders)
    requests = [f"{head}Content-Length: {len(body)}\r\n\r\n{body}".encode() for body in bodies]

    async def send(first):
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        count = 0
        while time.perf_counter() < deadline:
            writer.write(requests[(first + count) % len(requests)])
            headers = await reader.readuntil(b"\r\n\r\n")
            assert headers.startswith(b"HTTP/1.1 201"), headers
            await reader.readexactly(int(re.search(rb"content-length: (\d+)", headers)[1]))
            count += 1
        writer.close()
        return count

    return sum(await asyncio.gather(*(send(31 * n) for n in range(CONNECTIONS))))


async def by_socket(port, key, orders, deadline):
    commands = [{"op": "order", **order} for order in orders]
    frames = [
        json.dumps({"op": "batch", "commands": commands[start : start + BATCH]})
        for start in range(0, len(commands), BATCH)
    ]
    url, headers = f"ws://127.0.0.1:{port}/v1/stream", {"Authorization": f"Bearer {key}"}
    sent = answered = 0
    async with connect(url, additional_headers=headers, proxy=None) as socket:
        while answered < sent or time.perf_counter() < deadline:
            if sent - answered < BATCHES_IN_FLIGHT and time.perf_counter() < deadline:
                await socket.send(frames[sent % len(frames)])
                sent += 1
            elif answered < sent:
                answered += '"results"' in await socket.recv()
    return answered * BATCH
