"""Unchanged ccxt.pro, on the streams and the WebSocket API."""

import asyncio
from datetime import datetime

import ccxt.pro
import pytest

from support.servers import START, Server

NOW = int(datetime.fromisoformat(START).timestamp()) * 1000


@pytest.fixture(scope="module")
def venue(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("venue"), None, "--manual-clock", START) as server:
        yield server
        assert "Traceback" not in server.log.read_text()


def run(bot, *scenarios):
    """Side by side, each with a client of its own."""

    async def play(scenario):
        async with bot.ccxt(ccxt.pro.binance) as client, asyncio.timeout(30):
            await client.load_markets()
            await scenario(client)

    async def main():
        await asyncio.gather(*map(play, scenarios))

    asyncio.run(main())


async def listening(client, *watches):
    """Starts them, and returns once the venue has answered each one's subscription."""
    answered, handle = asyncio.Semaphore(0), client.handle_subscription_status
    client.handle_subscription_status = lambda *given: (answered.release(), handle(*given))
    started = asyncio.gather(*watches)
    for _ in watches:
        await answered.acquire()
    return started


def picked(found, *names):
    return [found[name] for name in names]


def test_the_book_the_best_prices_and_trades(pair, bot):
    symbol = pair.unified
    pair.rest("buy", 1, 99), pair.rest("sell", 2, 101)

    async def scenario(client):
        book = await client.watch_order_book(symbol)
        assert picked(book, "bids", "asks") == [[[99, 1]], [[101, 2]]]
        watches = client.watch_bids_asks([symbol]), client.watch_trades(symbol)
        news = asyncio.gather(await listening(client, *watches), client.watch_order_book(symbol))
        await asyncio.to_thread(pair.venue.order, pair.taker, pair.symbol, "buy", "0.5")
        (best, (trade,)), book = await news
        assert picked(book, "bids", "asks", "timestamp") == [[[99, 1]], [[101, 1.5]], NOW]
        assert picked(best[symbol], "bid", "bidVolume", "ask", "askVolume") == [99, 1, 101, 1.5]
        assert picked(trade, "symbol", "side", "amount", "price") == [symbol, "buy", 0.5, 101]
        assert picked(trade, "id", "timestamp") == [str(pair.get("trades")[0]["id"]), NOW]
        await client.un_watch_order_book(symbol)
        assert symbol not in client.orderbooks

    run(bot, scenario)


def test_aggregate_trades(pair, bot):
    pair.rest("buy", 1, 99), pair.rest("buy", 2, 99)

    async def scenario(client):
        news = await listening(
            client, client.watch_trades(pair.unified, params={"name": "aggTrade"})
        )
        pair.venue.order(pair.taker, pair.symbol, "sell", 3)
        ((trade,),) = await news
        assert picked(trade, "side", "amount", "price", "cost") == ["sell", 3, 99, 297]

    run(bot, scenario)


def test_candles_and_tickers(pair, bot):
    symbol = pair.unified
    pair.trade("100", "0.5"), pair.trade("102", "0.25", "sell")
    pair.rest("buy", 1, 99), pair.rest("sell", 2, 103)
    wanted = {"symbol": symbol, "open": 100, "last": 102, "baseVolume": 0.75, "quoteVolume": 75.5}

    async def scenario(client):
        candles, mini = await asyncio.gather(
            client.watch_ohlcv(symbol, "1m"), client.watch_ticker(symbol)
        )
        assert candles == [[NOW, 100, 102, 100, 102, 0.75]]
        assert mini.items() >= wanted.items()

    async def of_all(client):
        assert (await client.watch_tickers())[symbol].items() >= wanted.items()

    async def in_full(client):
        full = (await client.watch_tickers([symbol], {"name": "ticker"}))[symbol]
        assert full.items() >= (wanted | {"bid": 99, "ask": 103, "percentage": 2}).items()

    run(bot, scenario, of_all, in_full)


