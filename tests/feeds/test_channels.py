"""What a channel's listeners are told."""

from montage_client import Client


def test_those_who_follow_a_renamed_symbol_are_told(venue, symbol, alice, bob):
    venue.order(alice, symbol, "buy", 100, 20)
    venue.order(bob, symbol, "sell", 10)
    with Client(venue.url, venue.keys[alice]) as client, client.stream() as stream:
        stream.subscribe("book", symbol)
        venue.do("operator", "rename_symbol", symbol=symbol, new_symbol=f"{symbol}.N")
        _, ended = stream.receive(30), stream.receive(30)
        assert (ended["type"], ended["new_symbol"], stream.books) == ("ended", f"{symbol}.N", {})
        assert [(p.symbol, p.quantity) for p in client.positions()] == [(f"{symbol}.N", 10)]
    assert len(venue.items(None, f"/v1/symbols/{symbol}.N/trades")) == 1
    assert venue.get(None, f"/v1/symbols/{symbol}.N/statistics")["volume"] == 10
