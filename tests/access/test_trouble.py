"""Trouble on demand, on every gateway."""

import itertools
import json
import time
from contextlib import ExitStack, closing

import ccxt
import httpx
import pytest
from websockets.exceptions import ConnectionClosedError
from websockets.sync.client import connect

from montage.state.trouble import Fate, Troubles
from montage.wire.views import Trouble
from montage_client import Client
from support.binance import Pair, Trader
from support.fix import Fix, now
from support.local import Local
from support.servers import START, Server, wait_for

DROPPED = ("dropped", None)
SELDOM = 5


@pytest.fixture(scope="module")
def venue(tmp_path_factory):
    flags = ("--manual-clock", START, "--allow-trouble")
    with Server(tmp_path_factory.mktemp("trouble"), None, *flags, MONTAGE_FIX_PORT="0") as server:
        yield server
        server.stop()
        assert "Traceback" not in server.log.read_text()


@pytest.fixture(scope="module")
def pair(venue):
    return Pair(venue)


@pytest.fixture
def bot(venue, pair):
    return Trader(venue, pair)


@pytest.fixture
def stack():
    with ExitStack() as opened:
        yield opened


def give(bot, **terms):
    path = f"/v1/participants/{bot.name}/trouble"
    return bot.venue.ok("operator", "PUT", path, {"seconds": 600, **terms})


def end(bot):
    bot.venue.ok("operator", "DELETE", f"/v1/participants/{bot.name}/trouble")


def doom(bot, kind, is_applied):
    """The next command meets this fate, and no socket is cut for merely being open."""
    name = {"rate_limited": "rate_limit", "dropped": "drop", "unknown": "unknown"}[kind]
    terms, troubles = {f"{name}_percent": SELDOM}, Troubles()
    for seed in itertools.count():
        troubles.begin(Trouble("A", 600, seed, **terms))
        if troubles.fate("A", is_command=True) == Fate(kind, is_applied) and not any(
            troubles.drops_a_socket("A") for _ in range(30)
        ):
            break
    give(bot, seed=seed, **terms)


def entered(bot):
    """The operator's command waits its turn behind any that lost its connection."""
    end(bot)
    return [order["client_order_id"] for order in bot.venue.items(bot.name, "/v1/orders")]


def order_fields(bot, name):
    fields = {"symbol": bot.pair.symbol, "side": "buy", "quantity": 1, "price": "10"}
    return fields | {"client_order_id": name}


def fix_order(bot, name):
    return f"11={name}|55={bot.pair.symbol}|54=1|38=1|40=2|44=10"


# Each of these connects, and gives a function that sends an order and tells what came back.


def by_rest(bot, stack):
    def send(name):
        try:
            response = bot.venue.call(bot.name, "POST", "/v1/orders", order_fields(bot, name))
        except httpx.TransportError:
            return DROPPED
        return response.status_code, response.json().get("error", {}).get("code")

    return send


def by_stream(bot, stack):
    socket = stack.enter_context(bot.venue.socket(bot.name))

    def send(name):
        try:
            reply = socket.ask("order", **order_fields(bot, name))
        except ConnectionClosedError as closed:
            return "dropped", closed.rcvd
        return reply["ok"], reply.get("error", {}).get("code")

    return send


def by_fix(bot, stack):
    fix = stack.enter_context(closing(Fix(bot.venue, bot.name))).log_on()

    def send(name):
        fix.send("D", fix_order(bot, name))
        if (reply := fix.receive()) is None:
            return DROPPED
        return reply[35], reply.get(39), reply.get(58, "").partition(":")[0]

    return send


def by_binance(bot, stack):
    def send(name):
        try:
            fields = bot.pair.limit("BUY", "1", "10", newClientOrderId=name)
            response = bot.send("POST", "order", **fields)
        except httpx.TransportError:
            return DROPPED
        return response.status_code, response.json().get("code")

    return send


