"""One real server and one fault each: the client hears the truth, and the venue comes back."""

import os
import resource
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psycopg
import pytest
from websockets.exceptions import ConnectionClosed

from support.proxy import Proxy
from support.servers import START, Server, montage, sql, wait_for

FULL_DISK = """
    CREATE FUNCTION full_disk() RETURNS trigger LANGUAGE plpgsql
    AS 'BEGIN RAISE disk_full USING MESSAGE = ''No space left on device''; END';
    CREATE TRIGGER full_disk BEFORE INSERT ON journal EXECUTE FUNCTION full_disk();
    CREATE TRIGGER full_disk BEFORE INSERT ON snapshots EXECUTE FUNCTION full_disk()
"""
BUGS = """
from montage.journal.recorder import Recorder
real = Recorder.apply
def apply(recorder, command, now):
    events = real(recorder, command, now)
    has_expired = any(getattr(event, "reason", None) == "expire_at" for event in events)
    if getattr(command, "quantity", 0) == 666 or has_expired:
        raise ZeroDivisionError("a planted bug")
    return events
Recorder.apply = apply
"""
WAYWARD_CLOCK = """
from pathlib import Path
from montage.state.clock import Clock
real = Clock.now
Clock.now = lambda clock: real(clock) - Path("behind").exists() * 3600 * 10**9
"""


def patched(source):
    return sys.executable, "-c", f"{source}\nfrom montage.cli.main import main\nmain()", "serve"


def code_of(response):
    return response.json()["error"]["code"]


@pytest.mark.parametrize(("loses", "trades"), [("commit", 0), ("answer", 1)])
def test_a_connection_lost_during_commit(tmp_path, postgres, loses, trades):
    database = postgres.new_database()
    with Proxy(postgres) as proxy, Server(tmp_path, proxy.address_of(database)) as venue:
        symbol, alice, bob = venue.symbol(), venue.participant(), venue.participant()
        venue.order(alice, symbol, "sell", 10, 20)
        proxy.loses = loses
        body = {"symbol": symbol, "side": "buy", "quantity": 4, "client_order_id": "x"}
        assert code_of(venue.call(bob, "POST", "/v1/orders", body)) == "outcome_unknown"
        wait_for(venue.is_ready, "recovery")
        assert len(venue.items(bob, "/v1/executions")) == trades
        assert venue.ok(bob, "POST", "/v1/orders", body)["filled_quantity"] == 4
        assert venue.get(None, f"/v1/symbols/{symbol}/book")["asks"] == [["20.00", 6]]


def test_a_full_disk(tmp_path, database):
    def fill(is_full):
        if database.startswith("sqlite"):
            size = (tmp_path / "venue.db-wal").stat().st_size if is_full else -1
            resource.prlimit(venue.process.pid, resource.RLIMIT_FSIZE, (size, -1))
        else:
            sql(database, FULL_DISK if is_full else "DROP FUNCTION full_disk CASCADE")

    with Server(tmp_path, database) as venue:
        symbol, alice = venue.symbol(), venue.participant()
        order = venue.order(alice, symbol, "sell", 10, 20)
        fill(True)
        assert code_of(venue.call(alice, "DELETE", "/v1/orders/1")) == "outcome_unknown"
        wait_for(lambda: "cannot write yet" in venue.log.read_text(), "the venue to say why")
        assert code_of(venue.call(alice, "DELETE", "/v1/orders/1")) == "not_ready"
        assert not venue.is_ready()
        assert venue.get(alice, "/v1/orders/1") == order
        assert venue.get(None, f"/v1/symbols/{symbol}/book")["asks"] == [["20.00", 10]]
        fill(False)
        wait_for(venue.is_ready, "recovery")
        assert venue.ok(alice, "DELETE", "/v1/orders/1")["status"] == "canceled"


def test_a_bug_in_a_command_or_a_timer_poisons_nothing(tmp_path):
    with Server(tmp_path, None, "--manual-clock", START, command=patched(BUGS)) as venue:
        symbol, other, alice = venue.symbol(), venue.symbol(), venue.participant()
        poison = {"symbol": symbol, "side": "buy", "quantity": 666, "price": 1}
        for name in "ab":
            response = venue.call(alice, "POST", "/v1/orders", {**poison, "client_order_id": name})
            assert (response.status_code, code_of(response)) == (500, "internal_error")
            wait_for(venue.is_ready, "recovery")
        assert "montage_recoveries_total 1.0" in venue.http.get("/metrics").text
        assert venue.items(alice, "/v1/orders") == []

        venue.order(alice, symbol, "buy", 5, 1, time_in_force="gtd", expire_at="2027-01-05T16:00Z")
        later = {"time": "2027-01-05T17:00Z"}
        assert code_of(venue.call("operator", "PUT", "/v1/clock", later)) == "not_ready"
        wait_for(venue.is_ready, "recovery")
        venue.ok("operator", "PUT", "/v1/clock", later)
        venue.kill()
        venue.start()
        assert venue.get(None, f"/v1/symbols/{symbol}")["status"]["halt_reason"] == "engine_fault"
        (alert,) = venue.items("operator", "/v1/alerts")
        assert (alert["kind"], alert["symbol"]) == ("engine_fault", symbol)
        assert venue.order(alice, other, "buy", 5, 1)["status"] == "open"
        venue.stop()

        venue.command = patched("")
        venue.start()
        venue.do("operator", "resume", symbol=symbol)
        assert venue.get(alice, "/v1/orders/1")["status"] == "expired"
    assert montage("verify", "--database", venue.database).returncode == 0


