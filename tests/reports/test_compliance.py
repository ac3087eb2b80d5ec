"""The compliance reports, against Notices to Members 00-26 and 00-28."""

import tracemalloc

import pytest

from montage.errors import ApiError
from montage.reports.catalog import REPORTS
from support.local import stored

HIDE, SHOW = {"display_instruction": "do_not_display"}, {"display_instruction": "display"}
INDICATORS = [
    # quantity, price, terms, indicator
    (100, 20, {}, "N"),
    (100, 20, HIDE, "Y"),
    (100, 20, SHOW, "N"),
    (10_000, 1, {}, "N"),
    (10_000, 1, SHOW, "Y"),
    (9_999, 1, SHOW, "N"),
    (10_000, 1, HIDE, "N"),
    (8_000, 25, SHOW, "Y"),
    (8_000, "24.99", SHOW, "N"),
    (8_000, 25, HIDE, "N"),
    (8_000, "24.99", HIDE, "Y"),
    (99, 20, HIDE, "N"),
    (500, 20, {**HIDE, "all_or_none": True}, "N"),
    (500, 20, {**HIDE, "time_in_force": "ioc"}, "N"),
    (500, None, {**HIDE, "time_in_force": "ioc"}, "N"),
    (500, 20, {**HIDE, "capacity": "principal"}, "N"),
]


@pytest.fixture
def lite(tmp_path):
    with stored(str(tmp_path / "venue.db")) as local:
        local.admin("add_symbol", symbol="XYZ")
        yield local


@pytest.mark.parametrize("rulebook", ["standard", "supermontage"])
def test_each_case_of_the_display_indicator(lite, rulebook):
    lite.admin("add_symbol", symbol="S", rulebook=rulebook)
    for quantity, price, terms, _ in INDICATORS:
        lite.order("OE1", "buy", quantity, price, "S", **terms)
    assert lite.report("oats", "display_indicator") == [(case[-1],) for case in INDICATORS]


def test_only_an_order_that_is_executed_whole_on_receipt_needs_no_display(lite):
    lite.do("MMA", "quote", symbol="XYZ", ask={"price": 30, "size": 100})
    lite.order("MMA", "sell", 300, 20)
    lite.order("OE1", "buy", 200, 20, **HIDE)
    lite.order("OE1", "buy", 200, 20, **HIDE)
    lite.order("OE1", "buy", 200, 19, display_quantity=0)
    assert lite.engine.listings["XYZ"].book.bids.best_displayed() == 0
    lite.order("MMA", "sell", 100, 20)
    assert lite.report("oats", "display_indicator", "filled_quantity") == [
        ("N", 200),
        ("Y", 200),
        ("Y", 0),
    ]


def test_market_making_is_left_out_and_an_order_is_reported_as_received(lite):
    lite.do("MMA", "quote", symbol="XYZ", bid={"price": 10, "size": 100})
    lite.order("MMA", "buy", 100, 10)
    lite.order("MMA", "buy", 100, 11, capacity="agency")
    order = lite.order("OE1", "buy", 100, 12, capacity="principal", all_or_none=True)
    lite.do("OE1", "amend", order_id=order["order_id"], quantity=500, price=13)
    assert lite.report("oats", "participant", "quantity", "limit_price", "special_handling") == [
        ("MMA", 100, "11.00", ""),
        ("OE1", 100, "12.00", "all_or_none"),
    ]


def test_an_order_s_life_with_its_locate_across_a_rename(local):
    local.admin("add_symbol", symbol="XYZ", rules={"require_locate": True, "fees": "rule_4714"})
    local.do("OE1", "set_borrow_list", kind="easy", symbols=["XYZ"], assured_by="Loan desk")
    order_id = local.order("OE1", "sell_short", 300, 20)["order_id"]
    local.order("OE2", "sell_short", 100, 21, locate="Other desk")
    local.order("OE3", "buy", 100)
    local.admin("rename_symbol", symbol="XYZ", new_symbol="NEW")
    local.admin("add_symbol", symbol="XYZ")
    local.trade("OE2", "OE3", 1, 1)
    local.do("OE1", "cancel", order_id=order_id)
    assert local.report("order", "event", "symbol", order_id=order_id, reader="OE1") == [
        *[("accepted", "XYZ"), ("located", "XYZ"), ("execution", "XYZ")],
        *[("renamed", "NEW"), ("canceled", "NEW"), ("cancel_fee", "NEW")],
    ]
    assert local.report("locates", "source", "assured_by", symbol="NEW") == [
        ("easy_to_borrow", "Loan desk"),
        ("locate", "Other desk"),
    ]
    assert local.report("executions", "quantity", symbol="NEW") == [(100,)]
    assert local.report("executions", "quantity", symbol="XYZ") == [(1,)]
    with pytest.raises(ApiError, match="no order"):
        local.report("order", order_id=order_id, reader="OE2")


