"""Each bound refuses with its own code, and what is under it goes on working."""

import json
import socket
from contextlib import ExitStack, suppress

import pytest

from montage.wire.decoding import MAX_DEPTH
from montage_client import Client
from support.servers import Server, wait_for


def refusal(response):
    return response.status_code, response.json()["error"]["code"]


def read_to_the_end(connection):
    return b"".join(iter(lambda: connection.recv(65536), b""))


def test_rate_open_orders_and_connections(tmp_path):
    limits = {"RATE_LIMIT": "20", "MAX_OPEN_ORDERS": "3", "MAX_CONNECTIONS": "20"}
    with Server(tmp_path, **{f"MONTAGE_{name}": most for name, most in limits.items()}) as venue:
        symbol, (alice, bob, carol) = venue.symbol(), (venue.participant() for _ in range(3))
        body = {"symbol": symbol, "side": "buy", "quantity": 1, "price": 1}

        with venue.socket(alice) as stream:
            assert len(venue.batch(alice, [{"op": "cancel_all"}] * 200)) == 200
            response = venue.call(alice, "POST", "/v1/orders", body)
            assert refusal(response) == (429, "rate_limited")
            assert 1 < int(response.headers["Retry-After"]) <= 10
            assert refusal(venue.call(alice, "GET", "/v1/orders")) == (429, "rate_limited")
            assert stream.ask("order", **body)["error"]["retry_after"] > 1
        assert (
            len(venue.batch("operator", [{"op": "suspend_pegs", "suspended": False}] * 200)) == 200
        )
        assert venue.items("operator", "/v1/orders") == []
        with Client(venue.url, venue.keys[carol]) as client, client.stream() as stream:
            for send in (client.batch, stream.batch) * 2:
                assert len(send([{"op": "cancel_all"}] * 22)) == 22

        orders = [venue.order(bob, symbol, "buy", 1, 1, client_order_id=name) for name in "abc"]
        assert refusal(venue.call(bob, "POST", "/v1/orders", body)) == (429, "too_many_orders")
        assert venue.order(bob, symbol, "buy", 1, 1, client_order_id="c") == orders[-1]
        assert venue.order(bob, symbol, "buy", 1, 1, time_in_force="ioc")["status"] == "canceled"
        venue.ok(bob, "DELETE", f"/v1/orders/{orders[0]['order_id']}")
        assert venue.ok(bob, "POST", "/v1/orders", body)["status"] == "open"

        def open_another():
            with socket.create_connection(("127.0.0.1", venue.port)) as extra:
                extra.sendall(b"GET /healthz HTTP/1.1\r\nHost: x\r\nConnection: close\r\n\r\n")
                return read_to_the_end(extra)

        with ExitStack() as held:
            for _ in range(19):
                held.enter_context(venue.socket())
            answer = open_another()
            assert answer.startswith(b"HTTP/1.1 503") and b"too_many_connections" in answer
            assert venue.is_ready()
        wait_for(lambda: open_another().startswith(b"HTTP/1.1 200"), "room")


@pytest.mark.parametrize("depth", [MAX_DEPTH + 1, 100_000])
def test_nesting(venue, alice, depth):
    body = '{"commands": ' + "[" * (depth - 1) + "]" * (depth - 1) + "}"
    response = venue.call(alice, "POST", "/v1/commands", body.encode())
    assert refusal(response) == (413, "too_deeply_nested")
    with venue.socket(alice) as stream:
        stream.connection.send(body)
        assert stream.reply()["error"]["code"] == "too_deeply_nested"


def test_brackets_in_text_are_no_nesting(venue, alice, symbol):
    assert venue.order(alice, symbol, "buy", 1, 1, client_order_id="[" * 64)["status"] == "open"


def test_headers_without_end(venue):
    with socket.create_connection(("127.0.0.1", venue.port)) as connection:
        connection.sendall(b"GET /healthz HTTP/1.1\r\nX: " + b"x" * 2_000_000)
        assert read_to_the_end(connection).startswith(b"HTTP/1.1 413")


def test_a_flood_does_not_hold_up_another_participant(venue, symbol, alice, bob):
    order = {"op": "order", "symbol": symbol, "side": "buy", "quantity": 1, "price": 1}
    frame = json.dumps({"op": "batch", "commands": [order] * 1000})
    with ExitStack() as cleanup:
        flood = [cleanup.enter_context(venue.socket(alice)) for _ in range(5)]
        for stream in flood * 2:
            stream.connection.send(frame)
        own = venue.order(bob, symbol, "buy", 1, 1)["order_id"]
        replies = [stream.reply() for stream in flood * 2]
    assert sum(each["order"]["order_id"] > own for r in replies for each in r["results"]) >= 4000


def test_a_reader_that_stalls_does_not_block_shutdown(tmp_path):
    with Server(tmp_path) as venue, suppress(OSError), venue.socket(max_queue=1) as stalled:
        symbol, alice = venue.symbol(), venue.participant()
        order = {"op": "order", "symbol": symbol, "side": "buy", "quantity": 1}
        venue.batch(alice, [{**order, "price": price} for price in range(1, 1001)])
        for _ in range(120):
            stalled.send(op="subscribe", channel="montage", symbol=symbol)
        assert venue.order(alice, symbol, "buy", 1, 1)["status"] == "open"
        venue.stop()
