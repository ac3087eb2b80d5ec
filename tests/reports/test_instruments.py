"""Reports, candles and relayed messages for quantity steps, percent fees and settlement."""

import csv
import io
from contextlib import closing

import pytest

from montage.relay.subjects import messages_from
from montage.reports.catalog import REPORTS
from montage.store.database import Database
from montage.store.history import History
from support.funded import columns, funded, trade, unique

PERCENT = {"fees": "percent", "maker_fee_percent": "0.1", "taker_fee_percent": "0.2"}


def report(venue, name, symbol, who="operator"):
    return venue.get(who, f"/v1/reports/{name}?symbol={symbol}")["items"]


def positions(venue, symbol):
    live = venue.items("operator", f"/v1/positions?symbol={symbol}")
    assert report(venue, "positions", symbol) == sorted(live, key=lambda row: row["participant"])
    return {row["participant"]: row for row in live}


def volumes(venue, symbol):
    day = venue.get(None, f"/v1/symbols/{symbol}/statistics")
    (candle,) = venue.items(None, f"/v1/symbols/{symbol}/candles")
    assert (day["volume"], day["vwap"]) == (candle["volume"], candle["vwap"])
    return day["volume"], day["trades"], day["vwap"]


def test_a_pair_with_fees_in_percent(venue, alice, bob):
    terms = {"quantity_step": "0.001", "base_asset": unique("C"), "quote_asset": "EUR"}
    pair = venue.symbol(rules=PERCENT, **terms)
    assert venue.get(None, f"/v1/symbols/{pair}/statistics")["volume"] == "0.00"
    trade(venue, pair, alice, bob, "0.1", 100)
    trade(venue, pair, alice, bob, "0.2", 100)
    trade(venue, pair, alice, bob, 2, 123)
    trade(venue, pair, bob, alice, "0.001", "130.01")

    assert volumes(venue, pair) == ("2.301", 4, "120.00435028")
    names = "quantity bought average_cost realized_profit unrealized_profit fees"
    assert columns([positions(venue, pair)[alice]], names) == [
        ("2.299", "2.30", "120.00", "0.01001", "23.01299", "0.55213001")
    ]
    assert columns(report(venue, "fees", pair, alice), "total asset") == [("0.55213001", "EUR")]
    names = "bought sold net_quantity net_amount asset"
    assert columns(report(venue, "clearing", pair, bob), names) == [
        ("0.001", "2.30", "-2.299", "275.86999", "EUR")
    ]
    names = "quantity amount fee net_amount asset"
    assert columns(report(venue, "confirmations", pair, alice), names)[2:] == [
        ("2.00", "246.00", "0.492", "246.492", "EUR"),
        ("0.001", "0.13001", "0.00013001", "0.12987999", "EUR"),
    ]
    for name in ("oats", "executions"):
        quantities = [row["quantity"] for row in report(venue, name, pair, alice)]
        assert quantities == ["0.10", "0.20", "2.00", "0.001"]
    text = venue.call(bob, "GET", f"/v1/reports/clearing?symbol={pair}&format=csv").text
    assert columns(csv.DictReader(io.StringIO(text)), "net_quantity") == [("-2.299",)]


def test_a_whole_step_above_one_keeps_integers(venue, alice, bob):
    symbol = venue.symbol(quantity_step=100, tick_size="0.0001")
    trade(venue, symbol, alice, bob, 100, 10)
    trade(venue, symbol, alice, bob, 200, 11)
    trade(venue, symbol, bob, alice, 100, 12)
    assert volumes(venue, symbol) == (400, 3, "11.00")
    assert columns([positions(venue, symbol)[alice]], "quantity net_profit") == [(200, "400.00")]
    names = "bought sold net_quantity net_amount asset"
    assert columns(report(venue, "clearing", symbol, alice), names) == [
        (300, 100, 200, "-2000.00", "USD")
    ]


def test_totals_past_15_digits(venue, alice, bob):
    symbol = venue.symbol(quantity_step="0.00000001", tick_size=1, rules=PERCENT)
    for quantity in ("9999999.99999999", "9999999.99999999", "999999.99999999", "0.00000001"):
        trade(venue, symbol, alice, bob, quantity, 9_999_999)
    assert volumes(venue, symbol) == ("20999999.99999998", 4, "9999999.00")
    assert positions(venue, symbol)[bob]["quantity"] == "-20999999.99999998"
    assert columns(report(venue, "clearing", symbol, bob), "net_amount") == [
        ("209999978999999.80000002",)
    ]


