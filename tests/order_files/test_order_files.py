"""Order files as people save them give what a clean one gives."""

import gzip
import json

import msgspec
import pytest

from montage.errors import FatalError
from montage.files.table import Hints
from montage.order_files.playback import Playback
from montage.order_files.script import read_script
from support.servers import montage

CLEAN = """participant,symbol,side,quantity,price,time,client_order_id
ALICE,ACME,sell,1500,20.25,2027-01-13T10:00:00,café
BOB,ACME,buy,2000,1020.50,2027-01-13T10:00:01,
"""
SEMICOLONS = CLEAN.replace(",", ";").replace("20.", "20,")
SAVED_AS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": SEMICOLONS,
    "grouped with points": SEMICOLONS.replace("1500", "1.500").replace("1020", "1.020"),
    "grouped with spaces": SEMICOLONS.replace("1500", "1\xa0500").replace("1020", "1 020"),
    "dollars": CLEAN.replace("20.25", "$20.25").replace("1020.50", '"$1,020.50"'),
    "grouped quantity": CLEAN.replace("1500", '"1,500"').replace("2000", "2000.0"),
    "fractions": CLEAN.replace("20.25", "20 1/4").replace("1020.50", "1020½"),
    "letter case": CLEAN.title().replace("Café", "café"),
    "spaces": CLEAN.replace(",", " , ").replace("client_order_id", "Client Order ID"),
    "title": f"sep=,\nOrders, for the contest\n\n{CLEAN}",
    "empty rows": CLEAN.replace("\n", "\n,,,,,,\n\n") + "End of the list\n",
    "Markdown fence": f"```csv\n{CLEAN}```\n",
    "a note of two lines": CLEAN.replace("_id", "_id,note").replace("café", 'café,"one,\ntwo"'),
    "row numbers": "".join(f"{n or ''},{line}\n" for n, line in enumerate(CLEAN.splitlines())),
    "US dates": CLEAN.replace("2027-01-13T", "1/13/27 "),
    "European dates": CLEAN.replace("2027-01-13T", "13.01.2027 "),
    "month names": CLEAN.replace("2027-01-13T10", "13-Jan-27 10").replace(":00,", ":00 AM,"),
    "UTC+1": CLEAN.replace("T10:00:00", " 16:00:00 UTC+1"),
    "UTC": CLEAN.replace("T10:00:00", "T15:00:00Z").replace("2027-01-13T10:00:01", "10:00:01"),
}


