"""What spans symbols or dates: a class's wheel, early closes, and days that do not settle."""

import pytest

from montage.commands.options import wheel_view
from montage_engine import restore, state_hash, take_snapshot
from support.local import Local

QUOTE = {"bid": {"price": 2, "size": 10}, "ask": {"price": 3, "size": 10}}
HOURS = {"opens_at": "09:30", "closing_call_at": "15:50", "closes_at": "16:00"}


def add_series(venue, name, underlying="ACME", expiry="2027-12-17", rulebook="raes", **rules):
    series = {"underlying": underlying, "expiry": expiry, "strike": 20, "put_or_call": "call"}
    venue.admin("add_symbol", symbol=name, rulebook=rulebook, series=series, rules=rules)
    venue.do("MMA", "quote", symbol=name, **QUOTE)


def spokes(venue, name):
    return {seat.participant: seat.spokes for seat in wheel_view(venue.engine.listings[name]).seats}


@pytest.fixture
def venue():
    venue = Local()
    for name, underlying in (("C20", "ACME"), ("C25", "ACME"), ("OTHER", "GLOBEX")):
        add_series(venue, name, underlying, wheel="spokes")
    for maker, quantity in (("MMA", 90), ("MMB", 10)):
        for name in ("C20", "OTHER"):
            venue.do(maker, "join_wheel", symbol=name)
        venue.admin("report_floor_volume", symbol="C20", participant=maker, quantity=quantity)
    return venue


def test_the_series_of_a_class_share_their_spokes_and_their_turn(venue):
    venue.admin("close_review", symbol="C20")
    add_series(venue, "LATER", wheel="spokes")
    assert spokes(venue, "C25") == spokes(venue, "LATER") == {"MMA": 90, "MMB": 10}
    assert spokes(venue, "OTHER") == {"MMA": 1, "MMB": 1}
    fills = [venue.order("OE1", "buy", 6, None, name)["executions"] for name in ("C20", "C25")]
    assert [[(each["seller"], each["quantity"]) for each in order] for order in fills] == [
        [("MMA", 6)],
        [("MMA", 4), ("MMB", 2)],
    ]
    assert state_hash(restore(take_snapshot(venue.engine))) == state_hash(venue.engine)


def test_a_program_that_goes_series_by_series_still_works(venue):
    for name in ("C20", "C25"):
        venue.admin("close_review", symbol=name)
    assert spokes(venue, "C25") == {"MMA": 90, "MMB": 10}
    for name in ("C20", "C25"):
        venue.do("MMA", "leave_wheel", symbol=name)
    assert spokes(venue, "C25") == {"MMB": 10}


def test_a_review_period_outlasts_the_series_that_began_it(venue):
    venue.admin("delete_symbol", symbol="C20")
    venue.admin("set_clock", time="2027-01-19T15:00:00Z")
    assert spokes(venue, "C25") == {"MMA": 90, "MMB": 10}


@pytest.mark.parametrize(
    ("rulebook", "rules", "phases"),
    [
        ("standard", HOURS, {"12:49": "open", "12:50": "closing_call", "13:00": "closed"}),
        ("supermontage", {}, {"12:59": "open", "14:00": "after_hours", "15:30": "closed"}),
        ("nnms", {}, {"09:25": "trade_or_move", "12:59": "open", "13:00": "after_hours"}),
        ("ise", {}, {"12:59": "open", "14:00": "closed"}),
        ("standard", {"opens_at": "14:00", "closes_at": "20:00"}, {"19:00": "open"}),
        ("standard", {"opens_at": "08:00", "closes_at": "11:00"}, {"11:00": "closed"}),
        ("standard", {}, {"14:00": "open"}),
    ],
)
def test_the_day_after_thanksgiving_closes_at_one(rulebook, rules, phases):
    venue = Local()
    venue.admin("set_clock", time="2027-11-24T12:00:00-05:00")
    venue.admin("add_symbol", symbol="OLD", rulebook=rulebook, rules=rules)
    for number, (clock, phase) in enumerate(phases.items()):
        venue.admin("set_clock", time=f"2027-11-26T{clock}:00-05:00")
        new = venue.admin("add_symbol", symbol=f"NEW{number}", rulebook=rulebook, rules=rules)
        assert venue.engine.listings["OLD"].phase.name == new["status"]["phase"] == phase
    venue.admin("set_clock", time="2027-11-29T14:30:00-05:00")
    assert venue.engine.listings["OLD"].phase.name == ("closed" if "11:00" in phases else "open")


@pytest.mark.parametrize("rules", [{}, {"always_open": True}])
def test_a_series_expires_at_an_early_close(rules):
    venue = Local()
    venue.admin("set_clock", time="2027-11-26T12:00:00-05:00")
    add_series(venue, "C20", expiry="2027-11-26", rulebook="ise", **rules)
    venue.admin("set_clock", time="2027-11-26T12:59:59-05:00")
    assert len(venue.engine.listings["C20"].book.orders()) == 2
    venue.admin("set_clock", time="2027-11-26T13:00:00-05:00")
    assert venue.engine.listings["C20"].book.orders() == []


@pytest.mark.parametrize(
    ("trade_date", "days", "settles_on"),
    [
        ("1999-10-06", 3, "1999-10-12"),
        ("1999-10-11", 3, "1999-10-14"),
        ("1999-11-10", 1, "1999-11-12"),
        ("2027-10-11", 0, "2027-10-12"),
        # Veterans Day is a Saturday in 2028, and a Sunday in 2029.
        ("2028-11-09", 1, "2028-11-10"),
        ("2029-11-09", 1, "2029-11-13"),
    ],
)
def test_bank_holidays_trade_and_do_not_settle(trade_date, days, settles_on):
    venue = Local(f"{trade_date}T16:00:00Z")
    venue.admin("add_symbol", symbol="XYZ", rules=HOURS | {"settlement_days": days})
    assert venue.trade("OE1", "OE2", 1, 20)["executions"][0]["settles_on"] == settles_on


def test_a_class_that_has_had_no_series_starts_with_no_makers(venue):
    venue.admin("delete_symbol", symbol="OTHER")
    venue.admin("kill", participant="MMB")
    add_series(venue, "AGAIN", "GLOBEX", wheel="spokes")
    assert spokes(venue, "AGAIN") == {}
