"""The long run: simulated faults in one process, then real kills of a leader that has a standby."""

import argparse
import logging
import random
import tempfile
from collections import Counter
from statistics import median

from support.kills import kill_under_load
from support.servers import Postgres
from support.simulator import simulate

FAULTS_A_SEED = 60


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, help="run this seed alone")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--faults", type=int, default=1200)
    parser.add_argument("--kills", type=int, default=50, help="with a freeze and a stop to every 5")
    options = parser.parse_args()
    logging.disable()
    seeds = range(options.first_seed, options.first_seed - options.faults // -FAULTS_A_SEED)
    total = Counter()
    for seed in seeds if options.seed is None else [options.seed]:
        with tempfile.TemporaryDirectory() as folder:
            faults, state = simulate(seed, FAULTS_A_SEED, folder)
        total += faults
        print(f"Seed {seed}: {faults.total()} faults, state {state[:16]}", flush=True)
    print(f"{total.total():,} simulated faults of {len(total)} kinds: nothing lost.")
    if options.kills:
        real_kills(options.kills)


def real_kills(count):
    blows = ["kill"] * count + ["freeze", "stop"] * (count // 5)
    random.Random(1).shuffle(blows)
    with Postgres() as postgres, tempfile.TemporaryDirectory() as folder:
        orders, takeovers = kill_under_load(folder, postgres.new_database(), blows)
    for blow in sorted(set(blows)):
        times = [seconds for each, seconds in takeovers if each == blow]
        print(
            f"{blow} x {len(times)}: takeover in {median(times):.2f} s, at most {max(times):.2f} s"
        )
    print(f"{orders:,} acknowledged orders: none lost, none doubled.")


if __name__ == "__main__":
    main()
