"""The streams and the WebSocket API, frame by frame."""

import asyncio
import json
import os
import time
from contextlib import contextmanager
from datetime import datetime, timedelta
from decimal import Decimal
from random import Random

import ccxt.pro
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from support.binance import Trader
from support.servers import START, Server

BUSY_SECONDS = float(os.environ.get("BUSY_SECONDS", "2"))


@pytest.fixture(scope="module")
def venue(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("venue"), None, "--manual-clock", START) as server:
        server.now = datetime.fromisoformat(START)
        yield server
        assert "Traceback" not in server.log.read_text()


def now_ms(venue):
    return int(venue.now.timestamp()) * 1000 + venue.now.microsecond // 1000


def advance(venue, seconds):
    venue.now += timedelta(seconds=seconds)
    venue.do("operator", "set_clock", time=venue.now.isoformat())


class Socket:
    def __init__(self, connection):
        self.connection, self.feed = connection, []

    def receive(self):
        return json.loads(self.connection.recv(30))

    def until(self, is_wanted):
        while not is_wanted(message := self.receive()):
            self.feed.append(message)
        return message

    def send(self, frame):
        self.connection.send(frame)
        return self.until(lambda message: "id" in message)

    def ask(self, method, params=None):
        return self.send(json.dumps({"id": 1, "method": method, "params": params}))

    def signed(self, bot, method, **params):
        params |= {"apiKey": bot.key, "timestamp": time.time_ns() // 10**6}
        text = "&".join(f"{name}={value}" for name, value in sorted(params.items()))
        return self.ask(method, params | {"signature": bot.sign(text)})

    def drain(self):
        """A reply, even a refusal, comes after everything that was committed before it."""
        self.ask("LIST_SUBSCRIPTIONS")
        found, self.feed = self.feed, []
        return found

    def events(self):
        return [each["event"] for each in self.drain()]

    def outline(self):
        return [outline(event) for event in self.events()]


def outline(event):
    if event["e"] == "executionReport":
        return event["c"], event["x"], event["X"]
    return (event["C"], event["l"], event["L"]) if event["e"] == "listStatus" else event["e"]


@contextmanager
def socket(venue, path):
    url = f"ws://127.0.0.1:{venue.port}/binance/{path}"
    with connect(url, proxy=None, max_queue=None, close_timeout=1) as connection:
        yield Socket(connection)


@pytest.fixture
def user(venue, bot):
    with socket(venue, "ws-api/v3") as api:
        reply = api.signed(bot, "userDataStream.subscribe.signature")
        assert reply == {"id": 1, "status": 200, "result": {"subscriptionId": 0}, "rateLimits": []}
        yield api


def test_raw_and_combined_streams(venue, pair):
    name, now = pair.symbol.lower(), now_ms(venue)
    pair.rest("sell", 1, 100), pair.rest("sell", 2, 100), pair.rest("sell", 1, 101)
    with (
        socket(venue, f"ws/{name}@trade") as raw,
        socket(venue, f"stream?streams={name}@aggTrade/{name}@bookTicker") as combined,
    ):
        pair.rest("sell", 1, 102)
        venue.order(pair.taker, pair.symbol, "buy", 3)
        first, last = (each["id"] for each in pair.get("trades"))
        same = {"E": now, "s": pair.symbol, "p": "100.00000000", "T": now, "m": False, "M": True}
        assert raw.drain() == [
            {"e": "trade", "t": first, "q": "1.00000000", **same},
            {"e": "trade", "t": last, "q": "2.00000000", **same},
        ]
        ids = {"a": pair.get("aggTrades")[0]["a"], "f": first, "l": last}
        best = {"b": "0.00000000", "B": "0.00000000", "a": "101.00000000", "A": "1.00000000"}
        best |= {"u": pair.get("depth")["lastUpdateId"], "s": pair.symbol}
        whole = {"e": "aggTrade", "q": "3.00000000", **ids, **same}
        assert combined.drain() == [
            {"stream": f"{name}@aggTrade", "data": whole},
            {"stream": f"{name}@bookTicker", "data": best},
        ]


def test_subscribing_and_the_combined_property(venue, pair):
    names = [f"{pair.symbol.lower()}@{kind}" for kind in ("aggTrade", "trade")]
    done = {"result": None, "id": 1}
    with socket(venue, "ws") as stream:
        assert stream.ask("SUBSCRIBE", names) == stream.ask("SUBSCRIBE", names[:1]) == done
        assert stream.ask("LIST_SUBSCRIPTIONS")["result"] == names
        pair.trade("100")
        assert sorted(each["e"] for each in stream.drain()) == ["aggTrade", "trade"]
        assert stream.ask("UNSUBSCRIBE", names[:1]) == done
        assert stream.ask("GET_PROPERTY", ["combined"])["result"] is False
        assert stream.ask("SET_PROPERTY", ["combined", True]) == done
        assert stream.ask("GET_PROPERTY", ["combined"])["result"] is True
        pair.trade("100")
        assert [each["stream"] for each in stream.drain()] == names[1:]


def test_what_is_not_served_is_refused_by_name(venue, pair):
    name = pair.symbol.lower()
    for path, words in (
        (f"ws/{name}@markPrice", "@markPrice"),
        (f"stream?streams={name}@trade/nothing@trade", "nothing"),
        (f"ws/{pair.symbol}@trade", "lower case"),
        (f"ws/{name}@trade?timeUnit=MICROSECOND", "time unit"),
        ("ws/aListenKey", "aListenKey"),
        ("ws-fapi/v1", "/ws-fapi/v1"),
    ):
        with pytest.raises(InvalidStatus) as caught, socket(venue, path):
            pass
        error = json.loads(caught.value.response.body)
        assert error["code"] == -1020 and words in error["msg"], error
    with socket(venue, "ws") as stream:
        for method, params, code, words in (
            ("SUBSCRIBE", [f"{name}@trade", f"{name}@kline_2m"], 2, "@kline_2m"),
            ("SUBSCRIBE", [1], 2, "names of streams"),
            ("SUBSCRIBE", "a", 2, "a list"),
            ("SUBSCRIBE", [f"{n}@trade" for n in range(1025)], 2, "1,024 streams"),
            ("LISTEN", None, 2, "LISTEN"),
            ("GET_PROPERTY", ["color"], 0, "Unknown property"),
            ("SET_PROPERTY", ["combined", 1], 1, "Boolean"),
        ):
            error = stream.ask(method, params)["error"]
            assert error["code"] == code and words in error["msg"], error
        for frame, code in (("{", 3), ("", 3), (b"\xff", 3), ("[]", 2), ('{"id": 1.5}', 2)):
            assert stream.send(frame)["error"]["code"] == code, frame
        assert stream.ask("LIST_SUBSCRIPTIONS") == {"result": [], "id": 1}


def test_bad_requests_on_the_api_socket(venue, pair, bot):
    with socket(venue, "ws-api/v3") as api:
        for frame in ("{", "", b"\xff", "[]", "[" * 9999, '{"id": []}', '{"params": [1]}'):
            reply = api.send(frame)
            assert (reply["id"], reply["status"], reply["error"]["code"]) == (None, 400, -1135)
        for method, params, code in (
            (None, None, -1102),
            ("session.logon", None, -1020),
            ("depth", {"symbol": {"a": 1}}, -1121),
            ("account.status", None, -1102),
            ("userDataStream.unsubscribe", {"subscriptionId": 5}, -2036),
        ):
            assert api.ask(method, params)["error"]["code"] == code, method
        bot.secret = "wrong"
        assert api.signed(bot, "userDataStream.subscribe.signature")["error"]["code"] == -1022
        reply = api.ask("v3/ping", {"returnRateLimits": False})
        assert reply == {"id": 1, "status": 200, "result": {}}


def test_a_symbol_with_a_slash_and_its_renaming(venue, pair):
    symbol = venue.symbol("BRK/B")
    with (
        socket(venue, "ws/brk/b@bookTicker") as raw,
        socket(venue, "stream?streams=brk/b@trade/brk%2Fb@bookTicker") as combined,
    ):
        assert combined.ask("LIST_SUBSCRIPTIONS")["result"] == ["brk/b@bookTicker", "brk/b@trade"]
        venue.order(pair.maker, symbol, "buy", 100, 20)
        assert [(each["s"], each["B"]) for each in raw.drain()] == [(symbol, "100.00000000")]
        venue.do("operator", "rename_symbol", symbol=symbol, new_symbol="BRK.B")
        assert combined.ask("LIST_SUBSCRIPTIONS")["result"] == []


def test_a_kline_closes_by_the_venue_s_clock(venue, pair):
    name, start = pair.symbol.lower(), now_ms(venue) // 60_000 * 60_000
    pair.trade("100", 1)
    with socket(venue, f"ws/{name}@kline_1m") as stream:
        first = stream.receive()["k"]
        assert (first["t"], first["c"], first["x"]) == (start, "100.00000000", False)
        pair.trade("102", 2, "sell")
        advance(venue, 60)
        closed, begun = stream.until(lambda event: event["k"]["x"])["k"], stream.receive()["k"]
    ids = [each["id"] for each in pair.get("trades")]
    sums = {"o": 100, "h": 102, "l": 100, "c": 102, "v": 3, "q": 304, "V": 1, "Q": 100}
    wanted = {"t": start, "T": start + 59_999, "s": pair.symbol, "i": "1m", "n": 2, "x": True}
    wanted |= {"f": ids[0], "L": ids[1], "B": "0"}
    assert closed == wanted | {letter: f"{value}.00000000" for letter, value in sums.items()}
    assert [begun[letter] for letter in "tonx"] == [start + 60_000, "102.00000000", 0, False]


def test_a_reply_comes_first_then_the_order_s_events_and_then_the_money(venue, pair, bot, user):
    pair.rest("sell", 1, 100)
    fields = pair.limit("BUY", "3", "101", newClientOrderId="a")
    order = user.signed(bot, "order.place", **fields)["result"]
    assert user.feed == []
    new, fill, money = user.events()
    assert [new[letter] for letter in "xXzw"] == ["NEW", "NEW", "0.00000000", True]
    now = now_ms(venue)
    sums = {"q": 3, "p": 101, "P": 0, "F": 0, "l": 1, "z": 1, "L": 100, "Z": 100, "Y": 100, "Q": 0}
    wanted = {"e": "executionReport", "s": pair.symbol, "c": "a", "C": "", "i": order["orderId"]}
    wanted |= {"S": "BUY", "o": "LIMIT", "f": "GTC", "g": -1, "x": "TRADE", "X": "PARTIALLY_FILLED"}
    wanted |= {"r": "NONE", "n": "0.20000000", "N": "USDT", "t": order["fills"][0]["tradeId"]}
    wanted |= {"w": True, "m": False, "M": True, "V": order["selfTradePreventionMode"]}
    wanted |= {letter: f"{value}.00000000" for letter, value in sums.items()}
    assert fill == wanted | dict.fromkeys("ETOW", now) | {"I": fill["I"]}
    balances = {each["asset"]: each for each in bot.ok("GET", "account")["balances"]}
    assert {each["a"]: (each["f"], each["l"]) for each in money["B"]} == {
        asset: (balances[asset]["free"], balances[asset]["locked"]) for asset in (pair.base, "USDT")
    }
    venue.order(pair.taker, pair.symbol, "sell", 1)
    fill, _ = user.events()
    assert [fill[letter] for letter in "mnZ"] == [True, "0.10100000", "201.00000000"]
    reply = bot.ok("DELETE", "order", symbol=pair.symbol, origClientOrderId="a")
    ended, _ = user.events()
    assert [ended[letter] for letter in "CxXw"] == ["a", "CANCELED", "CANCELED", False]
    assert ended["c"] == reply["clientOrderId"]
    bot.limit("BUY", 1, 90, timeInForce="IOC", newClientOrderId="c")
    assert user.outline()[:2] == [("c", "NEW", "NEW"), ("c", "EXPIRED", "EXPIRED")]
    pair.trade("100")
    assert user.events() == []


def test_a_stop_is_new_again_when_it_starts_to_work(pair, bot, user):
    pair.trade("100")
    pair.rest("buy", 1, 94)
    bot.limit("SELL", 1, 90, type="STOP_LOSS_LIMIT", stopPrice=95, newClientOrderId="s")
    waiting, _ = user.events()
    assert [waiting.get(letter) for letter in "xPwW"] == ["NEW", "95.00000000", False, None]
    pair.trade("95")
    working, fill, _ = user.events()
    assert [working[letter] for letter in "xXwW"] == ["NEW", "NEW", True, working["T"]]
    assert [fill[letter] for letter in "xXLm"] == ["TRADE", "FILLED", "94.00000000", False]


def place_oco(pair, bot):
    fields = {"symbol": pair.symbol, "side": "SELL", "quantity": 1, "listClientOrderId": "list"}
    fields |= {"aboveType": "LIMIT_MAKER", "abovePrice": 110, "aboveClientOrderId": "up"}
    fields |= {"belowType": "STOP_LOSS", "belowStopPrice": 95, "belowClientOrderId": "down"}
    return bot.ok("POST", "orderList/oco", **fields)


def test_an_oco_has_a_status_at_each_end(venue, pair, bot, user):
    pair.trade("100")
    place_oco(pair, bot)
    assert user.outline() == [
        ("list", "EXEC_STARTED", "EXECUTING"),
        ("down", "NEW", "NEW"),
        ("up", "NEW", "NEW"),
        "outboundAccountPosition",
    ]
    venue.order(pair.taker, pair.symbol, "buy", 1)
    assert user.outline() == [
        ("up", "TRADE", "FILLED"),
        ("down", "EXPIRED", "EXPIRED"),
        ("list", "ALL_DONE", "ALL_DONE"),
        "outboundAccountPosition",
    ]


def test_orders_from_before_the_subscription_are_told_whole(venue, pair, bot):
    pair.trade("100", 1)
    bot.limit("BUY", 2, 99, newClientOrderId="old")
    venue.order(pair.taker, pair.symbol, "sell", 1)
    list_id = place_oco(pair, bot)["orderListId"]
    with socket(venue, "ws-api/v3") as user:
        user.signed(bot, "userDataStream.subscribe.signature")
        venue.order(pair.taker, pair.symbol, "sell", 1)
        fill, _ = user.events()
        assert [fill[letter] for letter in "cXZ"] == ["old", "FILLED", "198.00000000"]
        bot.ok("DELETE", "orderList", symbol=pair.symbol, orderListId=list_id)
        *legs, status, _ = user.events()
    ends = sorted((leg["C"], leg["X"], leg["g"]) for leg in legs)
    assert ends == [("down", "CANCELED", list_id), ("up", "CANCELED", list_id)]
    assert outline(status) == ("list", "ALL_DONE", "ALL_DONE")


def test_deposits_and_withdrawals(venue, bot, user):
    for op, change, free in (("deposit", "5", "100005"), ("withdraw", "-5", "100000")):
        venue.do("operator", op, participant=bot.name, asset="USDT", amount="5")
        update, money = user.events()
        assert [update[letter] for letter in "ead"] == ["balanceUpdate", "USDT", f"{change}.{0:08}"]
        assert money["B"] == [{"a": "USDT", "f": f"{free}.00000000", "l": "0.00000000"}]


def test_how_a_subscription_ends(venue, pair, bot, user):
    def subscribe(trader):
        return user.signed(trader, "userDataStream.subscribe.signature")

    def heard():
        return [(each["subscriptionId"], each["event"]["e"]) for each in user.drain()]

    other = Trader(venue, pair)
    assert subscribe(bot)["error"]["code"] == -2035
    assert subscribe(other)["result"] == {"subscriptionId": 1}
    bot.issue_key()
    assert heard() == [(0, "eventStreamTerminated")]
    assert user.ask("session.subscriptions")["result"] == [{"subscriptionId": 1}]
    bot.limit("BUY", 1, 90), other.limit("BUY", 1, 90)
    assert heard() == [(1, "executionReport"), (1, "outboundAccountPosition")]
    assert user.ask("userDataStream.unsubscribe", {"subscriptionId": 1})["result"] == {}
    other.limit("BUY", 1, 90)
    assert heard() == [(1, "eventStreamTerminated")]
    assert subscribe(bot)["result"] == {"subscriptionId": 2}
    venue.do("operator", "revoke_key", participant=bot.name)
    assert heard() == [(2, "eventStreamTerminated")]


class Flow:
    """Adds, cancels, sweeps, icebergs and hidden orders, in batches."""

    def __init__(self, pair):
        self.pair, self.random, self.count = pair, Random(7), 0
        self.placed = {pair.maker: [], pair.taker: []}

    def command(self, placed):
        random, side = self.random, self.random.choice(["buy", "sell"])
        chance, order = random.random(), {"op": "order", "symbol": self.pair.symbol, "side": side}
        if chance < 0.35 and placed:
            return {"op": "cancel", "order_id": placed.pop(random.randrange(len(placed)))}
        if chance > 0.98:
            return order | {"quantity": random.randrange(5, 40)}
        cents = 10_000 + random.randrange(-3, 60) * (1 if side == "sell" else -1)
        order |= {"price": str(Decimal(cents) / 100), "quantity": random.randrange(2, 6)}
        return order | ({"display_quantity": random.choice([0, 1, 1])} if chance > 0.85 else {})

    def run(self, seconds, batches):
        """Half a minute of the venue's."""
        venue, started = self.pair.venue, time.monotonic()
        for number in range(1, batches + 1):
            who, placed = self.random.choice(list(self.placed.items()))
            commands = [self.command(placed) for _ in range(60)]
            for command, result in zip(commands, venue.batch(who, commands), strict=True):
                if command["op"] == "order":
                    placed.append(result["order"]["order_id"])
                    self.count += 1
            advance(venue, 30 / batches)
            time.sleep(max(0, started + seconds * number / batches - time.monotonic()))


def kept_book(snapshot, updates):
    """By the procedure that Binance documents."""
    last = snapshot["lastUpdateId"]
    sides = {"b": dict(snapshot["bids"]), "a": dict(snapshot["asks"])}
    for update in (each for each in updates if each["u"] > snapshot["lastUpdateId"]):
        assert update["U"] == last + 1
        last = update["u"]
        for letter, levels in sides.items():
            levels.update(update[letter])
    bids, asks = ([[float(p), float(q)] for p, q in s.items() if float(q)] for s in sides.values())
    return [sorted(bids, reverse=True), sorted(asks)]


def test_a_book_kept_from_the_depth_stream_is_the_venue_s(venue, pair, bot):
    name, flow, batches = pair.symbol.lower(), Flow(pair), max(30, int(15 * BUSY_SECONDS))

    async def watch(client, last):
        book = await client.watch_order_book(pair.unified)
        while not (last.done() and book["nonce"] == last.result()):
            watching = asyncio.ensure_future(client.watch_order_book(pair.unified))
            await asyncio.wait([watching, last][: 2 - last.done()], return_when="FIRST_COMPLETED")
            book = watching.result() if watching.done() else book
            watching.cancel()
        return [list(map(list, book[side])) for side in ("bids", "asks")]

    def second_half():
        flow.run(BUSY_SECONDS / 2, batches)
        pair.rest("buy", 1, 50)
        return venue.get(None, f"/v1/symbols/{pair.symbol}/book")["seq"]

    async def join_in_the_middle():
        async with bot.ccxt(ccxt.pro.binance) as client, asyncio.timeout(60 + BUSY_SECONDS):
            await client.load_markets()
            return await watch(client, asyncio.create_task(asyncio.to_thread(second_half)))

    with (
        socket(venue, f"ws/{name}@depth@100ms") as fast,
        socket(venue, f"ws/{name}@depth") as slow,
    ):
        snapshots = [pair.get("depth", limit=5000)]
        flow.run(BUSY_SECONDS / 2, batches)
        snapshots.append(pair.get("depth", limit=5000))
        by_ccxt = asyncio.run(join_in_the_middle())
        book = venue.get(None, f"/v1/symbols/{pair.symbol}/book")
        wanted = [[[float(p), float(q)] for p, q in book[side]] for side in ("bids", "asks")]
        assert flow.count > 2000 and min(map(len, wanted)) > 20
        assert by_ccxt == wanted
        for stream in (fast, slow):
            last = stream.until(lambda update: update["u"] == book["seq"])
            for snapshot in snapshots:
                assert kept_book(snapshot, [*stream.feed, last]) == wanted
