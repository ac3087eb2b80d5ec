"""The long run: simulated faults, and beside them real kills of a leader that has a standby."""

import argparse
import logging
import multiprocessing
import os
import random
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from statistics import median

from support.kills import kill_under_load
from support.servers import Postgres, Server
from support.simulator import simulate

# A longer seed costs more for each fault, since every check hashes the whole state.
FAULTS_A_SEED = 24


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, help="run this seed alone")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--faults", type=int, default=1200)
    parser.add_argument("--kills", type=int, default=50, help="with a freeze and a stop to every 5")
    parser.add_argument("--workers", type=int, help="for the seeds; one for each core unless given")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed - options.faults // -FAULTS_A_SEED)
    # The seeds yield to the real servers, whose takeovers are timed.
    pool = ProcessPoolExecutor(options.workers, multiprocessing.get_context("spawn"), os.nice, [19])
    try:
        runs = pool.map(run_seed, seeds if options.seed is None else [options.seed])
        if options.kills:
            real_kills(options.kills)
        total = sum(runs, Counter())
    finally:
        pool.shutdown(cancel_futures=True)
    print(f"{total.total():,} simulated faults of {len(total)} kinds: nothing lost.")


def run_seed(seed):
    logging.disable()
    with tempfile.TemporaryDirectory() as folder:
        faults, state = simulate(seed, FAULTS_A_SEED, folder)
    print(f"Seed {seed}: {faults.total()} faults, state {state[:16]}", flush=True)
    return faults


def real_kills(count):
    Server.starts_warm = True
    blows = ["kill"] * count + ["freeze", "stop"] * (count // 5)
    random.Random(1).shuffle(blows)
    with Postgres() as postgres, tempfile.TemporaryDirectory() as folder:
        traders, cashier, takeovers = kill_under_load(folder, postgres.new_database(), blows)
    for blow in sorted(set(blows)):
        times = [seconds for each, seconds in takeovers if each == blow]
        print(
            f"{blow} x {len(times)}: takeover in {median(times):.2f} s, at most {max(times):.2f} s"
        )
    for each in traders:
        print(f"{each.label}: {len(each.acknowledged):,} orders and {len(each.fills):,} fills")
    orders = sum(len(each.acknowledged) for each in traders)
    print(
        f"{orders:,} acknowledged orders and {len(cashier.acknowledged):,} transfers: none lost, "
        "none doubled. Every asset is conserved, and the ledger equals the balances.",
        flush=True,
    )


if __name__ == "__main__":
    main()
