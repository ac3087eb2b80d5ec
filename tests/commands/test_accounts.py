"""Money through a real server: the API, the feeds, plain SQL, a restart and `montage verify`."""

import math
import zlib
from decimal import Decimal
from fractions import Fraction

import pytest
import sqlalchemy as sa

from montage.store.database import Database
from support.servers import Server, montage, sql

PAIR = {"quantity_step": "0.00001", "base_asset": "BTC"}
FEES = {"fees": "percent", "maker_fee_percent": "-0.01", "taker_fee_percent": "0.123457"}


def funded(venue, name, **deposits):
    issued = venue.do("operator", "add_participant", id=name, funded=True)["participant"]
    venue.keys[name] = issued["api_key"]
    for asset, amount in deposits.items():
        venue.do("operator", "deposit", participant=name, asset=asset, amount=amount)
    return name


def totals(venue, who):
    return {each["asset"]: each["total"] for each in venue.items(who, "/v1/balances")}


def refusal(response):
    return response.status_code, response.json()["error"]["code"]


def test_fractions_and_huge_amounts_are_exact_in_the_api_and_in_sql(tmp_path, database):
    with Server(tmp_path, database) as venue:
        venue.symbol("BTC/USD", rules=FEES, **PAIR)
        funded(venue, "ANN", USD="999999999999999999.99999999")
        funded(venue, "BEN", BTC="10000000000")
        venue.order("BEN", "BTC/USD", "sell", "9999999999.99999", "9999999.99")
        small = venue.order("ANN", "BTC/USD", "buy", 0.001, "9999999.99")
        assert (small["quantity"], small["executions"][0]["quantity"]) == ("0.001", "0.001")
        assert venue.order("ANN", "BTC/USD", "buy", 2)["filled_quantity"] == "2.00"
        large = venue.order("ANN", "BTC/USD", "buy", "9999999997.99899", client_order_id="all")
        exact = Fraction("9999999997.99899") * Fraction("9999999.99") * Fraction("0.00123457")
        fee = "{}.{:08}".format(*divmod(math.ceil(exact * 10**8), 10**8))
        assert large["executions"][0]["buyer_fee"] == fee
        venue.kill()
        venue.start()
        stored = venue.items("ANN", "/v1/executions")
        assert [each["quantity"] for each in stored] == ["0.001", "2.00", "9999999997.99899"]
        assert stored[2]["buyer_fee"] == fee
        retried = venue.order("ANN", "BTC/USD", "buy", "9999999997.99899", client_order_id="all")
        assert retried == large == venue.get("ANN", f"/v1/orders/{large['order_id']}")
        assert totals(venue, "ANN")["BTC"] == "9999999999.99999"
    rows = sql(database, "SELECT quantity, buyer_fee FROM executions WHERE quantity > 0.5")
    assert [Decimal(str(row[0])) for row in rows] == [2, Decimal("9999999997.99899")]
    assert Decimal(str(rows[1][1])) == Decimal(fee)
    assert montage("verify", "--database", database).returncode == 0


@pytest.mark.parametrize(
    ("damage", "complaint"),
    [
        ("UPDATE ledger_entries SET amount = 7 WHERE kind = 'deposit'", "has amount '7.00'"),
        ("DELETE FROM ledger_entries WHERE kind = 'trade'", "ledger_entries has lost row"),
        ("UPDATE journal SET release = '0.0.1'; DELETE FROM ledger_entries", "add up to 0.00"),
    ],
)
def test_verify_sees_a_ledger_that_has_been_changed(tmp_path, damage, complaint):
    with Server(tmp_path) as venue:
        symbol = venue.symbol()
        venue.order(venue.participant(), symbol, "sell", 5, 20)
        venue.order(funded(venue, "ANN", USD=100), symbol, "buy", 5)
        venue.stop()
    with Database(venue.database).engine(writes=True).begin() as connection:
        for statement in damage.split(";"):
            connection.execute(sa.text(statement))
    verdict = montage("verify", "--database", venue.database)
    assert verdict.returncode == 1 and complaint in verdict.stderr


