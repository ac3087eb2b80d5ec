"""Whatever is wrong gets a 4xx that names the cause, by every way in, and changes nothing."""

import json

import pytest

BAD_FIELDS = [
    ('"quantity": 0', "quantity"),
    ('"quantity": -5', "quantity"),
    ('"quantity": 1.5', "quantity must be a whole number"),
    ('"quantity": "ten"', "quantity must be a whole number"),
    ('"quantity": true', "quantity must be a whole number"),
    ('"quantity": null', "quantity"),
    ('"quantity": 1e400', "quantity"),
    ('"quantity": 1000000001', "quantity"),
    (f'"quantity": {10**40}', "quantity"),
    ('"price": 0', "price must be above 0"),
    ('"price": "-1"', "price must not be negative"),
    ('"price": "NaN"', "price must be a number"),
    ('"price": "Infinity"', "price must be a number"),
    ('"price": 1e300', "price must be below"),
    ('"price": 1e-300', "price has more than 8 decimal"),
    ('"price": "1/0"', "price must be a number"),
    ('"price": true', "price must be a number"),
    ('"price": [20]', "price must be a number"),
    ('"price": 20.005', "20.005 is not a multiple of the tick size 0.01"),
    ('"side": "BUY "', "side"),
    ('"side": {}', "side"),
    ('"prise": 20', "prise is not a known field"),
    ('"participant": "OTHER"', "participant is not a known field"),
    ('"a\\u0000b": 1', "not a known field"),
    ('"symbol": "A\\u0000"', "symbol"),
    ('"symbol": "NOSUCH"', "no symbol 'NOSUCH'"),
    ('"client_order_id": "a\\u0000b"', "client_order_id must not hold a NUL"),
    ('"client_order_id": "a\\n"', "client_order_id"),
    ('"client_order_id": ""', "client_order_id"),
    (f'"client_order_id": "{"x" * 65}"', "client_order_id"),
    ('"client_order_id": 5', "client_order_id"),
    ('"all_or_none": "yes"', "all_or_none"),
    ('"discretion": 0', "discretion must be above 0"),
    ('"display_quantity": -1', "display_quantity"),
    ('"time_in_force": "gtd", "expire_at": "2030-01-01T00:00"', "expire_at needs a time zone"),
    ('"time_in_force": "gtd", "expire_at": "9999-01-01T00:00Z"', "expire_at must be between"),
    ('"time_in_force": "gtd", "expire_at": 1900000000', "expire_at must be an ISO 8601"),
]
BAD_JSON = [
    (b'{"price": NaN}', "price: NaN"),
    (b'{"price": -Infinity}', "price: Infinity"),
    (b'{"price": 1e99999999999999999999}', "out of range"),
    (b'{"quantity": ' + b"9" * 5000 + b"}", "out of range"),
    (b'{"symbol": "A', "not valid JSON"),
    (b'{"symbol": "\\ud800x"}', "not valid JSON"),
    (b'{"symbol": "\xff"}', "UTF-8"),
    (b'{"symbol": "A\x00"}', "not valid JSON"),
    (b"symbol=A", "not valid JSON"),
    (b"[]", "must be an object"),
]


def test_bad_fields(venue, symbol, alice):
    good = f'"symbol": "{symbol}", "side": "buy", "quantity": 1, "price": 20'
    with venue.socket(alice) as socket:
        for bad, cause in BAD_FIELDS:
            response = venue.call(alice, "POST", "/v1/orders", f"{{{good}, {bad}}}".encode())
            assert response.status_code == (404 if "NOSUCH" in bad else 422), bad
            error = response.json()["error"]
            assert cause in error["message"], bad
            command = f'{{"op": "order", {good}, {bad}}}'
            batch = venue.ok(alice, "POST", "/v1/commands", f'{{"commands": [{command}]}}'.encode())
            socket.connection.send(command)
            assert socket.reply()["error"] == batch["results"][0]["error"] == error
    assert venue.items(alice, "/v1/orders") == []


def test_bad_json(venue, alice):
    with venue.socket(alice) as socket:
        for body, cause in BAD_JSON:
            response = venue.call(alice, "POST", "/v1/orders", body)
            assert response.status_code == 422, body[:50]
            assert cause in response.json()["error"]["message"], body[:50]
            socket.connection.send(body)
            assert socket.reply()["error"] == response.json()["error"]


