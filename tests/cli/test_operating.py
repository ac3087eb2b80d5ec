"""Starting, configuring, watching and stopping a venue."""

import json
import re
import socket

import pytest
from prometheus_client.parser import text_string_to_metric_families

from montage.settings import load_settings
from montage_engine import parse_time
from support.servers import MONTAGE, Server, montage, sql


def test_the_first_start_shows_a_key_once(tmp_path):
    with Server(tmp_path, MONTAGE_ADMIN_KEY=None) as venue:
        first = venue.keys["operator"] = re.search(r"mk_\w+", venue.log.read_text())[0]
        second = venue.keys["operator"] = venue.ok("operator", "POST", "/v1/keys")["api_key"]
        venue.kill()
        venue.start()
        assert "mk_" not in venue.log.read_text()
        venue.symbol()
        venue.stop()
        venue.variables["MONTAGE_ADMIN_KEY"] = "a-key-to-replace-a-lost-one"
        venue.start()
        for key, status in ((first, 401), (second, 401), ("a-key-to-replace-a-lost-one", 409)):
            venue.keys["operator"] = key
            assert venue.call("operator", "POST", "/v1/keys").status_code == status


def test_real_clock_timers_logs_and_metrics(tmp_path):
    with Server(tmp_path) as venue:
        symbol, alice = venue.symbol(), venue.participant()
        with venue.socket(alice) as account:
            venue.order(alice, symbol, "buy", 1, 1)
            account.ask("subscribe", channel="account")
            assert account.ask("cancel_after", seconds="0.25")["ok"]
            while (ended := account.receive()).get("event") != "canceled":
                pass
            query = "SELECT commands FROM journal WHERE commands LIKE '%cancel_after%'"
            set_at = json.loads(sql(venue.database, query)[0][0])[-1][0]
            assert parse_time(ended["time"]) == set_at + 250_000_000
            batches = sql(venue.database, "SELECT count(*) FROM journal")
            account.drain()
            assert account.receive()["type"] == "heartbeat"
        venue.get(None, f"/v1/symbols/{symbol}/book")
        assert sql(venue.database, "SELECT count(*) FROM journal") == batches, "idle, yet it wrote"
        refused = venue.call("operator", "PUT", "/v1/clock", {"time": "2099-01-01T00:00Z"})
        assert refused.json()["error"]["code"] == "clock_not_manual"
        venue.call(alice, "DELETE", "/v1/orders/1")
        samples = {
            (sample.name, *sample.labels.values()): sample.value
            for family in text_string_to_metric_families(venue.http.get("/metrics").text)
            for sample in family.samples
        }
        assert samples["montage_commands_total", "order"] == samples["montage_ready",] == 1
        assert samples["montage_rejections_total", "too_late"] == 1
        venue.stop()
    lines = [json.loads(line) for line in venue.log.read_text().splitlines() if "is at" not in line]
    assert [line["message"] for line in lines] == [
        "recovered",
        "serving",
        "saved a snapshot",
        "stopped",
    ]


def test_flags_outrank_variables_which_outrank_the_file(tmp_path, monkeypatch):
    config = tmp_path / "venue.toml"
    text = 'host = "file"\r\nport = 1\r\ndatabase = "file"\r\nmanual_clock = 1970-01-01T00:00:01Z'
    monkeypatch.setenv("MONTAGE_HOST", "variable")
    monkeypatch.setenv("MONTAGE_PORT", "2")
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        config.write_bytes(text.encode(encoding))
        found = load_settings(config, host="flag", port=None)
        assert (found.host, found.port, found.database) == ("flag", 2, "file")
        assert found.manual_clock == 10**9


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("serve --manual-clock tomorrow", "manual_clock: must be an ISO 8601 time"),
        ("serve --config missing.toml", "cannot read missing.toml"),
        ("serve --config typo.toml", "prot: is not a setting"),
        ("serve --config junk.db", "not valid TOML"),
        ("serve --port 0 --database mysql://x/y", "not mysql://"),
        ("serve --port 0 --database sqlite://", "in-memory"),
        ("serve --port 0 --database no/such/folder.db", "no folder"),
        ("serve --port 0 --database junk.db", "not a database"),
        ("serve --port 0 --database postgresql://u:hunter2@127.0.0.1:{closed}/x", "connection"),
        ("serve --port {busy}", "choose another"),
        ("verify", "there is no database"),
    ],
)
def test_a_start_that_cannot_work_says_why(tmp_path, arguments, cause):
    (tmp_path / "typo.toml").write_text("prot = 1")
    (tmp_path / "junk.db").write_text("junk " * 100)
    with socket.create_server(("127.0.0.1", 0)) as busy, socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        words = arguments.format(busy=busy.getsockname()[1], closed=closed.getsockname()[1])
        result = montage(*words.split(), cwd=tmp_path)
    assert result.returncode == 1
    assert cause in result.stderr
    assert "Traceback" not in result.stderr and "hunter2" not in result.stderr
    assert not (tmp_path / "montage.db").exists()


def test_a_demo_that_keeps_its_database_starts_again(tmp_path):
    with Server(tmp_path, command=(MONTAGE, "demo", "--still")) as venue:
        for trades in (1, 2):
            venue.keys["ALICE"] = re.search(r"ALICE +(mk_\w+)", venue.log.read_text())[1]
            assert venue.order("ALICE", "ACME", "buy", 100)["status"] == "filled"
            assert len(venue.items("ALICE", "/v1/executions")) == trades
            venue.stop()
            venue.start()