def test_a_clock_that_steps_back(tmp_path):
    with Server(tmp_path, command=patched(WAYWARD_CLOCK)) as venue:
        symbol, alice = venue.symbol(), venue.participant()
        times = [venue.order(alice, symbol, "buy", 1, 1)["time"]]
        (tmp_path / "behind").touch()
        times += [venue.order(alice, symbol, "buy", 1, 1)["time"] for _ in range(2)]
        (tmp_path / "behind").unlink()
        times += [venue.order(alice, symbol, "buy", 1, 1)["time"]]
    assert times[0] == times[1] == times[2] < times[3]


def test_sigterm_answers_every_command_that_it_applied(tmp_path, database):
    with Server(tmp_path, database) as venue:
        symbol, alice = venue.symbol(), venue.participant()
        order = {"op": "order", "symbol": symbol, "side": "buy", "quantity": 1, "price": 1}
        accepted = 0
        with venue.socket(alice) as socket, pytest.raises(ConnectionClosed, match="1012"):
            for number in range(60):
                socket.send(op="batch", commands=[order] * 100, request_id=number)
            for number in range(61):
                reply = socket.reply()
                assert reply["request_id"] == number
                accepted += len(reply.get("results", []))
                if number == 0:
                    venue.process.send_signal(signal.SIGTERM)
        assert venue.process.wait(30) == 0
    assert sql(database, "SELECT count(*) FROM audit_events WHERE event = 'accepted'") == [
        (accepted,)
    ]
    assert sql(database, "SELECT is_clean_stop FROM snapshots") == [(True,)]


def test_sigterm_waits_for_a_slow_commit_and_answers_it(tmp_path, postgres):
    with Server(tmp_path, postgres.new_database()) as venue, ThreadPoolExecutor() as pool:
        symbol, alice = venue.symbol(), venue.participant()
        with psycopg.connect(venue.database) as blocker:
            blocker.execute("LOCK TABLE journal")
            order = pool.submit(venue.order, alice, symbol, "buy", 1, 1)
            wait_for(lambda: not venue.is_ready(), "the commit to be stuck")
            venue.process.send_signal(signal.SIGTERM)
            with pytest.raises(TimeoutError):
                order.result(3.5)
        assert order.result()["status"] == "open"
        assert venue.process.wait(30) == 0


def test_a_snapshot_s_process_can_die_and_keeps_nothing_of_the_venue_s(tmp_path, database):
    stalls = """
import os, signal
from pathlib import Path
from montage.sequencing import snapshots
real = snapshots.pack_state
def pack_state(state):
    Path(f"child-{os.getpid()}").touch()
    if Path("stall").exists():
        signal.pause()
    return real(state)
snapshots.pack_state = pack_state
"""

    def start_a_snapshot():
        for _ in range(3):
            venue.batch(alice, [order] * 800)
        marker = wait_for(lambda: next(tmp_path.glob("child-*"), None), "a child")
        marker.unlink()
        return int(Path(marker).name.removeprefix("child-"))

    (tmp_path / "stall").touch()
    with Server(
        tmp_path, database, command=patched(stalls), MONTAGE_SNAPSHOT_EVERY="2200"
    ) as venue:
        symbol, alice = venue.symbol(), venue.participant()
        order = {"op": "order", "symbol": symbol, "side": "buy", "quantity": 1, "price": 1}
        os.kill(start_a_snapshot(), signal.SIGKILL)
        wait_for(lambda: "could not save a snapshot" in venue.log.read_text(), "the failure")
        orphan = start_a_snapshot()
        try:
            venue.kill()
            (tmp_path / "stall").unlink()
            venue.start()
            wait_for(venue.is_ready, "the lock")
            os.kill(orphan, 0)
        finally:
            os.kill(orphan, signal.SIGKILL)
        venue.batch(alice, [order])
        wait_for(lambda: sql(database, "SELECT batch_id FROM snapshots"), "a snapshot")
    assert "1 snapshots" in montage("verify", "--database", database).stdout
