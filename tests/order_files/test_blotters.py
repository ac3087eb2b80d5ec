"""Order blotters as trading systems and data frames export them."""

import json

import msgspec
import pytest

from montage.errors import FatalError
from montage.files.table import Hints
from montage.order_files.playback import Playback
from montage.order_files.script import read_script
from montage_engine import DOLLAR, RULEBOOKS, format_time
from support.servers import montage

BLOTTER = """Client Order ID,Instrument,Side,Qty,Price,Desk
a1,ZZA,1,100,55.00,north
a2,ZZA,2,60,54.50,south
"""
RECORDS = [
    {"participant": "A", "symbol": "Z", "side": "buy", "quantity": 1500.0, "price": 20.25}
    | {"op": None, "time_in_force": None, "client_order_id": 7.0, "time": 1799161200000},
    {"participant": "B", "symbol": "Z", "side": "sell", "quantity": 60.0, "price": None}
    | {"op": "order", "time_in_force": "ioc", "client_order_id": None, "time": 1799161201500},
    {"participant": "A", "symbol": None, "side": None, "quantity": None, "price": None}
    | {"op": "cancel", "time_in_force": None, "client_order_id": 7.0, "time": None},
    {"participant": None, "symbol": "Z", "side": None, "quantity": None, "price": None}
    | {"op": "halt", "time_in_force": None, "client_order_id": None, "time": 1799161202000.0},
]


@pytest.fixture
def read(tmp_path, monkeypatch):
    # Every step then keeps its request, which shows the fields that its row gave.
    monkeypatch.setattr("montage.order_files.script.read_quickly", lambda *_: None)

    def steps(text):
        (tmp_path / "orders").write_text(text)
        return read_script(tmp_path / "orders", Hints())

    return steps


def played(steps, rulebook=None):
    return msgspec.to_builtins(Playback(steps, rulebook, None).play(None))


def given(step):
    fields = {name: getattr(step.request, name) for name in step.request.model_fields_set}
    return {name: value for name, value in fields.items() if name not in ("symbol", "side")}


def test_a_blotter_with_no_participant_trades(tmp_path):
    (tmp_path / "b.csv").write_text(BLOTTER)
    result = montage("run", "b.csv", "--json", cwd=tmp_path)
    (trade,) = json.loads(result.stdout)["executions"]
    names = ("symbol", "buyer", "seller", "quantity", "price")
    assert [trade[name] for name in names] == ["ZZA", "BUYER", "SELLER", 60, "55.00"]
    assert result.stderr.splitlines() == [
        "montage: b.csv: passed over the column 'Desk'",
        "montage: b.csv names no participant, so its orders are from BUYER, SELLER",
    ]


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_default_names_do_as_well_as_given_ones(read, rulebook):
    named = "participant,symbol,side,qty,px\nBUYER,STOCK,b,100,5\nSELLER,STOCK,s,100,5"
    assert played(read("side,qty,px\nb,100,5\ns,100,5"), rulebook) == played(read(named), rulebook)


