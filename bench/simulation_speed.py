"""The market of agents beside PAMS, its memory, and what the library costs to start."""

import gc
import json
import random
import subprocess
import sys
import time
import warnings
from importlib.util import find_spec
from statistics import median

from table import Row

from montage import Simulation
from montage.testing.nursery import Nursery

# Its own kind of trader mixes noise, value and momentum, and sends an order at each step.
PEER_MARKET = {
    "Market": {
        "class": "Market",
        "tickSize": 0.01,
        "marketPrice": 100.0,
        "fundamentalVolatility": 0.00001,
    },
    "Traders": {
        "class": "FCNAgent",
        "numAgents": 75,
        "markets": ["Market"],
        "assetVolume": 50,
        "cashAmount": 10_000,
        "fundamentalWeight": {"expon": [1.0]},
        "chartWeight": {"expon": [0.02]},
        "noiseWeight": {"expon": [1.0]},
        "noiseScale": 0.001,
        "timeWindowSize": [100, 200],
        "orderMargin": [0.0, 0.1],
    },
    "Makers": {
        "class": "MarketMakerAgent",
        "numAgents": 5,
        "markets": ["Market"],
        "assetVolume": 50,
        "cashAmount": 10_000,
        "targetMarket": "Market",
        "netInterestSpread": 0.0004,
        "orderTimeLength": 100,
    },
}
PEAK = """
import sys, montage
montage.Simulation(seconds=int(sys.argv[1])).run(keep_history=False)
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
IMPORTS = """
import json, time
started = time.perf_counter()
import montage
imported = time.perf_counter()
montage.Exchange()
print(json.dumps([imported - started, time.perf_counter() - started]))
"""


def own_rate(seconds, seed, keep_history=False):
    gc.collect()
    started = time.perf_counter()
    run = Simulation(seconds=seconds).run(seed, keep_history=keep_history)
    return run.commands / (time.perf_counter() - started)


def peer_rate(steps, seed):
    from pams.logs import Logger
    from pams.runners import SequentialRunner

    class Counter(Logger):
        commands = 0

        def process_order_log(self, log):
            self.commands += 1

        process_cancel_log = process_order_log

    session = {"sessionName": 0, "iterationSteps": steps, "withPrint": False}
    session |= {"withOrderPlacement": True, "withOrderExecution": True}
    session |= {"highFrequencySubmitRate": 0.02}
    run = {"markets": ["Market"], "agents": ["Traders", "Makers"], "sessions": [session]}
    counter = Counter()
    runner = SequentialRunner({"simulation": run, **PEER_MARKET}, random.Random(seed), counter)
    gc.collect()
    started = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        runner._setup()
        runner._run()
    return counter.commands / (time.perf_counter() - started)


def output(program, *arguments):
    return json.loads(subprocess.check_output([sys.executable, "-c", program, *arguments]))


def venue_seconds(count):
    with Nursery() as nursery:
        for _ in range(count + 1):
            started = time.perf_counter()
            with nursery.venue() as venue:
                venue.operator.add_symbol("ACME")
                venue.participant("ALICE").order("ACME", "buy", 100, 20)
            yield time.perf_counter() - started


def rows(options):
    seconds, rounds = (3, 1) if options.quick else (1200, 7)
    has_peer = find_spec("pams") is not None
    own_rate(1, 0)
    pairs = [
        (own_rate(seconds, seed), peer_rate(10 * seconds, seed) if has_peer else 0)
        for seed in range(rounds)
    ]
    own, peer = map(median, zip(*pairs, strict=True))
    label, figure = "The default market of agents", f"{own:,.0f} commands/s"
    yield Row(label, figure)
    if has_peer:
        yield Row("The same, beside PAMS", figure, f"PAMS {peer:,.0f}", own / peer)
    kept = median(own_rate(seconds // 3, seed, True) for seed in range(min(rounds, 3)))
    yield Row("The same, keeping its history", f"{kept:,.0f} commands/s")
    short, long = (output(PEAK, str(length)) / 1024 for length in (seconds // 2, seconds * 5))
    label, beside = f"Its memory over {seconds * 5:,} seconds", f"{seconds // 2:,}: {short:.0f} MB"
    yield Row(label, f"{long:.0f} MB", beside, long / short)
    imported, started = map(median, zip(*(output(IMPORTS) for _ in range(rounds)), strict=True))
    yield Row("`import montage`", f"{imported * 1000:.0f} ms")
    yield Row("The same, and a first `Exchange`", f"{started * 1000:.0f} ms")
    each = median(list(venue_seconds(3 * rounds))[1:])
    yield Row(
        "A test's `montage_venue`, with one order",
        f"{each * 1000:.0f} ms",
    )
