"""The reads that need no key, in a symbol with many trades and in one with ten times as many."""

import tempfile
import time
from functools import partial

import loads
from service_speed import medians
from table import Row
from uvloop import run

from support.servers import START, Server

READS = {
    "Statistics": "/v1/symbols/{}/statistics",
    "Candles": "/v1/symbols/{}/candles?interval=1m",
    "A 24-hour ticker": "/binance/api/v3/ticker/24hr?symbol={}",
}
TRADES_A_BATCH = 50


class Traded:
    def __init__(self, venue):
        self.venue, self.symbol = venue, venue.symbol(rules={"self_trade": "allow"})
        self.key = venue.keys[venue.participant()]

    def trade(self, count):
        order = {"op": "order", "symbol": self.symbol, "quantity": 1}
        pairs = [
            {**order, "side": side, "price": 20 + number % 10}
            for number in range(TRADES_A_BATCH)
            for side in ("buy", "sell")
        ]
        frames = [loads.batch_frame(pairs)] * (count // TRADES_A_BATCH)
        run(loads.batches(self.venue.port, self.key, frames, 8))

    def read_ms(self, path):
        """After some new trades, so that no answer can simply be given again."""
        self.trade(TRADES_A_BATCH)
        started = time.perf_counter()
        self.venue.get(None, path.format(self.symbol))
        return (time.perf_counter() - started) * 1000


def rows(options):
    few, rounds = (100, 1) if options.quick else (10_000, 15)
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(folder, None, "--manual-clock", START, MONTAGE_RATE_LIMIT="0") as venue,
    ):
        large, small = Traded(venue), Traded(venue)
        large.trade(10 * few)
        small.trade(few)
        for number, (name, path) in enumerate(READS.items()):
            reads = partial(large.read_ms, path), partial(small.read_ms, path)
            if not number:
                yield compared(f"The first read of {10 * few:,} trades", few, *medians(1, *reads))
            yield compared(f"{name}, {10 * few:,} trades", few, *medians(rounds, *reads))


def compared(label, few, large_ms, small_ms):
    return Row(label, f"{large_ms:.1f} ms", f"{few:,}: {small_ms:.1f} ms", large_ms / small_ms)
