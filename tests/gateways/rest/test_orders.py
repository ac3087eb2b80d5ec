from concurrent.futures import ThreadPoolExecutor

from support.servers import sql


def test_a_trade_from_both_sides(venue, symbol, alice, bob):
    offer = venue.order(bob, symbol, "sell", 300, "20 1/4", attributable=True)
    response = venue.call(
        alice, "POST", "/v1/orders", {"symbol": symbol, "side": "buy", "quantity": 100}
    )
    assert response.status_code == 201
    order = response.json()
    assert (order["type"], order["status"], order["price"]) == ("market", "filled", None)
    assert (order["capacity"], offer["capacity"]) == ("agency", "principal")
    (execution,) = order["executions"]
    assert execution == {
        "execution_id": execution["execution_id"],
        "symbol": symbol,
        "time": "2027-01-05T15:00:00.000000Z",
        "price": "20.25",
        "quantity": 100,
        "buyer": alice,
        "seller": bob,
        "buy_order_id": order["order_id"],
        "sell_order_id": offer["order_id"],
        "conditions": [],
        "aggressor": "buy",
        "basis": None,
        "settles_on": "2027-01-06",
        "buyer_fee": "0.00",
        "seller_fee": None,
    }
    assert venue.get(alice, f"/v1/orders/{order['order_id']}") == order
    assert venue.items(bob, "/v1/executions") == [
        execution | {"buyer": None, "basis": "displayed", "buyer_fee": None, "seller_fee": "0.00"}
    ]
    assert venue.get(None, f"/v1/symbols/{symbol}/book")["asks"] == [["20.25", 200]]
    stored = f"SELECT buyer, seller, price * quantity FROM executions WHERE symbol = '{symbol}'"
    assert sql(venue.database, stored) == [(alice, bob, 2025)]


def test_json_numbers_are_read_exactly(venue, alice, bob):
    symbol = venue.symbol(tick_size="0.00000001")
    body = b'{"symbol": "%s", "side": "buy", "quantity": 1, "price": 9999999.99999999}'
    venue.ok(alice, "POST", "/v1/orders", body % symbol.encode())
    venue.order(bob, symbol, "sell", 1)
    assert [each["price"] for each in venue.items(bob, "/v1/executions")] == ["9999999.99999999"]


def test_amend_cancel_and_retry_show_every_execution_so_far(venue, symbol, alice, bob):
    entered = venue.order(alice, symbol, "buy", 500, "20", client_order_id="a/1 é")
    path = f"/v1/orders/{entered['order_id']}"
    venue.order(bob, symbol, "sell", 100)
    venue.order(bob, symbol, "sell", 50, "20.05")
    amended = venue.ok(alice, "PATCH", path, {"quantity": 400, "price": "20.05"})
    assert [each["quantity"] for each in amended["executions"]] == [100, 50]
    assert venue.order(alice, symbol, "buy", 500, 20, client_order_id="a/1 é") == amended
    canceled = venue.ok(alice, "DELETE", path)
    assert canceled == amended | {"status": "canceled", "reason": "requested", "open_quantity": 0}
    assert venue.get(alice, path) == canceled
    again = venue.call(alice, "DELETE", path)
    assert (again.status_code, again.json()["error"]["code"]) == (409, "too_late")


def test_a_result_in_a_batch_is_as_of_its_own_command(venue, symbol, alice):
    order = {"op": "order", "symbol": symbol, "price": 20, "self_trade": "allow"}
    buy = {**order, "side": "buy", "quantity": 30, "client_order_id": "b"}
    sell = {**order, "side": "sell", "quantity": 10}
    results = venue.batch(alice, [buy, sell, buy, {"op": "nonsense"}, sell, 7, buy])
    assert [result["ok"] for result in results] == [True, True, True, False, True, False, True]
    assert [len(results[n]["order"]["executions"]) for n in (0, 2, 6)] == [0, 1, 2]


def test_simultaneous_retries_make_one_order(venue, symbol, alice):
    def send(_):
        return venue.order(alice, symbol, "buy", 10, 20, client_order_id="once")["order_id"]

    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(send, range(24)))) == 1
    other = {"symbol": symbol, "side": "buy", "quantity": 11, "client_order_id": "once"}
    assert venue.call(alice, "POST", "/v1/orders", other).status_code == 409


