"""Real processes, killed and frozen under load, with every acknowledgement checked afterwards."""

import random
import signal
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from decimal import Decimal

from montage_engine import FEES, OUTSIDE
from support.binance import Pair
from support.senders import GATEWAYS, STAKE, Cashier
from support.servers import Server, montage, sql, wait_for

SIGNALS = {"kill": signal.SIGKILL, "freeze": signal.SIGSTOP, "stop": signal.SIGTERM}
SETTINGS = {"MONTAGE_SNAPSHOT_EVERY": "300", "MONTAGE_RATE_LIMIT": "0", "MONTAGE_FIX_PORT": "0"}
TRADE_COLUMNS = """execution_id, price, quantity, buy_order_id, sell_order_id,
    buyer, seller, buyer_fee, seller_fee"""


def kill_under_load(folder, database, blows, seed=0):
    """`blows` are keys of SIGNALS. Gives each gateway's trader, the cashier and the takeovers."""
    chance, takeovers = random.Random(seed), []
    is_hurried, is_over = threading.Event(), threading.Event()
    with ExitStack() as cleanup:
        first = Server(folder, database, **SETTINGS)
        leader, standby = cleanup.enter_context(first), cleanup.enter_context(first.beside())
        pair = Pair(leader, self_trade="allow")
        traders = [kind([leader, standby], pair) for kind in GATEWAYS]
        cashier = Cashier([leader, standby], [each.name for each in traders], [pair.base, "USDT"])
        senders = [*traders, cashier]
        pool = cleanup.enter_context(ThreadPoolExecutor(len(senders)))
        cleanup.callback(is_over.set)
        loads = [pool.submit(each.run, is_hurried, is_over) for each in senders]

        def await_more_from_each():
            more = chance.randint(3, 12)
            wanted = {each: len(each.acknowledged) + more for each in senders}
            for (sender, count), load in zip(wanted.items(), loads, strict=True):
                wait_for(
                    lambda s=sender, n=count, f=load: len(s.acknowledged) >= n or f.done(),
                    f"acknowledgements of {sender.label}",
                )
                assert not load.done(), load.result()

        for blow in blows:
            # Full speed only around a blow, which bounds what has to be verified.
            is_hurried.set()
            await_more_from_each()
            started = time.monotonic()
            leader.process.send_signal(SIGNALS[blow])
            wait_for(standby.is_ready, "the standby to take over")
            takeovers.append((blow, time.monotonic() - started))
            is_hurried.clear()
            if blow == "freeze":
                await_more_from_each()
                leader.process.send_signal(signal.SIGCONT)
                wait_for(lambda old=leader: old.role == "standby", "the old leader to follow")
            else:
                assert leader.process.wait(30) == (0 if blow == "stop" else -signal.SIGKILL)
                leader.http.close()
                leader.start()
            leader, standby = standby, leader
        is_hurried.set()
        await_more_from_each()
        is_over.set()
        assert [load.result() for load in loads] == [None] * len(loads)
        trades = sql(database, f"SELECT {TRADE_COLUMNS} FROM executions")
        check_orders(traders, leader.items("operator", "/v1/orders"), trades)
        check_money(leader, cashier, trades)
        for path in (f"/v1/symbols/{pair.symbol}/book", "/v1/balances"):
            assert standby.get("operator", path) == leader.get("operator", path)
    verdict = montage("verify", "--database", database)
    assert verdict.returncode == 0, verdict.stderr
    return traders, cashier, takeovers


def check_orders(traders, orders, trades):
    fills, filled = Counter(), Counter()
    for number, price, quantity, buy, sell, *_ in trades:
        fills.update((order_id, number, price, quantity) for order_id in (buy, sell))
        filled.update({buy: quantity, sell: quantity})
    for order in orders:
        assert Decimal(order["filled_quantity"]) == filled[order["order_id"]], order
    for trader in traders:
        assert trader.acknowledged and trader.fills, f"{trader.label} did not trade"
        own = [each for each in orders if each["participant"] == trader.name]
        stored = {each["client_order_id"]: each["order_id"] for each in own}
        assert len(stored) == len(own), f"{trader.label}: an order is stored twice"
        sure = {item for item in stored.items() if item[0] not in trader.unsure}
        wrong = sure ^ trader.acknowledged.items()
        assert not wrong, f"{trader.label}: orders lost or invented: {wrong}"
        wrong = Counter(trader.fills) - fills
        assert not wrong, f"{trader.label}: fills lost or told twice: {wrong}"


def check_money(venue, cashier, trades):
    """The balances and the ledger must each be what the transfers and the trades add up to."""
    (base, quote), wanted, ledger, transfers = cashier.assets, Counter(), Counter(), []

    def move(sums, payer, payee, asset, amount):
        sums[payer, asset] -= amount
        sums[payee, asset] += amount

    stakes = [(name, asset, STAKE) for name in cashier.names for asset in cashier.assets]
    for name, asset, amount in (*stakes, *cashier.acknowledged.values()):
        move(wanted, OUTSIDE, name, asset, amount)
    for _, price, quantity, _, _, buyer, seller, buyer_fee, seller_fee in trades:
        move(wanted, seller, buyer, base, quantity)
        move(wanted, buyer, seller, quote, price * quantity)
        move(wanted, buyer, FEES, quote, buyer_fee)
        move(wanted, seller, FEES, quote, seller_fee)
    entries = "SELECT payer, payee, asset, amount, transfer_id FROM ledger_entries"
    for *entry, transfer_id in sql(venue.database, entries):
        move(ledger, *entry)
        transfers += [transfer_id] if transfer_id else []
    assert sorted(transfers) == sorted(cashier.acknowledged), "a transfer is lost or doubled"
    assert ledger == wanted, "the ledger is not the transfers and the trades"
    balances = venue.items("operator", "/v1/balances")
    held = {(each["participant"], each["asset"]): Decimal(each["total"]) for each in balances}
    for asset in cashier.assets:
        total = sum(amount for (_, name), amount in held.items() if name == asset)
        assert total + ledger[FEES, asset] == -wanted[OUTSIDE, asset], f"{asset} is not conserved"
    assert Counter(held) == Counter({at: n for at, n in ledger.items() if at[0] in cashier.names})
