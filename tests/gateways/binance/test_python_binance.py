"""Unchanged python-binance: its client, its sockets and its depth cache."""

import asyncio
from datetime import datetime

import binance
import pytest
from binance.exceptions import BinanceAPIException

from support.servers import Server

# In the past, since it looks for the first kline only up to the real time.
START = "2024-01-05T15:00:00Z"
NOW = int(datetime.fromisoformat(START).timestamp()) * 1000


@pytest.fixture(scope="module")
def venue(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("venue"), None, "--manual-clock", START) as server:
        yield server
        assert "Traceback" not in server.log.read_text()


async def hang_up(socket):
    """By itself, it would wait ten seconds for one more message."""
    closing = [socket.ws.close()] if socket.ws else []
    await asyncio.gather(socket.__aexit__(None, None, None), *closing)


@pytest.fixture
def client(bot):
    with asyncio.Runner() as runner:
        # Its ws_ calls run on the thread's loop.
        runner.get_loop()
        client = binance.Client(*bot.python_binance())
        yield client
        runner.run(hang_up(client.ws_api))
        client.close_connection()


def run(bot, scenario):
    async def main():
        client = await binance.AsyncClient.create(*bot.python_binance())
        try:
            await asyncio.wait_for(scenario(client, binance.BinanceSocketManager(client)), 30)
        finally:
            await hang_up(client.ws_api)
            await client.close_connection()

    asyncio.run(main())


def numbers(found, *names):
    return [float(found[name]) for name in names]


def refusal(call, **parameters):
    with pytest.raises(BinanceAPIException) as caught:
        call(**parameters)
    return caught.value.code


def make_a_market(pair):
    pair.trade("100", "0.5"), pair.trade("102", "0.25", "sell")
    pair.rest("buy", 1, 99), pair.rest("sell", 2, 103)


def test_market_data(client, pair):
    make_a_market(pair)
    symbol, named = pair.symbol, {"symbol": pair.symbol}
    assert client.ping() == client.ws_ping() == {}
    assert client.get_server_time()["serverTime"] <= client.ws_get_time()["serverTime"]
    assert client.get_system_status() == {"status": 0, "msg": "normal"}
    assert client.get_symbol_info(symbol)["baseAsset"] == pair.base
    assert client.ws_get_exchange_info(**named)["symbols"] == [client.get_symbol_info(symbol)]

    def both(name, by_rest=None, **more):
        found = getattr(client, by_rest or name)(**named, **more)
        assert getattr(client, f"ws_{name}")(**named, **more) == found
        return found

    assert both("get_order_book")["asks"] == [["103.00000000", "2.00000000"]]
    for name in ("get_recent_trades", "get_historical_trades"):
        assert [numbers(each, "price", "qty") for each in both(name)] == [[100, 0.5], [102, 0.25]]
    aggregates = both("get_aggregate_trades")
    assert [numbers(each, "p", "q", "m") for each in aggregates] == [[100, 0.5, 0], [102, 0.25, 1]]
    assert list(client.aggregate_trade_iter(symbol)) == aggregates
    assert list(client.aggregate_trade_iter(symbol, start_str=NOW - 1000)) == aggregates
    assert list(client.aggregate_trade_iter(symbol, last_id=aggregates[0]["a"])) == aggregates[1:]
    (kline,) = both("get_klines", interval="1m")
    assert numbers(kline, *range(9)) == [NOW, 100, 102, 100, 102, 0.75, NOW + 59_999, 75.5, 2]
    assert both("get_uiKlines", "get_ui_klines", interval="1m") == [kline]
    assert client.get_historical_klines(symbol, "1m", "1 Jan 2020") == [kline]
    assert list(client.get_historical_klines_generator(symbol, "1m", NOW - 60_000)) == [kline]
    assert numbers(both("get_avg_price"), "price") == [pytest.approx(75.5 / 0.75, abs=1e-8)]
    assert numbers(both("get_ticker"), "lastPrice", "priceChange", "bidPrice") == [102, 2, 99]
    assert both("get_symbol_ticker_window", windowSize="1h")["count"] == 2
    assert client.ws_get_trading_day_ticker(**named)["quoteVolume"] == "75.50000000"
    assert both("get_symbol_ticker") == {"symbol": symbol, "price": "102.00000000"}
    assert client.get_symbol_ticker(**named) in client.get_all_tickers()
    assert numbers(both("get_orderbook_ticker"), "bidQty", "askQty") == [1, 2]
    assert client.get_orderbook_ticker(**named) in client.get_orderbook_tickers()


