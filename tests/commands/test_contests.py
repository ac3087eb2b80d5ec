"""A contest's commands, and the general parts that they are made of."""

import csv
import io

import pytest

from montage.errors import ApiError
from montage.recovery.rebuilding import recover
from montage.reports.contest_export import ended_round, round_files
from montage.state.contest import rounds_in
from montage.state.leaderboard import Moment, rank
from montage.state.news import NEWS_KEPT, latest_news
from montage.state.surveillance import raise_alerts_due
from montage.store.database import Database
from montage_engine import OPERATOR, state_hash
from support.local import Local

SYMBOL = {"symbol": "XYZ", "price": 50, "shares": 1000, "rules": {"price_band_percent": 10}}
ROWS = [{"name": "Ann", "email": "ann@example.org"}, {"name": "=Ben()"}, {"name": "Cal"}]


def begin(local, *, opens=True):
    local.admin("create_contest", title="Test", cash=100_000, symbols=[SYMBOL])
    local.admin("add_entrants", rows=ROWS)
    if opens:
        local.admin("open_round")
    return local


def refusal(local, op, **fields):
    """It must also have changed nothing."""
    before = state_hash(local.engine), repr(local.state.recorder.snapshot()["notes"])
    code = local.send(OPERATOR, op, **fields)["error"]["code"]
    assert before == (state_hash(local.engine), repr(local.state.recorder.snapshot()["notes"]))
    return code


def board(local):
    return [
        (each.participant, each.equity, each.profit)
        for each in rank(Moment(local.state), {}, "USD")
    ]


def alerts(local):
    raise_alerts_due(local.state)
    rows = [row for row in local.state.recorder.audit if row.event == "alert"]
    return [(row.participant, row.detail["to"], row.detail["amount"]) for row in rows]


def test_ids_are_made_from_names_and_an_import_is_whole_or_nothing():
    local = Local()
    names = ["Zoë Müller", "Zoe Muller", "Łukasz Ødegård-O'Neil", "李雷", "Size", "x" * 99]
    rows = [*({"name": name} for name in names), {"id": "TRADER"}]
    added = local.admin("import_participants", rows=rows, funded=True, deposits={"EUR": 5})
    ids = ["ZOE.MULLER", "ZOE.MULLER.2", "LUKASZ.ODEGARD.ONEIL", "TRADER.2", "SIZE.2", "X" * 26]
    assert [each["id"] for each in added] == [*ids, "TRADER"]
    assert [b.total for b in local.engine.participants["SIZE.2"].account.balances()] == [5 * 10**8]
    local.admin("add_symbol", symbol="XYZ")
    for rows, more, code in (
        ([{"id": "A"}, {"id": "A"}], {}, "duplicate_participant"),
        ([{"id": "A"}, {"id": "size"}], {}, "duplicate_participant"),
        ([{"id": "A"}, {}], {}, "invalid_request"),
        ([{"id": "A"}], {"deposits": {"XYZ": "0.5"}}, "off_step"),
    ):
        assert refusal(local, "import_participants", rows=rows, **more) == code


def test_each_step_is_taken_only_in_its_turn():
    local = Local()
    assert refusal(local, "open_round") == "no_contest"
    for symbols, code in (
        ([SYMBOL, SYMBOL], "duplicate_symbol"),
        ([SYMBOL, {"symbol": "B", "price": 1, "rules": {"no": 1}}], "invalid_rules"),
        ([{"symbol": "B", "price": "0.001"}], "invalid_request"),
    ):
        assert refusal(local, "create_contest", title="T", cash=1, symbols=symbols) == code
    begin(local, opens=False)
    assert refusal(local, "create_contest", title="T", cash=1, symbols=[SYMBOL]) == "contest_exists"
    twice = [{"name": "Dee"}, {"name": "A", "email": "ANN@example.org"}]
    assert refusal(local, "add_entrants", rows=twice) == "duplicate_participant"
    assert refusal(local, "end_round", prices={"ABC": 1}) == "unknown_symbol"
    for op, state, refused in (
        ("open_round", "open", ["pause_round", "next_round"]),
        ("pause_round", "paused", ["open_round", "next_round"]),
        ("open_round", "open", ["pause_round"]),
        ("end_round", "ended", ["next_round"]),
        ("next_round", "ready", ["open_round", "pause_round", "end_round"]),
    ):
        assert {refusal(local, each) for each in refused} == {"wrong_round_state"}
        assert local.admin(op)["state"] == state


