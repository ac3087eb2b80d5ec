"""The live demo, and the terminal commands and examples against it."""

import json
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.parse import quote

import pytest

from montage.demo.starting_market import populate
from montage_engine import RULEBOOKS
from support.local import Local
from support.servers import MONTAGE, ROOT, Server, environment, montage, sql, wait_for


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    with Server(folder, command=(MONTAGE, "demo"), MONTAGE_HOST="0.0.0.0") as venue:
        venue.keys |= re.findall(r"^  (\w+) +(mk_\w+)", venue.log.read_text(), re.MULTILINE)
        yield venue
        venue.stop()
        assert "Traceback" not in venue.log.read_text()


@contextmanager
def running(demo, *command):
    variables = environment(MONTAGE_URL=demo.url, MONTAGE_KEY=demo.keys["MMA"])
    with subprocess.Popen(
        command, env=variables, cwd=ROOT, stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process.stdout
        finally:
            process.kill()


def test_it_prints_a_link_and_a_line_that_trades_and_every_rulebook_is_alive(demo):
    log = demo.log.read_text()
    assert f"{demo.url}/#key={demo.keys['ALICE']}" in log and "0.0.0.0" not in log
    order = json.loads(subprocess.check_output(re.search("curl .*", log)[0], shell=True))
    assert order["status"] == "filled"
    symbols = demo.items(None, "/v1/symbols")
    assert {each["rulebook"] for each in symbols} == RULEBOOKS.keys()
    assert {(each["status"]["phase"], each["status"]["next_phase"]) for each in symbols} == {
        ("open", None)
    }
    for each in symbols:
        assert demo.get(None, f"/v1/symbols/{quote(each['symbol'], safe='')}/book")["bids"]
    options = {each["symbol"]: each["series"] for each in symbols if each["series"]}
    assert len(options) == 4
    assert options["ACME.P25"].items() >= {"strike": "25.00", "multiplier": 100}.items()
    traded = "SELECT DISTINCT symbol FROM executions"
    wait_for(lambda: len(sql(demo.database, traded)) > 3, "the bots to trade")


def test_the_visitor_is_funded_and_can_buy_and_sell_every_symbol(demo):
    assert demo.get("ALICE", "/v1/participants/ALICE")["funded"]
    for each in demo.items(None, "/v1/symbols"):
        quantity = "0.01" if each["symbol"] == "BTCUSDT" else 1 if each["series"] else 100
        for side in ("sell", "buy"):
            order = demo.order("ALICE", each["symbol"], side, quantity)
            assert order["reason"] != "insufficient_funds"
    by_bots = "SELECT DISTINCT symbol FROM executions WHERE 'ALICE' NOT IN (buyer, seller)"
    wait_for(lambda: {("BTCUSDT",), ("RAIN",)} <= set(sql(demo.database, by_bots)), "the bots")


def test_the_pair_has_a_past_that_ends_where_the_market_begins(demo):
    def klines(interval):
        query = f"symbol=BTCUSDT&interval={interval}&limit=1000"
        return demo.get(None, f"/binance/api/v3/klines?{query}")

    hours, minutes = klines("1h"), klines("1m")
    assert len(hours) >= 720 and all(hour[8] for hour in hours[1:-1])
    assert len(minutes) == 1000 and sum(minute[8] > 0 for minute in minutes) > 950
    assert abs(minutes[-1][0] / 1000 - time.time()) < 600
    assert abs(float(minutes[-1][4]) - 60_000) < 300


def start(local, rulebook="standard", *, keeps_hours=False, is_still=True):
    """The visitor's balances."""
    populate(local.state, rulebook, keeps_hours=keeps_hours, is_still=is_still)
    account = local.state.engine.participants["ALICE"].account
    return {each.asset.name: each.total // 10**8 for each in account.balances()}


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_the_still_demo_takes_a_first_sale_and_starts_before_the_open(rulebook):
    local = Local()
    start(local, rulebook)
    for symbol in ("ACME", "GLOBEX"):
        assert local.order("ALICE", "sell", 100, symbol=symbol)["status"] == "filled"
    early = Local("2027-01-12T14:19:00Z")
    start(early, rulebook, keeps_hours=True)


def test_starting_again_deposits_only_for_what_is_new():
    local = Local()
    first = start(local)
    assert first == start(local) == {"USD": 1_000_000, "ACME": 10_000, "GLOBEX": 10_000}
    live = start(local, is_still=False)
    assert live.items() >= (first | {"BTC": 100}).items()
    local.admin("settle_symbol", symbol="RAIN", price=1)
    assert start(local, is_still=False) == live


def test_a_visitor_from_before_funding_stays_unfunded_and_trades():
    local = Local()
    local.admin("add_participant", id="ALICE")
    assert start(local) == {}
    assert local.order("ALICE", "sell", 100, symbol="ACME")["status"] == "filled"


def test_it_refuses_to_leave_loopback():
    assert "loopback only" in montage("demo", "--host", "0.0.0.0", "--port", 0).stderr


def test_the_terminal_commands(demo):
    def run(*words):
        return montage(*words, MONTAGE_URL=demo.url, MONTAGE_KEY=demo.keys["BOB"])

    symbol = demo.symbol()
    entered = run(
        "order", symbol, "buy", 500, "20 1/4", "gtc", "display_quantity=100", "attributable"
    )
    assert entered.stdout.endswith(f"buy 500 {symbol} at 20.25: open\n")
    assert run("book", symbol).stdout.split()[-3:] == ["BOB", "100", "20.25"]
    with running(demo, MONTAGE, "watch", symbol) as lines:
        assert "phase: open" in next(lines) and "bid 20.25 x 100, ask none" in next(lines)
        demo.order("MMB", symbol, "sell", 10)
        assert "10 at 20.25" in next(lines)
    order_id = re.search(r"\d+", entered.stdout)[0]
    assert "canceled (requested)" in run("cancel", order_id).stdout
    refused = run("cancel", order_id)
    assert refused.returncode == 1 and "already canceled" in refused.stderr


def test_the_examples(demo):
    symbol = demo.symbol()
    with (
        running(demo, sys.executable, "examples/feed_reader.py", symbol) as reader,
        running(demo, sys.executable, "examples/market_maker.py", symbol, "20") as maker,
    ):
        assert next(maker) == "holding 0, quoting 19.98 to 20.02\n"
        assert "bid 19.98, ask 20.02\n" in reader
        demo.order("ALICE", symbol, "buy", 500)
        assert next(reader) == "traded 500 at 20.02\n"
        assert next(maker) == "holding -500, quoting 20.01 to 20.05\n"
    wait_for(lambda: not demo.get(None, f"/v1/symbols/{symbol}/book")["bids"], "the quote to go")
    with running(demo, sys.executable, "examples/two_rulebooks.py") as lines:
        assert list(lines) == [
            "standard: ANN sold 100, BEN sold 100\n",
            "ise: ANN sold 50, BEN sold 150\n",
        ]
