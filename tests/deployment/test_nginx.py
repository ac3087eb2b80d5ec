"""The project's nginx file, before a real leader and standby."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import httpx
import psycopg
import pytest
from websockets.sync.client import connect

from montage_client import Client
from support.nginx import Nginx, nginx_program
from support.servers import Server, sql, wait_for


@pytest.fixture
def site(tmp_path, postgres):
    if nginx_program() is None or shutil.which("openssl") is None:
        pytest.skip("nginx or openssl is not installed")
    with ExitStack() as cleanup:
        leader = cleanup.enter_context(Server(tmp_path, postgres.new_database()))
        standby = cleanup.enter_context(leader.beside())
        nginx = cleanup.enter_context(Nginx(tmp_path, standby.port, leader.port))
        alice = leader.participant()
        headers = {"Authorization": f"Bearer {leader.keys[alice]}"}
        options = {"verify": nginx.tls, "trust_env": False, "timeout": 60}
        http = cleanup.enter_context(httpx.Client(base_url=nginx.url, headers=headers, **options))
        wait_for(lambda: http.get("/readyz").is_success, "the leader")
        yield nginx, http, leader, standby, alice


def test_tls_a_prefix_websockets_and_odd_symbols(site, monkeypatch):
    nginx, http, leader, _, alice = site
    leader.symbol("BRK/B#")
    monkeypatch.setenv("SSL_CERT_FILE", str(nginx.certificate))
    with Client(nginx.url, leader.keys[alice]) as client, client.stream() as stream:
        stream.subscribe("top", "BRK/B#")
        assert stream.receive(30)["bid"] is None
        for count in range(1, 7):
            client.order("BRK/B#", "buy", 1, 20)
            assert stream.receive(30)["bid"] == ["20.00", count]
        assert client.book("BRK/B#").bids == [(20, 6)]
    with connect(f"wss{nginx.url[5:]}/v1/stream", ssl=nginx.tls, proxy=None) as socket:
        socket.send(json.dumps({"op": "login", "key": leader.keys[alice]}))
        assert json.loads(socket.recv(30))["participant"] == alice
    large = b'{"commands": []' + b" " * 1_040_000 + b"}"
    assert http.post("/v1/commands", content=large).json() == {"results": []}
    assert http.get(nginx.url).headers["location"] == "/montage/"
    assert http.get("/v1/symbols/NONE").json()["error"]["code"] == "unknown_symbol"


def test_a_leader_killed_in_a_commit_leaves_the_outcome_unknown(site):
    _, http, leader, standby, alice = site
    order = leader.order(alice, leader.symbol(), "buy", 1, 20)
    path = f"/v1/orders/{order['order_id']}"
    is_blocked = "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND "
    is_blocked += "wait_event_type = 'Lock'"
    with psycopg.connect(leader.database) as blocker, ThreadPoolExecutor() as pool:
        blocker.execute("LOCK journal IN SHARE MODE")
        wait_for(lambda: http.get("/readyz").is_success, "the leader")
        cancel = pool.submit(http.delete, path)
        wait_for(lambda: sql(leader.database, is_blocked), "the commit")
        leader.kill()
        assert cancel.result().json()["error"]["code"] == "outcome_unknown"
        assert http.delete(path).json()["error"]["code"] == "not_ready"
    wait_for(lambda: http.get("/readyz").is_success, "the standby to lead")
    assert standby.role == "leader"
    assert http.get(path).json()["status"] == "canceled"
