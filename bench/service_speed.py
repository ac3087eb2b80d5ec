"""Real servers with durable commits, in turn with matching-engine's gateway."""

import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from importlib.util import find_spec
from itertools import count, cycle, takewhile
from statistics import median, quantiles

import httpx
import loads
from table import Row
from uvloop import run

from support.servers import (
    PLAIN_ASGI,
    Postgres,
    Server,
    environment,
    free_port,
    postgres_programs,
    sql,
    wait_for,
)

CONNECTIONS = 64
BATCH = 100
BATCHES_IN_FLIGHT = 16
SUBSCRIBERS = 100


class Gateway:
    def round_trips(self, connections, seconds):
        trips, elapsed = run(loads.closed_loop(self.port, self.requests, connections, seconds))
        self.acknowledged += len(trips)
        return trips, elapsed

    def rest(self, seconds):
        trips, elapsed = self.round_trips(CONNECTIONS, seconds)
        return len(trips) / elapsed

    def under_load(self, rate, seconds):
        trips = run(loads.open_loop(self.port, self.requests, rate, seconds))
        self.acknowledged += len(trips)
        return trips


class Peer(Gateway):
    def __init__(self, port):
        order = {"account": 1, "quantity": "100", "self_trade_prevention": "none"}
        bodies = [{**order, "side": side, "price": at} for side, at in loads.sides_and_prices()]
        self.port, self.acknowledged = port, 0
        self.requests = loads.http_requests("/markets/X-USD/orders", "none", bodies)


class Montage(Gateway):
    def __init__(self, venue, half_trade=False):
        self.symbol = venue.symbol(rules={"self_trade": "allow"})
        self.port, self.key, self.acknowledged = venue.port, venue.keys[venue.participant()], 0
        # Apart, or each logon would begin with the reports of what the other loads traded.
        name, symbol = venue.participant(), venue.symbol(rules={"self_trade": "allow"})
        self.fix_logon = (venue.fix_port, name, venue.keys[name])
        order = {"symbol": self.symbol, "quantity": 100}
        flow = loads.half_trading() if half_trade else loads.sides_and_prices()
        bodies = [{**order, "side": side, "price": at} for side, at in flow]
        self.requests = loads.http_requests("/v1/orders", self.key, bodies)
        orders = [{"op": "order", **body} for body in bodies]
        starts = range(0, len(orders), BATCH)
        self.frames = cycle([loads.batch_frame(orders[n : n + BATCH]) for n in starts])
        self.fix_bodies = (
            f"11={n}|55={symbol}|54={1 if side == 'buy' else 2}|60=20250102-15:00:00|38=100|"
            f"40=2|44={at}|"
            for n, (side, at) in zip(count(), cycle(loads.sides_and_prices()))
        )

    def fix(self, seconds):
        deadline = time.perf_counter() + seconds
        bodies = takewhile(lambda _: time.perf_counter() < deadline, self.fix_bodies)
        in_flight = BATCH * BATCHES_IN_FLIGHT
        orders, elapsed = run(loads.fix_orders(*self.fix_logon, bodies, in_flight))
        self.acknowledged += orders
        return orders / elapsed

    def socket(self, seconds):
        deadline = time.perf_counter() + seconds
        frames = takewhile(lambda _: time.perf_counter() < deadline, self.frames)
        trips, elapsed = run(loads.batches(self.port, self.key, frames, BATCHES_IN_FLIGHT))
        self.acknowledged += len(trips) * BATCH
        return len(trips) * BATCH / elapsed

    def watched(self, load, seconds):
        with loads.book_subscribers(self.port, self.symbol, SUBSCRIBERS) as received:
            rate = load(seconds)
            wait_for(lambda: min(received) == max(received) > rate * seconds * 50, "the feeds")
        return rate


@contextmanager
def montage_on(database, *, half_trade=False, **options):
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(folder, database, MONTAGE_RATE_LIMIT="0", MONTAGE_FIX_PORT="0", **options) as venue,
    ):
        own = Montage(venue, half_trade)
        yield own
        stored = sql(venue.database, "SELECT count(*) FROM audit_events WHERE event = 'accepted'")
        assert stored == [(own.acknowledged,)], "an acknowledged order was not stored"


@contextmanager
def peer_gateway():
    def is_up():
        with suppress(httpx.TransportError):
            return httpx.get(f"http://127.0.0.1:{port}/healthz", trust_env=False)

    port = free_port()
    command = [
        sys.executable,
        "-m",
        "matching_engine",
        "serve",
        "--host=127.0.0.1",
        f"--port={port}",
    ]
    with tempfile.TemporaryDirectory() as folder:
        variables = environment(ME_DATA_DIR=folder, ME_MARKETS="X-USD:0.01:1", ME_FSYNC="1")
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(command, env=variables, **quiet) as process:
            try:
                wait_for(is_up, "the peer")
                yield Peer(port)
            finally:
                process.kill()


