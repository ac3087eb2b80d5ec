"""Orders and lists, in Binance's own words."""

import time

import pytest

from support.binance import Pair, Trader


def refusal(response):
    assert response.status_code >= 400, response.text
    return response.json()["code"], response.json()["msg"]


def oco(pair, side="SELL", **more):
    fields = {"symbol": pair.symbol, "side": side, "quantity": "1"}
    fields |= {"aboveType": "LIMIT_MAKER", "abovePrice": "110", "belowType": "STOP_LOSS"}
    return {k: v for k, v in (fields | {"belowStopPrice": "95", **more}).items() if v is not None}


def status(bot, order):
    return bot.ok("GET", "order", symbol=order["symbol"], orderId=order["orderId"])["status"]


def test_signatures_and_the_window(venue, pair, bot):
    now, url = time.time_ns() // 10**6, "/binance/api/v3/order/test"
    query, body = f"symbol={pair.symbol}&side=BUY", f"type=MARKET&quantity=1&timestamp={now}"

    def post(key, signature):
        content = f"{body}&signature={signature}"
        return venue.http.post(f"{url}?{query}", content=content, headers={"X-MBX-APIKEY": key})

    assert post(bot.key, bot.sign(query + body).upper()).json() == {}
    assert refusal(post(bot.key, bot.sign(query)))[0] == -1022
    assert refusal(post(bot.key, "é"))[0] == -1022
    assert refusal(post(bot.key, ""))[0] == -1102
    assert refusal(post(venue.keys[bot.name], bot.sign(query + body)))[0] == -2014
    assert venue.http.get("/v1/orders", headers={"Authorization": f"Bearer {bot.key}"}).is_error
    for code, fields in (
        (-1021, {"timestamp": now - 20_000}),
        (-1021, {"timestamp": now + 120_000}),
        (-1131, {"recvWindow": 60_001}),
    ):
        assert refusal(bot.send("GET", "account", **fields))[0] == code
    assert bot.ok("GET", "account", timestamp=(now - 20_000) * 1000, recvWindow=60_000)["canTrade"]
    old = bot.key
    bot.issue_key()
    assert post(old, "0").status_code == 401 and bot.ok("GET", "openOrders") == []
    venue.do("operator", "revoke_key", participant=bot.name)
    assert refusal(bot.send("GET", "account"))[0] == -2015


def test_bad_orders_are_refused_by_name_and_enter_nothing(venue):
    pair = Pair(venue, price_band_percent=10)
    bot = Trader(venue, pair)
    pair.trade("100")
    for changes, code, words in (
        ({"price": "99.001"}, -1013, "PRICE_FILTER"),
        ({"price": "10000000"}, -1013, "PRICE_FILTER"),
        ({"price": "110.01"}, -1013, "PERCENT_PRICE_BY_SIDE"),
        ({"price": "0"}, -1013, "Invalid price"),
        ({"price": "1e2"}, -1100, "'price'"),
        ({"price": None}, -1102, "'price'"),
        ({"quantity": "1.0001"}, -1013, "LOT_SIZE"),
        ({"quantity": "9" * 20}, -1013, "LOT_SIZE"),
        ({"quantity": "0.000000001"}, -1111, "'quantity'"),
        ({"quantity": "0.01"}, -1013, "NOTIONAL"),
        ({"side": "buy"}, -1117, "side"),
        ({"type": "STOP"}, -1116, "orderType"),
        ({"timeInForce": "GTX"}, -1115, "timeInForce"),
        ({"type": "MARKET"}, -1106, "'price'"),
        ({"stopPrice": "98"}, -1106, "'stopPrice'"),
        ({"type": "STOP_LOSS_LIMIT"}, -1102, "'trailingDelta'"),
        ({"type": "STOP_LOSS_LIMIT", "trailingDelta": 0}, -1013, "TRAILING_DELTA"),
        ({"icebergQty": "2"}, -2010, "IcebergQty"),
        ({"icebergQty": "0.5", "timeInForce": "IOC"}, -1014, "combination"),
        ({"newClientOrderId": "a b"}, -1100, "'newClientOrderId'"),
        ({"selfTradePreventionMode": "DECREMENT"}, -1013, "self-trade"),
        ({"pegPriceType": "PRIMARY_PEG"}, -1020, "pegPriceType"),
        ({"strategyType": 5}, -1134, "strategyType"),
        ({"symbol": "\0"}, -1121, "symbol"),
        ({"reduceOnly": "true"}, -1104, "'reduceOnly'"),
    ):
        fields = pair.limit(**{"side": "BUY", "quantity": "1", "price": "99"} | changes)
        for path in ("order", "order/test"):
            found = refusal(bot.send("POST", path, **fields))
            assert found[0] == code and words in found[1], (changes, found)
    assert bot.ok("POST", "order/test", **pair.limit("BUY", "5000", "110")) == {}
    assert bot.ok("GET", "allOrders", symbol=pair.symbol) == []
    response = bot.send("POST", "order", **pair.limit("BUY", "1", "99.001"))
    assert "not a multiple of the tick size 0.01" in response.headers["x-montage-cause"]
    for method, path in (("POST", "orderList/oto"), ("POST", "userDataStream"), ("PUT", "order")):
        code, text = refusal(bot.send(method, path))
        assert code == -1020 and f"{method} /api/v3/{path}" in text


