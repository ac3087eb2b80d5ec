"""A funded venue from a config file, worked from the command line."""

import json
import subprocess

import pytest

from support.servers import MONTAGE, OPERATOR_KEY, START, Server, environment, montage

KEY = "a-key-for-the-funded-one"
CONFIG = f"""
[participants.ANN]
api_key = "{KEY}"
funded = true
name = "Ann's fund"
deposits = {{ USD = 1000.50, BTC = "2", ACME = 10 }}
credit = {{ USD = 50, ACME = 5 }}

[symbols.ACME]

[symbols."BTC/USD"]
quantity_step = 1e-8
tick_size = 1
base_asset = "BTC"
quote_asset = "USD"
"""


@pytest.fixture
def venue(tmp_path):
    (tmp_path / "venue.toml").write_text(CONFIG)
    with Server(tmp_path, None, "--config", "venue.toml", "--manual-clock", START) as server:
        yield server


def run(venue, key, line):
    done = montage(*line.split(), "--url", venue.url, "--key", key)
    return done.stdout + done.stderr


def balances(venue):
    rows = venue.items("operator", "/v1/balances")
    return {each["asset"]: (each["total"], each["credit"]) for each in rows}


def test_a_restart_makes_no_deposit_and_applies_credit(venue, tmp_path):
    assert venue.get("operator", "/v1/participants/ANN")["name"] == "Ann's fund"
    assert venue.items("operator", "/v1/balances?asset=ACME")[0]["listing_id"] == 1
    venue.do("operator", "withdraw", participant="ANN", asset="USD", amount="1000.50")
    venue.do("operator", "rename_symbol", symbol="ACME", new_symbol="APEX")
    venue.kill()
    (tmp_path / "venue.toml").write_text(CONFIG.replace("= 50,", "= 70,").replace("BTC =", "ETH ="))
    venue.start()
    assert "passed over a deposit" in venue.log.read_text()
    assert balances(venue) == {
        "USD": ("0.00", "70.00"),
        "APEX": ("10.00", "5.00"),
        "BTC": ("2.00", "0.00"),
    }


def test_what_is_fixed_cannot_change(venue, tmp_path):
    venue.kill()
    for old, new, cause in [
        ("1e-8", "0.001", "its quantity_step is 0.00000001"),
        ('"BTC"', '"XBT"', "its base_asset is BTC"),
        ('"USD"', '"EUR"', "its quote_asset is USD"),
        ("true", "false", "ANN is already funded"),
        ("ACME = 5", '"BTC/USD" = 5', "participants.ANN in the config: BTC/USD is a symbol"),
    ]:
        (tmp_path / "venue.toml").write_text(CONFIG.replace(old, new))
        flags = ("--config", "venue.toml", "--database", venue.database, "--port", 0)
        failed = montage("serve", *flags, cwd=tmp_path)
        assert cause in failed.stderr and "Traceback" not in failed.stderr


def test_money_and_fractions_from_the_terminal(venue):
    for _ in range(2):
        assert "1100.50" in run(venue, OPERATOR_KEY, "deposit ANN USD 100 --transfer-id once")
    assert "insufficient_funds" in run(venue, OPERATOR_KEY, "withdraw ANN BTC 3")
    assert json.loads(run(venue, OPERATOR_KEY, "withdraw ANN BTC 0.5 --json"))["total"] == "1.50"
    placed = run(venue, KEY, "order BTC/USD sell 0.5 100 display_quantity=0.00000001")
    assert "sell 0.50 BTC/USD at 100.00: open" in placed
    assert "0.00000001" in montage("book", "BTC/USD", "--url", venue.url).stdout
    assert "held" in run(venue, KEY, "order BTC/USD sell 0.1 stop_price=200 trigger=favorable")
    (row,) = json.loads(run(venue, KEY, "balances --asset BTC --json"))["items"]
    assert (row["held"], row["available"]) == ("0.60", "0.90")
    assert "ACME" in run(venue, OPERATOR_KEY, "balances ANN")
    other = venue.keys[venue.participant()]
    bought = run(venue, other, "order BTC/USD buy quote_quantity=0.000001")
    assert "filled 0.00000001 at 100.00" in bought
    for flags, shown in (([], "ask 100.00 x 0.00000001"), (["--json"], '"100.00", "0.00000001"')):
        command = [MONTAGE, "watch", "BTC/USD", "--url", venue.url, *flags]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment()) as w:
            line = next((line for line in w.stdout if "ask" in line), "")
            w.kill()
        assert shown in line