def rows(options):
    rounds, seconds = (1, 0.1) if options.quick else (5, 2)
    with ExitStack() as cleanup:
        peer = cleanup.enter_context(peer_gateway()) if find_spec("matching_engine") else None
        with montage_on(None) as own:
            yield from one_client(own, peer, rounds, seconds)
            yield from throughput("SQLite", own, peer, rounds, seconds)
            yield from subscribers(own, rounds, seconds)
        with montage_on(None) as own, montage_on(None, command=PLAIN_ASGI) as plain:
            yield from against_plain_asgi(own, plain, rounds, seconds)
        with montage_on(None) as own:
            yield from under_load("SQLite", own, peer, rounds, seconds)
        if not postgres_programs():
            yield Row("Service, Postgres", "Postgres is not installed")
            return
        with montage_on(cleanup.enter_context(Postgres()).new_database()) as own:
            yield from throughput("Postgres", own, peer, rounds, seconds)
            yield from under_load("Postgres", own, peer, rounds, seconds)


def medians(rounds, *measures):
    taken = [[measure() for measure in measures] for _ in range(rounds)]
    return [median(each) for each in zip(*taken, strict=True)]


def beside(label, figure, own, other, shown):
    if not other:
        return Row(label, figure, "the peer needs Python 3.12")
    return Row(label, figure, shown, own / other)


def throughput(name, own, peer, rounds, seconds):
    rest, theirs, socket, fix = medians(
        rounds,
        lambda: own.rest(seconds),
        lambda: peer.rest(seconds) if peer else 0,
        lambda: own.socket(seconds),
        lambda: own.fix(seconds),
    )
    for label, rate in (
        (f"REST, {CONNECTIONS} connections, {name}", rest),
        (f"WebSocket, batches of {BATCH}, {name}", socket),
    ):
        yield beside(label, f"{rate:,.0f} orders/s", rate, theirs, f"peer {theirs:,.0f}")
    yield Row(f"FIX, pipelined, {name}", f"{fix:,.0f} orders/s", f"REST {rest:,.0f}", fix / rest)


def percentiles_ms(trips, *thousandths):
    cuts = quantiles(trips, n=1000, method="inclusive")
    return [cuts[each - 1] * 1000 for each in thousandths]


def one_client(own, peer, rounds, seconds):
    def measure(gateway):
        return percentiles_ms(gateway.round_trips(1, seconds)[0], 500, 990) if gateway else [0, 0]

    taken = [measure(own) + measure(peer) for _ in range(rounds)]
    found = [median(each) for each in zip(*taken, strict=True)]
    for name, ours, theirs in zip(("p50", "p99"), found[:2], found[2:], strict=True):
        label = f"One client's round trip, {name}, SQLite"
        yield beside(label, f"{ours:.2f} ms", ours, theirs, f"peer {theirs:.2f} ms")


def subscribers(own, rounds, seconds):
    for name, load in (("REST", own.rest), ("WebSocket", own.socket)):
        watched, alone = medians(
            rounds, lambda each=load: own.watched(each, seconds), lambda each=load: each(seconds)
        )
        label = f"{name}, {SUBSCRIBERS} book subscribers, SQLite"
        yield Row(label, f"{watched:,.0f} orders/s", f"none: {alone:,.0f}", watched / alone)


def against_plain_asgi(own, plain, rounds, seconds):
    """Whether our subclasses of uvicorn's protocols pay."""
    for label, measure in (
        (f"REST, {CONNECTIONS} connections", lambda each: each.rest(seconds)),
        (f"WebSocket, {SUBSCRIBERS} subscribers", lambda each: each.watched(each.socket, seconds)),
    ):
        tuned, untuned = medians(rounds, partial(measure, own), partial(measure, plain))
        shown = f"plain ASGI {untuned:,.0f}"
        yield Row(f"{label}, tuned protocols", f"{tuned:,.0f} orders/s", shown, tuned / untuned)


def under_load(name, own, peer, rounds, seconds):
    """At half of what each of the two can take. The higher rate may be more than the peer's all."""

    def shown(trips):
        return " / ".join(f"{each:.1f}" for each in percentiles_ms(trips, 500, 990, 999)) + " ms"

    for pacer in filter(None, (peer, own)):
        rate, ours, theirs = max(round(pacer.rest(seconds) / 2, -2), 100), [], []
        for _ in range(rounds):
            ours += own.under_load(rate, seconds)
            theirs += peer.under_load(rate, seconds) if pacer is peer else []
        label = f"Open loop, {rate:,.0f} orders/s, p50 / p99 / p99.9, {name}"
        yield Row(label, shown(ours), f"peer {shown(theirs)}" if theirs else "")