def test_each_type_of_order(client, pair):
    make_a_market(pair)
    named = {"symbol": pair.symbol}
    for kind, terms in {
        "LIMIT": {"price": 110, "timeInForce": "GTC", "icebergQty": 0.5},
        "LIMIT_MAKER": {"price": 111},
        "STOP_LOSS": {"stopPrice": 90},
        "STOP_LOSS_LIMIT": {"trailingDelta": 900, "price": 89, "timeInForce": "GTC"},
        "TAKE_PROFIT": {"stopPrice": 120},
        "TAKE_PROFIT_LIMIT": {"stopPrice": 120, "price": 119, "timeInForce": "GTC"},
    }.items():
        fields = {**named, "side": "SELL", "type": kind, "quantity": 1, **terms}
        assert client.create_test_order(**fields) == client.ws_create_test_order(**fields) == {}
        found = client.get_order(**named, orderId=client.create_order(**fields)["orderId"])
        assert (found["type"], found["status"]) == (kind, "NEW")
    assert client.order_market_buy(**named, quoteOrderQty=51.5)["executedQty"] == "0.50000000"
    (fill,) = client.order_market_sell(**named, quantity=0.5)["fills"]
    assert numbers(fill, "price", "qty", "commission") == [99, 0.5, 0.099]
    assert len(client.get_open_orders(**named)) == len(client.cancel_all_open_orders(**named)) == 6
    assert refusal(client.order_limit_buy, **named, quantity=5000, price="99") == -2010
    assert refusal(client.ws_order_limit_buy, **named, quantity=1, price="99.001") == -1013


@pytest.mark.parametrize("prefix", ["", "ws_"])
def test_an_order_s_life_and_the_money(client, pair, prefix):
    def call(name, by_socket=None, **more):
        method = getattr(client, f"ws_{by_socket or name}" if prefix else name)
        return method(symbol=pair.symbol, **more)

    order = call("order_limit_sell", quantity=2, price="100", newClientOrderId="a:b/c")
    pair.venue.order(pair.taker, pair.symbol, "buy", "0.5")
    found = call("get_order", origClientOrderId="a:b/c")
    assert (found["orderId"], found["status"]) == (order["orderId"], "PARTIALLY_FILLED")
    assert call("get_open_orders") == [found]
    (trade,) = call("get_my_trades")
    assert numbers(trade, "qty", "quoteQty", "commission", "isMaker") == [0.5, 50, 0.05, True]
    assert numbers(client.get_asset_balance(pair.base), "free", "locked") == [8, 1.5]
    balances = getattr(client, f"{prefix}get_account")(omitZeroBalances=True)["balances"]
    assert {b["asset"]: float(b["free"]) for b in balances} == {pair.base: 8, "USDT": 100_049.95}
    terms = {"side": "SELL", "type": "LIMIT", "timeInForce": "GTC", "quantity": 1, "price": "105"}
    terms |= {"cancelReplaceMode": "STOP_ON_FAILURE", "cancelOrderId": order["orderId"]}
    moved = call("cancel_replace_order", "cancel_and_replace_order", **terms)["newOrderResponse"]
    assert call("cancel_order", orderId=moved["orderId"])["price"] == "105.00000000"
    assert refusal(call, name="cancel_order", orderId=moved["orderId"]) == -2011
    last = call("order_limit_buy", quantity=1, price="90")
    assert [each["orderId"] for each in call("cancel_all_open_orders")] == [last["orderId"]]
    assert [each["status"] for each in call("get_all_orders")] == ["CANCELED"] * 3
    assert call("get_allocations") == []


