import json
import random
import socket as sockets
import zlib
from itertools import pairwise

import pytest
from websockets.exceptions import ConnectionClosed

from support.servers import Server, wait_for


def random_commands(chance, symbol, count):
    for _ in range(count):
        side, lean = chance.choice([("buy", -8), ("sell", 8)])
        price = f"{(2000 + lean + chance.randint(-10, 10)) / 100:.2f}"
        terms = chance.choice(
            [{}, {"attributable": True}, {"display_quantity": 3}, {"peg": "primary", "price": None}]
        )
        order = {"symbol": symbol, "side": side, "quantity": chance.randint(3, 30), "price": price}
        yield {"op": "cancel_all"} if chance.random() < 0.01 else {"op": "order", **order, **terms}


def test_commands_apply_and_are_answered_in_the_order_sent(venue, symbol, alice):
    with venue.socket() as socket:
        assert socket.ask("cancel_all")["error"]["code"] == "unauthorized"
        assert socket.ask("login", key="wrong")["error"]["code"] == "unauthorized"
        socket.send(op="login", key=venue.keys[alice], request_id="in")
        for n in range(1500):
            order = {"symbol": symbol, "side": "buy", "quantity": 1, "price": 1}
            socket.send(op="order", **order, client_order_id=str(n), request_id=3 * n)
            socket.send(op="order", request_id=3 * n + 1)
            socket.send(
                op="batch",
                commands=[{"op": "cancel", "client_order_id": str(n)}],
                request_id=3 * n + 2,
            )
        assert socket.reply() == {"ok": True, "participant": alice, "request_id": "in"}
        replies = [socket.reply() for _ in range(4500)]
    assert [reply["request_id"] for reply in replies] == list(range(4500))
    assert [reply["ok"] for reply in replies] == [True, False, True] * 1500
    assert {reply["results"][0]["order"]["status"] for reply in replies[2::3]} == {"canceled"}


def test_public_channels_rebuild_what_rest_shows(venue, symbol, alice, bob):
    chance = random.Random(7)
    with venue.socket() as socket, venue.socket(alice) as first, venue.socket(bob) as second:
        for turn in range(40):
            (first, second)[turn % 2].send(
                op="batch", commands=[*random_commands(chance, symbol, 20)]
            )
            for channel in {0: ["trades"], 9: ["book", "montage", "top"]}.get(turn, []):
                socket.ask("subscribe", channel=channel, symbol=symbol)
        for trader in (first, second) * 20:
            trader.reply()
        feed = socket.drain()
    by_channel = {
        c: [m for m in feed if m["channel"] == c] for c in ("book", "montage", "top", "trades")
    }
    for messages in by_channel.values():
        start = messages[0]["seq"]
        assert len(messages) > 20
        assert [m["seq"] for m in messages] == list(range(start, start + len(messages)))

    book = venue.get(None, f"/v1/symbols/{symbol}/book")
    assert follow_book(by_channel["book"]) == book
    assert follow_montage(by_channel["montage"]) == venue.get(None, f"/v1/symbols/{symbol}/montage")
    tops = [(m["bid"], m["ask"]) for m in by_channel["top"]]
    assert tops[-1] == (book["bids"][0], book["asks"][0])
    assert all(before != after for before, after in pairwise(tops))
    tape = venue.items(None, f"/v1/symbols/{symbol}/trades")[by_channel["trades"][0]["seq"] - 1 :]
    assert [{name: m[name] for name in tape[0]} for m in by_channel["trades"]] == tape
    assert venue.get(None, f"/v1/symbols/{symbol}/book?depth=2")["bids"] == book["bids"][:2]


def follow_book(messages):
    assert [m["type"] for m in messages] == ["snapshot"] + ["update"] * (len(messages) - 1)
    sizes, book = {"bids": {}, "asks": {}}, {}
    for message in messages:
        for side, levels in sizes.items():
            levels.update(message[side])
            live = [[price, size] for price, size in levels.items() if size]
            book[side] = sorted(live, key=lambda level: float(level[0]), reverse=side == "bids")
        text = ",".join(f"{price}:{size}" for price, size in book["bids"][:10] + book["asks"][:10])
        assert message["checksum"] == zlib.crc32(text.encode())
    return {"symbol": message["symbol"], "seq": message["seq"], **book}


def follow_montage(messages):
    montage = {side: messages[0][side] for side in ("bids", "asks")}
    for message in messages[1:]:
        for side, rows in montage.items():
            for level in message[side]:
                rows[:] = [row for row in rows if row["price"] != level["price"]] + level["rows"]
            rows.sort(key=lambda row: float(row["price"]), reverse=side == "bids")
    return {"symbol": message["symbol"], "seq": message["seq"], **montage, "ecns": {}}


