"""Release 0.1.0 itself, from the repository's history: what it left, and what it got wrong."""

import json
import re
import shlex
import signal
import subprocess
from contextlib import contextmanager

import pytest
from filelock import FileLock

from montage.journal.records import Rows, hash_events
from montage.recovery.upgrade_steps import install_commands
from support.releases import known_then
from support.servers import ROOT, START, Server, environment, montage, sql, wait_for

TABLES = ("journal", "audit_events", "executions", "snapshots", "snapshot_parts", "alembic_version")
CLOCK = ("--manual-clock", START)


@pytest.fixture(scope="session")
def clone(tmp_path_factory, worker_id):
    """A clone in which the steps that a refusal prints have installed 0.1.0. Workers share it."""
    if subprocess.run(["git", "cat-file", "-e", "9b47688"], cwd=ROOT).returncode:
        pytest.skip("this checkout does not have the history of release 0.1.0")
    base = tmp_path_factory.getbasetemp()
    folder = (base if worker_id == "master" else base.parent) / "clone"
    with FileLock(folder.with_suffix(".lock")):
        if not folder.exists():
            subprocess.run(["git", "clone", "-q", "--no-checkout", ROOT, folder], check=True)
            for command in install_commands("0.1.0"):
                subprocess.run(command, shell=True, cwd=folder, check=True, capture_output=True)
    return folder


@contextmanager
def old_venue(clone, folder, database):
    """It is killed at the end, unless it has been stopped."""
    command = (str(clone / "montage-0.1.0/.venv/bin/montage"), "serve")
    with Server(folder, database, *CLOCK, command=command) as venue:
        assert venue.get(None, "/healthz")["release"] == "0.1.0"
        for name, kind in (("OE1", "order_entry"), ("OE2", "order_entry"), ("MMA", "market_maker")):
            venue.participant(kind, name)
        yield venue


@contextmanager
def new_venue(old):
    with Server(old.folder, old.database, *CLOCK) as venue:
        venue.keys = old.keys
        yield venue
    verdict = montage("verify", "--database", old.database)
    assert verdict.returncode == 0, verdict.stderr


def history(venue):
    return [venue.items("operator", f"/v1/{name}") for name in ("orders", "executions")]


def status(venue, order):
    found = venue.get("operator", f"/v1/orders/{order['order_id']}")
    return found["status"], found["reason"]


def test_a_killed_venue_opens_and_its_bonds_keep_their_amounts(clone, tmp_path, database):
    with old_venue(clone, tmp_path, database) as old:
        old.symbol("BOND", coupon="8.375", maturity="2033-08-15")
        old.order("OE1", "BOND", "sell", 20, "98.50")
        old.order("OE2", "BOND", "buy", 10)
        old.symbol("DEALT", rulebook="nnms")
        quote = {"bid": {"price": 20, "size": 1000}, "ask": {"price": 21, "size": 1000}}
        old.do("MMA", "quote", symbol="DEALT", **quote)
        *_, waiting = (old.order("OE1", "DEALT", "sell", size) for size in (50, 100, 200))
        before = history(old)
    with new_venue(old) as venue:
        assert known_then(history(venue), before) == before
        venue.do("operator", "update_symbol", symbol="BOND", coupon="8.5")
        venue.order("OE2", "BOND", "buy", 10)
        rows = venue.get("OE2", "/v1/reports/confirmations")["items"]
        assert [row["amount"] for row in rows] == ["985.00", "985.00"]
        venue.do("operator", "set_clock", time="2027-01-05T15:00:05Z")
        assert status(venue, waiting) == ("filled", None)


