import asyncio
import inspect
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, datetime
from decimal import Decimal

import pytest

from montage_client import AsyncClient, Client, MontageError
from support.servers import OPERATOR_KEY, Server


def test_a_day_s_work_with_the_sync_client(venue, symbol, alice, bob):
    with Client(venue.url, venue.keys[alice]) as buyer, Client(venue.url, venue.keys[bob]) as maker:
        quote = maker.quote(symbol, ask={"price": Decimal("2E+1"), "size": 100, "reserve_size": 50})
        assert (quote.bid, quote.ask.price) == (None, Decimal(20))
        expiry = datetime(2030, 1, 1, tzinfo=UTC)
        order = buyer.order(symbol, "buy", 300, 19.99, time_in_force="gtd", expire_at=expiry)
        assert (order.price, order.expire_at) == (Decimal("19.99"), expiry)
        order = buyer.amend(order.order_id, price="20")
        assert (order.filled_quantity, order.executions[0].seller) == (150, bob)
        assert buyer.get_order(order.order_id) == order
        assert list(buyer.executions(symbol)) == order.executions
        assert buyer.book(symbol).bids == [(Decimal(20), 150)]
        assert buyer.montage(symbol).bids[0].participant == "SIZE"
        assert maker.get_quote(symbol).status == "closed"
        assert maker.withdraw_quote(symbol).status == "withdrawn"
        assert buyer.cancel_all() == [order.order_id]
        with pytest.raises(MontageError, match="already canceled") as refused:
            buyer.cancel(order.order_id)
        assert (refused.value.code, refused.value.status) == ("too_late", 409)
        with pytest.raises(MontageError, match="forbidden"):
            buyer.command("add_symbol", symbol="MINE")
        assert [row["event"] for row in buyer.audit(order_id=order.order_id)][-1] == "rejected"


def test_the_async_client_pages_through_long_lists(venue, symbol, alice):
    async def work():
        async with AsyncClient(venue.url, venue.keys[alice]) as client:
            order = {"op": "order", "symbol": symbol, "side": "buy", "quantity": 1, "price": 1}
            await client.batch([order] * 1000)
            await asyncio.gather(*(client.order(symbol, "buy", 1, 2) for _ in range(5)))
            return [order async for order in client.orders(symbol)]

    orders = asyncio.run(work())
    assert len({order.order_id for order in orders}) == 1005
    with Client(venue.url, venue.keys[alice]) as client:
        assert list(client.orders(symbol)) == orders


def test_both_clients_have_the_same_methods():
    def methods(kind):
        public = (name for name in dir(kind) if not name.startswith("_"))
        return {name: inspect.signature(getattr(kind, name)).parameters for name in public}

    assert methods(Client) == methods(AsyncClient)
    assert list(methods(Client)["order"])[:3] == ["self", "symbol", "side"]


@contextmanager
def losing_the_first_reply(venue):
    """A relay that passes each request on, and hangs up instead of giving the first reply."""

    def relay():
        for keeps_reply in (False, True):
            try:
                client, _ = listener.accept()
            except OSError:
                return
            with client, socket.create_connection(("127.0.0.1", venue.port)) as upstream:
                request, reply = b"", b""
                while not request.endswith(b"}"):
                    request += client.recv(65536)
                upstream.sendall(request)
                while not reply.endswith(b"}"):
                    reply += upstream.recv(65536)
                if keeps_reply:
                    client.sendall(reply)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(30)
        threading.Thread(target=relay, daemon=True).start()
        yield f"http://127.0.0.1:{listener.getsockname()[1]}"


def test_a_lost_reply_is_retried_only_where_that_is_safe(venue, symbol, alice):
    with losing_the_first_reply(venue) as url, Client(url, venue.keys[alice]) as client:
        order = client.order(symbol, "buy", 10, 20)
    assert [each["order_id"] for each in venue.items(alice, "/v1/orders")] == [order.order_id]
    in_doubt = pytest.raises(MontageError, match="outcome_unknown")
    with losing_the_first_reply(venue) as url, Client(url, venue.keys[alice]) as client, in_doubt:
        client.quote(symbol, bid={"price": 19, "size": 100})
    assert len(venue.items(alice, "/v1/audit?event=quoted")) == 1


def test_a_call_waits_out_a_restart_or_says_that_it_could_not(tmp_path):
    with Server(tmp_path) as venue, Client(venue.url, OPERATOR_KEY, retry_for=60) as operator:
        operator.add_symbol("X", tick_size="0.05", rules={"self_trade": "allow"})
        venue.kill()
        with (
            Client(venue.url, retry_for=0) as impatient,
            pytest.raises(MontageError, match="unreachable"),
        ):
            impatient.book("X")
        with ThreadPoolExecutor() as pool:
            key = pool.submit(operator.add_participant, "A")
            venue.start()
        assert key.result().startswith("mk_")
