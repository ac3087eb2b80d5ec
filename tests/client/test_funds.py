"""Balances, fractional quantities and linked orders, through the client."""

import asyncio
import json
from decimal import Decimal

import httpx
import pytest

from montage_client import (
    Alert,
    AsyncClient,
    Client,
    LeaderboardRow,
    MontageError,
    Order,
    Participant,
    Standing,
    Symbol,
)
from montage_client.spelling import loader
from support.releases import FOLDER, load
from support.servers import OPERATOR_KEY


@pytest.fixture
def operator(venue):
    with Client(venue.url, OPERATOR_KEY) as client:
        yield client


def lose_one_reply(client):
    """The venue applies the next call, and its answer never comes."""
    request = client._http.request

    def lost(**fields):
        client._http.request = request
        raise httpx.ReadError("lost", request=request(**fields).request)

    client._http.request = lost


def test_a_pair_from_deposit_to_withdrawal(venue, operator, symbol, bob):
    pair, coin, name = f"{symbol}/EUR", f"{symbol}COIN", f"{symbol}FAN"
    operator.add_symbol(pair, quantity_step=0.001, base_asset=coin, quote_asset="EUR")
    key = operator.add_participant(name=name, funded=True, display_name="Zoë's fund")
    assert operator.get_participant(name).name == "Zoë's fund"
    lose_one_reply(operator)
    assert operator.deposit(name, "EUR", 1000.10).total == Decimal("1000.10")
    with Client(venue.url, key) as buyer, Client(venue.url, venue.keys[bob]) as maker:
        assert maker.quote(pair, ask={"price": 100, "size": "5"}).ask.size == Decimal(5)
        for quantity in (1, 0.1, "0.01", Decimal("1E-3")):
            order = buyer.order(pair, "buy", quantity, 100)
            assert type(order.quantity) is type(order.executions[0].quantity) is Decimal
        assert buyer.order(pair, "buy", quote_quantity=50).filled_quantity == Decimal("0.5")
        assert [each.quantity for each in buyer.positions(pair)] == [Decimal("1.611")]
        assert buyer.book(pair).asks == [(100, Decimal("3.389"))]
        assert {b.asset: b.total for b in buyer.balances()} == {"EUR": 839, coin: Decimal("1.611")}
        stop = buyer.order(pair, "sell", 1, trail_percent=2.5)
        assert (stop.trail_percent, next(buyer.balances(coin)).held) == (Decimal("2.5"), 1)
        with pytest.raises(MontageError, match="off_step"):
            buyer.order(pair, "buy", 0.0001, 100)
        assert type(maker.order(symbol, "buy", 2.0, 1).quantity) is int
    with pytest.raises(MontageError, match="insufficient_funds"):
        operator.withdraw(name, "EUR", 840)
    assert operator.set_credit(name, "EUR", 1).credit == 1
    lose_one_reply(operator)
    assert operator.withdraw(name, "EUR", 840).total == -1


def test_linked_orders_enter_once_and_end_at_settlement(venue, operator, symbol, alice):
    sale = {"symbol": symbol, "side": "sell", "quantity": 10}
    given = [sale | {"stop_price": 22, "trigger": "favorable"}, sale | {"stop_price": 19}]
    with Client(venue.url, venue.keys[alice]) as client:
        lose_one_reply(client)
        linked = client.linked_orders("oco", given)
        assert list(client.orders(symbol)) == linked.orders and "client_order_id" not in given[0]
        assert [(o.link, o.list_id) for o in linked.orders] == [("oco", linked.list_id)] * 2
        operator.settle_symbol(symbol, 0)
        assert {order.status for order in client.orders(symbol)} == {"canceled"}


def test_a_transfer_in_doubt_names_its_id(venue, alice):
    with Client(venue.url, OPERATOR_KEY, retry_for=0) as operator:
        lose_one_reply(operator)
        with pytest.raises(MontageError, match=r"outcome_unknown.*transfer_id 'wire 1'"):
            operator.deposit(alice, "USD", 5, transfer_id="wire 1")


def test_a_stream_keeps_a_book_of_the_smallest_quantities(venue, alice, bob, caplog):
    symbol = venue.symbol(quantity_step="0.00000001", tick_size=1)
    venue.order(bob, symbol, "sell", "0.5", 101)

    async def work():
        async with AsyncClient(venue.url, venue.keys[alice]) as client, client.stream() as stream:
            for channel in ("book", "top", "montage", "trades"):
                await stream.subscribe(channel, symbol)
            await stream.subscribe("account")
            await client.order(symbol, "buy", 0.5, 101)
            await client.order(symbol, "buy", 1e-8, 100)
            await client.order(symbol, "sell", 2, 102)
            seen = []
            while symbol not in stream.books or stream.books[symbol].asks != [(102, 2)]:
                seen.append(await asyncio.wait_for(stream.receive(), 30))
            return stream.books[symbol], seen

    book, seen = asyncio.run(work())
    assert book.bids == [(100, Decimal("1E-8"))] and "new snapshot" not in caplog.text
    assert [each["quantity"] for each in seen if each["type"] == "trade"] == [Decimal("0.5")]
    assert "'0.50'" not in repr(seen).replace("Decimal('0.50')", "").replace("'total': '0.50'", "")


def test_the_leaderboard_and_a_pair_s_candles(venue, operator):
    operator.add_symbol("LEAD/CHF", quantity_step="0.1", base_asset="LEAD", quote_asset="CHF")
    keys = [operator.add_participant(f"RIVAL{n}", funded=True, display_name="<b>") for n in (1, 2)]
    operator.deposit("RIVAL1", "CHF", 100)
    operator.deposit("RIVAL2", "LEAD", 1)
    with Client(venue.url, keys[0]) as buyer, Client(venue.url, keys[1]) as seller:
        for price in (10, 30):
            seller.order("LEAD/CHF", "sell", "0.5", price)
            buyer.order("LEAD/CHF", "buy", "0.5")
    rows = list(operator.leaderboard("CHF"))
    assert rows[0] == LeaderboardRow(
        rank=1, participant="RIVAL1", name="<b>", equity=110, profit=10
    )
    assert (rows[-1].participant, rows[-1].profit) == ("RIVAL2", -10)
    assert sum(each.volume for each in operator.candles("LEAD/CHF")) == Decimal("1.0")


def test_what_the_first_release_sent_and_took():
    stored = load(FOLDER / "0.1.0" / "answers.json.xz")["answers"]
    models = {"orders": Order, "symbols": Symbol, "participants": Participant, "makers": Standing}
    for name, model in (models | {"alerts": Alert}).items():
        assert len(loader(list[model])(stored[name])) == len(stored[name])
    sent = []

    def answer(request):
        sent.append(set(json.loads(request.content)))
        return httpx.Response(201, json={"api_key": "key"})

    with Client() as client:
        client._http = httpx.Client(transport=httpx.MockTransport(answer))
        client.add_participant("A")
        client.add_symbol("A")
    assert sent == [{"id", "kind"}, {"symbol", "rulebook", "rules"}]
