"""Prints Montage's figures. Compare the ratios within one run, not figures between machines."""

import argparse
import os
import platform
from pathlib import Path

import engine_speed
import rulebook_speed
import service_speed

from engine import IS_COMPILED


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lobster", type=Path, help="a LOBSTER message file")
    parser.add_argument("--quick", action="store_true", help="only check that everything runs")
    options = parser.parse_args()
    build = "compiled" if IS_COMPILED else "pure Python"
    print(f"Python {platform.python_version()}, {build}, {os.cpu_count()} cores\n")
    print("| Measure | Montage | Beside it | Ratio |\n| --- | --- | --- | --- |")
    for rows in (
        engine_speed.rows(options.lobster, options.quick),
        rulebook_speed.rows(options.quick),
        service_speed.rows(options.quick),
    ):
        for row in rows:
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
