"""Limits, through a real server."""


def test_a_refusal_names_the_limit_and_the_value(venue, symbol, alice):
    venue.do("operator", "set_limits", participant=alice, max_order_notional=1000)
    body = {"symbol": symbol, "side": "buy", "quantity": 100, "price": "10.01"}
    assert venue.call(alice, "POST", "/v1/orders", body).json()["error"]["message"] == (
        f"the notional 1001.00 is above {alice}'s max_order_notional of 1000.00"
    )
