"""`montage export`: what it writes, who can read that, and what it refuses."""

import gzip
import json
import re
from collections import Counter
from dataclasses import replace

import pytest
from itch.parser import MessageParser

from montage.cli.export import Export
from montage.cli.replay import run_replay
from montage.errors import FatalError
from montage.settings import load_settings
from montage.simulation import Simulation
from montage_engine import SECOND_NS, Execution
from montage_engine import commands as c
from support import releases
from support.local import stored
from support.random_flow import FIRMS, SYMBOL, RandomFlow
from support.servers import START, montage

TODAY = START[:10]


@pytest.fixture
def market(tmp_path):
    with stored(f"sqlite:///{tmp_path}/venue.db") as local:
        yield local


@pytest.fixture
def export(market, tmp_path):
    def run(form, symbol=SYMBOL, **options):
        market.commit()
        path = tmp_path / f"flow.{form}"
        Export(form, path, symbol, **options).from_venue(
            load_settings(None, database=market.database)
        )
        return path

    return run


def itch(path):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rb") as file:
        return [message.decode() for message in MessageParser().parse_file(file)]


def rows(path):
    """Without their times."""
    return [line.partition(",")[2] for line in path.read_text().splitlines()]


def replayed(path, capsys):
    capsys.readouterr()
    run_replay(path, None, None, None, as_json=True)
    printed = capsys.readouterr()
    tally = json.loads(printed.out)
    assert (printed.err, tally["refused"], tally["skipped_unknown_order"]) == ("", 0, 0)
    return tally["executions_matched"], tally["executions_checked"]


def play_mixed_flow(market, seed, steps):
    """Halts and all kinds of order, but no self-trade mode that jumps a queue. Gives the volume."""
    flow, state, volume = RandomFlow(seed), market.state, 0
    flow.mode = lambda: flow.random.choice(
        ["allow", "cancel_newest", "cancel_oldest", "cancel_both"]
    )
    for firm in FIRMS:
        state.apply(c.AddParticipant(firm, "market_maker"))
    listing, now = market.engine.listings[SYMBOL], state.now
    for _ in range(steps):
        now += SECOND_NS // 7
        command = flow.command(now, [(o.owner.id, o.id) for o in listing.book.orders()])
        if isinstance(command, c.NewOrder) and command.terms.is_simple and flow.chance(0.2):
            command.terms = replace(command.terms, stop_price=flow.price(0))
        if flow.chance(0.1 if listing.is_halted else 0.01):
            command = c.Resume(SYMBOL) if listing.is_halted else c.Halt(SYMBOL)
        volume += sum(e.quantity for e in state.play(command, now) if isinstance(e, Execution))
    return volume


@pytest.mark.parametrize("seed", [4, 5])
def test_replay_matches_every_displayed_execution_and_the_volume_is_the_venue_s(
    market, export, capsys, seed
):
    market.admin("add_symbol", symbol=SYMBOL, rules={"refresh_keeps_priority": seed % 2 == 1})
    volume = play_mixed_flow(market, seed, 1500)
    binary, text = export("itch"), export("lobster")
    messages = itch(binary)
    kinds = Counter(message.message_type for message in messages)
    assert set(kinds) >= set("SRHAECXDPQ") and kinds["E"] > 100 and bool(kinds["U"]) == seed % 2
    printed = [
        m.executed_shares if m.message_type == "E" else m.shares
        for m in messages
        if m.message_type in "EPQ"
    ]
    assert sum(printed) == volume
    times = [message.timestamp for message in messages]
    assert times == sorted(times)
    cells = [row.split(",") for row in rows(text)]
    assert sum(int(size) for kind, _, size, _, _ in cells if kind in "456") == volume
    for path in (binary, text):
        assert replayed(path, capsys) == (kinds["E"], kinds["E"])


