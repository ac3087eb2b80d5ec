import asyncio
import zlib
from decimal import Decimal

import pytest

from montage_client import AsyncStream, BookOutOfSync, Client, LocalBook, MontageError, Stream
from support.servers import Server


def message(kind, seq, bids, whole):
    checksum = zlib.crc32(whole.encode())
    fields = {"seq": seq, "bids": bids, "asks": [], "checksum": checksum}
    return {"channel": "book", "symbol": "X", "type": kind, **fields}


@pytest.mark.parametrize(
    ("update", "cause"),
    [
        (message("update", 8, [], "10.00:1"), "does not follow 6"),
        (message("update", 7, [["10.00", 2]], "10.00:1"), "checksum"),
    ],
)
def test_a_local_book_checks_sequence_and_checksum(update, cause):
    book = LocalBook("X")
    book.apply(message("snapshot", 5, [["9.00", 3]], "9.00:3"))
    book.apply(message("update", 6, [["10.00", 1], ["9.00", 0]], "10.00:1"))
    assert (book.seq, book.bids) == (6, [(Decimal(10), 1)])
    with pytest.raises(BookOutOfSync, match=cause):
        book.apply(update)
    assert (book.seq, book.bids) == (None, [])


def test_a_stream_resumes_across_restarts(tmp_path):
    with Server(tmp_path) as venue:
        symbol, alice = venue.symbol(), venue.participant()
        with (
            Client(venue.url, venue.keys[alice], retry_for=60) as client,
            client.stream() as stream,
        ):
            stream.subscribe("account")
            stream.subscribe("book", symbol)
            for price in (1, 2):
                # Orders are entered while the venue is on another port, out of the stream's reach.
                venue.kill()
                port, venue.port = venue.port, 0
                venue.start()
                venue.order(alice, symbol, "buy", 10, price)
                venue.stop()
                venue.port = port
                venue.start()
                stream.command("order", symbol=symbol, side="sell", quantity=5, price=price + 10)
            account, book = [], client.book(symbol)
            while len(account) < 4 or stream.books[symbol].seq != book.seq:
                found = stream.receive(timeout=30)
                account += [(found["seq"], found["price"])] if found["channel"] == "account" else []
            assert account == [(2, "1.00"), (3, "11.00"), (4, "2.00"), (5, "12.00")]
            assert (stream.books[symbol].bids, stream.books[symbol].asks) == (book.bids, book.asks)
            with pytest.raises(TimeoutError):
                stream.receive(timeout=0.1)


def test_a_book_that_is_out_of_sync_is_fetched_again(venue, symbol, alice):
    with Stream(venue.url) as stream:
        stream.subscribe("book", symbol)
        stream.receive(timeout=30)
        stream.books[symbol].seq = 99
        venue.order(alice, symbol, "buy", 10, 20)
        assert stream.receive(timeout=30)["type"] == "snapshot"
        assert stream.books[symbol].bids == [(Decimal(20), 10)]


def test_commands_from_many_tasks_share_a_stream_with_its_reader(venue, symbol, alice):
    async def work():
        async with AsyncStream(venue.url, venue.keys[alice]) as stream:
            await stream.subscribe("account", seq=0)
            with pytest.raises(MontageError, match="unknown_symbol"):
                await stream.subscribe("top", "NOSUCH")
            order = {"symbol": symbol, "side": "buy", "price": 1}
            sent = asyncio.gather(
                *(stream.command("order", **order, quantity=n) for n in range(1, 51))
            )
            seen = [(await anext(stream))["quantity"] for _ in range(51)]
            return seen, [result["order"]["quantity"] for result in await sent]

    seen, replied = asyncio.run(work())
    assert seen[1:] == replied == list(range(1, 51))


def test_a_stream_ends_with_its_key(venue, alice):
    with Stream(venue.url, venue.keys[alice]) as stream:
        venue.do("operator", "revoke_key", participant=alice)
        with pytest.raises(MontageError, match="unauthorized"):
            list(stream)
    with pytest.raises(MontageError, match="unauthorized"), Stream(venue.url, "wrong"):
        pass


def test_a_guarded_stream_with_much_unread_goes_on_reading(venue, symbol, alice):
    """If it stopped it would miss the pongs behind those messages, and take itself for dead."""
    order = {"op": "order", "symbol": symbol, "side": "buy", "quantity": 1, "price": 1}

    async def leave_unread():
        async with AsyncStream(venue.url, venue.keys[alice], cancel_on_disconnect=True) as stream:
            await stream.subscribe("account")
            for _ in range(12):
                await asyncio.to_thread(venue.batch, alice, [order] * 1000)
            await asyncio.wait_for(await stream._socket.ping(), 60)
            return venue.get(None, f"/v1/symbols/{symbol}/book")["bids"]

    assert asyncio.run(leave_unread()) == [["1.00", 12_000]]
