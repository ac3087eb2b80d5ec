"""Clients that cost little, since they share the machine with the server. Loopback only."""

import asyncio
import json
import random
import re
import socket
import threading
import time
from collections import deque
from contextlib import contextmanager, suppress
from itertools import cycle
from selectors import EVENT_READ, DefaultSelector

from websockets.asyncio.client import connect

_LENGTH = re.compile(rb"content-length: (\d+)")


def sides_and_prices():
    """About a quarter of these trade on entry."""
    chance = random.Random(1)
    for side in ("buy", "sell") * 1000:
        yield side, f"{(2000 + chance.randint(-8, 2) * (1 if side == 'buy' else -1)) / 100:.2f}"


def http_requests(path, key, bodies):
    head = f"POST {path} HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer {key}\r\n"
    head += "Content-Type: application/json\r\n"
    texts = map(json.dumps, bodies)
    return cycle([f"{head}Content-Length: {len(text)}\r\n\r\n{text}".encode() for text in texts])


class _Connection(asyncio.Protocol):
    def __init__(self, on_reply):
        self.on_reply, self.received = on_reply, b""

    def connection_made(self, transport):
        self.transport = transport

    def send(self, request, since):
        self.since = since
        self.transport.write(request)

    def data_received(self, data):
        self.received += data
        head, _, body = self.received.partition(b"\r\n\r\n")
        if body and len(body) == int(_LENGTH.search(head)[1]):
            assert head.startswith(b"HTTP/1.1 20"), self.received
            self.received = b""
            self.on_reply(self, time.perf_counter() - self.since)


async def _connections(port, count, on_reply):
    create = asyncio.get_running_loop().create_connection
    made = [await create(lambda: _Connection(on_reply), "127.0.0.1", port) for _ in range(count)]
    return [connection for _, connection in made]


async def closed_loop(port, requests, connections, seconds):
    """Each connection sends when its last reply comes. Gives the round trips and the seconds."""
    trips, finished = [], asyncio.Semaphore(0)

    def on_reply(connection, trip):
        trips.append(trip)
        if (now := time.perf_counter()) < started + seconds:
            connection.send(next(requests), now)
        else:
            connection.transport.close()
            finished.release()

    senders = await _connections(port, connections, on_reply)
    started = time.perf_counter()
    for each in senders:
        each.send(next(requests), time.perf_counter())
    async with asyncio.timeout(seconds + 60):
        for _ in senders:
            await finished.acquire()
    return trips, time.perf_counter() - started


async def open_loop(port, requests, rate, seconds):
    """Sends on a Poisson schedule whatever the server does, and times from when each was due."""
    trips, late, chance, is_done = [], deque(), random.Random(1), asyncio.Event()

    def on_reply(connection, trip):
        trips.append(trip)
        if len(trips) == count:
            is_done.set()
        if late:
            connection.send(next(requests), late.popleft())
        else:
            idle.append(connection)

    idle = deque(await _connections(port, 256, on_reply))
    due, count = time.perf_counter(), round(rate * seconds)
    for _ in range(count):
        due += chance.expovariate(rate)
        if (wait := due - time.perf_counter()) > 0:
            await asyncio.sleep(wait)
        # The loop's timers are in milliseconds, and may be early.
        since = min(due, time.perf_counter())
        if idle:
            idle.popleft().send(next(requests), since)
        else:
            late.append(since)
    async with asyncio.timeout(120):
        await is_done.wait()
    for connection in idle:
        connection.transport.close()
    return trips


async def batches(port, key, frames, in_flight):
    """Sends each frame. Gives their round trips and the seconds."""
    url, headers = f"ws://127.0.0.1:{port}/v1/stream", {"Authorization": f"Bearer {key}"}
    sent, trips = deque(), []
    async with connect(url, additional_headers=headers, proxy=None, max_size=None) as stream:

        async def hear():
            while (reply := await stream.recv(decode=False)).startswith(b'{"channel"'):
                pass
            assert b'"ok":false' not in reply, reply[:500]
            trips.append(time.perf_counter() - sent.popleft())

        started = time.perf_counter()
        for frame in frames:
            sent.append(time.perf_counter())
            await stream.send(frame)
            if len(sent) == in_flight:
                await hear()
        while sent:
            await hear()
        return trips, time.perf_counter() - started


def batch_frame(commands):
    return json.dumps({"op": "batch", "commands": commands})


@contextmanager
def book_subscribers(port, symbol, count):
    """They read all that is sent and parse none of it. Gives the bytes that each has had."""
    handshake = (
        "GET /v1/stream HTTP/1.1\r\nHost: 127.0.0.1\r\nUpgrade: websocket\r\n"
        f"Connection: Upgrade\r\nSec-WebSocket-Key: {'A' * 22}==\r\n"
        "Sec-WebSocket-Version: 13\r\n\r\n"
    )
    wish = json.dumps({"op": "subscribe", "channel": "book", "symbol": symbol}).encode()
    selector, is_over, received = DefaultSelector(), threading.Event(), [0] * count
    for number in range(count):
        reader = socket.create_connection(("127.0.0.1", port))
        reader.sendall(handshake.encode())
        assert reader.recv(4096).startswith(b"HTTP/1.1 101")
        reader.sendall(bytes([0x81, 0x80 | len(wish), 0, 0, 0, 0]) + wish)
        selector.register(reader, EVENT_READ, number)

    def read():
        room = bytearray(1 << 20)
        while not is_over.wait(0.02):
            for key, _ in selector.select(0):
                with suppress(BlockingIOError):
                    while size := key.fileobj.recv_into(room, 0, socket.MSG_DONTWAIT):
                        received[key.data] += size
                    raise AssertionError("a subscriber was dropped")

    thread = threading.Thread(target=read)
    thread.start()
    try:
        yield received
        assert thread.is_alive()
    finally:
        is_over.set()
        thread.join()
        for key in list(selector.get_map().values()):
            key.fileobj.close()
        selector.close()
