"""Stores this release's copy of a venue that holds every kind of state, and its public surface.

Run it once for each release: PYTHONPATH=tests python tests/releases/make_copy.py
"""

import sqlite3
import subprocess
import tempfile
from contextlib import closing, suppress
from datetime import time

from montage.errors import ApiError
from montage.keys import hash_key
from montage.release import RELEASE
from montage_engine import DOLLAR, SECOND_NS, Terms, format_time, moment
from montage_engine import commands as c
from support.local import stored
from support.random_day import DAYS, FIRMS
from support.releases import FOLDER, answers, keys_of, save, surface
from support.servers import Postgres, Server, postgres_programs
from support.whole_market import WholeMarket, opening_commands

CENT = DOLLAR // 100


def rarer_commands(now):
    """Last, so that what they start is still running in the copy."""
    series = c.Series("STANDARD", "2027-06-18", 20 * DOLLAR, "call", 100)
    two_sides = c.QuoteSide(DOLLAR, 100), c.QuoteSide(2 * DOLLAR, 100)
    return [
        *(c.ReleaseKill(name) for name in FIRMS),
        *(c.AddParticipant(name, "market_maker") for name in ("MMX", "MMY", "MMZ", "KILLED")),
        c.AddSymbol("CALL", "box", series=series),
        *(c.NewQuote(name, "CALL", *two_sides) for name in ("MMX", "MMY", "MMZ")),
        c.SetAwayMarket("CALL", DOLLAR, 2 * DOLLAR),
        c.StartAuction("OE1", "CALL", "buy", 10, 150 * CENT),
        c.Improve("MMX", "CALL", 5, 149 * CENT),
        c.AddSymbol("OLD", rules={"fees": "maker_taker"}, details={"name": "Société, Inc."}),
        c.UpdateSymbol("OLD", {"price_band_percent": 50}, {"market": "OTC"}),
        c.RenameSymbol("OLD", "NEW"),
        c.NewOrder("OE1", "NEW", "sell", 100, DOLLAR, "café"),
        c.NewOrder("OE2", "NEW", "buy", 40, DOLLAR),
        c.NewOrder("OE2", "NEW", "sell", 10, terms=Terms(stop_price=90 * CENT)),
        c.NewOrder("OE2", "NEW", "sell", 10, terms=Terms(trail_offset=5 * CENT)),
        c.NewOrder("OE2", "NEW", "buy", 10, 80 * CENT, None, Terms(display_quantity=2)),
        c.NewOrder("OE2", "NEW", "buy", 10, terms=Terms(peg="primary")),
        c.Direct("OE1", "NEW", "buy", 9, DOLLAR, None, Terms(type="directed", to="MMX")),
        c.AddSymbol("GONE"),
        c.DeleteSymbol("GONE"),
        c.AddSymbol("HALTED"),
        c.SetTickSize("HALTED", 5 * CENT),
        c.Halt("HALTED"),
        c.Resume("HALTED"),
        c.Halt("HALTED"),
        c.NewOrder("OE1", "HALTED", "buy", 10),
        c.SetMaker("MMA", "NNMS", True, 30),
        c.Reinstate("MMA", "SOES"),
        c.ExcuseWithdrawal("MMB", "SOES"),
        c.AcceptPreferences("MMA", "SOES", ["OE1"]),
        c.ReportFloorVolume("MMA", "RAES", 100),
        c.CloseReview("RAES"),
        c.LeaveWheel("MMC", "RAES"),
        c.WithdrawQuote("MMC", "ISE"),
        c.CancelAll("UTP1"),
        c.SetQuoteAssist(20),
        c.SetLimits("OE1", {"max_position": 10**6, "max_open_orders": 500}),
        c.SetBorrowList("OE1", "easy", ["NEW"], "A lender", now, True),
        c.CancelAfter("MMX", 60 * SECOND_NS),
        c.GuardConnection("MMY", True),
        c.Disconnect("MMY"),
        c.Kill("KILLED"),
        c.SuspendPegs(True),
        c.SuspectTimer("day_ends", "NEW", "", 0),
        c.Tick(),
    ]


def fill(database):
    """Gives the time at which it stops."""
    ops = set()
    with stored(database) as venue:

        def apply(command):
            with suppress(ApiError):
                venue.state.apply(command)

        def commit():
            ops.update(command.op for _, command in venue.state.recorder.commands)
            venue.commit()

        apply(c.SetClock(moment(DAYS[0], time(8))))
        for command in opening_commands():
            apply(command)
        for name, key in keys_of(FIRMS).items():
            apply(c.SetKey(name, hash_key(key)))
        market = WholeMarket(1, venue.engine)
        for start in (time(9, 20), time(9, 29, 40), time(11)):
            apply(c.SetClock(moment(DAYS[0], start)))
            for _ in range(25):
                apply(c.SetClock(venue.state.now + SECOND_NS))
                for _ in range(12):
                    apply(market.next_command(venue.state.now))
                commit()
        for command in rarer_commands(venue.state.now):
            apply(command)
        commit()
        check_has_everything(ops, venue.state.recorder.snapshot()["engine"])
        return format_time(venue.state.now)


def check_has_everything(ops, state):
    assert ops == set(c.OPS.values()), set(c.OPS.values()) - ops
    # A stop that has been set off enters within its command, a socket does not outlive a stop,
    # and an order is forgotten only after 10,000 others.
    unused = {"triggered", "guarded_connections", "highest_forgotten_id"}
    for group in ([state], state["books"], state["participants"]):
        empty = {name for name in group[0] if not any(each[name] for each in group)}
        assert empty <= unused, empty


def dump(database):
    if database.startswith("sqlite"):
        with closing(sqlite3.connect(database.removeprefix("sqlite:///"))) as connection:
            return "\n".join(connection.iterdump())
    program = postgres_programs() / "pg_dump"
    text = subprocess.check_output([program, "--inserts", "--no-owner", database], text=True)
    return "\n".join(line for line in text.splitlines() if not line.startswith(("\\", "--")))


def main():
    folder = FOLDER / RELEASE
    folder.mkdir(exist_ok=True)
    with Postgres() as postgres, tempfile.TemporaryDirectory() as scratch:
        databases = {"sqlite": f"sqlite:///{scratch}/venue.db", "postgres": postgres.new_database()}
        found = []
        for kind, database in databases.items():
            now = fill(database)
            with Server(scratch, database, "--manual-clock", now) as venue:
                venue.keys |= keys_of(FIRMS)
                found.append({"time": now, "firms": list(FIRMS), "answers": answers(venue)})
                names = surface(venue.get(None, "/openapi.json"))
                venue.stop()
            save(folder / f"{kind}.sql.xz", dump(database))
    assert found[0] == found[1]
    save(folder / "answers.json.xz", found[0])
    (folder / "surface.txt").write_text("".join(f"{line}\n" for line in sorted(names)))


if __name__ == "__main__":
    main()
