"""What needs a real server: sockets that drop, the config, and the command line's reports."""

import json

import pytest

from montage_client import Client
from support.servers import OPERATOR_KEY, START, Server, montage, wait_for

CONFIG = """
[symbols.ACME]
rules = { price_band_percent = 2.5, opens_at = 09:30:00, closes_at = 16:00:00 }
maturity = 2030-01-01

[participants.MMA]
kind = "market_maker"
api_key = "a-key-for-the-market-maker"
limits = { max_order_notional = 1000.50 }

[participants.OE1]
"""


def reason_of(venue, who, order):
    return venue.get(who, f"/v1/orders/{order['order_id']}")["reason"]


def test_only_a_socket_that_asked_cancels_on_disconnect(venue, symbol, alice):
    order = venue.order(alice, symbol, "buy", 100, 20)
    with venue.socket(alice) as socket:
        assert socket.ask("cancel_on_disconnect")["cancel_on_disconnect"] is True
        assert socket.ask("cancel_on_disconnect", enabled=False)["ok"]
    with Client(venue.url, venue.keys[alice]) as client, client.stream(cancel_on_disconnect=True):
        assert reason_of(venue, alice, order) is None
    assert wait_for(lambda: reason_of(venue, alice, order), "the cancel") == "disconnected"


def test_a_refusal_names_the_limit_and_the_value(venue, symbol, alice):
    venue.do("operator", "set_limits", participant=alice, max_order_notional=1000)
    body = {"symbol": symbol, "side": "buy", "quantity": 100, "price": "10.01"}
    assert venue.call(alice, "POST", "/v1/orders", body).json()["error"]["message"] == (
        f"the notional 1001.00 is above {alice}'s max_order_notional of 1000.00"
    )


def test_those_who_follow_a_renamed_symbol_are_told(venue, symbol, alice, bob):
    venue.order(alice, symbol, "buy", 100, 20)
    venue.order(bob, symbol, "sell", 10)
    with Client(venue.url, venue.keys[alice]) as client, client.stream() as stream:
        stream.subscribe("book", symbol)
        venue.do("operator", "rename_symbol", symbol=symbol, new_symbol=f"{symbol}.N")
        _, ended = stream.receive(30), stream.receive(30)
        assert (ended["type"], ended["new_symbol"], stream.books) == ("ended", f"{symbol}.N", {})
        assert [(p.symbol, p.quantity) for p in client.positions()] == [(f"{symbol}.N", 10)]
    assert len(venue.items(None, f"/v1/symbols/{symbol}.N/trades")) == 1
    assert venue.get(None, f"/v1/symbols/{symbol}.N/statistics")["volume"] == 10


def test_a_venue_from_one_file_through_a_crash_with_its_reports(tmp_path):
    config = tmp_path / "venue.toml"
    config.write_text(CONFIG)
    with Server(tmp_path, None, "--config", config, "--manual-clock", START) as venue:
        assert "OE1's key, shown only this once" in venue.log.read_text()
        venue.keys["MMA"] = "a-key-for-the-market-maker"
        order = venue.order("MMA", "ACME", "buy", 1, 20, capacity="agency")
        with venue.socket("MMA") as socket:
            socket.ask("cancel_on_disconnect")
            venue.kill()
        config.write_text(CONFIG.replace("2.5", "5") + '[symbols.BAD]\nrulebook = "nyse"\n')
        failed = montage("serve", "--config", config, "--database", venue.database, "--port", 0)
        assert "symbols.BAD in the config: there is no rulebook 'nyse'" in failed.stderr
        assert "Traceback" not in failed.stderr
        config.write_text(CONFIG.replace("1000.50", "2000"))
        venue.start()
        assert reason_of(venue, "MMA", order) == "disconnected"
        assert venue.get(None, "/v1/symbols/ACME")["rules"]["price_band_percent"] == "2.5"
        assert venue.get("MMA", "/v1/participants/MMA")["limits"]["max_order_notional"] == "2000.00"

        (tmp_path / "m.csv").write_text("Old Symbol,New Symbol\nacme,apex\n")
        remote = ("--url", venue.url, "--key", OPERATOR_KEY)
        assert "1 renamed" in montage("import", tmp_path / "m.csv", *remote).stdout
        by_rest = venue.call("operator", "GET", "/v1/reports/oats?format=csv&symbol=APEX")
        assert by_rest.headers["content-type"].startswith("text/csv")
        montage("report", "oats", "--database", venue.database, "-o", tmp_path / "oats.csv")
        assert (tmp_path / "oats.csv").read_bytes() == by_rest.content
        as_json = json.loads(montage("report", "oats", "--json", *remote).stdout)
        assert [row["reason"] for row in as_json["items"]] == ["disconnected"]
        assert montage("verify", "--database", venue.database).returncode == 0


@pytest.mark.parametrize("name", ["nonsense", "oats"])
def test_a_report_with_nothing_to_read_leaves_no_file(tmp_path, name):
    failed = montage("report", name, "-o", "out.csv", cwd=tmp_path)
    assert "there is no" in failed.stderr and list(tmp_path.iterdir()) == []
