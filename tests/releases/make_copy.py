"""Stores this release's copy of a venue that holds every kind of state, and its public surface.

Run it once for each release: PYTHONPATH=tests python tests/releases/make_copy.py
"""

import sqlite3
import subprocess
import tempfile
from contextlib import closing, suppress
from datetime import time
from pathlib import Path

from montage.errors import ApiError
from montage.journal import formats
from montage.keys import hash_key
from montage.release import RELEASE
from montage.state.surveillance import raise_alerts_due
from montage.store import tables
from montage.store.database import Database
from montage.store.journal_rows import batches_after
from montage.store.snapshot_rows import snapshot_at, snapshot_ids
from montage_engine import DOLLAR, SECOND_NS, Terms, format_time, moment
from montage_engine import commands as c
from support.fix import FIX42, Fix
from support.fix import now as fix_now
from support.local import stored
from support.random_day import DAYS, FIRMS
from support.releases import (
    FOLDER,
    SALT,
    SIGNING_KEY,
    answers,
    keys_of,
    plugin_flags,
    save,
    signed,
    surface,
)
from support.servers import Postgres, Server, postgres_programs, sql
from support.whole_market import WholeMarket, opening_commands

CENT = DOLLAR // 100
FUNDED = ["ANN", "BEN"]
EVERYONE = [*FIRMS, *FUNDED]
NOTES = {"contest", "rounds", "entrants", "news", "fundamentals", "surveillance", "passed money"}
NOTES |= {"fix sessions BEN", "fix requests BEN", "fix orders BEN", "fix quotes MMA"}
QUESTIONS = [
    *(f"LIST /v1/{name}" for name in ("balances", "news", "fundamentals", "contest/rounds")),
    *(f"GET /v1/{name}" for name in ("contest", "leaderboard", "clock", "participants/ANN")),
    *(f"GET /v1/reports/{name}" for name in ("statement", "confirmations", "positions", "locates")),
    *(f"GET /v1/reports/{name}" for name in ("oats", "alerts", "auctions?month=2027-01")),
    *(f"GET /v1/symbols/BTCUSDT/{view}" for view in ("trades", "candles?interval=1m")),
    *(f"GET /binance/api/v3/{name}?symbol=BTCUSDT" for name in ("depth", "trades", "aggTrades")),
    *(f"SIGNED /binance/api/v3/{name}?symbol=BTCUSDT" for name in ("allOrders", "myTrades")),
    *(f"SIGNED /binance/api/v3/{name}?recvWindow=5000" for name in ("account", "allOrderList")),
    *(f"SUBSCRIBE {name} BTCUSDT" for name in ("book", "montage", "top", "orders", "status")),
]


def play_a_contest(venue):
    """First, since its rounds halt the whole venue. The second round is left open."""

    def pass_money():
        venue.admin("open_round")
        venue.trade("ZOE", "YAN", 100, 60, "NOVA")
        raise_alerts_due(venue.state)

    symbols = [{"symbol": "NOVA", "price": "50", "shares": 1000}]
    venue.admin("create_contest", title="Markets 101", cash="100000", symbols=symbols)
    zoe = {"id": "ZOE", "name": "Zoë Müller", "email": "zoe@example.org", "student_id": "007"}
    venue.admin("add_entrants", rows=[zoe, {"id": "YAN"}])
    pass_money()
    venue.admin("post_news", headline="NOVA wins an order", symbol="NOVA", change_percent=4)
    venue.admin("pause_round")
    venue.admin("end_round")
    venue.admin("next_round")
    pass_money()


def move_money(venue):
    fees = {"fees": "percent", "maker_fee_percent": "-0.01", "taker_fee_percent": "0.2"}
    pair = {"base_asset": "BTC", "quote_asset": "USDT", "quantity_step": "0.00001"}
    venue.admin("add_symbol", symbol="BTCUSDT", **pair, rules=fees | {"min_notional": "5"})
    for name, key in keys_of(FUNDED).items():
        venue.state.apply(c.AddParticipant(name, "order_entry", hash_key(key), funded=True))
        for asset, amount in (("BTC", "9.5"), ("USDT", "1000000000.00000001"), ("USD", "500")):
            venue.admin("deposit", participant=name, asset=asset, amount=amount, transfer_id=asset)
    venue.state.apply(c.SetSigningKey("ANN", hash_key(SIGNING_KEY), SALT))
    venue.admin("withdraw", participant="BEN", asset="BTC", amount="0.25", transfer_id="out")
    venue.admin("set_credit", participant="BEN", asset="USDT", amount="100")
    venue.order("BEN", "sell", "1.5", "50000.01", "BTCUSDT")
    venue.order("ANN", "buy", "0.12345", "50000.01", "BTCUSDT")
    for symbol in ("RAIN", "SNOW"):
        venue.admin("add_symbol", symbol=symbol, rules={"max_price": "1.00"})
        venue.trade("ANN", "BEN", 100, "0.30", symbol)
    venue.admin("settle_symbol", symbol="RAIN", price="1.00")
    venue.order("BEN", "buy", 10, "0.10", "SNOW")
    sale = {"symbol": "BTCUSDT", "side": "sell", "quantity": "0.5"}
    exits = [sale | {"price": 60_000}, sale | {"stop_price": 40_000}]
    venue.do("BEN", "linked_orders", kind="oco", orders=exits)
    entry = sale | {"side": "buy", "price": 45_000}
    venue.do("ANN", "linked_orders", kind="bracket", orders=[entry, *exits])


