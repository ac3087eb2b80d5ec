"""Unchanged ccxt, by REST."""

import ccxt
import pytest

from montage_client import ccxt_config
from support.binance import Pair, Trader, addresses_in


@pytest.fixture
def client(bot):
    return bot.ccxt(ccxt.binance)


def test_every_address_is_replaced_and_keeps_its_path():
    urls = ccxt.binance(ccxt_config("https://localhost:8443/venue/")).urls
    homes = ("https://localhost:8443/venue/binance", "wss://localhost:8443/venue/binance")
    assert [each for each in addresses_in(urls) if not each.startswith(homes)] == []
    assert urls["api"]["private"] == f"{homes[0]}/api/v3"
    assert urls["test"]["ws"]["ws-api"]["spot"] == f"{homes[1]}/ws-api/v3"


def test_market_data(client, pair):
    pair.trade("100", "0.5")
    pair.trade("102", "0.25", "sell")
    pair.rest("buy", 1, "99"), pair.rest("sell", 2, "103")
    market = client.load_markets()[pair.unified]
    assert (market["precision"]["price"], market["precision"]["amount"]) == (0.01, 0.001)
    assert market["active"] and market["limits"]["cost"]["min"] == 5
    assert abs(client.fetch_time() - client.milliseconds()) < 60_000
    assert client.fetch_status()["status"] == "ok"
    book = client.fetch_order_book(pair.unified)
    assert (book["bids"], book["asks"]) == ([[99, 1]], [[103, 2]])
    trades = [(t["side"], t["amount"], t["price"]) for t in client.fetch_trades(pair.unified)]
    assert trades == [("buy", 0.5, 100), ("sell", 0.25, 102)]
    for interval in client.timeframes:
        assert client.fetch_ohlcv(pair.unified, interval)[-1][1:] == [100, 102, 100, 102, 0.75]
    for ticker in client.fetch_ticker(pair.unified), client.fetch_tickers()[pair.unified]:
        wanted = {"last": 102, "bid": 99, "ask": 103, "quoteVolume": 75.5, "percentage": 2}
        assert ticker.items() >= wanted.items()
    assert client.fetch_bids_asks([pair.unified])[pair.unified]["askVolume"] == 2
    assert client.fetch_last_prices([pair.unified])[pair.unified]["price"] == 102
    assert client.fetch_trading_fee(pair.unified)["taker"] == 0.002


def test_an_order_s_life_and_the_money(client, pair):
    symbol = pair.unified
    pair.rest("sell", "0.3", "100"), pair.rest("sell", 1, "101")
    bought = client.create_market_buy_order(symbol, 0.5)
    assert (bought["status"], bought["cost"], bought["fee"]["cost"]) == ("closed", 50.2, 0.1004)
    assert client.create_market_buy_order_with_cost(symbol, 20.25)["filled"] == 0.2
    resting = client.create_limit_sell_order(symbol, 2, 100.5, {"postOnly": True})
    pair.venue.order(pair.taker, pair.symbol, "buy", "0.5", "100.5")
    found = client.fetch_order(resting["id"], symbol)
    assert (found["status"], found["filled"], found["cost"]) == ("open", 0.5, 50.25)
    assert found["postOnly"] and client.fetch_open_orders(symbol) == [found]
    balance = client.fetch_balance()
    assert balance[pair.base] == {"free": 8.7, "used": 1.5, "total": 10.2}
    assert balance["USDT"]["total"] == 99_979.65895
    moved = client.edit_order(resting["id"], symbol, "limit", "sell", 1, 105)
    assert client.fetch_order(resting["id"], symbol)["status"] == "canceled"
    assert client.cancel_order(moved["id"], symbol)["status"] == "canceled"
    client.create_limit_buy_order(symbol, 1, 90), client.create_limit_buy_order(symbol, 1, 91)
    assert sorted(each["price"] for each in client.cancel_all_orders(symbol)) == [90, 91]
    statuses = [
        o["status"] for o in sorted(client.fetch_orders(symbol), key=lambda o: int(o["id"]))
    ]
    assert statuses == ["closed"] * 2 + ["canceled"] * 4
    mine = sorted(client.fetch_my_trades(symbol), key=lambda trade: int(trade["id"]))
    assert [trade["takerOrMaker"] for trade in mine] == ["taker"] * 3 + ["maker"]
    assert [t["fee"]["cost"] for t in client.fetch_order_trades(resting["id"], symbol)] == [0.05025]