def by_binance_socket(bot, stack):
    url = f"ws://127.0.0.1:{bot.venue.port}/binance/ws-api/v3"
    socket = stack.enter_context(connect(url, proxy=None, close_timeout=1))

    def send(name):
        fields = bot.pair.limit("BUY", "1", "10", newClientOrderId=name)
        fields |= {"apiKey": bot.key, "timestamp": time.time_ns() // 10**6}
        fields["signature"] = bot.sign("&".join(f"{n}={v}" for n, v in sorted(fields.items())))
        try:
            socket.send(json.dumps({"id": 1, "method": "order.place", "params": fields}))
            reply = json.loads(socket.recv(30))
        except ConnectionClosedError as closed:
            return "dropped", closed.rcvd
        return reply["status"], reply.get("error", {}).get("code")

    return send


BINANCE = {"ok": (200, None), "rate_limited": (429, -1003), "unknown": (504, -1007)}
ANSWERS = {
    by_rest: {
        "ok": (201, None),
        "rate_limited": (429, "rate_limited"),
        "unknown": (503, "outcome_unknown"),
    },
    by_stream: {
        "ok": (True, None),
        "rate_limited": (False, "rate_limited"),
        "unknown": (False, "outcome_unknown"),
    },
    by_fix: {
        "ok": ("8", "0", ""),
        "rate_limited": ("8", "8", "rate_limited"),
        "unknown": ("j", None, "outcome_unknown"),
    },
    by_binance: BINANCE,
    by_binance_socket: BINANCE,
}


@pytest.mark.parametrize("gateway", ANSWERS)
def test_each_fate_shows_and_an_order_goes_in_only_if_it_was_applied(bot, stack, gateway):
    answers, send, applied = ANSWERS[gateway] | {"dropped": DROPPED}, gateway(bot, stack), []
    for kind, is_applied in [("rate_limited", False), ("unknown", False), ("unknown", True)]:
        doom(bot, kind, is_applied)
        assert send(f"{kind}{is_applied}") == answers[kind]
        applied += [f"{kind}{is_applied}"] * is_applied
        assert entered(bot) == applied
    assert send("after") == answers["ok"]


@pytest.mark.parametrize("is_applied", [False, True])
@pytest.mark.parametrize("gateway", ANSWERS)
def test_a_drop_has_no_farewell(bot, stack, gateway, is_applied):
    send = gateway(bot, stack)
    doom(bot, "dropped", is_applied)
    assert send("a") == DROPPED
    assert entered(bot) == ["a"] * is_applied


@pytest.mark.parametrize("gateway", ANSWERS)
def test_a_delay(bot, stack, gateway):
    send = gateway(bot, stack)
    give(bot, delay_ms=100, jitter_ms=10)
    began = time.monotonic()
    assert send("a") == ANSWERS[gateway]["ok"]
    assert time.monotonic() - began >= 0.095


def test_others_are_untouched(venue, pair, bot, stack):
    give(bot, delay_ms=60_000, drop_percent=100)
    other = Trader(venue, pair)
    for gateway, answers in ANSWERS.items():
        assert gateway(other, stack)(gateway.__name__) == answers["ok"]


def test_a_connection_that_only_listens_is_dropped_too(venue, bot, stack):
    socket = stack.enter_context(venue.socket(bot.name))
    fix = stack.enter_context(closing(Fix(venue, bot.name))).log_on()
    give(bot, drop_percent=100)
    with pytest.raises(ConnectionClosedError) as closed:
        socket.reply()
    assert closed.value.rcvd is None and fix.receive() is None


def test_a_read_is_refused_or_dropped_but_never_unknown(venue, bot):
    give(bot, unknown_percent=100)
    assert venue.get(bot.name, "/v1/orders")["items"] == bot.ok("GET", "openOrders") == []
    give(bot, rate_limit_percent=100)
    for response in venue.call(bot.name, "GET", "/v1/orders"), bot.send("GET", "openOrders"):
        assert (response.status_code, response.headers["retry-after"]) == (429, "1")
    give(bot, drop_percent=100)
    with pytest.raises(httpx.TransportError):
        venue.call(bot.name, "GET", "/v1/orders")


def test_a_batch_has_one_fate(venue, bot):
    commands = [{"op": "order", **order_fields(bot, name)} for name in "abcd"]
    doom(bot, "unknown", True)
    response = venue.call(bot.name, "POST", "/v1/commands", {"commands": commands[:2]})
    assert response.json()["error"]["code"] == "outcome_unknown"
    doom(bot, "unknown", True)
    with venue.socket(bot.name) as socket:
        assert socket.ask("batch", commands=commands[2:])["error"]["code"] == "outcome_unknown"
    assert entered(bot) == list("abcd")


def test_the_same_seed_gives_the_same_fates(venue, pair, stack):
    def fates(seed):
        bot = Trader(venue, pair)
        give(bot, seed=seed, rate_limit_percent=25, drop_percent=25, unknown_percent=25)
        return list(map(by_rest(bot, stack), "abcdefghijklmnop")), entered(bot)

    first = fates(1)
    assert first == fates(1) != fates(2)
    assert set(first[0]) == {DROPPED, *ANSWERS[by_rest].values()}


def test_it_ends_by_itself(venue, bot):
    began = time.monotonic()
    give(bot, seconds="0.3", rate_limit_percent=100)
    wait_for(lambda: venue.call(bot.name, "GET", "/v1/orders").is_success, "the trouble to end")
    assert time.monotonic() - began >= 0.3


@pytest.mark.parametrize(
    ("terms", "code"),
    [
        ({}, "invalid_request"),
        ({"drop_percent": 60, "unknown_percent": "40.1"}, "invalid_request"),
        ({"drop_percent": -1, "unknown_percent": 50}, "invalid_request"),
        ({"delay_ms": 1, "seconds": 86_401}, "invalid_request"),
        ({"delay_ms": 1, "seconds": 0}, "invalid_request"),
        ({"delay_ms": 1, "participant": "NOBODY"}, "unknown_participant"),
    ],
)
def test_what_makes_no_sense_is_refused(venue, pair, terms, code):
    command = {"op": "set_trouble", "participant": pair.maker, "seconds": 1, **terms}
    assert venue.batch("operator", [command])[0]["error"]["code"] == code


def test_a_participant_cannot_end_its_own(venue, bot):
    assert venue.call(bot.name, "DELETE", f"/v1/participants/{bot.name}/trouble").status_code == 403


def test_it_is_refused_unless_allowed():
    local = Local()
    local.admin("add_participant", id="A")
    for op, terms in ("set_trouble", {"seconds": 1, "delay_ms": 1}), ("end_trouble", {}):
        refused = local.send("", op, participant="A", **terms)
        assert refused["error"]["code"] == "trouble_not_allowed"


def test_ccxt_raises_what_a_bot_expects(bot, pair):
    client = bot.ccxt(ccxt.binance)
    client.load_markets()
    errors = {"unknown": ccxt.RequestTimeout, "dropped": ccxt.NetworkError}
    for kind, error in (errors | {"rate_limited": ccxt.DDoSProtection}).items():
        doom(bot, kind, False)
        with pytest.raises(ccxt.BaseError) as raised:
            client.create_order(pair.unified, "limit", "buy", 1, 10)
        assert raised.type is error


def test_the_clients_retries_enter_each_order_once(venue, bot, pair):
    with Client(venue.url, venue.keys["operator"]) as operator:
        # This seed soon gives each of the two, both applied and not.
        operator.set_trouble(bot.name, 600, seed=7, drop_percent=25, unknown_percent=25)
    with Client(venue.url, venue.keys[bot.name]) as client:
        orders = [client.order(pair.symbol, "buy", 1, "10") for _ in range(10)]
    assert entered(bot) == [order.client_order_id for order in orders]


def test_fix_sends_again_the_report_that_a_drop_lost(venue, bot, stack):
    fix = stack.enter_context(closing(Fix(venue, bot.name))).log_on()
    doom(bot, "dropped", True)
    fix.send("D", fix_order(bot, "a"))
    assert fix.receive() is None
    end(bot)
    fix.close()
    fix.log_on().logon.check("34=3")
    fix.ask("2", "7=2|16=2", "35=8 34=2 43=Y 11=a 39=0")
    assert fix.drain() == [] and entered(bot) == ["a"]


def test_fix_asks_again_for_the_order_that_a_drop_lost(venue, bot, stack):
    fix = stack.enter_context(closing(Fix(venue, bot.name))).log_on()
    doom(bot, "dropped", False)
    again = f"43=Y|122={now()}|"
    fix.send("D", fix_order(bot, "a"))
    assert fix.receive() is None
    end(bot)
    fix.close()
    fix.log_on().expect("35=2 34=3 7=2 16=0")
    fix.ask("D", fix_order(bot, "a"), "35=8 34=4 11=a 39=0", seq=2, header=again)
    assert fix.drain() == [] and entered(bot) == ["a"]


def test_fix_keeps_its_numbers_and_follows_an_order_whose_outcome_was_unknown(venue, stack):
    bot = Trader(venue, pair := Pair(venue))
    fix = stack.enter_context(closing(Fix(venue, bot.name))).log_on()
    pair.rest("sell", "0.6", "10")
    doom(bot, "unknown", True)
    fix.ask("D", fix_order(bot, "a"), "35=j 34=2 45=2 372=D 379=a 380=0")
    end(bot)
    fix.ask("H", f"11=a|55={pair.symbol}|54=1", "35=8 34=3 39=1 14=0.60 6=10.00")
    venue.order(pair.taker, pair.symbol, "sell", 1, "10")
    fix.expect("35=8 34=4 11=a 39=2 32=0.40 14=1.00 6=10.00")
    fix.ask("2", "7=2|16=2", "35=j 34=2 43=Y")
    assert fix.drain() == []


def test_fix_never_rejects_a_live_order_that_is_sent_again(venue, bot, stack):
    fix = stack.enter_context(closing(Fix(venue, bot.name))).log_on()
    fix.ask("D", fix_order(bot, "a"), "35=8 39=0")
    give(bot, rate_limit_percent=100)
    fix.send("D", fix_order(bot, "a"), header="97=Y|")
    fix.send("j", "372=8|380=0")
    assert fix.drain() == []
