"""Logging on, gaps, resends, absences and bounds."""

import socket
import ssl
import subprocess
from contextlib import suppress
from random import Random

import pytest

from support.fix import FIX42, Fix, framed, now
from support.servers import Server, wait_for

BUY = "54=1|38=100|40=2|44=20"


def test_who_may_log_on(venue, client, alice, bob):
    for name, key in (
        (alice, "wrong"),
        (alice, venue.keys[bob]),
        (alice, venue.keys["operator"]),
        (f"{alice}X", None),
    ):
        stranger = client(alice).connect()
        stranger.name = name
        stranger.send_logon(key=key)
        assert "unauthorized" in stranger.expect("35=5")[58] and stranger.receive() is None
    first = client(alice).log_on()
    twin = client(alice).connect()
    twin.send_logon()
    assert "already_logged_on" in twin.expect("35=5")[58]
    client(alice, suffix="/2").log_on().logon.check(f"34=1 56={alice}/2")
    first.log_out()
    # A Logout would take one of the numbers that this client is counting.
    first.connect().send_logon(key="wrong")
    assert first.receive() is None
    afresh = client(alice).connect()
    afresh.send_logon()
    assert "too low, expecting 3 but received 1" in afresh.expect("35=5 34=3")[58]
    afresh = client(alice, FIX42).log_on("141=Y")
    afresh.logon.check("34=1 141=Y")
    venue.do("operator", "revoke_key", participant=alice)
    assert "revoked" in afresh.expect("35=5")[58] and afresh.receive() is None


def test_a_refused_logon_leaves_the_session_s_version(client, alice):
    fix, other = client(alice).log_on(), client(alice, FIX42)
    fix.log_out()
    other.next_out = 5
    other.connect().send_logon("141=Y")
    assert other.socket.recv(4096)
    fix.log_on()


def test_a_gap_is_asked_for_once_and_orders_keep_their_turn(fix, symbol):
    lost, second, third = (fix.message("D", f"11={n}|55={symbol}|{BUY}") for n in "abc")
    fix.socket.sendall(second + third)
    fix.expect("35=2 7=2 16=0")
    for seq, name in enumerate("abc", 2):
        fix.send("D", f"11={name}|55={symbol}|{BUY}", seq=seq, header=f"43=Y|122={now()[:17]}|")
    assert [each[11] for each in fix.drain()] == ["a", "b", "c"]
    fix.socket.sendall(lost)
    assert "too low" in fix.expect("35=5")[58]


def test_a_resent_order_runs_though_its_id_was_once_refused(fix, symbol):
    fix.ask("D", f"11=a|55=NOPE|{BUY}", "39=8")
    # The corrected order was lost on its way, and comes again under its own number.
    resent = f"43=Y|122={now()[:17]}|"
    fix.send("D", f"11=a|55={symbol}|{BUY}", header=resent)
    assert [each[39] for each in fix.drain()] == ["0"]


def test_a_resend_repeats_reports_and_fills_the_gaps(client, symbol, version):
    fix = client(None, version).log_on()
    first = fix.ask("D", f"11=a|55={symbol}|{BUY}", "34=2 57=DESK", header="50=DESK|")
    fix.ask("V", f"262=a|263=0|264=0|267=1|269=0|146=1|55={symbol}", "35=W 34=3")
    fix.ask("1", "112=x", "35=0 34=4")
    fix.ask("F", f"11=b|41=none|55={symbol}|54=1", "35=9 34=5")
    fix.ask("2", "7=1|16=0", "35=4 34=1 36=2 123=Y 43=Y")
    again = fix.expect(f"34=2 43=Y 122={first[52]}")
    assert again.keys() - first.keys() == {43, 122}
    assert all(again[tag] == first[tag] for tag in first.keys() - {9, 10, 52})
    fix.expect("35=4 34=3 36=5")
    fix.expect("35=9 34=5 43=Y")
    fix.ask("2", "7=3|16=3", "35=4 34=3 36=4")
    fix.ask("2", "7=4|16=2", "35=3 373=5")
    fix.log_out()
    fix.next_out = 1
    fix.log_on("141=Y").ask("1", "112=x", "34=2")
    fix.ask("2", "7=1|16=0", "35=4 34=1 36=3")


@pytest.mark.parametrize("logon", ["", "141=Y"])
def test_what_happened_in_an_absence_comes_once(venue, fix, alice, bob, symbol, logon):
    fix.ask("D", f"11=a|55={symbol}|54=1|38=1500|40=2|44=20", "39=0")
    fix.ask("G", f"11=b|41=a|55={symbol}|54=1|38=1200|40=2|44=20", "150=5")
    fix.log_out()
    for _ in range(2):
        venue.batch(bob, [{"op": "order", "symbol": symbol, "side": "sell", "quantity": 1}] * 550)
    venue.order(alice, symbol, "sell", 1, 99)
    fix.next_out = 1 if logon else fix.next_out
    fix.log_on(logon).send("F", f"11=c|41=b|55={symbol}|54=1")
    *fills, canceled = fix.drain()
    assert [(each[11], int(each[14])) for each in fills] == [("b", n + 1) for n in range(1100)]
    canceled.check("150=4 14=1100 6=20.00")
    fix.log_out()
    assert fix.log_on().drain() == []


def test_cancel_on_disconnect(venue, client, alice, symbol):
    fix = client(alice).log_on("20003=Y")
    fix.ask("D", f"11=a|55={symbol}|{BUY}", "39=0")
    fix.close()
    wait_for(lambda: not venue.get(None, f"/v1/symbols/{symbol}/book")["bids"], "the cancel")
    fix.log_on().expect("150=4 11=a 58=disconnected")