def test_status_and_unsubscribe(venue, symbol):
    with venue.socket() as socket:
        socket.ask("subscribe", channel="status", symbol=symbol)
        venue.do("operator", "suspend_pegs", symbol=symbol, suspended=True)
        socket.ask("unsubscribe", channel="status", symbol=symbol)
        venue.do("operator", "suspend_pegs", symbol=symbol, suspended=False)
        seen = [(m["type"], m["seq"], m["phase"], m["pegs_suspended"]) for m in socket.drain()]
    assert seen == [("snapshot", 0, "open", False), ("update", 1, "open", True)]


def test_account_resumes_with_no_gap_and_no_double(venue, symbol, alice, bob):
    chance = random.Random(3)
    with venue.socket(alice) as live, venue.socket(alice) as resumed:
        assert live.ask("subscribe", channel="account")["last_seq"] == 1
        for who in (bob, alice, bob, alice):
            venue.batch(who, [*random_commands(chance, symbol, 400)])
        live.send(op="batch", commands=[*random_commands(chance, symbol, 200)])
        resumed.ask("subscribe", channel="account", seq=6)
        live.reply()
        venue.order(alice, symbol, "buy", 1, 1)
        everything = live.drain()
        assert len(everything) > 1100
        assert [m["seq"] for m in everything] == list(range(2, len(everything) + 2))
        assert {m["type"] for m in everything} >= {"order", "execution"}
        assert resumed.drain() == everything[5:]


def test_bad_subscriptions_say_why(venue, symbol, alice):
    with venue.socket(alice) as socket, venue.socket() as stranger:
        for fields, cause in [
            ({"channel": "gossip", "symbol": symbol}, "channel"),
            ({"channel": "book"}, "symbol is required"),
            ({"channel": "book", "symbol": "NOSUCH"}, "NOSUCH"),
            ({"channel": "account", "seq": 99}, "past this account's latest"),
            ({"channel": "account", "participant": "OTHER"}, "not a known field"),
        ]:
            assert cause in socket.ask("subscribe", **fields)["error"]["message"]
        assert stranger.ask("subscribe", channel="account")["error"]["code"] == "unauthorized"
        assert socket.ask("login", key=venue.keys["operator"])["error"]["code"] == "forbidden"


def test_an_idle_socket_gets_heartbeats_and_a_stalled_one_is_closed(tmp_path):
    small = sockets.socket()
    small.setsockopt(sockets.SOL_SOCKET, sockets.SO_RCVBUF, 4096)
    with Server(tmp_path) as venue, venue.socket() as idle:
        symbol, alice = venue.symbol(), venue.participant()
        order = {"op": "order", "symbol": symbol, "side": "buy", "quantity": 1}
        venue.batch(alice, [{**order, "price": n} for n in range(1, 1001)])
        small.connect(("127.0.0.1", venue.port))
        with venue.socket(sock=small, max_queue=1) as stalled:
            for _ in range(400):
                stalled.send(op="subscribe", channel="montage", symbol=symbol)
            closed = "montage_slow_readers_total 1.0"
            wait_for(lambda: closed in venue.http.get("/metrics").text, "the close")
            assert venue.order(alice, symbol, "buy", 1, 1)["status"] == "open"
            with pytest.raises(ConnectionClosed, match="slow_reader"):
                for _ in range(800):
                    stalled.receive()
        assert json.loads(idle.connection.recv(30))["type"] == "heartbeat"


def test_a_listener_that_leaves_at_once_leaves_no_stale_top(venue, symbol, alice):
    order = {"op": "order", "symbol": symbol, "side": "buy", "quantity": 1, "price": 10}
    with venue.socket(alice) as busy:
        for _ in range(4):
            busy.send(op="batch", commands=[order] * 1000)
        with venue.socket() as hasty:
            hasty.send(op="subscribe", channel="top", symbol=symbol)
        busy.ask("unsubscribe", channel="account")
        venue.order(alice, symbol, "buy", 7, 11)
    with venue.socket() as socket:
        socket.ask("subscribe", channel="top", symbol=symbol)
        assert socket.receive()["bid"] == ["11.00", 7]


def test_a_batch_s_events_are_bounded(tmp_path):
    with Server(tmp_path) as venue:
        symbol, maker, taker = venue.symbol(), venue.participant("ecn"), venue.participant()
        ask = {"price": 1, "size": 1, "auto_refresh_step": "0.01", "auto_refresh_size": 1}
        venue.do(maker, "quote", symbol=symbol, ask=ask)
        sweep = {"op": "order", "symbol": symbol, "side": "buy", "quantity": 9000}
        results = venue.batch(taker, [sweep] * 1000)
        assert [result["ok"] for result in results] == [True] * 4 + [False] * 996
        assert results[-1]["error"]["code"] == "overloaded"