def test_a_client_id_is_refused_while_its_order_is_open_and_then_is_free(pair, bot):
    first = bot.limit("BUY", 1, 99, newClientOrderId="a", strategyId=7)
    again = bot.send("POST", "order", **pair.limit("BUY", 1, 99, newClientOrderId="a"))
    assert refusal(again) == (-2010, "Duplicate order sent.")
    named = {"symbol": pair.symbol, "origClientOrderId": "a"}
    ended = bot.ok("DELETE", "order", **named, newClientOrderId="b")
    assert (ended["origClientOrderId"], ended["clientOrderId"], ended["strategyId"]) == (
        "a",
        "b",
        7,
    )
    second = bot.limit("BUY", 2, 98, newClientOrderId="a")
    assert bot.ok("GET", "order", **named)["orderId"] == second["orderId"] != first["orderId"]
    assert refusal(bot.send("DELETE", "order", **named, orderId=first["orderId"]))[0] == -2011
    named["origClientOrderId"] = bot.limit("BUY", 1, 97)["clientOrderId"]
    assert bot.ok("GET", "order", **named)["price"] == "97.00000000"
    assert bot.ok("DELETE", "order", **named)["status"] == "CANCELED"


def test_another_s_order_does_not_exist(venue, pair, bot):
    theirs = {"symbol": pair.symbol, "orderId": pair.trade("100")["order_id"]}
    assert refusal(bot.send("GET", "order", **theirs))[0] == -2013
    assert bot.ok("GET", "myTrades", **theirs) == []
    theirs["orderId"] = pair.rest("buy", 1, 90)["order_id"]
    assert refusal(bot.send("DELETE", "order", **theirs))[0] == -2011


@pytest.mark.parametrize(
    ("mode", "maker", "taker"),
    [
        ("NONE", "FILLED", "FILLED"),
        ("EXPIRE_TAKER", "NEW", "EXPIRED_IN_MATCH"),
        ("EXPIRE_MAKER", "EXPIRED_IN_MATCH", "NEW"),
        ("EXPIRE_BOTH", "EXPIRED_IN_MATCH", "EXPIRED_IN_MATCH"),
    ],
)
def test_self_trade_modes(pair, bot, mode, maker, taker):
    resting = bot.limit("SELL", 1, 100)
    assert bot.limit("BUY", 1, 100, selfTradePreventionMode=mode)["status"] == taker
    assert status(bot, resting) == maker
    assert len(bot.ok("GET", "myTrades", symbol=pair.symbol)) == 2 * (mode == "NONE")


def test_what_cannot_fill_at_once_expires(pair, bot):
    pair.rest("sell", 1, 100)
    assert bot.limit("BUY", 2, 100, timeInForce="FOK")["executedQty"] == "0.00000000"
    order = bot.limit("BUY", 2, 100, timeInForce="IOC")
    assert (order["status"], order["cummulativeQuoteQty"]) == ("EXPIRED", "100.00000000")
    market = {"symbol": pair.symbol, "side": "BUY", "type": "MARKET", "quantity": 1}
    assert bot.ok("POST", "order", **market)["status"] == "EXPIRED"


def test_a_trailing_take_profit_waits_for_its_price(pair, bot):
    pair.trade("100")
    pair.rest("buy", 5, "80")
    fields = {"symbol": pair.symbol, "side": "SELL", "type": "TAKE_PROFIT", "quantity": 1}
    order = bot.ok("POST", "order", **fields, stopPrice=110, trailingDelta=500)
    seen = []
    for price in ("90", "110", "120", "114.01", "114"):
        pair.trade(price)
        found = bot.ok("GET", "order", symbol=pair.symbol, orderId=order["orderId"])
        seen.append((found["trailingTime"] > 0, found["isWorking"], found["status"]))
    assert seen == [(False, False, "NEW"), *[(True, False, "NEW")] * 3, (True, True, "FILLED")]
    assert (found["type"], found["stopPrice"]) == ("TAKE_PROFIT", "110.00000000")