def test_lists_filter_and_page(venue, symbol, alice, bob):
    other = venue.symbol()
    ids = [
        venue.order(alice, where, "buy", 10, 20, client_order_id=f"c{n}", display_quantity=5)[
            "order_id"
        ]
        for n, where in enumerate([symbol, other] * 4)
    ]
    venue.order(bob, symbol, "sell", 40)
    venue.do(alice, "cancel", client_order_id="c1")

    def listed(query, who=alice):
        return [each["order_id"] for each in venue.items(who, f"/v1/orders?{query}", limit=2)]

    assert listed("") == listed(f"participant={alice}", "operator") == ids
    assert listed("status=filled") == listed(f"symbol={symbol}") == ids[::2]
    assert listed("status=open") == ids[3::2]
    assert listed("status=canceled") == listed("client_order_id=c1") == [ids[1]]
    assert listed(f"status=open&symbol={symbol}") == listed("status=held") == []
    from_memory = venue.items(alice, "/v1/orders?status=open")
    assert from_memory == [o for o in venue.items(alice, "/v1/orders") if o["status"] == "open"]
    assert len(venue.items(bob, f"/v1/executions?symbol={symbol}", limit=3)) == 4
    assert len(venue.items(alice, f"/v1/executions?order_id={ids[0]}")) == 1
    assert len(venue.items(None, f"/v1/symbols/{symbol}/trades", limit=1)) == 4
    assert venue.ok(alice, "DELETE", f"/v1/orders?symbol={symbol}")["order_ids"] == []
    assert venue.ok("operator", "DELETE", f"/v1/orders?participant={alice}") == {
        "order_ids": ids[3::2],
        "still_live": [],
    }


def test_the_audit_trail_tells_an_order_s_life_and_every_rejection(venue, symbol, alice, bob):
    order_id = venue.order(alice, symbol, "buy", 30, 20, display_quantity=10)["order_id"]
    venue.order(bob, symbol, "sell", 10)
    cancel = {"op": "cancel", "order_id": order_id}
    off_tick = {"op": "order", "symbol": symbol, "side": "buy", "quantity": 1, "price": "1.005"}
    venue.batch(alice, [{**cancel, "op": "amend", "quantity": 25}, cancel, cancel, off_tick])
    trail = venue.items(alice, f"/v1/audit?symbol={symbol}")
    assert [(row["event"], row["open_quantity"], row["reason"]) for row in trail] == [
        ("accepted", 30, None),
        ("execution", 20, None),
        ("refreshed", 20, None),
        ("amended", 15, None),
        ("canceled", 0, "requested"),
        ("rejected", None, "too_late"),
        ("rejected", None, "off_tick"),
    ]
    assert trail[0]["detail"]["display_quantity"] == 10
    assert trail[-1]["detail"]["price"] == "1.005"
    assert venue.items("operator", f"/v1/audit?order_id={order_id}") == trail[:-1]


def test_quotes_by_rest(venue, symbol, alice, bob):
    path = f"/v1/quotes/{symbol}"
    assert venue.call(bob, "GET", path).status_code == 404
    venue.ok(bob, "PUT", path, {"bid": {"price": 20, "size": 100, "reserve_size": 400}})
    (execution,) = venue.order(alice, symbol, "sell", 150)["executions"]
    quote = venue.get(bob, path)
    assert (quote["bid"]["size"], quote["bid"]["reserve_size"], quote["ask"]) == (100, 250, None)
    assert venue.get(bob, f"/v1/orders/{execution['buy_order_id']}")["type"] == "quote"
    venue.ok(bob, "PUT", path, {"bid": {"price": 20, "size": 100}, "self_trade": "allow"})
    assert venue.get(bob, f"/v1/orders/{execution['buy_order_id']}")["self_trade"] == "allow"
    assert venue.items(bob, "/v1/orders") == []
    assert venue.ok(bob, "DELETE", path)["status"] == "withdrawn"


def test_a_trailing_stop_shows_where_it_stands(venue, symbol, alice, bob):
    stop = venue.order(alice, symbol, "sell", 10, trail_offset="0.50")
    venue.order(bob, symbol, "buy", 1, 20)
    venue.order(alice, symbol, "sell", 1)
    (live,) = venue.items(alice, "/v1/orders?status=held")
    assert (stop["stop_price"], live["stop_price"]) == (None, "19.50")
    assert venue.get(alice, f"/v1/orders/{stop['order_id']}") == live | {"executions": []}
