"""Keys, and who may see and do what."""

import json
from socket import create_connection

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from montage.gateways.rest.route_table import ROUTES
from support.servers import sql

PUBLIC_CHANNELS = ["book", "top", "montage", "orders", "trades", "status"]


def test_every_private_route_needs_a_key(venue):
    venue.keys["stranger"] = "mk_wrong"
    for path, methods in venue.get(None, "/openapi.json")["paths"].items():
        for method in methods:
            is_public = method == "get" and path.split("/")[1:3] in (
                ["v1", "symbols"],
                ["v1", "clock"],
            )
            is_public = is_public or (method == "get" and path in ("/v1/news", "/v1/contest"))
            is_public = is_public or not path.startswith("/v1")
            assert ("security" not in methods[method]) == is_public
            url = path.format(id=1, order_id=1, symbol="A", participant="A", kind="easy")
            for who in (None, "stranger"):
                assert (venue.call(who, method, url).status_code == 401) != is_public, path


def test_roles(venue, alice):
    for request, method, path, _ in ROUTES:
        outsider = {"operator": alice, "participant": "operator"}.get(request.senders)
        if outsider:
            url = path.format(id=1, order_id=1, symbol="A", participant="A", kind="easy")
            assert venue.call(outsider, method, url).status_code == 403
            (result,) = venue.batch(outsider, [{"op": request.op, **request.example}])
            assert result["error"]["code"] == "forbidden"
    for path in ("/v1/alerts", "/v1/participants"):
        assert venue.call(alice, "GET", path).status_code == 403


def test_no_one_reads_or_changes_another_s(venue, symbol, alice, bob):
    order = venue.order(alice, symbol, "buy", 100, 20, client_order_id="secret")
    venue.order(venue.participant(), symbol, "sell", 10)
    mine, absent = order["order_id"], order["order_id"] + 10**9
    for method, body in (("GET", None), ("DELETE", None), ("PATCH", {"quantity": 1})):
        real, unreal = (venue.call(bob, method, f"/v1/orders/{n}", body) for n in (mine, absent))
        assert real.status_code == 404
        assert real.text == unreal.text.replace(str(absent), str(mine))
    for path in (
        "orders?client_order_id=secret",
        "orders?status=open",
        f"executions?order_id={mine}",
    ):
        assert venue.items(bob, f"/v1/{path}") == []
    assert {row["event"] for row in venue.items(bob, f"/v1/audit?order_id={mine}")} == {"rejected"}
    assert bob not in json.dumps(venue.items(alice, "/v1/audit"))
    for path in ("orders", "executions", "audit", f"quotes/{symbol}"):
        assert venue.call(bob, "GET", f"/v1/{path}?participant={alice}").status_code == 403
    assert venue.call(bob, "DELETE", f"/v1/orders?participant={alice}").status_code == 403
    assert venue.call(bob, "POST", "/v1/keys", {"participant": alice}).status_code == 403
    assert venue.get(alice, f"/v1/orders/{mine}")["open_quantity"] == 90


def test_private_terms_leave_no_public_trace(venue, alice, bob):
    """Two books that differ only in what is private look the same from outside."""

    def watch(owner, quantity, terms, hidden_orders):
        symbol = venue.symbol()
        with venue.socket() as socket:
            for channel in PUBLIC_CHANNELS:
                socket.ask("subscribe", channel=channel, symbol=symbol)
            venue.order(owner, symbol, "sell", 100, 21)
            order = venue.order(owner, symbol, "buy", quantity, 20, **terms)
            for hidden in hidden_orders:
                venue.order(owner, symbol, "buy", 500, **hidden)
            if hidden_orders:
                venue.do(owner, "amend", order_id=order["order_id"], quantity=quantity - 1)
                venue.order(owner, symbol, "buy", 1, 19, time_in_force="ioc")
            venue.order(venue.participant(), symbol, "buy", 40)
            seen = socket.drain()
        seen += [venue.get(None, f"/v1/symbols/{symbol}{end}") for end in ("", "/book", "/montage")]
        seen += venue.items(None, f"/v1/symbols/{symbol}/trades")
        own_names = dict.fromkeys(("symbol", "base_asset", "execution_id", "listing_id"))
        return [each | own_names for each in seen]

    secrets = {"display_quantity": 100, "discretion": "0.37", "client_order_id": "mine"}
    hidden = [
        {"peg": "midpoint"},
        {"price": 20, "display_quantity": 0},
        {"price": 20, "all_or_none": True},
    ]
    plain = watch(alice, 100, {}, [])
    assert len(plain) > 15
    assert watch(bob, 7777, secrets, hidden) == plain