def use_the_gateways(venue):
    """The state that only a server makes. Gives the numbers of BEN's FIX session."""
    venue.symbol("PLUGGED", rulebook="tally", rules={"bump_seconds": 7})
    venue.order("OE1", "PLUGGED", "sell", 100, 20)
    venue.order("OE2", "PLUGGED", "buy", 10, 20)
    venue.order("OE2", "PLUGGED", "buy", 10)

    order = "/binance/api/v3/order?symbol=BTCUSDT&side=BUY&newClientOrderId=bot&quantity=0.01"
    signed(venue, "POST", f"{order}&type=MARKET")
    signed(venue, "POST", f"{order}&type=LIMIT&timeInForce=GTC&price=44000&icebergQty=0.002")
    legs = "aboveType=LIMIT_MAKER&abovePrice=61000&belowType=STOP_LOSS&belowStopPrice=39000"
    oco = "/binance/api/v3/orderList/oco?symbol=BTCUSDT&side=SELL&quantity=0.1"
    signed(venue, "POST", f"{oco}&listClientOrderId=pair&{legs}")

    terms = f"55=BTCUSDT|54=2|60={fix_now()}|40=2|59=1|44=55000"
    fix = Fix(venue, "BEN").log_on()
    fix.ask("D", f"11=first|38=0.2|{terms}", "35=8 150=0")
    fix.ask("G", f"11=second|41=first|38=0.3|{terms}", "35=8 150=5")
    fix.log_out()
    maker = Fix(venue, "MMA", FIX42).log_on()
    maker.send("S", "117=q|55=PLUGGED|132=10|133=30|134=100|135=100")
    maker.drain()
    maker.log_out()
    return {"next_out": fix.next_out, "next_in": fix.next_in}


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
    with stored(database) as venue:

        def apply(command):
            with suppress(ApiError):
                venue.state.apply(command)

        apply(c.SetClock(moment(DAYS[0], time(8))))
        play_a_contest(venue)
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
                venue.commit()
        move_money(venue)
        for command in rarer_commands(venue.state.now):
            apply(command)
        venue.commit()
        return format_time(venue.state.now)


def check_has_everything(database):
    with Database(database).reading() as connection:
        batches = map(formats.decode_commands, batches_after(connection, 0))
        ops = {type(command) for batch in batches for _, command in batch}
        saved = formats.decode_snapshot(snapshot_at(connection, snapshot_ids(connection)[0]))
    assert saved["notes"].keys() >= NOTES, NOTES - saved["notes"].keys()
    for table in tables.metadata.tables.keys() - {"snapshot_parts"}:
        assert sql(database, f"SELECT 1 FROM {table} LIMIT 1"), table
    state = saved["engine"]
    assert ops == c.OPS.keys(), c.OPS.keys() - ops
    # A stop that has been set off enters within its command, a socket does not outlive a stop,
    # and an order is forgotten only after 10,000 others. A halt of the venue would stop the rest.
    unused = {"triggered", "guarded_connections", "highest_forgotten_id", "is_halted"}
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
    save(folder / "plugin.py.xz", (FOLDER / "plugin.py").read_text())
    with Postgres() as postgres, tempfile.TemporaryDirectory() as scratch:
        databases = {"sqlite": f"sqlite:///{scratch}/venue.db", "postgres": postgres.new_database()}
        found = []
        for kind, database in databases.items():
            now = fill(database)
            flags = "--manual-clock", now, *plugin_flags(RELEASE, Path(scratch))
            with Server(scratch, database, *flags, MONTAGE_FIX_PORT="0") as venue:
                venue.keys |= keys_of(EVERYONE)
                then = {"time": now, "firms": EVERYONE, "fix": use_the_gateways(venue)}
                found.append(then | {"questions": QUESTIONS, "answers": answers(venue, QUESTIONS)})
                names = surface(venue.get(None, "/openapi.json"))
                venue.stop()
            check_has_everything(database)
            save(folder / f"{kind}.sql.xz", dump(database))
    assert found[0] == found[1]
    save(folder / "answers.json.xz", found[0])
    (folder / "surface.txt").write_text("".join(f"{line}\n" for line in sorted(names)))


if __name__ == "__main__":
    main()