@pytest.mark.parametrize(
    ("header", "buy", "sell"),
    [
        ("Account,Ticker,B/S,Shares,Limit", "B", "S"),
        ("Trader,Security,Action,Order Qty,Lmt Price", "BOT", "SLD"),
        ("SenderCompID,Symbol (55),Side (54),OrderQty,Price (USD)", "1.0", "2.0"),
        ("user_id,instrument_id,direction,volume,px", "1", "-1"),
        ("Client,Stock,Type,Size,Price", "Buy", "Sell"),
        ("MPID,Sym,Buy/Sell,Amount,Order Price", "bid", "ask"),
    ],
)
def test_usual_headings_and_sides(read, header, buy, sell):
    steps = read(f"{header}\nA,Z,{buy},100,55\nB,Z,{sell},60,54.5\n")
    assert [(s.sender, s.request.symbol, s.request.side, given(s)) for s in steps] == [
        ("A", "Z", "buy", {"quantity": 100, "price": 55 * DOLLAR}),
        ("B", "Z", "sell", {"quantity": 60, "price": 109 * DOLLAR // 2}),
    ]


def test_short_sales(read):
    sides = [step.request.side for step in read("Side,Qty\n5,1\nSSHORT,1\n6,1\nSSE,1")]
    assert sides == ["sell_short"] * 2 + ["sell_short_exempt"] * 2


def test_the_more_exact_of_two_headings_wins(read, capsys):
    (step,) = read("Trader,Account,Type,Order Type,Qty,Price,Limit Price\nJo Li,7,Sell,LMT,1,9,8")
    assert (step.sender, step.request.side) == ("JO_LI", "sell")
    assert given(step) == {"type": "limit", "quantity": 1, "price": 8 * DOLLAR}
    assert "passed over the columns 'Account', 'Price'\n" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("cells", "terms"),
    [
        ("LMT,5,0,DAY", {"type": "limit", "price": 5 * DOLLAR, "time_in_force": "day"}),
        ("2,5,,1", {"type": "limit", "price": 5 * DOLLAR, "time_in_force": "gtc"}),
        ("MKT,0.00,,3", {"type": "market", "time_in_force": "ioc"}),
        ("1,,,Fill or Kill", {"type": "market", "time_in_force": "fok"}),
        ("STP,5,,", {"type": "market", "stop_price": 5 * DOLLAR}),
        ("STP LMT,5,4,", {"type": "limit", "price": 5 * DOLLAR, "stop_price": 4 * DOLLAR}),
        ("MKT,,,OPG", {"type": "market_on_open"}),
        ("MOC,,,", {"type": "market_on_close"}),
    ],
)
def test_order_types_and_times_in_force(read, cells, terms):
    (step,) = read(f"Side,Qty,OrdType,Price,StopPx,TimeInForce\nB,1,{cells}")
    assert given(step) == {"quantity": 1, **terms}


@pytest.mark.parametrize(
    ("headings", "cells", "wanted"),
    [
        ("time", "1799161200", "2027-01-05T15:00:00.000000Z"),
        ("time", "1799161200.25", "2027-01-05T15:00:00.250000Z"),
        ("timestamp", "1799161200123", "2027-01-05T15:00:00.123000Z"),
        ("ts", "1799161200123456", "2027-01-05T15:00:00.123456Z"),
        ("ts", "1799161200123456789", "2027-01-05T15:00:00.123456Z"),
        ("ts", "1.7991612001e+18", "2027-01-05T15:00:00.100000Z"),
        ("TransactTime", "20270106-15:00:00.250", "2027-01-06T15:00:00.250000Z"),
        ("Time (UTC)", "2027-01-06 15:00", "2027-01-06T15:00:00.000000Z"),
        ("Date,Time", "1/13/2027,9:45 AM", "2027-01-13T14:45:00.000000Z"),
        ("Trade Date", "2027-01-13", "2027-01-13T15:00:00.000000Z"),
    ],
)
def test_times(read, headings, cells, wanted):
    assert format_time(read(f"Side,Qty,{headings}\nB,1,{cells}")[0].time) == wanted


@pytest.mark.parametrize(
    "text",
    [
        "Order ID,Action,Side,Qty,Price\n90,New,S,9,5\n91,New,S,8,6\n90,Replace,S,7,5\n91,Cancel",
        "ClOrdID,OrigClOrdID,Action,Side,Qty,Price\n"
        "a,,New,S,9,5\nb,,New,S,8,6\nc,a,Replace,S,8,5\nd,c,Replace,S,7,5\ne,b,Cancel,S,8,6",
        "firm,op,order_id,side,qty,price\nF,,,S,9,5\nF,,,S,8,6\nF,amend,1,,7\nF,cancel,2",
    ],
)
def test_changes_find_their_orders(read, text):
    found = played(read(text))
    assert found["refusals"] == []
    assert found["books"][0]["asks"] == [{"participant": "SIZE", "price": "5.00", "quantity": 7}]


def test_a_row_of_names_that_could_be_headings_is_a_row(read):
    steps = read("participant,symbol,op\nTRADER,STOCK,cancel_all\n")
    assert [(step.sender, step.request.op) for step in steps] == [("TRADER", "cancel_all")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (BLOTTER.replace("Price", "Pirce"), "'Pirce' is unknown; if it is price"),
        (BLOTTER.replace("Price", "Avg Px"), "'Avg Px' is unknown; if it is price"),
        (BLOTTER.replace("Desk", "Stop Prise"), "if it is stop_price"),
        (BLOTTER.replace("Desk", "time_in_froce"), "if it is time_in_force"),
        ('{"side": "buy", "quantity": 1, "post_onyl": true}', "if it is post_only"),
        (BLOTTER.replace(",60,", ",0,"), "row 3, column Qty: quantity must be"),
        (BLOTTER.replace(",2,", ",0,"), "row 3, column Side: side must be"),
        (BLOTTER.replace("ZZA,2", ",2"), "row 3, column Instrument: symbol is required"),
        ("Side,Qty,Order Type,Price\nB,1,STP LMT,5", "row 2, column Order Type: .* stop_price"),
        ("Side,Qty,Price,TIF\nB,1,5,OPG", "row 2, column TIF: only a market order"),
        ("Side,Qty,OrigClOrdID\nB,1,a", "row 2, column OrigClOrdID: .* cancel or amend"),
        ("Side,Qty,Time\nB,1,1.79916E+12", "row 2, column Time: .* rounded"),
        ("Side,Qty,Time\nB,1,202701050930", "row 2, column Time: .* bare number"),
        ('[{"side": "buy", "qty": 1}, {"side": "buy", "qty": 1e-9}]', "row 2, column qty"),
        ('[{"side": "buy", "qty": 1}, 5]', "row 2: the JSON must be an object"),
        ('[\n{"side": "buy"},\n{"side" "buy"}\n]', "line 3: JSON is malformed"),
    ],
)
def test_a_fault_names_its_place(read, text, cause):
    with pytest.raises(FatalError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(map(json.dumps, RECORDS)),
        json.dumps(RECORDS),
        json.dumps(RECORDS, indent=2),
        json.dumps({"columns": list(RECORDS[0]), "data": [list(r.values()) for r in RECORDS]}),
        json.dumps({name: dict(enumerate(r[name] for r in RECORDS)) for name in RECORDS[0]}),
    ],
    ids=["lines", "array", "indented", "split", "columns"],
)
def test_json_as_pandas_writes_it(read, text):
    steps = read(text)
    assert [step.request.op for step in steps] == ["order", "order", "cancel", "halt"]
    assert steps[0].request.quantity == 1500
    found = played(steps)
    assert [(e["quantity"], e["price"], e["time"]) for e in found["executions"]] == [
        (60, "20.25", "2027-01-05T15:00:01.500000Z")
    ]
    assert (found["refusals"], found["books"][0]["bids"]) == ([], [])