def test_an_anonymous_contra_party_is_never_named(venue, symbol, alice, bob):
    venue.order(alice, symbol, "buy", 100, 20)
    with venue.socket(bob) as socket:
        socket.ask("subscribe", channel="account")
        seen = [socket.ask("order", symbol=symbol, side="sell", quantity=10), socket.drain()]
    seen += [venue.items(bob, f"/v1/{path}") for path in ("executions", "audit", "orders")]
    assert seen[0]["order"]["status"] == "filled"
    assert f'"{alice}"' not in json.dumps(seen)


@pytest.mark.parametrize("ending", ["rotate", "revoke"])
def test_an_ended_key_stops_working_at_once(venue, symbol, alice, ending):
    order = venue.order(alice, symbol, "buy", 100, 20)
    with venue.socket(alice) as socket:
        if ending == "rotate":
            new = venue.ok(alice, "POST", "/v1/keys")["api_key"]
        else:
            assert not venue.ok("operator", "DELETE", f"/v1/keys/{alice}")["has_key"]
        with pytest.raises(ConnectionClosed, match="replaced or revoked"):
            socket.reply()
    assert venue.call(alice, "GET", "/v1/orders").status_code == 401
    with pytest.raises(InvalidStatus, match="401"), venue.socket(alice):
        pass
    if ending == "revoke":
        new = venue.ok("operator", "POST", "/v1/keys", {"participant": alice})["api_key"]
    venue.keys[alice] = new
    assert venue.get(alice, f"/v1/orders/{order['order_id']}")["status"] == "open"


@pytest.mark.parametrize("path", ["/v1/keys", "/v1/commands"])
def test_a_request_that_was_begun_before_a_revocation_is_refused(venue, alice, path):
    body = b"{}" if path == "/v1/keys" else b'{"commands": [{"op": "rotate_key"}]}'
    head = f"POST {path} HTTP/1.1\r\nAuthorization: Bearer {venue.keys[alice]}\r\n"
    head += f"Expect: 100-continue\r\nContent-Length: {len(body)}\r\n\r\n"
    with create_connection(("127.0.0.1", venue.port), 60) as connection:
        connection.sendall(head.encode())
        assert connection.recv(100).startswith(b"HTTP/1.1 100")
        venue.do("operator", "revoke_key", participant=alice)
        connection.sendall(body)
        assert connection.recv(100).startswith(b"HTTP/1.1 401")


def test_keys_are_neither_stored_nor_logged(venue, alice):
    key = venue.keys[alice]
    venue.http.get(f"/v1/orders?key={key}")
    venue.call("operator", "POST", "/v1/participants", {"id": alice})
    with venue.socket() as socket:
        assert socket.ask("login", key=key)["participant"] == alice
        assert key not in str(socket.ask("login", key=[key]))
    tables = ("journal", "audit_events")
    stored = str([sql(venue.database, f"SELECT * FROM {table}") for table in tables])
    for secret in (key, venue.keys["operator"]):
        assert secret not in stored + venue.log.read_text() + venue.http.get("/metrics").text
    assert "key_hash" not in json.dumps(venue.items("operator", "/v1/audit?event=rejected"))
