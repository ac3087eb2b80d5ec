"""A request means what it says or does nothing, whichever client and parser it passes."""

import gzip
import json
import socket
import tomllib
from contextlib import ExitStack
from http.client import HTTPResponse

import pytest
from websockets.exceptions import InvalidStatus

from montage.server.uvicorn_options import TESTED_UVICORN
from support.servers import OPERATOR_KEY, PLAIN_ASGI, ROOT, Server

H2C = "Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAEAAEAA\r\n"
ORIGIN = "https://app.example.com"


@pytest.fixture(scope="module", params=["tuned", "plain"])
def venue(request, tmp_path_factory):
    options = {"command": PLAIN_ASGI} if request.param == "plain" else {}
    folder = tmp_path_factory.mktemp("requests")
    with Server(folder, MONTAGE_CORS_ORIGINS=f"{ORIGIN}:443/, null", **options) as server:
        assert ("by plain ASGI" in server.log.read_text()) == (request.param == "plain")
        yield server
        assert "Traceback" not in server.log.read_text()


def head(line, more="", key=OPERATOR_KEY):
    return f"{line} HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {key}\r\n{more}\r\n".encode()


def connected(venue):
    return socket.create_connection(("127.0.0.1", venue.port), 60)


def reply_on(connection):
    response = HTTPResponse(connection)
    response.begin()
    return response.status, response.read()


def limit_of(venue, who):
    return venue.get("operator", f"/v1/participants/{who}")["limits"]["max_position"]


@pytest.mark.parametrize("offer", [H2C, "Connection: upgrade\r\nUpgrade: TLS/1.2, foo\r\n"])
def test_an_upgrade_is_declined_and_the_body_read(venue, alice, offer):
    line = f"PUT /v1/participants/{alice}/limits"
    with connected(venue) as connection:
        for number in range(1, 5):
            body = b'{"max_position": %d}' % number
            framing = f"Content-Length: {len(body)}\r\n"
            if number > 2:
                framing = "Transfer-Encoding: chunked\r\n"
                body = b"%x\r\n%b\r\n0\r\n\r\n" % (len(body), body)
            if number % 2:
                connection.sendall(head(line, offer + framing) + body)
            else:
                connection.sendall(head(line, f"{offer}{framing}Expect: 100-continue\r\n"))
                assert connection.recv(100).startswith(b"HTTP/1.1 100")
                connection.sendall(body)
            assert reply_on(connection)[0] == 200
            assert limit_of(venue, alice) == number


BODY = b'{"max_position": 9}'
LENGTH = f"Content-Length: {len(BODY)}\r\n"
ZIPPED = gzip.compress(BODY, mtime=0)


@pytest.mark.parametrize(
    ("more", "body"),
    [
        (LENGTH, b""),
        (LENGTH + H2C, b""),
        (LENGTH, b"{}"),
        ("Transfer-Encoding: chunked\r\n", b"2\r\n{}\r\n"),
        ("Transfer-Encoding: chunked\r\n" + H2C, b"zz\r\n"),
        ("Transfer-Encoding: gzip\r\n", ZIPPED),
        (f"Content-Length: 0\r\n{LENGTH}", BODY),
        (f"Content-Length: {len(ZIPPED)}\r\nContent-Encoding: gzip\r\n", ZIPPED),
        (LENGTH + "Content-Range: bytes 0-18/40\r\n", BODY),
        (LENGTH + "X-HTTP-Method-Override: GET\r\n", BODY),
        (LENGTH + "Authorization: Bearer another\r\n", BODY),
    ],
)
def test_a_request_that_is_not_whole_and_plain_does_nothing(venue, alice, more, body):
    venue.do("operator", "set_limits", participant=alice, max_position=5)
    with connected(venue) as connection:
        connection.sendall(head(f"PUT /v1/participants/{alice}/limits", more) + body)
        if len(body) < len(BODY):
            connection.shutdown(socket.SHUT_WR)
        assert not connection.recv(100).startswith(b"HTTP/1.1 2")
    assert limit_of(venue, alice) == 5


