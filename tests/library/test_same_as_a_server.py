"""One program, run in this process and against a real server, must get the same from both."""

import re
from datetime import timedelta
from decimal import Decimal
from random import Random

import numpy
import pytest

from montage import Client, MontageError, Stream

FIRMS = {"MMA": "market_maker", "OE1": "order_entry", "OE2": "order_entry", "DEL": "delivery_ecn"}
SYMBOLS = {
    "ACME": {"rules": {"fees": "maker_taker"}},
    "BTC/USD": {"quantity_step": "0.5", "base_asset": "BTC"},
    "NOVA": {"rulebook": "supermontage"},
    "TINY": {"rulebook": "soes", "tick_size": "0.01"},
    "CALL": {"rulebook": "box", "tick_size": "0.01"},
}
TERMS = [
    *[{}] * 5,
    {"display_quantity": 100},
    {"discretion": "0.02"},
    {"time_in_force": "ioc"},
    {"time_in_force": "gtc", "attributable": True},
    {"all_or_none": True},
    {"price": None, "peg": "primary"},
    {"price": None, "trail_offset": "0.02"},
    {"price": None},
]


def outcome(call, *arguments, **fields):
    try:
        found = call(*arguments, **fields)
        return list(found) if hasattr(found, "__next__") else found
    except MontageError as error:
        return error.code, error.message, error.status


def play(market, seed):
    """Gives what each call gave. Every order names itself, since the ids made up differ."""
    random, operator = Random(seed), market.operator
    firms = {name: market.participant(name, kind) for name, kind in FIRMS.items()}
    firms["FUND"] = market.participant("FUND", funded=True, name="<A fund>")
    for symbol, fields in SYMBOLS.items():
        yield operator.add_symbol(symbol, **fields)
    for asset in ("USD", "ACME", "BTC"):
        yield operator.deposit("FUND", asset, 100_000, transfer_id=asset)
    symbols = list(SYMBOLS)
    for number in range(260):
        firm, symbol = random.choice(list(firms.values())), random.choice(symbols)
        roll, price = random.random(), Decimal(random.randint(1996, 2004)) / 100
        some_order = random.randint(1, number + 1)
        if roll < 0.6:
            terms = {"price": price, "client_order_id": f"c{number}", **random.choice(TERMS)}
            size = random.choice([100, 300, 1000, 2.5])
            fields = (symbol, random.choice(["buy", "sell"]), size)
            yield outcome(firm.order, *fields, **terms)
            if roll < 0.1:
                yield outcome(firm.order, *fields, **terms)
        elif roll < 0.7:
            sides = ({"price": price + away, "size": 1000} for away in (-1, Decimal("0.01")))
            yield outcome(firms["MMA"].quote, symbol, *sides)
        elif roll < 0.78:
            yield outcome(operator.cancel, some_order)
        elif roll < 0.92:
            own = [each.order_id for each in firm.orders(status="open")] or [some_order]
            yield outcome(firm.amend, random.choice(own), price=price)
        else:
            yield market.advance(random.choice([0.5, 7, 400]))
        if number == 130:
            yield operator.rename_symbol("ACME", "APEX")
            yield market.advance(days=1)
            symbols[0] = "APEX"
    for reader in (operator, firms["OE1"], firms["MMA"], firms["FUND"]):
        yield from read_all(reader)


def read_all(client):
    for name in ("orders", "executions", "audit", "positions", "inbox", "quotes", "makers"):
        for symbol in (None, "ACME", "APEX", "BTC/USD", "NEVER"):
            yield outcome(getattr(client, name), symbol)
    for name in ("alerts", "balances", "leaderboard", "participants", "symbols", "borrow_lists"):
        yield outcome(getattr(client, name))
    for status in ("held", "open", "filled", "canceled", "expired"):
        yield outcome(client.orders, status=status)
    yield outcome(client.orders, client_order_id="c7")
    for order_id in range(1, 200, 7):
        yield outcome(client.get_order, order_id)
        yield outcome(client.executions, order_id=order_id)
        yield outcome(client.audit, order_id=order_id)


def market_data(client):
    for symbol in (*SYMBOLS, "APEX", "NEVER"):
        for name in ("book", "montage", "get_symbol", "trades", "statistics", "get_wheel"):
            yield outcome(getattr(client, name), symbol)
        yield outcome(client.statistics, symbol, "2027-01-05")
        yield outcome(client.statistics, symbol, "2027-01-09")
        for interval in ("1s", "5m", "1d"):
            yield outcome(client.candles, symbol, interval)
        yield outcome(client.candles, symbol, start="2027-01-05T15:03:30Z", end="2027-01-05")


@pytest.mark.parametrize("seed", [1, 2])
def test_every_reply_is_the_same(montage_exchange, montage_venue, seed):
    for here, there in zip(play(montage_exchange, seed), play(montage_venue, seed), strict=True):
        assert here == there
    pair = (market_data(each.operator) for each in (montage_exchange, montage_venue))
    for here, there in zip(*pair, strict=True):
        assert here == there
    assert len(list(montage_exchange.operator.executions())) > 25