def test_a_quantity_that_sqlite_keeps_as_text(venue, alice, bob):
    symbol = venue.symbol(quantity_step="0.5", tick_size="0.02")
    for quantity in ("400000000000000.50", "400000000000000.50", "0.5"):
        trade(venue, symbol, alice, bob, quantity, 2)
    assert volumes(venue, symbol) == ("800000000000001.50", 3, "2.00")
    assert positions(venue, symbol)[alice]["bought"] == "800000000000001.50"


def test_a_volume_past_64_bits(venue, alice, bob):
    symbol = venue.symbol(quantity_step=1_000_000)
    order = {"op": "order", "symbol": symbol, "quantity": 10**15, "price": 1}
    for _ in range(10):
        venue.batch(bob, [order | {"side": "sell"}] * 930)
        venue.batch(alice, [order | {"side": "buy"}] * 930)
    assert volumes(venue, symbol) == (93 * 10**17, 9300, "1.00")
    assert columns(report(venue, "clearing", symbol, bob), "sold net_amount") == [
        (93 * 10**17, "9300000000000000000.00")
    ]


@pytest.mark.parametrize(("price", "profit"), [("0", "-4.20"), ("1", "6.30")])
def test_a_settlement_closes_positions(venue, price, profit):
    event = venue.symbol(quantity_step="0.5", rules={"max_price": 1})
    long, short = (funded(venue, {"USD": 100}) for _ in range(2))
    trade(venue, event, long, short, "10.5", "0.40")
    venue.do("operator", "settle_symbol", symbol=event, price=price)
    names = "quantity average_cost realized_profit unrealized_profit"
    assert columns([positions(venue, event)[long]], names) == [("0.00", None, profit, "0.00")]
    assert report(venue, "positions", event, long) == [positions(venue, event)[long]]


def test_positions_from_before_a_settlement_are_open(local):
    local.admin("add_symbol", symbol="XYZ")
    local.trade("OE1", "OE2", 10, 5)
    local.admin("set_clock", time="2027-01-06T15:00:00Z")
    local.admin("settle_symbol", symbol="XYZ", price=7)
    local.admin("delete_symbol", symbol="XYZ")
    names = ("quantity", "realized_profit")
    assert local.report("positions", *names, reader="OE1", to="2027-01-05") == [(10, "0.00")]
    assert local.report("positions", *names, reader="OE1") == [(0, "20.00")]


def test_every_report_and_the_relay_take_the_new_terms_and_events(venue, bob):
    symbol = venue.symbol(quantity_step="0.1")
    firm = funded(venue, {"USD": 1000, symbol: 5})
    venue.do("operator", "set_credit", participant=firm, asset="USD", amount=1)
    venue.order(bob, symbol, "sell", "0.5", 10)
    venue.order(firm, symbol, "buy", None, quote_quantity=5)
    venue.order(firm, symbol, "sell", 1, trail_percent=5)
    venue.order(firm, symbol, "sell", 1, stop_price=20, trigger="favorable")
    sale = {"symbol": symbol, "side": "sell", "quantity": "1.5"}
    orders = [sale | {"side": "buy", "price": 9}, sale | {"price": 12}, sale | {"stop_price": 5}]
    first = venue.do(firm, "linked_orders", kind="bracket", orders=orders)["list_id"]
    venue.order(bob, symbol, "sell", "0.7", 9)
    venue.do("operator", "settle_symbol", symbol=symbol, price=0)

    assert [row["special_handling"] for row in report(venue, "oats", symbol, firm)] == [
        "quote_quantity=5.00",
        "trail_percent=5.00",
        "trigger=favorable",
        *[f"link=bracket list_id={first}"] * 3,
    ]
    for name in REPORTS:
        query = f"order_id={first + 1}" if name == "order" else f"participant={firm}"
        for form in ("json", "csv"):
            assert venue.call(
                "operator", "GET", f"/v1/reports/{name}?{query}&format={form}"
            ).is_success
    positions(venue, symbol)

    since = venue.items("operator", f"/v1/audit?symbol={symbol}")[0]["event_id"]
    with closing(History(Database(venue.database))) as history:
        messages = messages_from(history, since)

    def on(subject, field):
        return [each.body.get(field) for each in messages if each.subject == subject]

    for subject in ("public.trades", "private.executions"):
        assert on(f"{subject}.{symbol}", "quantity") == ["0.50", "0.70"]
    assert on(f"public.status.{symbol}", "settlement_price")[-1] == "0.00"
    own = {"deposit", "credit_set", "balance", "armed", "settled"}
    assert own <= set(on(f"private.account.{firm}", "event"))
    assert "symbol_settled" in on("private.operator", "event")
