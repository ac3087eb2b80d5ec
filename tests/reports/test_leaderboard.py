"""Marks, and the leaderboard on both databases."""

from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from montage.reports.marks import mark_of
from montage.reports.running_marks import RunningMarks
from montage_engine import UNIT
from support.funded import columns, funded, trade
from support.servers import START, Server

ROW = "rank participant equity profit"


@pytest.mark.parametrize(
    ("trades", "mark"),
    [
        ([], 0),
        ([(7, 1)], 7),
        ([(10, 99), (1000, 1)], 10),
        ([(1, 90), (30, 3), (10, 3), (20, 4)], 20),
        ([(10, 95), (20, 5)], 10),
        ([(10, 94), (20, 6)], 20),
    ],
)
def test_a_mark(trades, mark):
    assert mark_of(trades) == mark


@given(st.lists(st.tuples(st.integers(1, 6), st.integers(1, 30)), min_size=1, max_size=60))
def test_a_mark_is_the_middle_of_the_last_tenth_written_out(trades):
    tenths = [price for price, steps in trades for _ in range(10 * steps)]
    latest = sorted(tenths[-len(tenths) // 10 :])
    assert mark_of(trades) == latest[(len(latest) - 1) // 2]


def test_each_trade_is_read_once_and_none_beyond_the_moment(local, monkeypatch):
    local.admin("add_symbol", symbol="XYZ")
    for price in (1, 2, 3):
        local.trade("OE1", "OE2", 10, price)
    local.commit()
    read, fetch, marks = [], local.history.fetch, RunningMarks()
    monkeypatch.setattr(local.history, "fetch", lambda q: read.extend(rows := fetch(q)) or rows)
    for moment in (2, 2, 3, 3):
        assert marks.as_of(local.history, moment, {1: UNIT}) == {1: moment * UNIT}
    assert len(read) == 3


def test_ranks_marks_and_who_may_look(tmp_path, database):
    with Server(tmp_path, database, "--manual-clock", START) as venue:

        def board(query=""):
            return columns(venue.items("operator", f"/v1/leaderboard?{query}", limit=3), ROW)

        assert board() == []
        venue.symbol("XYZ", rules={"self_trade": "allow"})
        venue.symbol("BOND", coupon=5)
        venue.symbol("BTCEUR", quantity_step="0.001", base_asset="BTC", quote_asset="EUR")
        house = venue.participant(name="HOUSE")
        ann = funded(venue, {"USD": 5000, "EUR": 100}, id="ANN", name='=1+1 <b>"Ann"</b>')
        ben = funded(venue, {"USD": 1000, "XYZ": 10}, id="BEN", name="007")
        funded(venue, {"USD": 7, "XYZ": 1, "BTC": 1}, id="CAL")
        funded(venue, {}, id="DEE")
        assert board() == [
            (1, "ANN", "5000.00", "0.00"),
            (1, "BEN", "1000.00", "0.00"),
            (1, "CAL", "7.00", "0.00"),
            (1, "DEE", "0.00", "0.00"),
        ]

        trade(venue, "XYZ", ann, ben, 10, 10)
        trade(venue, "XYZ", venue.participant(), house, 90, 12)
        trade(venue, "XYZ", house, house, 500, 99)
        trade(venue, "XYZ", venue.participant(), house, 1, 50)
        trade(venue, "BOND", ann, house, 1, 98)
        trade(venue, "BOND", venue.participant(), house, 1, 99)
        trade(venue, "BTCEUR", ann, house, "0.002", 30_000)
        trade(venue, "BTCEUR", venue.participant(), house, "0.5", 31_000)
        assert board() == [
            (1, "ANN", "5030.00", "30.00"),
            (2, "CAL", "19.00", "0.00"),
            (2, "DEE", "0.00", "0.00"),
            (4, "BEN", "1100.00", "-20.00"),
        ]
        assert board("asset=EUR")[:3] == [
            (1, "ANN", "102.00", "2.00"),
            (2, "BEN", "0.00", "0.00"),
            (2, "CAL", "31000.00", "0.00"),
        ]

        venue.do("operator", "settle_symbol", symbol="XYZ", price=0)
        settled = [
            (1, "BEN", "1100.00", "100.00"),
            (2, "CAL", "7.00", "0.00"),
            (2, "DEE", "0.00", "0.00"),
            (4, "ANN", "4910.00", "-90.00"),
        ]
        assert board() == settled
        for who, query, status in ((None, "", 401), (ann, "", 403), ("operator", "asset=X", 404)):
            assert venue.call(who, "GET", f"/v1/leaderboard?{query}").status_code == status

        venue.kill()
        venue.variables["MONTAGE_PUBLIC_LEADERBOARD"] = "true"
        venue.start()
        rows = venue.items(None, "/v1/leaderboard")
        assert columns(rows, ROW) == settled and venue.items(ann, "/v1/leaderboard") == rows
        assert [row["name"] for row in rows] == ["007", None, None, '=1+1 <b>"Ann"</b>']


def test_balances_and_marks_are_of_one_moment_while_trading_goes_on(tmp_path, database):
    with Server(tmp_path, database, MONTAGE_PUBLIC_LEADERBOARD="1") as venue:
        symbol, house = venue.symbol(), venue.participant()
        ann = funded(venue, {"USD": 10_000})

        def buy():
            # Each trade is over a tenth of the volume, and so sets the mark.
            for price in range(1, 10):
                trade(venue, symbol, ann, house, 1, price)

        def watch():
            seen = set()
            while not buying.done():
                seen.add(Decimal(venue.get(None, "/v1/leaderboard")["items"][0]["profit"]))
            return seen

        with ThreadPoolExecutor(4) as threads:
            buying = threads.submit(buy)
            watchers = [threads.submit(watch) for _ in range(3)]
        buying.result()
        possible = {n * (n - 1) // 2 for n in range(10)}
        assert all(each.result() <= possible for each in watchers)
        assert venue.get(None, "/v1/leaderboard")["items"][0]["profit"] == "36.00"
