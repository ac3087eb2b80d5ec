"""A venue run from a config file, and the command line's reports."""

import json

import pytest

from support.servers import OPERATOR_KEY, START, Server, montage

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
