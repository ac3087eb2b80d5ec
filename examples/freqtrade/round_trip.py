"""Has Freqtrade, unchanged and in live mode, buy and sell on a demo, and checks what it recorded.

    make freqtrade
    make freqtrade ARGS="--orders limit --stop-on-exchange --hold 70 --log freqtrade.log"

It runs under Freqtrade's Python, since the addresses to replace are those of Freqtrade's ccxt.
"""

import argparse
import json
import os
import re
import signal
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager
from importlib.metadata import version
from math import isclose
from pathlib import Path
from urllib.parse import urlsplit

from montage_client import Client, MontageError, ccxt_config

HERE = Path(__file__).resolve().parent
PATIENCE = 120  # Seconds, for each of the two waits.
BANNER = re.compile(
    r"Montage is at (?P<url>[^;]+);.*?\bALICE +(?P<token>mk_\w+)"
    r".*?API_KEY=(?P<key>\w+).*?API_SECRET=(?P<secret>\w+)\n",
    re.DOTALL,
)
FILLED_ORDERS = """
    select order_id, side, order_type, filled, average from orders
    where filled > 0 and ft_trade_id = (select min(id) from trades where not is_open)
    order by id
"""


class Failure(Exception):
    pass


def configuration(demo, options):
    # Fiat conversion (CoinGecko), Telegram, webhooks and the API server are off unless named.
    return {
        "dry_run": False,
        "initial_state": "running",
        "stake_currency": "USDT",
        "stake_amount": 200,
        "max_open_trades": 1,
        "entry_pricing": {"price_side": "other", "use_order_book": True},
        "exit_pricing": {"price_side": "other", "use_order_book": True},
        "pairlists": [{"method": "StaticPairList"}],
        "exchange": {
            "name": "binance",
            "key": demo["key"],
            "secret": demo["secret"],
            "pair_whitelist": ["BTC/USDT"],
            "only_from_ccxt": True,  # Or history comes from Binance's own archive.
            "ccxt_config": {"urls": ccxt_config(demo["url"])["urls"]},
        },
        "order_types": {
            "entry": options.orders,
            "exit": options.orders,
            "stoploss": "limit" if options.stop_on_exchange else "market",
            "stoploss_on_exchange": options.stop_on_exchange,
        },
        "unfilledtimeout": {"entry": 10, "exit": 10, "unit": "seconds"},
        "internals": {"process_throttle_secs": 1},
        "hold_seconds": options.hold,
    }


def assert_loopback(config_text):
    hosts = {urlsplit(url).hostname for url in re.findall(r'\w+://[^"]*', config_text)}
    if hosts != {"127.0.0.1"}:
        raise Failure(f"The config must name 127.0.0.1 and no other host, but names {hosts}.")


@contextmanager
def running(command, log):
    # These variables would override the config that was checked, or send requests elsewhere.
    unwanted = re.compile(r"FREQTRADE__.*|MONTAGE_.*|.*_proxy", re.IGNORECASE)
    environment = {name: text for name, text in os.environ.items() if not unwanted.fullmatch(name)}
    with log.open("w") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, env=environment)
    try:
        yield process
    except Failure as failure:
        tail = "\n".join(line[:300] for line in log.read_text().splitlines()[-25:])
        raise Failure(f"{failure}\n\nThe end of {log.name}:\n{tail}") from None
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def wait_for(what, look, process, seconds):
    deadline = time.monotonic() + seconds
    while not (found := look()):
        if process.poll() is not None:
            raise Failure(f"The process ended, with code {process.returncode}, before {what}.")
        if time.monotonic() > deadline:
            raise Failure(f"Waited {seconds} s in vain for {what}.")
        time.sleep(0.25)
    return found


def first_closed_trade(database):
    try:
        with closing(sqlite3.connect(f"{database.as_uri()}?mode=ro", uri=True)) as connection:
            return connection.execute(FILLED_ORDERS).fetchall()
    except sqlite3.OperationalError:  # Freqtrade has yet to make its tables.
        return []


def compare(orders, venue):
    if {side for _, side, *_ in orders} != {"buy", "sell"}:
        raise Failure(f"The closed trade is not a buy and a sell: {orders}")
    for order_id, side, kind, filled, average in orders:
        try:
            fills = list(venue.executions("BTCUSDT", order_id=int(order_id)))
        except MontageError as error:
            raise Failure(f"The venue refused to show order {order_id}: {error}") from None
        fills = [each for each in fills if getattr(each, f"{side}_order_id") == int(order_id)]
        quantity = sum(each.quantity for each in fills)
        cost = sum(each.quantity * each.price for each in fills)
        line = f"{kind} {side} of {filled} BTC at {average:.2f} USDT (order {order_id})"
        if not (isclose(quantity, filled) and isclose(cost, filled * average)):
            raise Failure(f"Freqtrade has a {line}, but the venue has {quantity} for {cost}.")
        print(f"  {line}")


def round_trip(folder, options):
    demo_log, config, database = folder / "demo.log", folder / "config.json", folder / "trades.db"
    with running([options.montage, "demo", "--port", "0"], demo_log) as server:
        demo = wait_for("the demo", lambda: BANNER.search(demo_log.read_text()), server, PATIENCE)
        config.write_text(json.dumps(configuration(demo, options)))
        assert_loopback(config.read_text())
        print(f"Freqtrade {version('freqtrade')} is trading live on {demo['url']}...", flush=True)
        command = [sys.executable, "-m", "freqtrade", "trade", "--config", config]
        command += ["--userdir", folder, "--db-url", f"sqlite:///{database}"]
        command += ["--strategy", "InAndOut", "--strategy-path", HERE]
        started, seconds = time.monotonic(), PATIENCE + options.hold
        with (
            running(command, options.log or folder / "freqtrade.log") as bot,
            Client(demo["url"], demo["token"]) as venue,
        ):
            orders = wait_for("a closed trade", lambda: first_closed_trade(database), bot, seconds)
            print(f"It closed a trade after {time.monotonic() - started:.0f} s:")
            compare(orders, venue)
            print("The venue's executions for ALICE have the same quantities and prices.")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--montage", default="montage", help="the command that starts the demo")
    parser.add_argument("--orders", choices=["market", "limit"], default="market")
    parser.add_argument("--stop-on-exchange", action="store_true", help="rest a stop at the venue")
    parser.add_argument("--hold", type=int, default=5, help="seconds from buying to selling")
    parser.add_argument("--log", type=Path, help="keep Freqtrade's log in this file")
    options = parser.parse_args()
    # So that being stopped stops the two processes as well.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    with tempfile.TemporaryDirectory(prefix="montage-freqtrade-") as folder:
        try:
            round_trip(Path(folder), options)
        except Failure as failure:
            sys.exit(str(failure))


if __name__ == "__main__":
    main()