def test_oco_and_the_fees(client, pair):
    pair.trade("100")
    named = {"symbol": pair.symbol}
    legs = {"quantity": 1, "aboveType": "LIMIT_MAKER", "abovePrice": "110"}
    legs |= {"belowType": "STOP_LOSS", "belowStopPrice": "95"}
    first = client.order_oco_sell(**named, **legs)["orderListId"]
    second = client.ws_create_oco_order(**named, side="SELL", **legs)["orderListId"]
    lists = client.get_open_oco_orders()
    assert [each["orderListId"] for each in lists] == [first, second]
    assert client.ws_get_oco_open_orders() == client.v3_get_all_order_list() == lists
    assert client.v3_get_order_list(orderListId=first) == lists[0]
    assert client.ws_get_oco_order(orderListId=second) == lists[1]
    assert client.v3_delete_order_list(**named, orderListId=first)["listOrderStatus"] == "ALL_DONE"
    assert client.ws_cancel_oco_order(**named, orderListId=second)["listOrderStatus"] == "ALL_DONE"
    rates = client.v3_get_account_commission(**named)
    assert rates == client.ws_get_commission_rates(**named)
    assert numbers(rates["standardCommission"], "maker", "taker") == [0.001, 0.002]
    assert numbers(client.get_trade_fee(**named)[0], "takerCommission") == [0.002]
    assert client.get_current_order_count() == client.ws_get_account_rate_limits_orders() == []


def test_the_sockets(pair, bot):
    make_a_market(pair)
    symbol, name = pair.symbol, pair.symbol.lower()

    async def until(socket, is_wanted):
        while not is_wanted(message := await socket.recv()):
            assert "error" not in str(message), message
        return message

    async def scenario(client, manager):
        sockets = {
            "depth": manager.depth_socket(symbol),
            "partial": manager.depth_socket(symbol, "5", 100),
            "trade": manager.trade_socket(symbol),
            "aggregate": manager.aggtrade_socket(symbol),
            "best": manager.symbol_book_ticker_socket(symbol),
            "kline": manager.kline_socket(symbol),
            "ticker": manager.symbol_ticker_socket(symbol),
            "mini": manager.symbol_miniticker_socket(symbol),
            "tickers": manager.ticker_socket(),
            "minis": manager.miniticker_socket(),
            "several": manager.multiplex_socket([f"{name}@avgPrice", f"{name}@ticker_1h"]),
            "user": manager.user_socket(),
        }
        for socket in sockets.values():
            await socket.__aenter__()
        try:
            await client.order_market_buy(symbol=symbol, quantity="0.25")
            await check(**sockets)
        finally:
            await asyncio.gather(*map(hang_up, sockets.values()))

    async def check(depth, partial, trade, aggregate, best, kline, several, user, **tickers):
        left = [["103.00000000", "1.75000000"]]
        update = await depth.recv()
        assert (update["b"], update["a"]) == ([], left)
        book = await until(partial, lambda book: book["lastUpdateId"] == update["u"])
        assert (book["bids"], book["asks"]) == ([["99.00000000", "1.00000000"]], left)
        for socket in (trade, aggregate):
            assert numbers(await socket.recv(), "p", "q", "T") == [103, 0.25, NOW]
        assert numbers(await best.recv(), *"bBaA") == [99, 1, 103, 1.75]
        found = [(await until(kline, lambda event: event["k"]["n"] == 3))["k"]]

        def is_ours(event):
            return event["s"] == symbol and event["v"] == "1.00000000"

        for kind in ("ticker", "mini"):
            found.append(await until(tickers[kind], is_ours))
            found += filter(
                is_ours, await until(tickers[f"{kind}s"], lambda e: any(map(is_ours, e)))
            )
        found.append((await until(several, lambda each: each["data"].get("n") == 3))["data"])
        assert [numbers(each, *"ohlcvq") for each in found] == [[100, 103, 100, 103, 1, 101.25]] * 6
        average = await until(several, lambda each: each["stream"] == f"{name}@avgPrice")
        assert average["data"]["w"] == "101.25000000"
        events = [await user.recv() for _ in range(3)]
        assert [e.get("X", e["e"]) for e in events] == ["NEW", "FILLED", "outboundAccountPosition"]

    run(bot, scenario)


def test_the_depth_cache(pair, bot):
    make_a_market(pair)

    async def scenario(client, manager):
        async with binance.DepthCacheManager(client, pair.symbol, ws_interval=100) as depth:
            pair.rest("buy", 3, 98)
            assert (await depth.recv()).get_bids() == [[99, 1], [98, 3]]
            pair.venue.order(pair.taker, pair.symbol, "sell", 2)
            cache = await depth.recv()
            assert (cache.get_bids(), cache.get_asks()) == ([[98, 2]], [[103, 2]])
            # It leaves only when one more message comes.
            asyncio.get_running_loop().call_soon(pair.rest, "buy", 1, 90)

    run(bot, scenario)