def test_a_journal_that_would_replay_differently_comes_over_by_the_printed_steps(
    clone, tmp_path, database
):
    with old_venue(clone, tmp_path, database) as old:
        old.symbol("X")
        old.do("operator", "halt", symbol="X")
        for side, quantity, price in (("buy", 200, 12), ("sell", 100, 10)):
            old.order("OE1" if side == "buy" else "OE2", "X", side, quantity, price)
        old.do("operator", "resume", symbol="X")
        before = history(old)
        assert before[1][0]["price"] == "10.00", "today's call would trade at 12"
    stored = [sql(database, f"SELECT * FROM {table}") for table in TABLES]
    refusal = montage("serve", "--database", database, "--port", 0)
    assert refusal.returncode == 1 and "Traceback" not in refusal.stderr
    assert [sql(database, f"SELECT * FROM {table}") for table in TABLES] == stored

    *installing, serving = re.findall(r"^ {5}(.+)", refusal.stderr, re.MULTILINE)
    assert installing == install_commands("0.1.0")
    log = tmp_path / "steps.log"
    with log.open("w") as output:
        place = {"cwd": clone, "env": environment(), "stdout": output, "stderr": output}
        process = subprocess.Popen(shlex.split(serving), **place)
    try:
        wait_for(lambda: "Montage is at" in log.read_text(), "release 0.1.0")
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0, log.read_text()
    finally:
        process.kill()
    with new_venue(old) as venue:
        assert known_then(history(venue), before) == before
        assert venue.order("OE2", "X", "sell", 100)["executions"][0]["price"] == "12.00"


def test_what_was_waiting_at_a_clean_stop_comes_under_the_corrected_rules(clone, tmp_path):
    with old_venue(clone, tmp_path, None) as old:
        old.symbol("X", rules={"require_locate": True})
        stale = old.order("OE1", "X", "buy", 1, stop_price=20, time_in_force="ioc")
        old.do("operator", "set_clock", time="2027-01-07T15:00:00Z")
        old.symbol("HOURS", rules={"opens_at": "09:30", "closes_at": "16:00"})
        todays = old.order("OE1", "HOURS", "buy", 1, stop_price=20, time_in_force="ioc")
        old.do("operator", "set_clock", time="2027-01-07T22:00:00Z")
        old.do("OE2", "set_borrow_list", kind="easy", symbols=["X"], assured_by="desk")
        short = old.order("OE2", "X", "sell_short", 1, 30, time_in_force="gtc")
        old.symbol("HALTED")
        old.do("operator", "halt", symbol="HALTED")
        held = old.order("OE1", "HALTED", "buy", 1)
        for strike, maker in ((20, "MMA"), (25, old.participant("market_maker", "MMB"))):
            series = {"underlying": "X", "expiry": "2027-06-18", "put_or_call": "call"}
            rules, name = {"wheel": "spokes"}, f"C{strike}"
            old.symbol(name, rulebook="raes", rules=rules, series=series | {"strike": strike})
            old.do(maker, "join_wheel", symbol=name)
            old.do(
                "operator", "report_floor_volume", symbol=name, participant=maker, quantity=strike
            )
        old.stop()
    with new_venue(old) as venue:
        assert status(venue, stale) == status(venue, todays) == ("expired", "end_of_day")
        assert [status(venue, each)[0] for each in (short, held)] == ["open", "held"]
        venue.do("operator", "set_clock", time="2027-01-21T22:00:00Z")
        assert status(venue, held) == ("expired", "end_of_day")
        assert status(venue, short) == ("canceled", "locate_required")
        for name in ("C20", "C25"):
            seats = venue.get("operator", f"/v1/wheels/{name}")["seats"]
            assert {seat["participant"]: seat["spokes"] for seat in seats} == {"MMA": 44, "MMB": 56}


def test_the_checker_and_the_twin_both_fail_on_that_release(clone):
    python = clone / "montage-0.1.0/.venv/bin/python"
    command = [python, "-B", ROOT / "tests/releases/storms_on_0_1_0.py", "40"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 1
    assert json.loads(result.stdout).keys() >= {"band", "day", "limits", "locate", "twin"}


def test_a_later_column_changes_no_hash_of_an_earlier_format():
    audit, executions = [tuple(range(20))], [tuple(range(19))]
    wider = [Rows.of([(*row, "new") for row in rows]) for rows in (audit, executions)]
    assert hash_events(1, *wider) == hash_events(1, Rows.of(audit), Rows.of(executions))
    assert hash_events(1, *wider) != hash_events(1, Rows.of([(9, *audit[0][1:])]), wider[1])
