"""Long runs of a real server on SQLite: pauses with a large book, memory, and recovery."""

import json
import re
import tempfile
import time
from pathlib import Path

import loads
from table import Row
from uvloop import run

from support.servers import Server

BATCH = 100


class Flow:
    """Orders that rest. Their ids count up from 1, so it can cancel them without looking."""

    def __init__(self, venue):
        self.venue, self.symbol = venue, venue.symbol()
        self.key, self.entered, self.canceled = venue.keys[venue.participant()], 0, 0

    def order(self):
        self.entered += 1
        side, price = ("buy", 1000) if self.entered % 2 else ("sell", 3000)
        terms = {"quantity": 100, "price": price + self.entered % 1000, "time_in_force": "gtc"}
        return {"op": "order", "symbol": self.symbol, "side": side, **terms}

    def cancel(self):
        self.canceled += 1
        return {"op": "cancel", "order_id": self.canceled}

    def send(self, count, makers, in_flight=8):
        frames = (
            loads.batch_frame([make() for make in makers * (BATCH // len(makers))])
            for _ in range(count // BATCH)
        )
        return run(loads.batches(self.venue.port, self.key, frames, in_flight))[0]

    def grow(self, count):
        self.send(count, [self.order])

    def churn(self, count, in_flight=8):
        return self.send(count, [self.order, self.cancel], in_flight)


def rows(options):
    scale = 500 if options.quick else 1
    for measures in (large_book, steady_book):
        settings = {"MONTAGE_SNAPSHOT_EVERY": "200"} if options.quick else {}
        with (
            tempfile.TemporaryDirectory() as folder,
            Server(folder, MONTAGE_RATE_LIMIT="0", **settings) as venue,
        ):
            yield from measures(venue, Flow(venue), scale)


def large_book(venue, flow, scale):
    orders = 1_000_000 // scale
    flow.grow(orders)
    # The first may have begun before this, so it takes two to see one whole.
    wanted, trips = len(logged(venue, "saved a snapshot")) + 2, []
    while len(logged(venue, "saved a snapshot")) < wanted:
        assert len(trips) < 30_000, "no snapshot was saved"
        trips += flow.churn(max(50_000 // scale, BATCH), in_flight=1)
    longest = max(trips) * 1000
    label = f"Longest pause, {orders:,} resting orders"
    yield Row(label, f"{longest:.0f} ms")


def steady_book(venue, flow, scale):
    step = 200_000 // scale
    flow.grow(max(10_000 // scale, BATCH))
    sizes = []
    for _ in range(10):
        flow.churn(step)
        sizes.append(resident_mb(venue))
    label = f"Memory after {10 * step:,} commands, steady book"
    earlier = f"after {2 * step:,}: {sizes[1]:.0f} MB"
    yield Row(label, f"{sizes[-1]:.0f} MB", earlier, sizes[-1] / sizes[1])
    # Most of the way to the next snapshot, when there is most to replay.
    saved = len(logged(venue, "saved a snapshot"))
    while len(logged(venue, "saved a snapshot")) == saved:
        assert flow.canceled < 10 * step, "no snapshot was saved"
        flow.churn(BATCH, in_flight=1)
    flow.churn(40_000 // scale)
    yield Row("Restart after kill -9, on that journal", restart(venue)[1])


def restart(venue):
    venue.kill()
    started = time.perf_counter()
    venue.start()
    seconds = time.perf_counter() - started
    return seconds, f"{seconds:.1f} s, {logged(venue, 'recovered')[0]['replayed']:,} replayed"


def logged(venue, message):
    return [
        json.loads(line) for line in venue.log.read_text().splitlines() if f'"{message}"' in line
    ]


def resident_mb(venue):
    status = Path(f"/proc/{venue.process.pid}/status").read_text()
    return int(re.search(r"VmRSS:\s+(\d+)", status)[1]) / 1024