BAD_CALLS = [
    lambda c: c.order("ACME", "buy", 100, "20.005"),
    lambda c: c.order("ACME", "hold", 100, 20),
    lambda c: c.order("ACME", "buy", -1, 20),
    lambda c: c.order("ACME", "buy", True, 20),
    lambda c: c.order("ACME", "buy", 1.5, 20),
    lambda c: c.order("ACME", "buy", 10**30, 20),
    lambda c: c.order("ACME", "buy", 100, float("nan")),
    lambda c: c.order("ACME", "buy", 100, 0.1 + 0.2),
    lambda c: c.order("ACME", "buy", 100, 20, colour="red"),
    lambda c: c.order("ACME", "buy", 100, 20, client_order_id="a\0b"),
    lambda c: c.order("ACME", "buy", 100, 20, client_order_id="\ud800"),
    lambda c: c.order("ACME", "buy", 100, 20, locate="x" * 2_000_000),
    lambda c: c.order("NOPE", "buy", 100, 20),
    lambda c: c.order(None, "buy", 100, 20),
    lambda c: c.amend(1),
    lambda c: c.cancel(0),
    lambda c: c.cancel(-5),
    lambda c: c.get_order(0),
    lambda c: c.get_order(2**60),
    lambda c: c.book("ACME", 0),
    lambda c: c.book("ACME", "many"),
    lambda c: c.book("=A B"),
    lambda c: c.book(""),
    lambda c: c.orders(status="gone"),
    lambda c: c.candles("ACME", "7m"),
    lambda c: c.statistics("ACME", "1066-10-14"),
    lambda c: c.balances(participant="BOB"),
    lambda c: c.get_participant("BOB"),
    lambda c: c.withdraw_quote("ACME"),
    lambda c: c.add_symbol("MINE"),
    lambda c: c.set_clock("2030-01-01T00:00:00Z"),
    lambda c: c.command("dance"),
    lambda c: c.batch([{"op": "cancel_all"}] * 1001),
    lambda c: c.leaderboard(),
]


def test_bad_input_is_refused_alike(montage_exchange, montage_venue):
    refusals = []
    for market in (montage_exchange, montage_venue):
        market.operator.add_symbol("ACME")
        alice = market.participant("ALICE")
        refusals.append([outcome(call, alice) for call in BAD_CALLS])
        refusals[-1] += [
            outcome(market.participant, "ALICE", kind="ecn"),
            outcome(market.participant, "BOB", kind="wizard"),
            outcome(market.participant, "BOB", colour="red"),
            outcome(market.participant, "a b"),
            outcome(market.advance, -1),
            outcome(market.advance, to="noon"),
            outcome(market.operator.order, "ACME", "buy", 1),
        ]
    assert all(isinstance(each, tuple) for each in refusals[0])
    # The place in the text moves with the id that is made up for an order.
    here, there = ([re.sub(r"byte \d+", "", str(e)) for e in found] for found in refusals)
    assert here == there


def test_the_feeds_give_the_same_messages(montage_exchange, montage_venue):
    def listen(market):
        market.operator.add_symbol("ACME")
        alice, bob = market.participant("ALICE"), market.participant("BOB")
        alice.order("ACME", "buy", 100, 19, client_order_id="missed")
        with alice.stream() as stream:
            assert isinstance(stream, Stream)
            stream.subscribe("account", seq=1)
            for channel in ("book", "top", "montage", "orders", "trades", "status"):
                stream.subscribe(channel, "ACME")
            fields = {"symbol": "ACME", "side": "sell", "quantity": 300, "price": 20}
            found = [stream.command("order", **fields), stream.batch([{"op": "dance"}])]
            found += [outcome(stream.subscribe, "book", "NOPE"), outcome(stream.subscribe, "top")]
            bob.order("ACME", "buy", 100, 20)
            stream.unsubscribe("top", "ACME")
            bob.order("ACME", "buy", 100, 20)
            market.operator.halt("ACME")
            while not (message := stream.receive(30)).get("halted"):
                found.append(message)
            assert stream.books["ACME"].asks == [(20, 100)]
        return found

    assert listen(montage_exchange) == listen(montage_venue)


def test_a_guarded_stream_s_orders_end_with_it(either):
    either.operator.add_symbol("ACME")
    alice = either.participant("ALICE")
    with alice.stream() as watching:
        watching.subscribe("account")
        with alice.stream(cancel_on_disconnect=True):
            alice.order("ACME", "buy", 100, 20)
        assert (
            next(m for m in iter(lambda: watching.receive(30), None) if m["reason"])["reason"]
            == "disconnected"
        )
        either.operator.revoke_key("ALICE")
        with pytest.raises(MontageError, match="unauthorized"):
            list(watching)


def test_the_clock_moves_by_any_span_and_fires_timers(either):
    either.operator.add_symbol("ACME", "supermontage")
    alice, start = either.participant("ALICE"), either.now
    order = alice.order("ACME", "buy", 100, 20)
    assert either.advance(1.5, minutes=1) == start + timedelta(seconds=61.5) == either.now
    either.advance(timedelta(hours=5))
    assert alice.get_order(order.order_id).status == "open"
    either.advance(to="2027-01-05T16:00:00-05:00")
    assert either.participant("ALICE").get_order(order.order_id).status == "expired"


def test_numpy_s_numbers_are_taken(either):
    either.operator.add_symbol("ACME")
    alice = either.participant("ALICE")
    assert isinstance(alice, Client)
    order = alice.order("ACME", "buy", numpy.int64(100), numpy.float32(20.01))
    assert (order.quantity, order.price) == (100, Decimal("20.01"))
    assert alice.cancel(numpy.int64(order.order_id)).status == "canceled"
