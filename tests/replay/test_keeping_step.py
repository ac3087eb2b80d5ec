"""Halts, crosses, files with gaps, and putting the book back after a miss."""

import json
import random
import struct

import pytest

from montage.errors import FatalError
from support.servers import OPERATOR_KEY, montage

END = b"\0\0"


def message(letter, layout, *fields, locate=1):
    body = letter + struct.pack(f">H8x{layout}", locate, *fields)
    return struct.pack(">H", len(body)) + body


def add(number, side, price, size=100, stock=b"ZZA", locate=1):
    fields = (number, side, size, stock.ljust(8), price * 10_000)
    return message(b"A", "QcI8sI", *fields, locate=locate)


def execute(number, size=100, locate=1):
    return message(b"E", "QIQ", number, size, 0, locate=locate)


def cross(number, size=100):
    return message(b"C", "QIQcI", number, size, 0, b"N", 100_000)


def delete(number, locate=1):
    return message(b"D", "Q", number, locate=locate)


def state(letter):
    return message(b"H", "8sc5x", b"ZZA     ", letter)


ONE_TRADE = add(1, b"B", 10) + execute(1)
# Order 1 is passed over, so each later execution finds the order before its own.
ONE_MISS = (
    add(1, b"B", 10)
    + add(2, b"B", 10)
    + execute(2)
    + delete(1)
    + b"".join(add(number, b"B", 10) + execute(number) for number in range(3, 13))
)


@pytest.mark.parametrize(
    ("ending", "score", "says"),
    [
        (END, (1, 1), ""),
        (END * 4, (1, 1), ""),
        (END + ONE_TRADE + END, (2, 2), ""),
        (END + b"\x1a\r\n", (1, 1), "offset 71: the session ends here"),
    ],
    ids=range(4),
)
def test_a_zero_length_ends_the_session(replayed, ending, score, says):
    found = replayed(ONE_TRADE + ending)
    assert (found["score"], found["messages"]) == (score, 2 * score[1])
    assert says in found["notices"] and bool(says) == bool(found["notices"])


def test_where_every_length_is_zero_a_bad_type_is_no_end(replayed):
    with pytest.raises(FatalError, match=r"offset 38 \(message 2\): b'\?' is not an ITCH"):
        replayed(END + add(1, b"B", 10)[2:] + END + b"?" * 30)


CROSSED = state(b"P") + add(1, b"B", 11) + add(2, b"S", 9, 150) + add(3, b"S", 9)


@pytest.mark.parametrize("resyncs", [False, True])
@pytest.mark.parametrize(
    ("content", "score"),
    [
        (CROSSED + delete(2) + delete(3) + state(b"T") + execute(1), (1, 1)),
        (CROSSED + cross(1) + cross(2) + state(b"T") + execute(2, 50) + execute(3), (2, 2)),
        (CROSSED + state(b"T") + cross(1) + cross(2) + execute(2, 50) + execute(3), (2, 2)),
        # The opening cross fills the second in the queue, and is not judged.
        (add(1, b"B", 10) + add(2, b"B", 10) + cross(2) + execute(1), (1, 1)),
    ],
    ids=range(4),
)
def test_itch_halts_and_crosses(replayed, content, score, resyncs):
    found = replayed(content, resyncs=resyncs)
    assert (found["score"], found["refused"], found["notices"]) == (score, 0, "")


def test_lobster_halts_and_crosses(replayed):
    rows = (
        "7,0,0,-1,-1 7,0,0,0,-1 1,1,100,110000,1 1,2,150,90000,-1 4,1,100,100000,1 "
        "4,2,100,100000,-1 6,-1,100,100000,-1 7,0,0,1,-1 4,2,50,90000,-1"
    )
    found = replayed("".join(f"34200.1,{row}\n" for row in rows.split()))
    assert (found["score"], found["skipped_other"], found["notices"]) == ((1, 1), 6, "")


@pytest.mark.parametrize("halt", [b"", state(b"H")], ids=["trading", "halted"])
def test_adds_that_cross_show_a_gap(replayed, halt):
    content = (
        halt + add(1, b"B", 10) + add(2, b"S", 9) + state(b"T") + add(3, b"S", 12) + execute(2)
    )
    for resyncs, score in ((False, (0, 1)), (True, (1, 1))):
        found = replayed(content, resyncs=resyncs)
        assert found["score"] == score
        assert "cannot hold the whole book" in found["notices"]
        assert "1 of its adds crossed" in found["notices"]


@pytest.mark.parametrize(("levels", "is_told"), [(1, True), (10, True), (50, False)])
def test_few_levels_of_lobster_are_a_gap(replayed, levels, is_told):
    name = f"ZZA_2012-06-21_34200000_57600000_message_{levels}.csv"
    notices = replayed("34200.1,1,1,100,100000,1\n", name)["notices"]
    assert ("cannot hold the whole book" in notices) == is_told


@pytest.mark.parametrize(("locate", "unknown"), [(2, 1), (1, 0)], ids=["own", "shared"])
def test_symbol_counts_only_that_stock(replayed, locate, unknown):
    hidden = message(b"P", "QcI8sIQ", 0, b"B", 1, b"ZZB     ", 1, 0, locate=locate)
    other = add(5, b"B", 10, stock=b"ZZB", locate=locate) + execute(5, 1, locate) + hidden
    opening = message(b"S", "c", b"O", locate=0)
    found = replayed(opening + other + ONE_TRADE + delete(5, locate) + delete(9), symbol="ZZA")
    assert (found["score"], found["skipped_hidden_execution"]) == ((1, 1), 0)
    assert (found["skipped_unknown_order"], found["skipped_other"]) == (unknown, 1)
    assert found["messages"] == 3 + unknown


def test_resync_keeps_one_miss_from_spreading(venue, replayed, tmp_path):
    assert replayed(ONE_MISS)["score"] == (0, 11)
    local = replayed(ONE_MISS, resyncs=True)
    assert (local.pop("score"), local.pop("notices"), local["refused"]) == ((10, 11), "", 0)
    remote = ("--url", venue.url, "--key", OPERATOR_KEY, "--json")
    live = json.loads(montage("replay", tmp_path / "feed", "--resync", *remote).stdout)
    assert live | {"symbols": ["ZZA"]} == local


@pytest.mark.parametrize("seed", range(5))
def test_resync_misses_just_the_executions_that_are_out_of_turn(replayed, seed):
    chance, bids, content, in_turn, executions = random.Random(seed), {}, b"", 0, 0
    for number in range(1, 400):
        if len(bids) < 3 or chance.random() < 0.4:
            bids[number] = [chance.randint(8, 10), chance.randint(1, 5)]
            content += add(number, b"B", *bids[number])
            continue
        first = max(bids, key=lambda each: (bids[each][0], -each))
        chosen = chance.choice([first, chance.choice(list(bids))])
        size = chance.randint(1, bids[chosen][1])
        if chance.random() < 0.3:
            content += message(b"X", "QI", chosen, size)
        else:
            content += execute(chosen, size)
            in_turn, executions = in_turn + (chosen == first), executions + 1
        bids[chosen][1] -= size
        if not bids[chosen][1]:
            del bids[chosen]
    found = replayed(content, resyncs=True)
    assert 0 < in_turn < executions
    assert (found["score"], found["refused"]) == ((in_turn, executions), 0)
