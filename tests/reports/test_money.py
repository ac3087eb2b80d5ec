"""Positions, clearing, confirmations and market statistics, on both databases."""

from collections import Counter
from contextlib import suppress
from datetime import date
from decimal import Decimal

import msgspec
import pytest

from montage.errors import ApiError
from montage.wire.periods import Period
from montage.wire.private import position_view
from montage_engine import commands
from support.random_day import FIRMS, RandomDay
from support.random_flow import SYMBOL
from support.servers import sql

SIDES = """
    SELECT buyer AS firm, quantity, price, buyer_fee AS fee FROM executions
    UNION ALL SELECT seller, -quantity, price, seller_fee FROM executions
"""
# In whole millionths, which SQLite adds up exactly.
TOTALS = f"""
    SELECT firm, sum(quantity), sum(-quantity * round(price * 1000000)), sum(round(fee * 1000000))
    FROM ({SIDES}) AS sides GROUP BY firm
"""


@pytest.mark.parametrize(
    ("rulebook", "fees"), [("standard", "maker_taker"), ("supermontage", "rule_4714")]
)
def test_positions_and_fees_agree_with_plain_sql_after_random_days(local, rulebook, fees):
    local.admin("add_symbol", symbol=SYMBOL, rulebook=rulebook, rules={"fees": fees})
    for name, kind in FIRMS.items():
        local.admin("add_participant", id=name, kind=kind)
    day = RandomDay(1, local.engine)
    for now in day.times():
        local.state.apply(commands.SetClock(now))
        with suppress(ApiError):
            local.state.apply(day.next_command(now))
    book, positions = local.engine.listings[SYMBOL], local.report("positions")
    live = [position_view(f.id, SYMBOL, p, book.last_price, 1) for f, p in book.positions.items()]
    assert positions == sorted(msgspec.to_builtins(live), key=lambda row: row["participant"])

    totals = {firm: rest for firm, *rest in sql(local.database, TOTALS)}
    charged = "SELECT participant FROM audit_events WHERE event = 'cancel_fee'"
    cancels = Counter(firm for (firm,) in sql(local.database, charged))
    assert len(totals) == len(FIRMS) and bool(cancels) == (fees == "rule_4714")
    billed = {firm: Decimal(total) for firm, total in local.report("fees", "participant", "total")}
    for row in positions:
        firm, last = row["participant"], Decimal(row["last_price"])
        quantity, cash, fee = (Decimal(int(each)) for each in totals[firm])
        assert row["quantity"] == quantity
        profit = Decimal(row["realized_profit"]) + Decimal(row["unrealized_profit"])
        assert profit == cash / 10**6 + quantity * last
        assert Decimal(row["fees"]) == billed[firm] == fee / 10**6 + Decimal(cancels[firm]) / 4

    clearing = local.report("clearing", "settles_on", "net_quantity", "net_amount")
    assert len({row[0] for row in clearing}) == 2
    for settles_on in {row[0] for row in clearing}:
        due = [row for row in clearing if row[0] == settles_on]
        assert sum(row[1] for row in due) == sum(Decimal(row[2]) for row in due) == 0


def test_average_cost_through_a_reduction_a_reversal_and_a_self_trade(local):
    local.admin("add_symbol", symbol="XYZ", rules={"self_trade": "allow"})
    columns = ("quantity", "average_cost", "realized_profit", "unrealized_profit")
    for buyer, seller, quantity, price, wanted in [
        ("OE1", "OE2", 1, 10, (1, "10.00", "0.00", "0.00")),
        ("OE1", "OE2", 2, 11, (3, "10.66666667", "0.00", "1.00")),
        ("OE1", "OE1", 50, 30, (3, "10.66666667", "0.00", "58.00")),
        ("OE2", "OE1", 1, 12, (2, "10.66666667", "1.33333333", "2.66666667")),
        ("OE2", "OE1", 7, 9, (-5, "9.00", "-2.00", "0.00")),
        ("OE1", "OE2", 5, 8, (0, None, "3.00", "0.00")),
    ]:
        local.trade(buyer, seller, quantity, price)
        assert local.report("positions", *columns, reader="OE1") == [wanted]


def test_the_largest_trade_is_exact(local):
    local.admin("add_symbol", symbol="XYZ", tick_size="0.00000001")
    local.admin(
        "update_symbol", symbol="XYZ", rules={"fees": "maker_taker", "taker_fee": "9.99999"}
    )
    local.trade("OE1", "OE2", 999_999_999, "9999999.99999999")
    assert local.report("confirmations", "amount", "fee", reader="OE1") == [
        ("9999999989999990.00000001", "9999989990.00001")
    ]
    assert local.report("fees", "total", reader="OE1") == [("9999989990.00001",)]


