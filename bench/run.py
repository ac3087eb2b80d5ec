"""Prints Montage's figures. Compare the ratios within one run, not figures between machines."""

import argparse
import os
import platform
from pathlib import Path

import against_release
import contest_load
import endurance
import engine_speed
import funded
import market_reads
import rulebook_speed
import scaling
import served_against_release
import service_speed
import simulation_speed
from table import HEAD, chart

from montage_engine import IS_COMPILED

PARTS = {
    "engine": engine_speed,
    "service": service_speed,
    "served": served_against_release,
    "reads": market_reads,
    "contest": contest_load,
    "scaling": scaling,
    "funded": funded,
    "endurance": endurance,
    "rulebooks": rulebook_speed,
    "simulation": simulation_speed,
    "release": against_release,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lobster", type=Path, help="a LOBSTER message file")
    parser.add_argument("--earlier", type=Path, help="release 0.1.0's montage command")
    parser.add_argument("--only", choices=PARTS, action="append", help="run this part")
    parser.add_argument("--chart", type=Path, help="also draw the results, as SVG")
    parser.add_argument("--quick", action="store_true", help="only check that everything runs")
    options = parser.parse_args()
    build = "compiled" if IS_COMPILED else "pure Python"
    print(f"Python {platform.python_version()}, {build}, {os.cpu_count()} cores\n\n{HEAD}")
    rows = []
    for name in options.only or PARTS:
        for row in PARTS[name].rows(options):
            rows.append(row)
            print(row, flush=True)
    if options.chart:
        options.chart.write_text(chart(rows))


if __name__ == "__main__":
    main()
