"""What is written is what is read; and whatever the damage, a reader names it or reads on."""

import csv
import io
import struct
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from montage.errors import FatalError
from montage.files.table import Hints
from montage.order_files.playback import Playback
from montage.order_files.script import read_script
from montage.replay.itch import read_itch
from montage.replay.lobster import read_lobster
from montage.replay.messages import PRICE_UNIT, Message

with_a_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])

ORDERS = st.lists(
    st.tuples(
        st.sampled_from(["buy", "sell"]),
        st.integers(1, 999_999),
        st.integers(1, 99_999_999),
        st.text("aZ9é,;\"'| =-", max_size=8).map(lambda text: f"<{text}>"),
    ),
    min_size=1,
    max_size=6,
)
FLOW = st.lists(
    st.tuples(
        st.sampled_from(["add", "reduce", "delete", "execute"]),
        st.integers(1, 10**12),
        st.integers(1, 10**6),
        st.integers(1, 2 * 10**9),
        st.booleans(),
    ),
    min_size=1,
    max_size=8,
)


def order_file(orders, delimiter=",", mark=".", ending="\n", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=ending, quoting=quoting)
    writer.writerow(["participant", "symbol", "side", "quantity", "price", "client_order_id"])
    for side, quantity, cents, name in orders:
        writer.writerow(["A", "XYZ", side, quantity, f"{cents // 100}{mark}{cents % 100:02}", name])
    return text.getvalue()


@with_a_folder
@given(
    ORDERS,
    st.sampled_from([(",", "."), ("\t", "."), (";", "."), (";", ",")]),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_an_order_file_is_read_as_written(tmp_path, orders, marks, ending, quoting, encoding):
    path = tmp_path / "orders.csv"
    path.write_bytes(order_file(orders, *marks, ending, quoting).encode(encoding))
    found = (step.request for step in read_script(path, Hints()))
    assert [(o.side, o.quantity, o.price // 10**6, o.client_order_id) for o in found] == orders


@with_a_folder
@given(ORDERS, st.integers(0, 200), st.integers(0, 5), st.binary(max_size=5))
def test_a_damaged_order_file_never_crashes_its_reader(tmp_path, orders, at, lost, noise):
    path, content = tmp_path / "orders.csv", order_file(orders).encode()
    path.write_bytes(content[:at] + noise + content[at + lost :])
    try:
        steps = read_script(path, Hints())
    except FatalError as error:
        assert "orders.csv" in str(error)
        return
    assert 1 <= len(steps) <= len(orders) + len(noise)
    with suppress(FatalError):
        Playback(steps, None, None).play(None)


@given(FLOW, st.sampled_from(",;\t"), st.sampled_from(["utf-8", "utf-16"]))
def test_lobster_is_read_as_written(flow, delimiter, encoding):
    types = {"add": 1, "reduce": 2, "delete": 3, "execute": 4}
    rows = [
        ("34200.5", types[kind], number, size, price, 1 if is_buy else -1)
        for kind, number, size, price, is_buy in flow
    ]
    text = "".join(delimiter.join(map(str, row)) + "\r\n" for row in rows)
    file = io.BufferedReader(io.BytesIO(text.encode(encoding)))
    assert list(read_lobster(file, "flow", "S")) == [
        Message(kind, number, size, price * PRICE_UNIT, is_buy, "S")
        for kind, number, size, price, is_buy in flow
    ]


@given(FLOW, st.booleans(), st.integers(1, 18))
def test_itch_is_read_as_written_and_a_cut_is_noticed(flow, has_lengths, cut):
    content, wanted = b"", []
    for kind, number, size, price, is_buy in flow:
        letter, body, fields = {
            "add": (
                b"A",
                struct.pack(">QcI8sI", number, b"B" if is_buy else b"S", size, b"S       ", price),
                (size, price * PRICE_UNIT, is_buy, "S"),
            ),
            "reduce": (b"X", struct.pack(">QI", number, size), (size,)),
            "delete": (b"D", struct.pack(">Q", number), ()),
            "execute": (b"E", struct.pack(">QIQ", number, size, 1), (size,)),
        }[kind]
        content += struct.pack(">H", (11 + len(body)) * has_lengths) + letter + bytes(10) + body
        wanted.append(Message(kind, number, *fields))
    assert list(read_itch(io.BytesIO(content), "flow")) == wanted
    with pytest.raises(FatalError, match="cut off"):
        list(read_itch(io.BytesIO(content[:-cut]), "flow"))
