"""Whole commands, from the start of the process to its exit, in turn with release 0.1.0's."""

import csv
import json
import random
import re
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median

from table import Row

from support.servers import MONTAGE

ROUNDS = 5
ORDER_ROWS = 100_000
COLUMNS = ("op", "participant", "symbol", "side", "quantity", "price", "client_order_id")


def order_rows(count):
    """Limit orders and cancels. About a fifth of the orders trade as they arrive."""
    chance, resting = random.Random(1), []
    for number in range(count):
        if len(resting) > 500 and chance.random() < 0.4:
            firm, name = resting.pop(chance.randrange(len(resting)))
            yield {"op": "cancel", "participant": firm, "client_order_id": name}
            continue
        is_buy, crosses = chance.random() < 0.5, chance.random() < 0.2
        # Each side has its own firms, since releases may differ on a self-trade.
        firm = f"{'BUYER' if is_buy else 'SELLER'}{chance.randrange(10)}"
        cents_away = -20 if crosses else chance.randint(1, 20)
        cents = 5000 - cents_away if is_buy else 5000 + cents_away
        if not crosses:
            resting.append((firm, f"o{number}"))
        side, quantity = "buy" if is_buy else "sell", 100 * chance.randint(1, 3 if crosses else 10)
        cells = ("order", firm, "ACME", side, quantity, f"{cents / 100:.2f}", f"o{number}")
        yield dict(zip(COLUMNS, cells, strict=True))


def write_csv(path, orders):
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS)
        writer.writeheader()
        writer.writerows(orders)


def write_json_lines(path, orders):
    path.write_text("".join(f"{json.dumps(order)}\n" for order in orders))


def trades_replayed(report):
    return re.search(r"Matched ([\d,]+) of ([\d,]+)", report).groups()


def trades_run(report):
    """The lines of the first table, less its title and its headings."""
    return len(report.partition("\n\n")[0].splitlines()[2:])


def timed(command):
    start = time.perf_counter()
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return time.perf_counter() - start, report


def compared(measure, arguments, trades_in, options):
    programs = [MONTAGE, options.earlier] if options.earlier else [MONTAGE]
    seconds, trades = [[] for _ in programs], set()
    for _ in range(1 if options.quick else ROUNDS):
        for program, taken in zip(programs, seconds, strict=True):
            elapsed, report = timed([program, *arguments])
            taken.append(elapsed)
            trades.add(trades_in(report))
    if len(trades) > 1:
        raise SystemExit(f"{measure}: the runs report different numbers of trades: {trades}")
    ours = median(seconds[0])
    if not options.earlier:
        return Row(measure, f"{ours:.2f} s", "give --earlier for release 0.1.0")
    theirs = median(seconds[1])
    return Row(measure, f"{ours:.2f} s", f"release 0.1.0: {theirs:.2f} s", theirs / ours)


def rows(options):
    if options.lobster:
        measure = "`montage replay` of the LOBSTER file, start to finish"
        yield compared(measure, ["replay", options.lobster], trades_replayed, options)
    orders = list(order_rows(1000 if options.quick else ORDER_ROWS))
    forms = (("CSV", "orders.csv", write_csv), ("JSON lines", "orders.jsonl", write_json_lines))
    with tempfile.TemporaryDirectory() as folder:
        for form, name, write in forms:
            path = Path(folder, name)
            write(path, orders)
            measure = f"`montage run` of {len(orders):,} rows of {form}, start to finish"
            yield compared(measure, ["run", path], trades_run, options)
