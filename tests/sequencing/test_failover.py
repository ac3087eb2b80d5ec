"""A leader and its standbys, as real processes on one Postgres."""

import asyncio
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from montage.store.journal_rows import BATCHES_A_PAGE
from montage_client import AsyncStream, Client, MontageError
from support.kills import kill_under_load
from support.proxy import Proxy
from support.servers import Server, montage, sql, wait_for


def code_of(response):
    return response.status_code, response.json()["error"]["code"]


def test_no_order_is_lost_or_doubled_across_failovers(tmp_path, postgres):
    traders, _, takeovers = kill_under_load(
        tmp_path, postgres.new_database(), ["kill", "freeze", "stop"]
    )
    assert len(takeovers) == 3 and all(len(each.acknowledged) >= 15 for each in traders)


def test_a_standby_serves_reads_and_its_feeds_run_on_through_a_takeover(tmp_path, postgres):
    with Server(tmp_path, postgres.new_database()) as leader, leader.beside() as standby:
        symbol, alice, bob = leader.symbol(), leader.participant(), leader.participant()
        assert (leader.role, standby.role) == ("leader", "standby")
        assert code_of(standby.http.get("/readyz")) == (503, "not_leader")
        body = {"symbol": symbol, "side": "buy", "quantity": 1}
        for path, sent in (("/v1/orders", body), ("/v1/commands", {"commands": []})):
            refusal = standby.call(alice, "POST", path, sent)
            assert code_of(refusal) == (503, "not_leader") and refusal.headers["Retry-After"]
        with standby.socket(alice) as feed, leader.socket(alice) as original:
            assert feed.ask("order", **body)["error"]["code"] == "not_leader"
            for socket in (feed, original):
                socket.ask("subscribe", channel="account")
                for channel in ("book", "trades", "montage"):
                    socket.ask("subscribe", channel=channel, symbol=symbol)
                socket.drain()
            leader.order(alice, symbol, "sell", 10, 20)
            leader.order(bob, symbol, "buy", 4)
            assert feed.drain() == original.drain() != []
            for path in ("/v1/orders?status=open", "/v1/executions", f"/v1/symbols/{symbol}/book"):
                assert standby.get(alice, path) == leader.get(alice, path)
            with leader.socket(bob) as guarded:
                guarded.ask("cancel_on_disconnect")
                order = leader.order(bob, symbol, "buy", 5, 19)
                leader.kill()
            wait_for(standby.is_ready, "the takeover")
            assert standby.get(bob, f"/v1/orders/{order['order_id']}")["reason"] == "disconnected"
            assert feed.ask("cancel", order_id=1)["order"]["filled_quantity"] == 4
            books = [each for each in feed.drain() if each["channel"] == "book"]
            assert [each["seq"] for each in books] == [3, 4, 5]


def test_a_follower_never_leads(tmp_path, database):
    with Server(tmp_path, database) as leader, leader.beside("--follower") as follower:
        symbol, alice = leader.symbol(), leader.participant()
        order = leader.order(alice, symbol, "sell", 10, 20)
        assert follower.get(alice, "/v1/orders/1") == order
        leader.kill()
        leader.start()
        assert (leader.role, follower.role) == ("leader", "follower")
        assert code_of(follower.call(alice, "DELETE", "/v1/orders/1")) == (503, "not_leader")
        follower.process.send_signal(signal.SIGSTOP)
        for _ in range(3 * BATCHES_A_PAGE):
            leader.do(alice, "cancel_after", seconds=0)
        leader.ok(alice, "DELETE", "/v1/orders/1")
        follower.process.send_signal(signal.SIGCONT)
        assert follower.get(None, f"/v1/symbols/{symbol}/book")["asks"] == []
        follower.stop()