def test_cancel_replace(pair, bot):
    def replace(order_id, mode="STOP_ON_FAILURE", quantity=1, price=98, **more):
        fields = pair.limit("BUY", quantity, price, cancelOrderId=order_id, **more)
        response = bot.send("POST", "order/cancelReplace", **fields, cancelReplaceMode=mode)
        body = response.json().get("data", response.json())
        return response.status_code, body.get("cancelResult"), body.get("newOrderResult")

    first = bot.limit("BUY", 1, 99)
    assert replace(first["orderId"], price="98.001") == (400, None, None)
    only_partial = {"cancelRestrictions": "ONLY_PARTIALLY_FILLED"}
    assert replace(first["orderId"], **only_partial) == (400, "FAILURE", "NOT_ATTEMPTED")
    assert status(bot, first) == "NEW"
    assert replace(first["orderId"], quantity=5000) == (409, "SUCCESS", "FAILURE")
    assert replace(first["orderId"], "ALLOW_FAILURE") == (409, "FAILURE", "SUCCESS")
    assert replace(first["orderId"] + 1, quantity=1000) == (200, "SUCCESS", "SUCCESS")


def test_oco(pair, bot):
    pair.trade("100")
    for changes, code in (
        ({"abovePrice": "99"}, -2010),
        ({"side": "BUY"}, -1196),
        ({"belowType": "LIMIT_MAKER", "belowPrice": 90, "belowStopPrice": None}, -1168),
        ({"aboveType": "LIMIT"}, -1158),
    ):
        assert refusal(bot.send("POST", "orderList/oco", **oco(pair, **changes)))[0] == code
    first = bot.ok("POST", "orderList/oco", **oco(pair, listClientOrderId="a/b"))
    assert [each["type"] for each in first["orderReports"]] == ["STOP_LOSS", "LIMIT_MAKER"]
    again = bot.send("POST", "orderList/oco", **oco(pair, listClientOrderId="a/b"))
    assert refusal(again) == (-2010, "Duplicate order sent.")
    assert [each["listClientOrderId"] for each in bot.ok("GET", "openOrderList")] == ["a/b"]
    pair.venue.order(pair.taker, pair.symbol, "buy", 1, 110)
    assert [status(bot, each) for each in first["orders"]] == ["EXPIRED", "FILLED"]
    assert bot.ok("GET", "orderList", origClientOrderId="a/b")["listOrderStatus"] == "ALL_DONE"
    assert refusal(bot.send("GET", "orderList", origClientOrderId="a"))[0] == -2018
    assert bot.ok("GET", "myTrades", symbol=pair.symbol)[0]["orderListId"] == first["orderListId"]

    older = {"symbol": pair.symbol, "side": "BUY", "quantity": 1, "price": 100, "stopPrice": 120}
    older |= {"stopLimitPrice": 121, "stopLimitTimeInForce": "GTC"}
    second = bot.ok("POST", "order/oco", **older)
    ended = bot.ok("DELETE", "orderList", symbol=pair.symbol, orderListId=second["orderListId"])
    assert [each["status"] for each in ended["orderReports"]] == ["CANCELED"] * 2
    third, lone = bot.ok("POST", "order/oco", **older), bot.limit("BUY", 1, 90)
    ended = bot.ok("DELETE", "openOrders", symbol=pair.symbol)
    assert [each.get("orderId") for each in ended] == [None, lone["orderId"]]
    assert refusal(bot.send("DELETE", "openOrders", symbol=pair.symbol))[0] == -2011
    every = [each["orderListId"] for each in (first, second, third)]
    assert [each["orderListId"] for each in bot.ok("GET", "allOrderList")] == every
    assert [each["orderListId"] for each in bot.ok("GET", "allOrderList", limit=2)] == every[1:]


def test_a_rulebook_offers_only_what_it_has(venue, pair, bot):
    symbol = venue.symbol(rulebook="nnms", rules={"always_open": True})
    (info,) = pair.get("exchangeInfo", symbol=symbol)["symbols"]
    assert info["orderTypes"] == ["LIMIT", "MARKET"] and not info["ocoAllowed"]
    stop = {"symbol": symbol, "side": "BUY", "type": "STOP_LOSS", "quantity": 1, "stopPrice": 5}
    text = "Stop loss orders are not supported for this symbol."
    assert refusal(bot.send("POST", "order", **stop)) == (-2010, text)
