"""Cancel-on-disconnect."""

from montage_client import Client
from support.servers import wait_for


def reason_of(venue, who, order):
    return venue.get(who, f"/v1/orders/{order['order_id']}")["reason"]


def test_only_a_socket_that_asked_cancels_on_disconnect(venue, symbol, alice):
    order = venue.order(alice, symbol, "buy", 100, 20)
    with venue.socket(alice) as socket:
        assert socket.ask("cancel_on_disconnect")["cancel_on_disconnect"] is True
        assert socket.ask("cancel_on_disconnect", enabled=False)["ok"]
    with Client(venue.url, venue.keys[alice]) as client, client.stream(cancel_on_disconnect=True):
        assert reason_of(venue, alice, order) is None
    assert wait_for(lambda: reason_of(venue, alice, order), "the cancel") == "disconnected"
