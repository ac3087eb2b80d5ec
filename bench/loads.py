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
from itertools import count, cycle, islice
from selectors import EVENT_READ, DefaultSelector

from websockets.asyncio.client import connect

_LENGTH = re.compile(rb"content-length: (\d+)")


def sides_and_prices():
    """About a quarter of these trade on entry."""
    chance = random.Random(1)
    for side in ("buy", "sell") * 1000:
        yield side, f"{(2000 + chance.randint(-8, 2) * (1 if side == 'buy' else -1)) / 100:.2f}"


def half_trading():
    """Every second order trades on entry, with one that rests at one of ten prices."""
    chance = random.Random(1)
    for rests, takes, sign in (("buy", "sell", -1), ("sell", "buy", 1)) * 20:
        yield from [(rests, f"{20 + sign * chance.randint(1, 10) / 100:.2f}") for _ in range(25)]
        yield from [(takes, f"{20 + sign * 0.1:.2f}")] * 25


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


async def fix_orders(port, name, key, bodies, in_flight):
    """Sends each body as a new order. Gives how many were accepted, and the seconds."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port, limit=1 << 20)
    numbers, sent, accepted, tail = count(1), 0, 0, b""

    def framed(kind, texts):
        head = f"|49={name}|56=MONTAGE|52={time.strftime('%Y%m%d-%H:%M:%S', time.gmtime())}|"
        for text in texts:
            body = f"35={kind}|34={next(numbers)}{head}{text}".replace("|", "\x01").encode()
            message = b"8=FIX.4.4\x019=%d\x01%b" % (len(body), body)
            yield b"%b10=%03d\x01" % (message, sum(message) % 256)

    writer.writelines(framed("A", [f"98=0|108=0|141=Y|554={key}|"]))
    assert b"\x0135=A\x01" in await reader.readuntil(b"\x0110=")
    started = time.perf_counter()
    while (some := list(islice(bodies, in_flight - sent + accepted))) or accepted < sent:
        writer.write(b"".join(framed("D", some)))
        sent += len(some)
        data = tail + await asyncio.wait_for(reader.read(1 << 20), 60)
        assert data != tail and b"\x01150=8\x01" not in data, data[-500:]
        accepted, tail = accepted + data.count(b"\x01150=0\x01"), data[-6:]
    elapsed = time.perf_counter() - started
    writer.writelines(framed("5", [""]))
    await reader.read()
    writer.close()
    return accepted, elapsed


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
