"""Fractional quantities, funded participants and linked orders in a file."""

import json

import msgspec
import pytest

from montage.errors import FatalError
from montage.files.table import Hints
from montage.order_files.playback import Playback
from montage.order_files.script import read_script
from support.servers import ROOT, montage

PAIR = (ROOT / "examples" / "pair.csv").read_text()


@pytest.fixture
def play(tmp_path):
    def play(content, rulebook=None, tick=None):
        text = content if isinstance(content, str) else "\n".join(map(json.dumps, content))
        (tmp_path / "orders").write_text(text)
        steps = read_script(tmp_path / "orders", Hints())
        return msgspec.to_builtins(Playback(steps, rulebook, tick).play(None))

    return play


def order(participant, side, quantity, price=None, **terms):
    fields = {"side": side, "quantity": quantity, "price": price, **terms}
    return {"participant": participant, "symbol": "X", **fields}


@pytest.mark.parametrize(
    "text",
    [
        PAIR,
        PAIR.replace(",", ";").replace(".", ","),
        PAIR.replace(",", "\t"),
        PAIR.replace("sell,", "sell,-"),
        PAIR.replace("0.2505", "2.505E-01"),
        PAIR.replace("0.2505", "0.25050000000000006"),
    ],
)
def test_a_blotter_s_symbol_gets_a_step_that_fits(play, capsys, text):
    found = play(text)
    assert "step of 0.0001" in capsys.readouterr().err and found["refusals"] == []
    assert [each["quantity"] for each in found["executions"]] == ["0.25", "0.0005"]
    assert found["books"][0]["asks"][0]["quantity"] == "1.1245"
    summary = found["summary"][0]
    assert (summary["volume"], summary["vwap"]) == ("0.2505", "60000.51896208")
    assert [each["quantity"] for each in found["positions"]] == ["-0.25", "-0.0005", "0.2505"]
    assert [b["total"] for b in found["balances"][-2:]] == ["-15030.13", "0.2505"]


def test_improvement_and_an_amendment_s_fraction(play):
    found = play(
        [
            order("A", "sell", 1, 21),
            order("A", "sell", 1, 20, display_quantity=0, client_order_id="a"),
            {"op": "amend", "participant": "A", "client_order_id": "a", "quantity": "1.125"},
            order("B", "buy", 2),
        ]
    )
    summary = found["summary"][0]
    assert (summary["improved_quantity"], summary["price_improvement"]) == ("1.125", "1.125")


def test_what_cannot_fit_says_what_to_do(play, capsys):
    fine = PAIR.replace("0.2505", "0.25000001")
    assert [each["code"] for each in play(fine)["refusals"]] == ["off_tick"]
    assert "round the quantities" in capsys.readouterr().err
    with pytest.raises(FatalError, match=r"--tick-size 0\.01 is too fine"):
        play(fine, tick=1_000_000)
    assert [each["code"] for each in play(PAIR, "ise")["refusals"]][:3] == ["off_step"] * 3
    assert "ise refuses and standard takes" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("quantity", "cause"),
    [("1.125", "--decimal"), ("$20.25", "quote_quantity"), ("1/2", "decimal"), ("", "required")],
)
def test_a_doubtful_quantity_is_named(play, quantity, cause):
    with pytest.raises(FatalError, match=f"row 2, column quantity: .*{cause}"):
        play(f"side,quantity,price\nbuy,{quantity},20.25\n")


def test_a_quantity_taken_for_thousands_is_told_of(play, capsys):
    assert play("side;quantity;price\nbuy;1.125;20\n")["books"][0]["bids"][0]["quantity"] == 1125
    assert "1.125 for thousands" in capsys.readouterr().err


def test_the_new_terms_in_a_blotter(play):
    found = play(
        "trader,side,qty,price,type,Quote Order Qty,Trail Percent\n"
        "A,sell,0.5,20,LMT,0,0\nB,buy,0.1,19,,,\nC,sell,0.1,20,take profit,,\n"
        "D,sell,0.1,,trail,,50%\nB,buy,0,,MKT,4,\n"
    )
    assert found["refusals"] == []
    assert [(e["seller"], e["quantity"]) for e in found["executions"]] == [
        ("A", "0.20"),
        ("C", "0.10"),
    ]


def test_deposited_shares_and_a_linked_pair_in_an_unlisted_symbol(play):
    sale = {"symbol": "X", "side": "sell", "quantity": 0.5}
    pair = [sale | {"price": 22}, sale | {"stop_price": 19}]
    found = play(
        [
            {"op": "add_participant", "id": "A", "funded": True},
            {"op": "deposit", "participant": "A", "asset": "X", "amount": 0.5},
            {"op": "linked_orders", "participant": "A", "kind": "oco", "orders": pair},
            order("B", "buy", 1),
        ]
    )
    assert found["refusals"] == []
    held = [(b["asset"], b["total"], b["held"]) for b in found["balances"][:2]]
    assert held == [("USD", "11.00", "0.00"), ("X", "0.00", "0.00")]


def test_the_example_of_an_event_contract():
    shown = montage("run", ROOT / "examples" / "event_contract.jsonl").stdout
    rows = [line.split()[:3] for line in shown.splitlines()]
    assert ["ANN", "USD", "140.00"] in rows and ["BEN", "USD", "60.00"] in rows
    assert "insufficient_funds" in shown
