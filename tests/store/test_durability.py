"""Real processes, real kills: what was acknowledged is there afterwards."""

import random
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import httpx
import psycopg
import pytest
from websockets.exceptions import ConnectionClosed, WebSocketException

from support.servers import OPERATOR_KEY, Postgres, Server, montage, sql, wait_for


def new_order(chance, symbol, name):
    side, price = chance.choice(["buy", "sell"]), chance.randint(18, 22)
    order = {"symbol": symbol, "side": side, "quantity": chance.randint(1, 9), "price": price}
    return {**order, "client_order_id": name, "time_in_force": "gtc"}


def load_by_rest(venue, who, symbol, name, acknowledged):
    chance, headers = random.Random(name), {"Authorization": f"Bearer {venue.keys[who]}"}
    with httpx.Client(headers=headers, trust_env=False) as http, suppress(httpx.TransportError):
        for n in range(20_000):
            body = new_order(chance, symbol, f"{name}-{n}")
            response = http.post(f"{venue.url}/v1/orders", json=body)
            if response.is_success:
                acknowledged.append((who, body, response.json()))


def load_by_socket(venue, who, symbol, name, acknowledged):
    chance = random.Random(name)
    with suppress(WebSocketException, OSError), venue.socket(who) as socket:
        for n in range(2_000):
            bodies = [new_order(chance, symbol, f"{name}-{n}-{i}") for i in range(20)]
            reply = socket.ask("batch", commands=[{"op": "order", **body} for body in bodies])
            for body, result in zip(bodies, reply.get("results", []), strict=False):
                acknowledged.append((who, body, result["order"]))


def test_no_acknowledged_order_is_lost_to_kill_or_stop(tmp_path, database):
    acknowledged = []
    with Server(tmp_path, database, MONTAGE_SNAPSHOT_EVERY="700") as venue:
        symbol, firms = venue.symbol(), [venue.participant() for _ in range(4)]
        for life, end in enumerate([venue.kill, venue.kill, venue.stop, venue.kill]):
            target = len(acknowledged) + 900
            with ThreadPoolExecutor(4) as pool:
                loads = [
                    pool.submit(load, venue, who, symbol, f"{life}{who}", acknowledged)
                    for who, load in zip(firms, [load_by_rest, load_by_socket] * 2, strict=True)
                ]
                try:
                    wait_for(lambda n=target: len(acknowledged) > n, "load")
                finally:
                    end()
            assert [load.result() for load in loads] == [None] * 4
            venue.start()
        stored = {o["order_id"]: o for o in venue.items("operator", "/v1/orders")}
        trades = {e["execution_id"]: e for e in venue.items("operator", "/v1/executions")}
        for _, body, order in acknowledged:
            assert stored[order["order_id"]]["client_order_id"] == body["client_order_id"]
            for seen in order["executions"]:
                kept = trades[seen["execution_id"]]
                assert (kept["price"], kept["quantity"]) == (seen["price"], seen["quantity"])
        live = [order for order in stored.values() if order["status"] == "open"]
        assert venue.items("operator", "/v1/orders?status=open") == live
        for who, body, order in acknowledged[::97]:
            assert venue.ok(who, "POST", "/v1/orders", body)["order_id"] == order["order_id"]
        assert montage("verify", "--database", database).returncode == 0
    assert 1 <= sql(database, "SELECT count(*) FROM snapshots")[0][0] <= 3


def test_a_second_writer_is_kept_out_of_sqlite(tmp_path):
    with Server(tmp_path) as venue:
        other = tmp_path / "alias.db"
        other.symlink_to(tmp_path / "venue.db")
        result = montage("serve", "--port", 0, "--database", other, MONTAGE_ADMIN_KEY=OPERATOR_KEY)
        assert result.returncode == 1
        assert "another venue is already writing" in result.stderr
        venue.symbol()


def block_commits(database):
    if database.startswith("sqlite"):
        connection = sqlite3.connect(database.removeprefix("sqlite:///"))
        connection.execute("BEGIN IMMEDIATE")
    else:
        connection = psycopg.connect(database)
        connection.execute("LOCK TABLE journal IN EXCLUSIVE MODE")
    return closing(connection)


def test_nothing_is_shown_before_its_commit(tmp_path, database):
    with Server(tmp_path, database) as venue, venue.socket() as feed, ThreadPoolExecutor() as pool:
        symbol, alice = venue.symbol(), venue.participant()
        feed.ask("subscribe", channel="book", symbol=symbol)
        feed.drain()
        with venue.socket(alice) as trader:
            with block_commits(database):
                trader.send(op="order", symbol=symbol, side="buy", quantity=5, price=20)
                assert trader.connection.ping().wait(60), "the order has been read"
                book = pool.submit(venue.get, None, f"/v1/symbols/{symbol}/book")
                for socket in (trader, feed):
                    with pytest.raises(TimeoutError):
                        socket.connection.recv(0.3)
                assert venue.items(alice, "/v1/orders") == []
                assert not book.done()
            assert trader.reply()["ok"]
        assert book.result()["bids"] == feed.drain()[0]["bids"] == [["20.00", 5]]


def test_a_failed_commit_is_outcome_unknown_and_forgotten(tmp_path, database):
    with Server(tmp_path, database) as venue, venue.socket() as feed:
        symbol, alice, bob = venue.symbol(), venue.participant(), venue.participant()
        venue.order(alice, symbol, "sell", 10, 20)
        feed.ask("subscribe", channel="trades", symbol=symbol)
        sql(database, "ALTER TABLE executions RENAME TO elsewhere")
        body = {"symbol": symbol, "side": "buy", "quantity": 4, "client_order_id": "x"}
        response = venue.call(bob, "POST", "/v1/orders", body)
        assert (response.status_code, response.json()["error"]["code"]) == (503, "outcome_unknown")
        with pytest.raises(ConnectionClosed, match="recovering"):
            feed.receive()
        assert not venue.is_ready()
        assert venue.http.get("/healthz").status_code == 200
        sql(database, "ALTER TABLE elsewhere RENAME TO executions")
        wait_for(venue.is_ready, "recovery")
        assert venue.get(None, f"/v1/symbols/{symbol}/book")["asks"] == [["20.00", 10]]
        assert venue.ok(bob, "POST", "/v1/orders", body)["status"] == "filled"
    assert montage("verify", "--database", database).returncode == 0


def test_the_venue_outlives_a_postgres_crash(tmp_path, postgres):
    with Postgres() as own, Server(tmp_path, own.new_database()) as venue:
        symbol, alice = venue.symbol(), venue.participant()
        order = venue.order(alice, symbol, "sell", 10, 20)
        assert venue.get(alice, "/v1/orders/1") == order
        own.stop()
        try:
            wait_for(lambda: not venue.is_ready(), "the venue to notice")
            assert (
                venue.call(alice, "DELETE", "/v1/orders/1").json()["error"]["code"] == "not_ready"
            )
        finally:
            own.start()
        wait_for(venue.is_ready, "recovery")
        assert venue.get(alice, "/v1/orders/1") == order
        assert venue.ok(alice, "DELETE", "/v1/orders/1")["status"] == "canceled"