def test_a_null_limit_is_not_replaced_by_another_price(read, capsys):
    (step,) = read('{"side": "buy", "qty": 1, "limit_price": null, "price": 5, "desk": null}')
    assert given(step) == {"quantity": 1}
    assert "passed over the column 'price'\n" in capsys.readouterr().err


def test_one_account_s_orders_get_a_notice(read, capsys):
    assert played(read("Account,Side,Qty,Px\nU1,B,1,5\nU1,S,1,5"))["executions"] == []
    assert "every order is from U1, so the rule on self-trades" in capsys.readouterr().err


def test_json_has_a_blotter_s_words_and_keeps_a_null_that_means_something(read):
    order, update = read(
        '{"Ticker": "zz", "Side": 2, "Qty": "1,500", "Desk": "north"}\n'
        '{"op": "update_symbol", "symbol": "zz", "name": null, "Qty": null}'
    )
    assert (order.request.symbol, order.request.side) == ("zz", "sell")
    assert (given(order), given(update)) == ({"quantity": 1500}, {"name": None})


@pytest.mark.parametrize(
    ("column", "names", "slip"),
    [
        ("symbol", "ACME ACME. ACME", "row 3: the symbol 'ACME.' looks like a slip for 'ACME'"),
        ("symbol", "AMCE ACME ACME", "row 2: the symbol 'AMCE' looks like a slip for 'ACME'"),
        ("participant", "ALICE ALICE ALCE", "row 4: the participant 'ALCE' looks like a slip"),
        ("symbol", "GOOG GOOGL GOOG GOOGL", None),
        ("participant", "MMA MMA MMB FIRM1 FIRM1 FIRM2", None),
    ],
)
def test_a_notice_names_slips(read, capsys, column, names, slip):
    read(f"{column},side,qty\n" + "".join(f"{name},buy,1\n" for name in names.split()))
    notices = [line for line in capsys.readouterr().err.splitlines() if "a slip" in line]
    assert [slip in line for line in notices] == ([True] if slip else [])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Side,Qty,AvgPrice\nB,1,5", "if it is price"),
        ("Side,Qty,LimitPrc\nB,1,5", "if it is price"),
        ("Side,Qty,Price,Stop Level\nB,1,5,4", "if it is stop_price"),
        ("Side,Amount,Price,Net Qty\nB,600,10,60", "if it is quantity"),
        ("Side,Qty,Time (CET)\nB,1,16:01", "row 2, column Time.*zone"),
        ("Side,Qty,Time (UTC+1)\nB,1,16:01", "row 2, column Time.*zone"),
        ("Side,Qty,Time [Asia/Tokyo]\nB,1,16:01", "row 2, column Time.*zone"),
        ("Side,Qty\nB,-1", "row 2.*quantity"),
    ],
)
def test_what_would_make_other_orders_is_refused(read, text, cause):
    with pytest.raises(FatalError, match=f"(?i){cause}"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "Side,Amount,Price,Total Qty,Stop Loss\nS,606.00,10.10,60,11",
        "MsgType,Side,Qty,Price\nD,S,-60,10.100000000000001",
        '{"orders": [{"side": "sell", "qty": 60, "price": 10.099999999999998}]}',
    ],
)
def test_one_order_as_others_write_it(read, text):
    (step,) = read(text)
    assert given(step) == {"quantity": 60, "price": 101 * DOLLAR // 10}


def test_a_cancel_under_type_and_new_york_s_zone_in_a_heading(read):
    steps = read("id,type,side,qty,px,Time (ET)\n7,limit,b,1,5,10:01\n7,cancel,,,,10:02")
    assert [step.request.op for step in steps] == ["order", "cancel"]
    assert format_time(steps[1].time) == "2027-01-05T15:02:00.000000Z"


def test_orders_read_quickly_play_as_the_schema_has_them(tmp_path, monkeypatch):
    path = tmp_path / "orders.csv"
    path.write_text(
        "op,participant,symbol,side,quantity,price,client_order_id,display_quantity,preferenced_to\n"
        "order,A,Z,buy,300,10,a,100,\n"
        "order,A,Z,buy,300,10,a,100,\n"
        "order,B,Z,sell,100,9.999,b,,\n"
        "order,B,Z,sell,150,,c,,C\n"
        "order,B,Z,sell,50,10,d,,\n"
        "cancel,A,,,,,a,,\n"
        "cancel,D,,,,,a,,\n"
    )
    quickly = played(read_script(path, Hints()))
    monkeypatch.setattr("montage.order_files.script.read_quickly", lambda *_: None)
    assert quickly == played(read_script(path, Hints()))
    assert quickly["executions"]
    assert quickly["refusals"]