def test_a_body_with_no_length_and_a_websocket_s_headers_on_a_command(tmp_path):
    with Server(tmp_path) as venue:
        alice = venue.participant()
        line = f"PUT /v1/participants/{alice}/limits"
        with connected(venue) as connection:
            more = f"Connection: Upgrade\r\nUpgrade: websocket\r\n{LENGTH}"
            connection.sendall(head(line, more) + BODY)
            assert reply_on(connection)[0] == 200
            connection.sendall(head(line) + BODY)
            assert reply_on(connection)[0] == 400
        for request in (
            head("CONNECT x:1"),
            head(line, "Connection: close\r\n") + BODY,
            head(line).replace(b"HTTP/1.1", b"HTTP/1.0") + BODY,
        ):
            with connected(venue) as connection:
                connection.sendall(request)
                assert reply_on(connection)[0] == 400
        assert limit_of(venue, alice) == 9


def test_a_hash_or_a_slash_in_a_symbol_names_no_other(venue, alice):
    plain = venue.symbol()
    for name in (f"{plain}#B", f"{plain}/halt"):
        venue.order(alice, venue.symbol(name), "buy", 1, 1)
    kept = venue.order(alice, plain, "buy", 1, 1)
    with connected(venue) as connection:
        connection.sendall(head(f"DELETE /v1/orders?symbol={plain}#B", key=venue.keys[alice]))
        assert json.loads(reply_on(connection)[1])["order_ids"] == [kept["order_id"] - 2]
    venue.do("operator", "halt", symbol=plain)
    venue.ok("operator", "DELETE", f"/v1/symbols/{plain}%2Fhalt")
    assert venue.call(None, "GET", f"/v1/symbols/{plain}%2Fhalt").status_code == 404
    venue.do("operator", "resume", symbol=plain)


def test_feeds_flow(venue, alice, symbol):
    with venue.socket(alice) as stream:
        stream.ask("subscribe", channel="top", symbol=symbol)
        assert stream.ask("order", symbol=symbol, side="buy", quantity=3, price=2)["ok"]
        assert [each["bid"] for each in stream.drain()] == [None, ["2.00", 3]]


def test_head_is_get_without_the_body(venue):
    for path in ("/readyz", "/healthz", "/", "/v1/symbols", "/v1/orders", "/nothing"):
        got, headed = (venue.call("operator", method, path) for method in ("GET", "HEAD"))
        assert (headed.status_code, headed.content) == (got.status_code, b"")
        assert int(headed.headers["content-length"]) == len(got.content)


def test_only_a_listed_origin_may_read(venue, alice):
    for origin, allowed in ((ORIGIN, ORIGIN), ("https://other.example.com", None)):
        asked = {"Origin": origin, "Access-Control-Request-Method": "DELETE"}
        asked["Access-Control-Request-Headers"] = "authorization"
        keyed = {"Origin": origin, "Authorization": f"Bearer {venue.keys[alice]}"}
        replies = [
            venue.http.options("/v1/orders", headers=asked),
            venue.http.delete("/v1/orders", headers=keyed),
            venue.http.delete("/v1/orders/999999", headers=keyed),
            venue.http.get("/v1/symbols", headers={"Origin": origin}),
        ]
        assert [r.headers.get("access-control-allow-origin") for r in replies] == [allowed] * 4


@pytest.mark.parametrize("crowd", ["sockets", "silence"])
def test_a_trader_gets_in_past_those_who_have_no_key(tmp_path, crowd):
    with Server(tmp_path, MONTAGE_MAX_CONNECTIONS="20") as venue, ExitStack() as held:
        symbol, alice = venue.symbol(), venue.participant()
        logged_in = held.enter_context(venue.socket())
        logged_in.ask("login", key=venue.keys[alice])
        for _ in range(18 if crowd == "sockets" else 300):
            held.enter_context(venue.socket() if crowd == "sockets" else connected(venue))
        with pytest.raises(InvalidStatus, match="503"), venue.socket():
            pass
        for line, key, status in (
            ("GET /v1/symbols", "wrong", 503),
            ("GET /readyz", "wrong", 200),
            ("DELETE /v1/orders", venue.keys[alice], 200),
        ):
            connection = held.enter_context(connected(venue))
            connection.sendall(head(line, key=key))
            assert reply_on(connection)[0] == status
        for stream in [held.enter_context(venue.socket(alice)) for _ in range(17)] + [logged_in]:
            assert stream.ask("order", symbol=symbol, side="buy", quantity=1, price=1)["ok"]
        with pytest.raises(InvalidStatus, match="503"), venue.socket(alice):
            pass


def test_the_subclasses_run_on_just_the_versions_that_can_be_installed():
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    lowest, too_new = (".".join(map(str, each)) for each in TESTED_UVICORN)
    assert f"uvicorn[standard]>={lowest},<{too_new}" in needs