def test_silence_earns_a_heartbeat_a_test_request_and_the_end(client):
    fix = client().log_on(heartbeat=1)
    kinds = [each[35] for each in iter(fix.receive, None)]
    assert kinds[-2:] == ["1", "5"] and set(kinds[:-2]) <= {"0"}


def test_rejects(client, symbol, version):
    fix, order = client(None, version).log_on(), f"11=a|55={symbol}|{BUY}"
    late = lambda reason: f"373={reason}" if version != FIX42 else "!373"  # noqa: E731
    for body, expected in (
        (f"55={symbol}|{BUY}", "371=11 373=1"),
        (f"{order}|112=x", "371=112 373=2"),
        (f"{order}|7777=x", "371=7777 373=0"),
        (f"{order}|1=", "371=1 373=4"),
        (f"{order}|59=9", "371=59 373=5"),
        (f"{order}|110=1e3", "371=110 373=6"),
        (f"{order}|1=a\0b", "371=1 373=6"),
        (f"{order}|44=21", f"371=44 {late(13)}"),
        (f"{order}|50=x", f"371=50 {late(14)}"),
        (f"{order}|453=2|448=x", f"371=453 {late(16)}"),
    ):
        fix.ask("D", body, f"35=3 45={fix.next_out} 372=D {expected}")
    fix.ask("ZZ", "", "35=3 373=11")
    fix.ask("E", "66=list", "35=j 380=3 372=E")


def test_a_separator_in_a_value_forges_no_field(venue, fix, alice, symbol):
    fix.ask("D", f"11=a|55={symbol}|{BUY}|354=13|355=x|59=1|111=50", "39=0 59=0 !111")
    fix.ask("D", f"11=b|55={symbol}|{BUY}|20015=\xff=\x85", "39=8")
    venue.do("operator", "update_symbol", symbol=symbol, name="a\u0101=b")
    fix.ask("c", f"320=r|321=0|55={symbol}", "107=a\u0101=b")


def test_garbage_and_floods_harm_only_their_sender(venue, client, fix, symbol):
    random = Random(1)
    for junk in (
        random.randbytes(5000),
        b"GET / HTTP/1.1\r\n\r\n",
        b"8=FIX.4.4\x019=999999999\x01",
        framed("FIX.4.4", "35=A|"),
    ):
        stranger = client().connect()
        stranger.socket.sendall(junk)
        assert stranger.receive() is None
    fix.socket.sendall(random.randbytes(5000) + b"8=FIX.4.4\x019=x")
    fix.ask("D", f"11=a|55={symbol}|{BUY}", "39=0")
    for junk, cause in (
        (b"8=FIX.4.4\x019=70000\x01", "65,536 bytes"),
        (b"8=FIX" * 220_000, "garbled"),
    ):
        rude = client().log_on()
        rude.socket.sendall(junk)
        assert cause in rude.expect("35=5")[58]
    fix.log_out()


def test_the_rate_limit_tls_and_the_time_to_log_on(tmp_path):
    files = ["-keyout", "key.pem", "-out", "cert.pem", "-subj", "/CN=localhost"]
    make = ["openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", *files]
    subprocess.run(make, cwd=tmp_path, check=True, capture_output=True)
    context = ssl.create_default_context(cafile=tmp_path / "cert.pem")
    secure = {"MONTAGE_FIX_TLS_CERTIFICATE": "cert.pem", "MONTAGE_FIX_TLS_KEY": "key.pem"}
    with Server(tmp_path, MONTAGE_FIX_PORT="0", MONTAGE_RATE_LIMIT="20", **secure) as venue:

        def wrap(plain):
            return context.wrap_socket(plain, server_hostname="localhost")

        symbol, alice = venue.symbol(), venue.participant()
        idle, plain = Fix(venue, alice).connect(wrap), Fix(venue, alice).connect()
        plain.send_logon()
        assert plain.receive() is None
        fix = Fix(venue, alice).connect(wrap)
        fix.send_logon()
        fix.expect("35=A")
        fix.socket.sendall(
            b"".join(fix.message("D", f"11={n}|55={symbol}|{BUY}") for n in range(200))
        )
        refused = [each for each in fix.drain() if each[39] == "8"]
        assert refused and all("rate_limited" in each[58] for each in refused)
        assert len(venue.items("operator", "/v1/orders")) == 200 - len(refused)
        assert idle.receive() is None
        venue.stop()
        assert "stopping" in fix.expect("35=5")[58]
        assert "Traceback" not in venue.log.read_text()
        for each in (idle, plain, fix):
            each.close()


def test_a_client_that_never_reads_is_dropped_and_loses_nothing(venue, client, alice, symbol):
    def small(plain):
        plain.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        return plain

    def readers_dropped():
        return venue.http.get("/metrics").text.split("\nmontage_slow_readers_total ")[1][:3]

    orders = [
        {"op": "order", "symbol": symbol, "side": "buy", "quantity": 1, "price": n + 1}
        for n in range(1000)
    ]
    venue.batch(alice, orders)
    before, fix = readers_dropped(), client(alice).connect(small)
    fix.send_logon()
    with suppress(OSError):
        fix.send("D", f"11=a|55={symbol}|{BUY}")
        for _ in range(450):
            fix.send("V", f"262=a|263=0|264=0|267=1|269=0|146=1|55={symbol}")
    wait_for(lambda: readers_dropped() != before, "the reader to be dropped")
    fix.close()
    wait_for(lambda: "montage_fix_sessions 0.0" in venue.http.get("/metrics").text, "its end")
    fix.log_on().ask("2", "7=2|16=2", "35=8 11=a 43=Y")