def test_each_message_of_a_small_day(market, export):
    hours = {"entry_opens_at": "07:00", "opens_at": "15:00", "closes_at": "16:00"}
    market.admin("add_symbol", symbol=SYMBOL, rules=hours)
    market.order("OE1", "sell", 500, 20, display_quantity=100)
    market.order("OE2", "buy", 30, 21)
    market.admin("set_clock", time=f"{TODAY}T20:00:00.25Z")
    market.order("OE2", "buy", 120)
    market.admin("halt", symbol=SYMBOL)
    market.order("OE2", "buy", 5)
    market.admin("resume", symbol=SYMBOL)
    market.order("OE2", "buy", 7, type="market_on_close")
    market.admin("set_clock", time=f"{TODAY}T22:00:00Z")
    path = export("lobster")
    assert rows(path) == [
        *("7,0,0,0,-1", "1,1,100,200000,-1", "1,2,30,210000,1"),
        *("7,0,0,1,-1", "2,1,30,200000,-1", "3,2,30,210000,1", "6,-1,30,200000,-1"),
        *("4,1,70,200000,-1", "5,0,50,200000,-1", "1,3,100,200000,-1"),
        *("7,0,0,-1,-1", "7,0,0,1,-1", "2,3,5,200000,-1", "6,-1,5,200000,-1"),
        *("2,3,7,200000,-1", "6,-1,7,200000,-1", "7,0,0,0,-1", "3,3,88,200000,-1"),
    ]
    assert "\n54000.250000000,4," in path.read_text()
    messages = itch(export("itch"))
    assert "".join(m.message_type for m in messages) == "SRHAAHCCQEPAHHCQCQHDS"
    assert [m.cross_type for m in messages if m.message_type == "Q"] == ["O", "H", "C"]
    assert [m.trading_state for m in messages if m.message_type == "H"] == list("QTHTQ")
    assert (messages[1].stock, messages[1].authenticity) == (SYMBOL, "T")
    assert (messages[3].buy_sell_indicator, messages[3].shares, messages[3].price) == ("S", 100, 20)
    assert messages[9].timestamp == 54_000_250_000_000


def test_a_file_holds_one_day_and_starts_with_the_orders_that_stand(market, export):
    market.admin("add_symbol", symbol="OLD")
    market.order("OE1", "buy", 10, 20, "OLD", time_in_force="gtc")
    market.order("OE1", "buy", 20, 20, "OLD", time_in_force="gtc")
    market.admin("rename_symbol", symbol="OLD", new_symbol=SYMBOL)
    market.admin("set_clock", time="2027-02-03T15:00:00Z")
    market.order("OE2", "sell", 4)
    market.admin("delete_symbol", symbol=SYMBOL)
    with pytest.raises(FatalError, match=f"begins on {TODAY} and goes on to 2027-02-03.*--date"):
        export("lobster")
    with pytest.raises(FatalError, match="no displayed orders and no trades on 2027-02-04"):
        export("lobster", day="2027-02-04")
    standing = ["1,1,10,200000,1", "1,2,20,200000,1"]
    assert rows(export("lobster", "OLD", day=TODAY)) == standing
    assert rows(export("lobster", day="2027-02-02")) == standing
    path = export("lobster", day="2027-02-03")
    assert rows(path) == [*standing, "4,1,4,200000,1", "3,1,6,200000,1", "3,2,20,200000,1"]
    assert path.read_text().startswith("0.000000000,1,")