def test_orders_trades_and_the_balance_are_watched(pair, bot):
    symbol = pair.unified

    async def after(action, *watches):
        news = asyncio.gather(*watches)
        await asyncio.sleep(0.05)
        await asyncio.to_thread(action)
        return await news

    async def scenario(client):
        await client.authenticate()
        watches = client.watch_orders(symbol), client.watch_balance()
        (order,), balance = await after(lambda: bot.limit("SELL", 2, 100), *watches)
        assert picked(order, "status", "side", "amount", "price") == ["open", "sell", 2, 100]
        assert balance[pair.base] == {"free": 8, "used": 2, "total": 10}
        watches = client.watch_orders(symbol), client.watch_my_trades(symbol)
        (order,), (trade,), balance = await after(
            lambda: pair.venue.order(pair.taker, pair.symbol, "buy", "0.5"),
            *watches,
            client.watch_balance(),
        )
        assert picked(order, "status", "filled", "remaining", "cost") == ["open", 0.5, 1.5, 50]
        assert picked(trade, "order", "takerOrMaker", "amount") == [order["id"], "maker", 0.5]
        assert trade["fee"] == {"currency": "USDT", "cost": 0.05}
        assert balance["USDT"]["total"] == 100_049.95
        ((ended,),) = await after(
            lambda: bot.ok("DELETE", "openOrders", symbol=pair.symbol), client.watch_orders(symbol)
        )
        assert picked(ended, "id", "status", "filled") == [order["id"], "canceled", 0.5]

    run(bot, scenario)


def test_an_order_s_life_on_the_websocket_api(pair, bot):
    symbol = pair.unified
    pair.rest("sell", "0.3", 100), pair.rest("sell", 1, 101)

    async def scenario(client):
        bought = await client.create_order_ws(symbol, "market", "buy", 0.5)
        assert picked(bought, "status", "cost") == ["closed", 50.2]
        resting = await client.create_order_ws(symbol, "limit_maker", "sell", 2, 105)
        found = await client.fetch_order_ws(resting["id"], symbol)
        assert picked(found, "status", "amount", "postOnly") == ["open", 2, True]
        assert await client.fetch_open_orders_ws(symbol) == [found]
        # ccxt 4.5.98 does not parse this reply, whatever it holds.
        balances = (await client.fetch_balance_ws())["info"]["balances"]
        assert {"asset": pair.base, "free": "8.50000000", "locked": "2.00000000"} in balances
        moved = await client.edit_order_ws(resting["id"], symbol, "limit", "sell", 1, 106)
        assert picked(moved, "status", "amount", "price") == ["open", 1, 106]
        assert (await client.cancel_order_ws(moved["id"], symbol))["status"] == "canceled"
        await asyncio.gather(
            *(client.create_order_ws(symbol, "limit", "buy", 1, p) for p in (8, 9))
        )
        assert sorted(each["price"] for each in await client.cancel_all_orders_ws(symbol)) == [8, 9]
        statuses = sorted(each["status"] for each in await client.fetch_orders_ws(symbol))
        assert statuses == ["canceled"] * 4 + ["closed"]
        for fetch in (client.fetch_my_trades_ws, client.fetch_trades_ws):
            trades = sorted(picked(each, "price", "amount", "side") for each in await fetch(symbol))
            assert trades == [[100, 0.3, "buy"], [101, 0.2, "buy"]]
        assert await client.fetch_ohlcv_ws(symbol, "1h") == [[NOW, 100, 101, 100, 101, 0.5]]

    run(bot, scenario)


def test_each_error_raises_the_right_exception(venue, pair, bot):
    symbol = pair.unified
    pair.rest("sell", 1, 101)

    async def raises(kind, action):
        with pytest.raises(ccxt.BaseError) as caught:
            await action
        assert type(caught.value) is kind, caught.value

    async def scenario(client):
        def order(amount=1, price=99, kind="limit"):
            return client.create_order_ws(symbol, kind, "buy", amount, price)

        await raises(ccxt.InsufficientFunds, order(5000))
        await raises(ccxt.BadRequest, order(0.001))
        await raises(ccxt.OrderImmediatelyFillable, order(price=101, kind="limit_maker"))
        await raises(ccxt.OrderNotFound, client.fetch_order_ws("1", symbol))
        await raises(ccxt.OrderNotFound, client.cancel_order_ws("1", symbol))
        await raises(ccxt.BadResponse, client.edit_order_ws("1", symbol, "limit", "buy", 1, 99))
        await raises(ccxt.ExchangeError, client.watch_trades(symbol, params={"name": "nothing"}))
        venue.do("operator", "halt", symbol=pair.symbol)
        await raises(ccxt.MarketClosed, order())
        client.options["timeDifference"] = 60_000
        await raises(ccxt.InvalidNonce, client.fetch_balance_ws())
        client.options["timeDifference"], client.secret = 0, "wrong"
        await raises(ccxt.AuthenticationError, client.fetch_balance_ws())

    run(bot, scenario)