def test_clearing_nets_by_business_day_with_an_option_s_multiplier(local):
    series = {"underlying": "XYZ", "expiry": "2027-03-19", "strike": 20, "put_or_call": "call"}
    local.admin("add_symbol", symbol="XYZ", rulebook="supermontage")
    local.admin("add_symbol", symbol="CALL", rulebook="ise", series=series)
    local.admin("set_clock", time="2027-01-15T15:00:00Z")  # A Friday before a holiday.
    local.trade("OE1", "OE2", 300, 20)
    local.trade("OE2", "OE1", 100, 21)
    local.trade("OE1", "OE2", 2, "1.05", "CALL")
    columns = ("settles_on", "symbol", "net_quantity", "net_amount")
    stock = ("2027-01-21", "XYZ", 200, "-3900.00")
    option = ("2027-01-19", "CALL", 2, "-210.00")
    assert local.report("clearing", *columns, reader="OE1") == [option, stock]
    on_the_day = {"from": "2027-01-21", "to": "2027-01-21", "participant": "OE1"}
    assert local.report("clearing", *columns, **on_the_day) == [stock]


def test_a_confirmation_discloses_that_a_stock_was_callable_when_it_traded(local):
    local.admin("add_symbol", symbol="XYZ", rules={"fees": "maker_taker"})
    local.trade("OE1", "MMA", 100, 20)
    local.admin("update_symbol", symbol="XYZ", callable=True, name="Xyz Inc.")
    local.trade("OE1", "MMA", 100, 20)
    before, after = local.report("confirmations", reader="OE1")
    assert before["disclosure"] is None
    assert "is callable common stock" in after["disclosure"] and "contact" in after["disclosure"]
    wanted = {"name": "Xyz Inc.", "net_amount": "2000.30", "capacity": "agency", "contra": None}
    assert {name: after[name] for name in wanted} == wanted
    assert local.report("confirmations", "net_amount", "capacity", reader="MMA")[0] == (
        "2000.20",
        "principal",
    )


def test_statistics_and_candles_follow_a_rename(local):
    local.admin("add_symbol", symbol="XYZ")
    for time, quantity, price in [
        ("2027-01-05T15:00:00Z", 100, 20),
        ("2027-01-05T15:00:30Z", 100, 22),
        ("2027-01-05T15:00:59.999999Z", 100, 19),
        ("2027-01-05T15:01:00Z", 200, 21),
        ("2027-01-06T04:59:59Z", 100, 20),
        ("2027-01-06T05:00:00Z", 100, 30),
    ]:
        local.admin("set_clock", time=time)
        local.trade("OE1", "OE2", quantity, price)
    local.admin("rename_symbol", symbol="XYZ", new_symbol="NEW")
    local.commit()

    def candles(interval, after=0, limit=100):
        page = local.history.candles("NEW", interval, Period(), after, limit)
        return [msgspec.structs.astuple(each)[1:] for each in page.items], page.next

    first = ("20.00", "22.00", "19.00", "19.00", 300, 3, "20.33333333")
    assert candles("1m", limit=1) == ([first], "3")
    assert candles("1m", after=3)[0][0] == (*["21.00"] * 4, 200, 1, "21.00")
    assert [each[4] for each in candles("1d")[0]] == [600, 100]
    day = local.history.statistics("NEW", date(2027, 1, 5))
    assert (day.last, day.high, day.low, day.volume, day.vwap) == (
        *("20.00", "22.00", "19.00"),
        *(600, "20.50"),
    )
    quiet = local.history.statistics("NEW", date(2027, 1, 9))
    assert (quiet.last, quiet.high, quiet.volume) == ("30.00", None, 0)


@pytest.mark.parametrize(
    ("details", "amount"),
    [
        ({"coupon": "8.375"}, "9850.00"),
        ({"maturity": "2033-08-15"}, "9850.00"),
        ({"coupon": "5", "par": 5000}, "49250.00"),
        ({"name": "A stock"}, "985.00"),
    ],
)
def test_a_bond_is_priced_in_percent_of_its_par(local, details, amount):
    local.admin("add_symbol", symbol="XYZ", **details)
    local.trade("OE1", "OE2", 10, "98.50")
    assert local.report("confirmations", "amount") == [(amount,), (amount,)]
    assert local.report("clearing", "net_amount") == [(f"-{amount}",), (amount,)]
    local.admin("set_limits", participant="OE1", max_order_notional=amount)
    assert not local.send("OE1", "order", symbol="XYZ", side="buy", quantity=11, price="98.50")[
        "ok"
    ]
    local.order("OE1", "buy", 10, "98.50")


def test_a_par_can_be_given_or_changed_only_before_the_symbol_is_used(local):
    local.admin("add_symbol", symbol="XYZ")
    assert local.admin("update_symbol", symbol="XYZ", coupon=5)["par"] == "1000.00"
    local.admin("import_symbols", rows=[{"symbol": "XYZ", "par": 500}])
    assert (
        "multiple of 100"
        in local.send("", "update_symbol", symbol="XYZ", par=25)["error"]["message"]
    )
    local.trade("OE1", "OE2", 10, 100)
    for op, fields in (
        ("update_symbol", {"symbol": "XYZ", "par": 1000}),
        ("import_symbols", {"rows": [{"symbol": "NEW"}, {"symbol": "XYZ", "par": 1000}]}),
    ):
        assert "its par is fixed" in local.send("", op, **fields)["error"]["message"]
    assert list(local.engine.listings) == ["XYZ"]
    assert local.admin("update_symbol", symbol="XYZ", coupon=6, par=500)["par"] == "500.00"