def test_a_cell_that_starts_like_a_formula_stays_text(lite):
    texts = ["=1+1", "+1", "-5", "@SUM(A1)", " =2", 'a,"b"']
    lite.admin("update_symbol", symbol="XYZ", name="=NOW()", rules={"fees": "maker_taker"})
    for text in texts:
        lite.order("OE1", "sell", 100, 20, client_order_id=text)
    lite.order("OE2", "buy", 600)
    rows = lite.csv("confirmations", reader="OE1")
    assert [row["client_order_id"] for row in rows] == [*(f"'{t}" for t in texts[:-1]), texts[-1]]
    assert (rows[0]["name"], rows[0]["fee"]) == ("'=NOW()", "-0.20")


def test_every_report_has_the_same_rows_in_both_forms_and_keeps_others_private(lite):
    order_id = lite.trade("OE1", "OE2", 100, 20)["order_id"]
    for name in REPORTS.keys() - {"alerts"}:
        filters = {"reader": "OE1", **({"order_id": order_id} if name == "order" else {})}
        rows, cells = lite.report(name, **filters), lite.csv(name, **filters)
        assert [list(row) for row in rows] == [list(row) for row in cells]
        assert "OE2" not in str(rows) + str(cells)
        assert bool(rows) == (name != "locates")


@pytest.mark.parametrize(
    ("name", "filters", "cause"),
    [
        ("alerts", {"reader": "OE1"}, "operator's key"),
        ("oats", {"reader": "OE1", "participant": "OE2"}, "only its own"),
        ("oats", {"symbol": "XZY"}, "never been a symbol"),
        ("oats", {"participant": "NOBODY"}, "no participant"),
        ("oats", {"from": "2027-02-01", "to": "2027-01-01"}, "before"),
        ("positions", {"from": "2027-01-01"}, "takes no from"),
        ("order", {}, "needs an order_id"),
    ],
)
def test_refusals(lite, name, filters, cause):
    with pytest.raises(ApiError, match=cause):
        lite.report(name, **filters)


def test_four_times_the_rows_take_no_more_memory(lite):
    def peak(name):
        chunks = lite.chunks(name, "csv")
        tracemalloc.start()
        rows = sum(chunk.count(b"\n") for chunk in chunks)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return rows, most

    def trade(count):
        lite.order("OE2", "sell", count, 20)
        for _ in range(count):
            lite.order("OE1", "buy", 1)

    trade(700)
    rows, before = peak("confirmations")
    trade(2100)
    more_rows, after = peak("confirmations")
    assert (rows, more_rows) == (1401, 5601) and after < 1.5 * before


def test_oats_leaves_out_a_maker_s_own_orders_only_where_it_makes_a_market(local):
    quote = {"bid": {"price": 10, "size": 100}, "ask": {"price": 30, "size": 100}}

    def order(name, symbol="XYZ"):
        local.do(
            "MMA", "direct", symbol=symbol, side="buy", quantity=1, price=1, client_order_id=name
        )

    for symbol in ("XYZ", "NEVER"):
        local.admin("add_symbol", symbol=symbol, rulebook="nnms")
    local.do("MMA", "quote", symbol="XYZ", agency=True, **quote)
    order("before its own quote")
    local.do("MMA", "quote", symbol="XYZ", **quote)
    order("making a market")
    order("in another stock", "NEVER")
    local.do("MMA", "withdraw_quote", symbol="XYZ", agency=True)
    order("still making a market")
    local.do("MMA", "withdraw_quote", symbol="XYZ")
    order("after withdrawing")
    local.admin("excuse_withdrawal", symbol="XYZ", participant="MMA")
    local.do("MMA", "quote", symbol="XYZ", **quote)
    order("making a market again")
    reported = [row["client_order_id"] for row in local.report("oats")]
    assert reported == ["before its own quote", "in another stock", "after withdrawing"]