@pytest.mark.parametrize("fault", ["frozen", "cut off"])
def test_a_deposed_leader_never_commits_again(tmp_path, postgres, fault):
    database = postgres.new_database()
    with (
        Proxy(postgres) as proxy,
        Server(tmp_path, proxy.address_of(database)) as old,
        old.beside(database=database) as new,
        ThreadPoolExecutor() as pool,
    ):
        symbol, alice, bob = old.symbol(), old.participant(), old.participant()
        old.order(alice, symbol, "sell", 10, 20)
        if fault == "frozen":
            old.process.send_signal(signal.SIGSTOP)
        else:
            proxy.is_whole.clear()
        body = {"symbol": symbol, "side": "buy", "quantity": 10, "client_order_id": "stale"}
        stale = pool.submit(old.call, bob, "POST", "/v1/orders", body)
        wait_for(new.is_ready, "the takeover")
        if fault == "cut off":
            wait_for(lambda: not old.is_ready(), "the old leader to doubt itself")
        # The new leader has committed nothing, so the journal's key alone would not stop the old.
        old.process.send_signal(signal.SIGCONT)
        proxy.is_whole.set()
        assert stale.result().status_code == 503
        wait_for(lambda: old.role == "standby", "the old leader to follow")
        assert sql(database, "SELECT count(*) FROM executions") == [(0,)]
        assert new.ok(bob, "POST", "/v1/orders", body)["status"] == "filled"
        assert old.get(None, f"/v1/symbols/{symbol}/book")["asks"] == []


def test_a_stream_finds_the_leader_and_leaves_one_that_freezes(tmp_path, postgres):
    async def trade(leader, standby, symbol, key):
        async with AsyncStream([standby.url, leader.url], key, retry_for=30) as stream:
            await stream.subscribe("account")
            await stream.command("order", symbol=symbol, side="buy", quantity=1, price=1)
            leader.process.send_signal(signal.SIGSTOP)
            with pytest.raises(MontageError, match="outcome_unknown"):
                await stream.command("order", symbol=symbol, side="buy", quantity=2, price=1)
            await stream.command("order", symbol=symbol, side="buy", quantity=3, price=1)
            return [await stream.receive() for _ in range(2)]

    with Server(tmp_path, postgres.new_database()) as leader, leader.beside() as standby:
        symbol, key = leader.symbol(), leader.keys[leader.participant()]
        with (
            Client(standby.url, key, retry_for=0) as client,
            pytest.raises(MontageError) as refusal,
        ):
            client.order(symbol, "buy", 1, 1)
        assert refusal.value.code == "not_leader"
        first, second = asyncio.run(trade(leader, standby, symbol, key))
    assert (first["quantity"], second["quantity"], second["seq"] - first["seq"]) == (1, 3, 1)


def test_a_subscription_caught_in_a_failover_doubles_nothing(tmp_path, postgres):
    async def listen(leader, standby, key):
        async with AsyncStream([leader.url, standby.url], key) as stream:
            leader.process.send_signal(signal.SIGSTOP)
            subscribing = asyncio.create_task(stream.subscribe("account", seq=0))
            await asyncio.to_thread(wait_for, standby.is_ready, "the takeover")
            leader.process.send_signal(signal.SIGCONT)
            await subscribing
            await stream.command("order", symbol=symbol, side="buy", quantity=9, price=1)
            seqs = []
            while (message := await stream.receive())["quantity"] != 9:
                seqs.append(message["seq"])
            return seqs

    with Server(tmp_path, postgres.new_database()) as leader, leader.beside() as standby:
        symbol, alice = leader.symbol(), leader.participant()
        leader.order(alice, symbol, "buy", 1, 1)
        assert asyncio.run(listen(leader, standby, leader.keys[alice])) == [1, 2]


def test_two_that_start_together_and_a_config_that_cannot_stop_a_takeover(tmp_path, postgres):
    one = Server(tmp_path, postgres.new_database())
    two = one.beside()
    for server in (one, two):
        server.launch()
    try:
        for server in (one, two):
            server.await_start()
        leader, standby = sorted((one, two), key=lambda server: server.role)
        assert (leader.role, standby.role) == ("leader", "standby")
        leader.symbol("ACME", rulebook="soes")
        standby.kill()
        standby.variables = {
            **standby.variables,
            "MONTAGE_SYMBOLS": '{"ACME": {"rulebook": "box"}}',
        }
        standby.start()
        leader.kill()
        wait_for(standby.is_ready, "the takeover")
        assert "symbols.ACME in the config" in standby.log.read_text()
    finally:
        for server in (one, two):
            server.process.kill()


def test_a_follower_needs_a_venue(tmp_path):
    result = montage("serve", "--follower", "--port", 0, cwd=tmp_path)
    assert (result.returncode, list(tmp_path.iterdir())) == (1, [])
    assert "there is no database at" in result.stderr
