"""Real processes, killed and frozen under load, with every acknowledgement checked afterwards."""

import random
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from montage_client import Client
from support.servers import Server, montage, wait_for


def trade(urls, key, symbol, acknowledged, is_over):
    chance = random.Random(key)
    with Client(urls, key, retry_for=60) as client:
        for _ in range(500_000):
            if is_over.is_set():
                return
            side, size = chance.choice(["buy", "sell"]), chance.randint(1, 9)
            acknowledged.append(client.order(symbol, side, size, chance.randint(18, 22)))


def kill_under_load(folder, database, blows, seed=0):
    """`blows` are "kill", "freeze" or "stop". Gives the orders, and each takeover's seconds."""
    chance, acknowledged, is_over, takeovers = random.Random(seed), [], threading.Event(), []
    with ExitStack() as cleanup:
        first = Server(folder, database, MONTAGE_SNAPSHOT_EVERY="300", MONTAGE_RATE_LIMIT="0")
        leader, standby = cleanup.enter_context(first), cleanup.enter_context(first.beside())
        symbol = leader.symbol(rules={"self_trade": "allow"})
        keys = [leader.keys[leader.participant()] for _ in range(3)]
        pool = cleanup.enter_context(ThreadPoolExecutor(len(keys)))
        cleanup.callback(is_over.set)
        urls = [standby.url, leader.url]
        loads = [pool.submit(trade, urls, key, symbol, acknowledged, is_over) for key in keys]

        def await_more_orders():
            wanted = len(acknowledged) + chance.randint(30, 200)
            wait_for(lambda: len(acknowledged) > wanted or any(f.done() for f in loads), "orders")

        for blow in blows:
            await_more_orders()
            started = time.monotonic()
            signals = {"kill": signal.SIGKILL, "freeze": signal.SIGSTOP, "stop": signal.SIGTERM}
            leader.process.send_signal(signals[blow])
            wait_for(standby.is_ready, "the standby to take over")
            takeovers.append((blow, time.monotonic() - started))
            await_more_orders()
            if blow == "freeze":
                leader.process.send_signal(signal.SIGCONT)
                wait_for(lambda old=leader: old.role == "standby", "the old leader to follow")
            else:
                assert leader.process.wait(30) == (0 if blow == "stop" else -signal.SIGKILL)
                leader.http.close()
                leader.start()
            leader, standby = standby, leader
        is_over.set()
        assert [load.result() for load in loads] == [None] * len(loads)
        check_nothing_is_lost_or_doubled(leader, acknowledged)
        book = f"/v1/symbols/{symbol}/book"
        assert standby.get(None, book) == leader.get(None, book)
    verdict = montage("verify", "--database", database)
    assert verdict.returncode == 0, verdict.stderr
    return len(acknowledged), takeovers


def check_nothing_is_lost_or_doubled(venue, acknowledged):
    stored = venue.items("operator", "/v1/orders")
    assert sorted((each["order_id"], each["client_order_id"]) for each in stored) == sorted(
        (each.order_id, each.client_order_id) for each in acknowledged
    )
    trades = {each["execution_id"]: each for each in venue.items("operator", "/v1/executions")}
    for order in acknowledged:
        for seen in order.executions:
            kept = trades[seen.execution_id]
            assert (kept["price"], kept["quantity"]) == (str(seen.price), seen.quantity)
