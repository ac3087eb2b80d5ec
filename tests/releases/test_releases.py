"""The two promises to every release: its programs keep working, and what it stored opens whole.

A release's folder is never changed. If a test here fails, mend the code or add a migration.
"""

from collections import defaultdict
from decimal import Decimal

import pytest

from montage.journal import formats
from montage.journal.recorder import Recorder
from montage.plugins.loading import Plugins
from montage.release import RELEASE
from montage.server.application import create_application
from montage.store.database import Database
from montage.store.snapshot_rows import snapshot_at, snapshot_ids
from montage_engine.snapshots.upgrading import upgraded
from support.fix import Fix
from support.fix import now as fix_now
from support.releases import (
    FOLDER,
    answers,
    keys_of,
    known_then,
    load,
    plugin_flags,
    restore,
    surface,
)
from support.servers import Server, montage, sql

RELEASES = sorted(path.parent.name for path in FOLDER.glob("*/surface.txt"))


def traded(database):
    """Each participant's cash, and its shares by listing, from the stored trades and fees."""
    totals = defaultdict(Decimal)
    columns = "buyer, seller, listing_id, quantity, price, multiplier, buyer_fee, seller_fee"
    for buyer, seller, listing, *numbers in sql(database, f"SELECT {columns} FROM executions"):
        quantity, price, multiplier, *fees = (Decimal(str(each)) for each in numbers)
        for party, change, fee in ((buyer, quantity, fees[0]), (seller, -quantity, fees[1])):
            totals[party, listing] += change
            totals[party, None] -= change * price * multiplier + fee
    for (party,) in sql(
        database, "SELECT participant FROM audit_events WHERE event = 'cancel_fee'"
    ):
        totals[party, None] -= Decimal("0.25")
    return totals


def check_balances_come_from_the_trades(venue):
    balances = venue.items("operator", "/v1/balances")
    held = {(each["participant"], each["listing_id"]): each["total"] for each in balances}
    assert {place: Decimal(total) for place, total in held.items()} == traded(venue.database)


def check_what_0_2_0_added_goes_on(venue, then):
    before = venue.items("BEN", "/v1/balances")
    venue.do(
        "operator", "withdraw", participant="BEN", asset="BTC", amount="0.25", transfer_id="out"
    )
    assert venue.items("BEN", "/v1/balances") == before

    fix = Fix(venue, "BEN")
    vars(fix).update(then["fix"])
    fix.log_on().logon.check(f"34={then['fix']['next_in']}")
    fix.ask("2", "7=2|16=2", "35=8 43=Y 11=first 150=0")
    fix.ask("F", f"11=third|41=second|55=BTCUSDT|54=2|60={fix_now()}", "35=8 150=4 38=0.30")
    fix.log_out()

    venue.order("BEN", "BTCUSDT", "sell", "0.5", 45_000, self_trade="allow")
    exits = venue.items("ANN", "/v1/orders?status=open")
    assert "60000.00" in {each["price"] for each in exits}, "the bracket's entry has filled"
    venue.do("operator", "settle_symbol", symbol="SNOW", price=0)
    assert [each["held"] for each in venue.items("BEN", "/v1/balances?asset=USD")] == ["0.00"]


def test_this_release_has_its_copy():
    assert RELEASE in RELEASES or ".dev" in RELEASE


@pytest.mark.parametrize("release", RELEASES)
def test_every_public_name_is_still_there(release):
    promised = set((FOLDER / release / "surface.txt").read_text().splitlines())
    now = surface(create_application().openapi())
    # A field that had to be sent may still be sent, once it can be left out.
    now |= {line.replace("? ", " ") for line in now if " body." in line or "_command." in line}
    now |= {line.replace("?)", ")") for line in now if line.startswith("python ")}
    assert sorted(promised - now) == []


def with_long_rows(state):
    """An order that rests as it was entered may have a short row, which ends in its stamp."""
    for firm in state["engine"]["participants"]:
        for row in firm["live"]:
            if len(row) == 9:
                size, price, slots = row[4], row[5], [[row[8], row[4]]]
                row[8:] = [size, price, 0, size, "open", None, False, slots, 0, False, None, None]
    return state


@pytest.mark.parametrize("release", RELEASES)
def test_a_stored_venue_opens_whole_and_trades_on(tmp_path, database, release):
    restore(release, database)
    then = load(FOLDER / release / "answers.json.xz")
    plugin = plugin_flags(release, tmp_path)
    flags = "--manual-clock", then["time"], *plugin
    with Server(tmp_path, database, *flags, MONTAGE_FIX_PORT="0") as venue:
        venue.keys |= keys_of(then["firms"])
        with Database(database).reading() as connection:
            state = formats.decode_snapshot(snapshot_at(connection, snapshot_ids(connection)[0]))
        migrated, restored = (
            {"notes": {}} | state | {"engine": upgraded(state["engine"])},
            Recorder(state, Plugins(plugin[1:]).rulebooks).snapshot(),
        )
        # An upgrade adds timers, and a snapshot lists them in the order that they fall due.
        migrated["engine"]["timers"].sort(key=lambda timer: timer[0])
        assert with_long_rows(restored) == with_long_rows(migrated)
        now = answers(venue, then.get("questions", ()))
        added = now["audit"][len(then["answers"]["audit"]) :]
        assert {row["event"] for row in added} <= {"holidays_set"}
        now["audit"] = now["audit"][: len(then["answers"]["audit"])]
        for symbol, as_then in zip(now["symbols"], then["answers"]["symbols"], strict=True):
            symbol["features"] = [
                each for each in symbol["features"] if each in as_then["features"]
            ]
        assert known_then(now, then["answers"]) == then["answers"]
        if release == "0.1.0":
            check_balances_come_from_the_trades(venue)
        else:
            check_what_0_2_0_added_goes_on(venue, then)
        retried = venue.order("OE1", "NEW", "sell", 100, 1, client_order_id="café")
        assert retried["filled_quantity"] == 40
        assert venue.order("OE2", "NEW", "buy", 60, 1)["status"] == "filled"
        venue.do("operator", "set_clock", time="2027-03-16T15:00:00Z")
        statuses = {each["status"] for each in venue.items("operator", "/v1/orders?symbol=CALL")}
        assert "filled" in statuses and not statuses & {"open", "held"}
        if "questions" in then:
            assert len(venue.items("operator", "/v1/executions?symbol=PLUGGED")) == 2
            assert venue.do("operator", "end_round")["contest"]["round"] == 2
    verdict = montage("verify", "--database", database, *plugin)
    assert verdict.returncode == 0, verdict.stderr