def test_one_share_at_a_silly_price_makes_nobody_rich():
    local = begin(Local())
    local.trade("ANN", "BEN", 1, 50)
    local.order("BEN", "sell", 1, 5000)
    order = {"symbol": "XYZ", "side": "buy", "quantity": 1, "price": 5000}
    assert local.send("ANN", "order", **order)["error"]["code"] == "price_band"
    assert local.admin("end_round")["settlement_prices"] == {"XYZ": "50.00"}
    assert {profit for _, _, profit in board(local)} == {"0.00"}


def test_news_moves_the_price_that_a_round_settles_at_and_does_not_show_by_how_much():
    local = begin(Local())
    news = local.admin("post_news", headline="Good", symbol="XYZ", change_percent=10)
    assert news.keys() == {"news_id", "time", "headline", "symbol"}
    local.admin("post_news", headline="Bad for all", change_percent="-20")
    local.admin("add_symbol", symbol="NEW")
    assert refusal(local, "post_news", headline="?", symbol="NEW", change_percent=1) == "no_agents"
    assert local.admin("end_round")["settlement_prices"] == {"XYZ": "44.00"}
    for number in range(NEWS_KEPT + 5):
        local.admin("post_news", headline=str(number))
    assert [int(each.headline) for each in latest_news(local.state)] == [*range(5, NEWS_KEPT + 5)]


def test_money_that_is_passed_in_small_steps_is_found_and_fair_trades_are_not():
    local = begin(Local())
    for _ in range(20):
        for price in ("49.95", "50.05"):
            local.trade("ANN", "CAL", 500, price)
            local.trade("CAL", "ANN", 500, price)
    local.admin("post_news", headline="Good", change_percent=5)
    local.trade("CAL", "BEN", 500, "52")
    assert alerts(local) == []
    local.admin("end_round"), local.admin("next_round"), local.admin("open_round")
    for _ in range(31):
        local.trade("BEN", "ANN", 500, "50.05")
        local.trade("ANN", "BEN", 500, "49.95")
    assert alerts(local) == [("BEN", "ANN", "750.00"), ("BEN", "ANN", "1500.00")]


def test_a_new_round_starts_clean_and_the_old_one_is_kept(local):
    def exported(number):
        local.commit()
        with Database(local.database).reading() as connection:
            rounds = rounds_in(recover(connection)[0].notes)
        files = round_files(local.history, ended_round(rounds, number))
        return {
            n: list(csv.reader(io.StringIO(t.decode("utf-8-sig"))))[1:] for n, t in files.items()
        }

    begin(local)
    local.trade("ANN", "BEN", 100, 51)
    local.order("CAL", "buy", 10, 49, time_in_force="gtc")
    with pytest.raises(ApiError, match="no round has ended"):
        exported(None)
    local.admin("end_round", prices={"XYZ": 60})
    first = exported(None)
    assert first["results.csv"] == [
        [
            "1",
            "Ann",
            "ann@example.org",
            "",
            "ANN",
            "160900.00",
            "900.00",
            "0.563",
            "1",
            "5100.00",
            "0",
        ],
        ["2", "Cal", "", "", "CAL", "160000.00", "0.00", "0.000", "0", "0.00", "0"],
        ["3", "'=Ben()", "", "", "BEN", "159100.00", "-900.00", "-0.563", "1", "5100.00", "0"],
    ]
    sale = ["XYZ", "sell", "100", "51.00", "5100.00", "0.00", "maker", "ANN"]
    assert [row[3:11] for row in first["trades/BEN.csv"]] == [sale]
    local.admin("add_entrants", rows=[{"name": "Dee"}])
    local.admin("next_round")
    assert board(local) == [(name, "100000.00", "0.00") for name in ("ANN", "BEN", "CAL", "DEE")]
    local.admin("open_round")
    local.trade("DEE", "ANN", 1000, 49)
    local.admin("end_round")
    assert board(local)[0] == ("DEE", "151000.00", "1000.00")
    assert exported(1) == first and len(exported(2)["trades.csv"]) == 2
    assert local.report("executions", "price", symbol="XYZ.R1") == [("51.00",)]
