import gzip
import json
import os
import pty
import struct
import subprocess
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from montage.cli.replay import run_replay
from montage.errors import FatalError
from support.servers import MONTAGE, OPERATOR_KEY, montage

# The second execution is out of turn: order 12 is ahead of order 13.
LOBSTER = """\
34200.001,1,11,100,200000,1
34200.002,1,12,1200,200000,1
34200.003,1,13,100,200000,1
34200.004,2,11,40,200000,1
34200.005,4,11,60,200000,1
34200.006,4,13,50,200000,1
34200.007,5,0,10,200100,-1
34200.008,3,99,100,200000,1
34200.009,7,0,0,-1,-1
34200.010,3,12,1200,200000,1
34200.011,4,13,50,200000,1
"""
LOBSTER_TALLY = {
    "messages": 11,
    "commands": 8,
    "executions_checked": 3,
    "executions_matched": 2,
    "skipped_unknown_order": 1,
    "skipped_hidden_execution": 1,
    "skipped_other": 1,
    "refused": 0,
    "symbols": ["ZZZ"],
}
LOBSTER_NAME = "ZZZ_2012-06-21_34200000_37800000_message_1.csv"


def itch(with_lengths=True):
    def message(kind, layout, *fields):
        body = kind + bytes(10) + struct.pack(f">{layout}", *fields)
        return struct.pack(">H", len(body) * with_lengths) + body

    return b"".join(
        [
            message(b"S", "c", b"O"),
            message(b"A", "QcI8sI", 1, b"S", 100, b"AAA     ", 1234),
            message(b"F", "QcI8sI4s", 2, b"S", 100, b"AAA     ", 1234, b"MPID"),
            message(b"A", "QcI8sI", 3, b"B", 100, b"BRK.A+  ", 1234),
            message(b"U", "QQII", 1, 4, 70, 1234),
            message(b"X", "QI", 2, 30),
            message(b"E", "QIQ", 2, 70, 1),
            message(b"C", "QIQcI", 4, 20, 2, b"Y", 1230),
            message(b"E", "QIQ", 3, 5, 3),
            message(b"D", "Q", 4),
        ]
    )


@pytest.fixture
def replay(tmp_path, capsys):
    def run(content, name=LOBSTER_NAME, symbol=None):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        run_replay(tmp_path / name, None, None, symbol, as_json=True)
        return json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize(
    "content",
    [
        LOBSTER,
        LOBSTER.rstrip(),
        gzip.compress(LOBSTER.encode()),
        LOBSTER.encode("utf-8-sig"),
        LOBSTER.replace("\n", "\r\n").encode("utf-16"),
        LOBSTER.encode("utf-16-be"),
        LOBSTER.replace("\n", "\r"),
        LOBSTER.replace(",", "\t"),
        LOBSTER.replace(",", ";").replace(".", ","),
        LOBSTER.replace(",", " , ").replace("\n", ",,\n,,,,,\n"),
        LOBSTER.replace("1200", '"1,200"'),
        LOBSTER.replace("\n", ",null\n"),
        LOBSTER.replace("200000", "2.000000000000000000e+05"),
        f"Börse\n\nTime,Type,Order ID,Size,Price,Direction\n{LOBSTER}".encode("cp1252"),
    ],
    ids=range(14),
)
def test_lobster_as_people_save_it(replay, content):
    assert replay(content) == LOBSTER_TALLY


@pytest.mark.parametrize(
    "content", [itch(), itch(with_lengths=False), gzip.compress(itch())], ids=range(3)
)
def test_itch(replay, content):
    tally = replay(content, "feed")
    assert (tally["messages"], tally["executions_checked"], tally["executions_matched"]) == (
        10,
        3,
        3,
    )
    assert tally["symbols"] == ["AAA", "BRK.A+"]
    assert replay(content, "feed", "aaa")["executions_checked"] == 2


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (LOBSTER[:-12], "row 11: it has 3 columns.*may be cut off"),
        (LOBSTER.replace(",40,", ",4o,"), "row 4: the size '4o'"),
        (LOBSTER.replace(",40,", ",1.000,"), "row 4: the size '1.000'"),
        (LOBSTER.replace(",40,", ",0,"), "row 4: the size 0"),
        (LOBSTER.replace("34200.001", "n/a"), "row 1: the time 'n/a'"),
        (LOBSTER.replace("200000", "2E+05"), "row 1: the price .* may have been rounded"),
        (LOBSTER.replace("002,1,", "002,9,"), "row 2: the type is 9"),
        (LOBSTER.replace("200000,1", "200000,0"), "row 1: the side is 0"),
        (LOBSTER.replace("200000", "-5"), "row 1: the price -5"),
        ("5859400,200,5853300,18,5859800,200,5853000,150\n", "row 1: .*orderbook file"),
        (gzip.compress(LOBSTER.encode())[:-20], "gzip data is cut off by offset"),
        (gzip.compress(LOBSTER.encode())[:-8] + bytes(8), "gzip data is damaged"),
        (itch()[:60], r"offset 52 \(message 3\): the file is cut off"),
        (itch()[:53], "offset 52 .*cut off"),
        (itch()[:52] + b"\0\5?abcd", "offset 52 .*not an ITCH 5.0 message type"),
        (itch()[:52] + b"\0\x1eA" + bytes(29), "offset 52 .*36 bytes in ITCH 5.0, not 30"),
        (b"", "neither ITCH 5.0"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither ITCH 5.0"),
        ("Dear sir,\nplease find enclosed\n", "neither ITCH 5.0"),
    ],
    ids=range(19),
)
def test_a_wrong_file_says_where(replay, content, cause):
    with pytest.raises(FatalError, match=cause):
        replay(content)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from([LOBSTER.encode(), itch()]), st.integers(0, 300), st.binary(max_size=6))
def test_damage_never_crashes_a_replay(replay, content, at, noise):
    try:
        tally = replay(content[:at] + noise + content[at + len(noise) :])
    except FatalError as error:
        assert "row" in str(error) or "offset" in str(error)
    else:
        assert tally["executions_matched"] <= tally["executions_checked"] <= tally["messages"]


def test_a_live_venue_gives_the_same_result_each_time(venue, tmp_path):
    (tmp_path / LOBSTER_NAME).write_text(LOBSTER)
    command = ("replay", tmp_path / LOBSTER_NAME, "--url", venue.url, "--json")
    for symbol in ("ZZZ", "ZZZ-2"):
        result = montage(*command, MONTAGE_ADMIN_KEY=OPERATOR_KEY)
        assert json.loads(result.stdout) == LOBSTER_TALLY | {"symbols": [symbol]}
        trades = venue.items("operator", f"/v1/executions?symbol={symbol}")
        assert [trade["quantity"] for trade in trades] == [60, 50, 50]
    assert "needs the operator's key" in montage(*command).stderr
    assert "after 0 commands: unauthorized" in montage(*command, "--key", "wrong").stderr


def test_a_terminal_gets_a_progress_bar(tmp_path):
    (tmp_path / "flow.csv").write_text(LOBSTER)
    screen, terminal = pty.openpty()
    command, shown = [MONTAGE, "replay", tmp_path / "flow.csv"], b""
    with subprocess.Popen(command, stdout=terminal, stderr=terminal, env={"TERM": "xterm"}):
        os.close(terminal)
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert b"Replaying" in shown and b"Matched 2 of 3" in shown
