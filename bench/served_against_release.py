"""A running venue, in turn with release 0.1.0's: WebSocket batches, and a restart."""

import tempfile
from contextlib import ExitStack, contextmanager
from functools import partial

from endurance import BATCH, Flow, restart
from service_speed import medians, montage_on
from table import Row

from support.servers import MONTAGE, Postgres, Server, postgres_programs

REPLAYED = 40_000


def rows(options):
    programs = [MONTAGE, *([str(options.earlier)] if options.earlier else [])]
    yield batches("SQLite", programs, lambda: None, options.quick)
    if postgres_programs():
        with Postgres() as postgres:
            yield batches("Postgres", programs, postgres.new_database, options.quick)
    yield restarts(programs, options.quick)


def batches(name, programs, new_database, is_quick):
    rounds, seconds = (1, 0.1) if is_quick else (5, 2)
    with ExitStack() as cleanup:
        venues = [
            cleanup.enter_context(montage_on(new_database(), half_trade=True, command=(p, "serve")))
            for p in programs
        ]
        ours, *theirs = medians(rounds, *(partial(each.socket, seconds) for each in venues))
    row = Row(f"WebSocket, batches of {BATCH}, half trading, {name}", f"{ours:,.0f} orders/s")
    if theirs:
        return row._replace(beside=f"release 0.1.0: {theirs[0]:,.0f}", ratio=ours / theirs[0])
    return row


def restarts(programs, is_quick):
    orders, replayed, rounds = (2000, BATCH, 1) if is_quick else (1_000_000, REPLAYED, 3)
    with ExitStack() as cleanup:
        venues = [cleanup.enter_context(large_venue(p, orders, replayed)) for p in programs]
        ours, *theirs = medians(rounds, *(lambda v=each: restart(v)[0] for each in venues))
    row = Row(f"Restart after kill -9, {orders:,} resting orders", f"{ours:.1f} s")
    if theirs:
        return row._replace(beside=f"release 0.1.0: {theirs[0]:.1f} s", ratio=theirs[0] / ours)
    return row


@contextmanager
def large_venue(program, orders, replayed):
    """A clean stop saves a snapshot, so that each release has as many commands to replay."""
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(folder, command=(program, "serve"), MONTAGE_RATE_LIMIT="0") as venue,
    ):
        flow = Flow(venue)
        flow.grow(orders)
        venue.stop()
        venue.start()
        flow.churn(replayed)
        yield venue