def outcome(tmp_path, content, rulebook=None, **hints):
    path = tmp_path / "orders"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return msgspec.to_builtins(
        Playback(read_script(path, Hints(**hints)), rulebook, None).play(None)
    )


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_as_it_was_saved(tmp_path, form):
    found = outcome(tmp_path, SAVED_AS[form])
    assert read_script(tmp_path / "orders", Hints())[0].request.client_order_id == "café"
    assert found == outcome(tmp_path, CLEAN)
    (trade,) = found["executions"]
    assert (trade["quantity"], trade["price"]) == (1500, "20.25")
    assert trade["time"] == "2027-01-13T15:00:01.000000Z"
    assert found["books"][0]["bids"] == [
        {"participant": "SIZE", "price": "1020.50", "quantity": 500}
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace("2027-01-13T", "01/02/2027 "), "row 2, column time: .* --dates mdy"),
        (
            "participant;symbol;side;quantity;price\nA;B;buy;1;1,500",
            "row 2, column price: .*1500 or 1.500",
        ),
        (SEMICOLONS.replace("2000", "2,000"), "row 3, column quantity: .* --decimal"),
        (CLEAN.replace("1500", "1,500"), "row 2, column 8: .* quotation marks"),
        (CLEAN.replace("1500", "lots"), "row 2, column quantity: 'lots' is not a number"),
        (CLEAN.replace("1500", "0.123456789"), "row 2, column quantity: .* at most 8 places"),
        (CLEAN.replace("20.25", "-20.25"), "row 2, column price: price must not be negative"),
        (CLEAN.replace("sell", "lend"), "row 2, column side: side must be"),
        (CLEAN.replace("ALICE", ""), "row 2, column participant: participant is required"),
        (CLEAN.replace("ALICE", "Alice Smith"), "row 2, column participant: .* must be"),
        (CLEAN.replace("10:00:01", "09:00:00"), "row 3, column time: .* before the row above"),
        (CLEAN.replace("2027-01-13T10:00:01", "46400.5"), "row 3, column time: .* bare number"),
        (CLEAN.replace("café", '"open'), "row 2, column 7: a quotation mark"),
        (CLEAN.replace("café", '"a').replace(":01,", ':01,b"'), "row 2, column 7: a quotation"),
        (CLEAN.replace("price", "prize"), "the column 'prize' is unknown; if it is price"),
        (CLEAN.replace("time", "qty"), "row 1: two columns stand for quantity"),
        (CLEAN + "ALICE;ACME;sell;1;2\n", "row 4"),
        (CLEAN + "ALICE ACME sell 1 2\n", "row 4"),
        (CLEAN.partition("\n")[2], "no header row"),
        (CLEAN.partition("\n")[0], "no orders"),
        (CLEAN.replace("café", "заказ").encode("cp1251"), "line 2: .* --encoding"),
        (CLEAN.encode() + b"\xe9", "line 4: .* --encoding"),
        (CLEAN.replace("20.25", "#N/A"), "row 2, column price"),
        ("", "no header row"),
        (b"PK\x03\x04", "workbook"),
        ('{"op": "halt", "symbol": "A"}\n{"op": ', "row 2: the line is not valid JSON"),
        ('{"op": "explode"}', "row 1: op is 'explode'"),
    ],
)
def test_a_fault_is_named(tmp_path, content, cause):
    with pytest.raises(FatalError, match=cause):
        outcome(tmp_path, content)


def test_a_hint_settles_what_the_file_does_not(tmp_path):
    text = (
        "participant;symbol;side;quantity;price;time\nA;B;buy;1;1,500;01/02/2027 10:00\nC;B;sell;1"
    )
    (trade,) = outcome(tmp_path, text, decimal="comma", dates="dmy")["executions"]
    assert (trade["price"], trade["time"][:10]) == ("1.50", "2027-02-01")


def test_any_command_in_json_lines_and_time_runs_on_for_an_auction(tmp_path):
    sides = {"bid": {"price": 2, "size": 10}, "ask": {"price": 2.1, "size": 10}}
    lines = [
        {"op": "add_symbol", "symbol": "C", "rulebook": "box"},
        {"op": "quote", "participant": "M", "symbol": "C", **sides},
        {"op": "start_auction", "participant": "F", "symbol": "C", "side": "buy"}
        | {"quantity": 5, "price": "2.09"},
        {"op": "improve", "participant": "I", "symbol": "C", "quantity": 5, "price": 2.07},
        {"op": "cancel", "participant": "I", "order_id": 99},
    ]
    found = outcome(tmp_path, "\n".join(map(json.dumps, lines)))
    assert [(each["seller"], each["price"]) for each in found["executions"]] == [("I", "2.07")]
    assert [(each["row"], each["code"]) for each in found["refusals"]] == [(5, "unknown_order")]
    assert found["summary"][0]["price_improvement"] == "0.15"


def test_rulebooks_side_by_side(tmp_path):
    rows = "A,X,sell,100,2\nB,X,sell,300,2\nD,X,buy,5,1\nC,X,buy,200,\n"
    header = "participant,symbol,side,quantity,price,capacity\n"
    (tmp_path / "o.csv").write_text(header + rows.replace("\n", ",principal\n"))
    flags = ("--rulebook", "standard", "--rulebook", "ise", "--rulebook", "nnms", "--json")
    runs = json.loads(montage("run", "o.csv", *flags, cwd=tmp_path).stdout)["runs"]
    assert [[(e["seller"], e["quantity"]) for e in run["executions"]] for run in runs] == [
        [("A", 100), ("B", 100)],
        [("A", 50), ("B", 150)],
        [],
    ]
    assert [run["summary"][0]["final_spread"] for run in runs] == ["1.00", "1.00", None]