def test_stops_trails_and_icebergs(client, pair):
    symbol = pair.unified
    pair.trade("100")
    pair.rest("buy", 5, "90")
    stop = client.create_order(symbol, "limit", "sell", 1, 89, {"stopLossPrice": 95})
    profit = client.create_order(symbol, "market", "sell", 1, None, {"takeProfitPrice": 110})
    trailing = {"trailingPercent": 20, "stopLossOrTakeProfit": "stopLoss"}
    trail = client.create_order(symbol, "market", "sell", 1, None, trailing)
    client.create_order(symbol, "limit", "sell", 3, 120, {"icebergAmount": 0.5})
    assert client.fetch_order_book(symbol)["asks"] == [[120, 0.5]]

    def statuses():
        return [client.fetch_order(o["id"], symbol)["status"] for o in (stop, profit, trail)]

    pair.trade("95")
    assert statuses() == ["closed", "open", "open"]
    pair.trade("115")
    assert statuses() == ["closed", "closed", "closed"]


def test_each_error_raises_the_right_exception(client, pair, bot, venue):
    symbol = pair.unified
    pair.trade("100")
    pair.rest("sell", 1, "101")

    def order(quantity="1", price="99", **more):
        return lambda: client.privatePostOrder(pair.limit("BUY", quantity, price, **more))

    def raises(kind, action):
        with pytest.raises(ccxt.BaseError) as caught:
            action()
        assert type(caught.value) is kind, caught.value

    raises(ccxt.InsufficientFunds, order("5000"))
    raises(ccxt.InvalidOrder, order(price="99.001"))
    raises(ccxt.InvalidOrder, order("1.0001"))
    raises(ccxt.BadRequest, order("0.001"))
    raises(ccxt.BadSymbol, order(symbol="NOTHING"))
    raises(ccxt.OrderImmediatelyFillable, order(price="101", type="LIMIT_MAKER", timeInForce=None))
    raises(ccxt.OrderImmediatelyFillable, order(type="STOP_LOSS_LIMIT", stopPrice="99"))
    raises(ccxt.OrderNotFound, lambda: client.fetch_order("1", symbol))
    raises(ccxt.OrderNotFound, lambda: client.cancel_order("1", symbol))
    raises(ccxt.BadResponse, lambda: client.edit_order("1", symbol, "limit", "buy", 1, 99))
    raises(ccxt.BadRequest, client.fetch_deposits)
    venue.do("operator", "halt", symbol=pair.symbol)
    raises(ccxt.MarketClosed, order())
    venue.do("operator", "resume", symbol=pair.symbol)
    venue.do(bot.name, "kill")
    raises(ccxt.PermissionDenied, order())
    client.options["timeDifference"] = 60_000
    raises(ccxt.InvalidNonce, client.fetch_balance)
    client.secret = "wrong"
    raises(ccxt.AuthenticationError, client.fetch_balance)


def test_shares_trade_under_their_own_name_and_what_has_a_multiplier_is_not_listed(venue):
    shares = venue.symbol("BRK/B")
    series = {"underlying": "X", "expiry": "2029-01-19", "strike": 5, "put_or_call": "call"}
    option = venue.symbol(rulebook="ise", series=series)
    bot = Trader(venue, Pair(venue))
    venue.do("operator", "deposit", participant=bot.name, asset="USD", amount=1000)
    client = bot.ccxt(ccxt.binance)
    assert client.create_limit_buy_order(f"{shares}/USD", 10, 20)["status"] == "open"
    assert option not in client.markets_by_id
