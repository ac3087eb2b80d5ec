"""Each fee against Rule 4714 and question 5 of Notice to Members 00-30."""

import pytest

from montage_engine import format_amount
from support.local import Local

QUOTE = {"bid": {"price": 20, "size": 5000}, "ask": {"price": 21, "size": 5000}}


def market(rulebook, fees, **rules):
    local = Local()
    local.admin("add_symbol", symbol="XYZ", rulebook=rulebook, rules={"fees": fees, **rules})
    local.do("MMA", "quote", symbol="XYZ", **QUOTE)
    local.do("OE1", "cancel_all")
    return local


def fees_of(order):
    return [each["buyer_fee"] for each in order["executions"]]


def paid(local, name):
    return format_amount(
        local.engine.listings["XYZ"].positions[local.engine.participants[name]].fees
    )


def after(local, **counts):
    monthly = local.engine.participants["OE1"].monthly
    monthly.roll(local.state.now)
    for name, count in counts.items():
        setattr(monthly, name, count)


def test_there_are_no_fees_until_a_schedule_is_set():
    local = market("standard", "none")
    assert fees_of(local.order("OE1", "buy", 100)) == ["0.00"]


def test_maker_taker_is_exact_to_a_share():
    local = market("standard", "maker_taker", maker_fee="-0.00205", taker_fee="0.003")
    assert fees_of(local.order("OE1", "buy", 7)) == ["0.021"]
    assert paid(local, "MMA") == "-0.01435"


def test_rule_4714_charges_the_maker_an_execution_and_the_sender_an_order():
    local = market("nnms", "rule_4714")
    local.do("MMB", "quote", symbol="XYZ", **QUOTE)
    assert fees_of(local.order("OE1", "buy", 6000)) == ["0.50", "0.00"]
    assert [paid(local, name) for name in ("MMA", "MMB", "OE1")] == ["0.50", "0.50", "0.50"]


def test_displayed_and_reserve_size_are_billed_as_one_execution():
    local = market("nnms", "rule_4714")
    ask = {"price": 21, "size": 1000, "reserve_size": 4000}
    local.do("MMA", "quote", symbol="XYZ", bid=QUOTE["bid"], ask=ask)
    local.order("OE1", "buy", 3000)
    assert paid(local, "MMA") == "0.50"


def test_rule_4714_charges_only_a_cancel_that_the_sender_asked_for():
    local = market("standard", "rule_4714")
    first, second, _ = (local.order("OE1", "buy", 100, 19)["order_id"] for _ in range(3))
    local.order("OE1", "buy", 100, 19, time_in_force="ioc")
    local.admin("cancel", order_id=second)
    local.do("OE1", "cancel", order_id=first)
    assert paid(local, "OE1") == "0.25"
    local.do("OE1", "cancel_all")
    assert paid(local, "OE1") == "0.50"


@pytest.mark.parametrize(
    ("earlier", "quantity", "fee"),
    [
        (0, 1999, "0.50"),
        (149_999, 100, "0.50"),
        (150_000, 100, "0.30"),
        (0, 2000, "0.90"),
        (150_000, 2001, "0.90"),
    ],
)
def test_tiers_for_automatic_executions(earlier, quantity, fee):
    local = market("nnms", "monthly_tiers")
    after(local, small_orders=earlier)
    assert fees_of(local.order("OE1", "buy", quantity)) == [fee]
    assert paid(local, "MMA") == "0.00"


@pytest.mark.parametrize(
    ("earlier", "price", "fee"),
    [
        (0, 21, "0.70"),
        (24_999, 21, "0.70"),
        (25_000, 21, "0.50"),
        (49_999, 21, "0.50"),
        (50_000, 21, "0.10"),
        (50_000, "20.5", "0.90"),  # Below the quote, so not a liability order.
    ],
)
def test_tiers_for_selectnet(earlier, price, fee):
    local = market("soes", "monthly_tiers")
    after(local, liability_orders=earlier)
    sent = local.do("OE1", "direct", symbol="XYZ", to="MMA", side="buy", quantity=500, price=price)
    local.do("MMA", "respond", id=sent["order_id"], action="accept")
    assert (paid(local, "OE1"), paid(local, "MMA")) == (fee, "0.00")


def test_tiers_count_small_orders_in_all_symbols_and_start_again_each_month():
    local = market("standard", "monthly_tiers")
    local.admin("add_symbol", symbol="ABC", rules={"fees": "monthly_tiers"})
    after(local, small_orders=149_999)
    assert fees_of(local.order("OE1", "buy", 2000)) == ["0.90"]
    assert fees_of(local.trade("OE1", "OE2", 100, 5, "ABC")) == ["0.50"]
    local.admin("set_clock", time="2027-02-01T04:59:59Z")
    assert fees_of(local.order("OE1", "buy", 100)) == ["0.30"]
    local.admin("set_clock", time="2027-02-01T05:00:00Z")
    assert fees_of(local.order("OE1", "buy", 100)) == ["0.50"]


@pytest.mark.parametrize(("step", "quantity", "fee"), [("0.001", 3, "0.50"), (100, 2000, "0.90")])
def test_the_tier_of_large_orders_counts_units_and_not_steps(step, quantity, fee):
    local = Local()
    local.admin("add_symbol", symbol="XYZ", quantity_step=step, rules={"fees": "monthly_tiers"})
    assert fees_of(local.trade("OE1", "OE2", quantity, 10, "XYZ")) == [fee]