def test_deep_values_inside_a_command(venue, alice):
    for depth in (2, 13):
        deep = "[" * depth + "]" * depth
        body = f'{{"commands": [{{"op": {deep}}}, {{"op": "order", "side": {deep}}}]}}'
        response = venue.call(alice, "POST", "/v1/commands", body.encode())
        assert [result["ok"] for result in response.json()["results"]] == [False, False]


def test_oversized(venue, alice):
    body = json.dumps({"client_order_id": "x" * 1_500_000}).encode()
    headers = {"Authorization": f"Bearer {venue.keys[alice]}"}
    for content in (body, iter([body] * 8)):
        response = venue.http.post("/v1/orders", content=content, headers=headers)
        assert (response.status_code, response.json()["error"]["code"]) == (413, "body_too_large")
    many = venue.call(alice, "POST", "/v1/commands", {"commands": [{"op": "cancel_all"}] * 1001})
    assert (many.status_code, many.json()["error"]["code"]) == (413, "too_many_commands")
    with venue.socket(alice) as socket:
        socket.connection.send(body)
        assert socket.reply()["error"]["code"] == "body_too_large"


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "cause"),
    [
        ("GET", "/v1/orders/abc", None, 422, "order_id"),
        ("GET", f"/v1/orders/{10**30}", None, 422, "order_id"),
        ("DELETE", "/v1/orders/-1", None, 422, "order_id"),
        ("DELETE", "/v1/orders/", None, 404, "no route"),
        ("DELETE", "/v1/orders?symbl=A", None, 422, "symbl"),
        ("DELETE", "/v1/orders?symbol=", None, 422, "symbol"),
        ("DELETE", "/v1/orders/1", {"order_id": 2}, 422, "twice"),
        ("GET", "/v1/orders?limit=1001", None, 422, "limit"),
        ("GET", "/v1/orders?after=x", None, 422, "after"),
        ("GET", f"/v1/audit?after={10**30}", None, 422, "after"),
        ("GET", "/v1/orders?status=done", None, 422, "status"),
        ("GET", "/v1/orders?client_order_id=%00", None, 422, "client_order_id"),
        ("GET", "/v1/executions?symbol=%00", None, 422, "symbol"),
        ("GET", "/v1/executions?sybmol=A", None, 422, "sybmol"),
        ("GET", "/v1/symbols/%00/book", None, 422, "symbol"),
        ("GET", "/v1/symbols/NOSUCH/book", None, 404, "NOSUCH"),
        ("GET", "/v1/symbols/A/book?depth=0", None, 422, "depth"),
        ("PUT", "/v1/orders", None, 405, "PUT"),
        ("POST", "/v1/symbols", {"symbol": "a b"}, 422, "symbol"),
        ("POST", "/v1/symbols", {"symbol": "Q", "tick_size": 0}, 422, "tick_size"),
        ("POST", "/v1/symbols", {"symbol": "Q", "rulebook": "nyse"}, 422, "standard"),
        ("POST", "/v1/symbols", {"symbol": "Q", "rules": {"a\0": 1}}, 422, "NUL"),
        ("POST", "/v1/symbols", {"symbol": "Q", "rules": {"self_trade": "\0"}}, 422, "self_trade"),
        ("POST", "/v1/symbols", {"symbol": "Q", "rules": {"round_lot": 10**30}}, 422, "round_lot"),
        ("POST", "/v1/symbols", {"symbol": "Q", "rules": {"round_lot": 1.5}}, 422, "round_lot"),
        ("POST", "/v1/participants", {"id": "SIZE"}, 422, "reserved"),
        ("POST", "/v1/participants", {"id": "Q", "kind": "boss"}, 422, "kind"),
        ("POST", "/v1/commands", {"commands": {}}, 422, "commands"),
        ("PUT", "/v1/clock", {"time": "2020-01-01T00:00Z"}, 409, "only advances"),
    ],
)
def test_bad_requests(venue, method, path, body, status, cause):
    response = venue.call("operator", method, path, body)
    assert response.status_code == status
    assert cause in response.json()["error"]["message"]


def test_awkward_text_is_stored_as_it_came(venue, symbol, alice):
    for text in ["\\N", "a\\", "'; DROP TABLE journal; --", '"%s"', "😀" * 64, " 7 ", "\u2028"]:
        order = venue.order(alice, symbol, "buy", 1, 1, client_order_id=text)
        found = venue.call(alice, "GET", "/v1/orders", params={"client_order_id": text}).json()
        assert [(o["order_id"], o["client_order_id"]) for o in found["items"]] == [
            (order["order_id"], text)
        ]