@pytest.mark.parametrize(
    ("listing", "quantity", "price", "cause", "way_out", "written"),
    [
        (
            {"tick_size": "0.00001"},
            5,
            "0.12345",
            "steps of 0.0001",
            "--price-scale 10",
            (5, 1.2345),
        ),
        ({}, 5, 500_000, "up to 429496.7295", "--price-scale 0.1", (5, 50_000)),
        ({"quantity_step": "0.001"}, "0.25", 20, "size 0.25", "--size-scale 100", (25, 20)),
        (
            {"rules": {"max_quantity": 10**12}},
            10**11,
            1,
            "up to 1000000000",
            "--size-scale 0.01",
            (10**9, 1),
        ),
    ],
)
def test_a_number_that_does_not_fit_names_a_scale_that_works(
    market, export, tmp_path, listing, quantity, price, cause, way_out, written
):
    market.admin("add_symbol", symbol=SYMBOL, **listing)
    market.order("OE1", "buy", quantity, price)
    (tmp_path / "flow.itch").write_text("earlier")
    with pytest.raises(FatalError, match=f"{cause}.*{way_out} "):
        export("itch")
    assert [path.read_text() for path in tmp_path.glob("flow*")] == ["earlier"]
    flag, factor = way_out.split()
    added = itch(export("itch", **{flag[2:].replace("-", "_"): factor}))[3]
    assert (added.shares, added.price) == written


def test_other_refusals_leave_no_file(market, export, tmp_path):
    market.admin("add_symbol", symbol="NINECHARS")
    market.order("OE1", "buy", 1, 20, "NINECHARS")
    for symbol, options, cause in [
        ("NINECHARS", {}, "1 to 8 ASCII characters.*--stock"),
        ("NOPE", {}, "never had a symbol 'NOPE'"),
        (None, {}, "--symbol"),
        ("NINECHARS", {"day": "monday"}, "--date must be a day"),
        ("NINECHARS", {"size_scale": "3"}, "--size-scale must be a power of ten"),
    ]:
        with pytest.raises(FatalError, match=cause):
            export("itch", symbol, **options)
    assert not list(tmp_path.glob("flow*"))
    assert itch(export("itch", "NINECHARS", stock="NINE"))[3].stock == "NINE"
    settings = load_settings(None, database=market.database)
    for path, cause in [("venue.db", "is the database"), ("no/flow", "cannot write")]:
        with pytest.raises(FatalError, match=cause):
            Export("lobster", tmp_path / path, "NINECHARS").from_venue(settings)


def test_a_running_venue_is_exported(venue, symbol, alice, bob, tmp_path):
    venue.order(alice, symbol, "buy", 300, 20, display_quantity=100)
    venue.order(bob, symbol, "sell", 150)
    path = tmp_path / "flow.csv"
    done = montage(
        "export",
        "--format",
        "lobster",
        "--symbol",
        symbol,
        "-o",
        path,
        "--database",
        venue.database,
    )
    assert done.stdout.startswith("Wrote 4 messages of "), done.stderr
    assert rows(path) == [
        "1,1,100,200000,1",
        "4,1,100,200000,1",
        "5,0,50,200000,1",
        "1,2,100,200000,1",
    ]


def test_a_simulation_is_the_run_that_simulate_gives(tmp_path, capsys):
    (tmp_path / "market.toml").write_text('symbol = "SIM"\nseed = 9\nseconds = 600\n')
    path = tmp_path / "flow.itch.gz"
    done = montage(
        "export",
        "--format",
        "itch",
        "-o",
        path,
        "--simulate",
        tmp_path / "market.toml",
        "--seconds",
        20,
    )
    run = Simulation(symbol="SIM", seconds=20).run(9, keep_history=False)
    assert f"State hash: {run.state_hash}" in done.stdout, done.stderr
    assert itch(path)[1].stock == "SIM"
    matched, checked = replayed(path, capsys)
    assert matched == checked > 10


def test_an_earlier_release_s_batches_give_only_the_book_that_they_left(tmp_path, capsys):
    database = f"sqlite:///{tmp_path}/old.db"
    releases.restore("0.1.0", database)
    path = tmp_path / "flow.csv"
    Export("lobster", path, "STANDARD").from_venue(load_settings(None, database=database))
    assert re.search("first [0-9,]+ batches are an earlier release's", capsys.readouterr().err)
    assert "1" in {row[0] for row in rows(path)}