def test_balances_and_fractions_go_out_on_the_feeds(venue):
    symbol = venue.symbol(**PAIR)
    ann = funded(venue, "WATCHER", USD=1000)
    with venue.socket(ann) as socket:
        socket.ask("subscribe", channel="account")
        socket.ask("subscribe", channel="book", symbol=symbol)
        socket.ask("order", symbol=symbol, side="buy", quantity="0.25", price=2000)
        _, accepted, balance, update = socket.drain()
    assert (accepted["quantity"], balance["type"]) == ("0.25", "balance")
    assert balance["seq"] == accepted["seq"] + 1
    assert (balance["detail"]["held"], balance["detail"]["available"]) == ("500.00", "500.00")
    assert update["bids"] == [["2000.00", "0.25"]]
    assert update["checksum"] == zlib.crc32(b"2000.00:0.25")


def test_a_refusal_says_what_was_needed_and_what_was_free(venue):
    symbol, ann = venue.symbol(), funded(venue, "SHORT", USD="99.5")
    body = {"symbol": symbol, "side": "buy", "quantity": 5, "price": 20}
    refused = venue.call(ann, "POST", "/v1/orders", body)
    assert refusal(refused) == (409, "insufficient_funds")
    message = "this needs 100.00 USD, and SHORT has 99.50 USD free"
    assert refused.json()["error"]["message"] == message
    assert refusal(venue.call(ann, "POST", "/v1/orders", body | {"quantity": 0.5}))[1] == "off_step"
    row = venue.items(ann, "/v1/audit?event=rejected")[-1]
    assert (row["reason"], row["detail"]["quantity"]) == ("off_step", "0.50")
    side = {"price": "20.001", "size": 0.5, "refresh_size": 0.25}
    venue.call(ann, "PUT", f"/v1/quotes/{symbol}", {"bid": side})
    bid = venue.items(ann, "/v1/audit?event=rejected")[-1]["detail"]["bid"]
    assert (bid["size"], bid["refresh_size"]) == ("0.50", "0.25")
    deposit = {"participant": ann, "asset": "USD", "amount": 1}
    assert refusal(venue.call(ann, "POST", "/v1/deposits", deposit))[0] == 403
    assert (
        refusal(venue.call(ann, "GET", f"/v1/balances?participant={venue.participant()}"))[0] == 403
    )
    for amount in (0, -1, "1e30", "0.000000001", True, "NaN", None):
        response = venue.call("operator", "POST", "/v1/deposits", deposit | {"amount": amount})
        assert refusal(response) == (422, "invalid_request"), amount


def test_a_currency_and_a_symbol_of_one_name_stay_apart(venue):
    ann = funded(venue, "TWINS", GOLD=5)
    listing_id = venue.get(None, f"/v1/symbols/{venue.symbol('GOLD')}")["listing_id"]
    venue.do("operator", "deposit", participant=ann, asset="GOLD", amount=7)
    venue.do("operator", "withdraw", participant=ann, asset="GOLD", amount=1, listing_id=0)
    found = [(each["listing_id"], each["total"]) for each in venue.items(ann, "/v1/balances")]
    assert found == [(None, "4.00"), (listing_id, "7.00")]


def test_a_retried_list_gives_its_orders_as_they_now_stand(venue):
    symbol, ann = venue.symbol(), venue.participant()
    sale = {"symbol": symbol, "side": "sell", "quantity": 10}
    orders = [sale | {"price": 22, "client_order_id": "up"}, sale | {"stop_price": 19}]
    first = venue.ok(ann, "POST", "/v1/linked-orders", {"kind": "oco", "orders": orders})
    assert [each["list_id"] for each in first["orders"]] == [first["orders"][0]["order_id"]] * 2
    venue.order(venue.participant(), symbol, "buy", 4)
    limit, stop = venue.do(ann, "linked_orders", kind="oco", orders=orders)["orders"]
    assert (len(limit["executions"]), stop["reason"]) == (1, "linked")
    assert venue.get(ann, f"/v1/orders/{stop['order_id']}") == stop
