"""Seeded properties of the parser, and of everything behind it."""

from random import Random

from hypothesis import given, settings
from hypothesis import strategies as st

from montage.gateways.fix.framing import Framer
from montage.gateways.fix.layouts import FROM_CLIENTS, SESSION_TYPES
from support.fix import framed
from support.fix_fuzzing import SAMPLES, parse_all

_VALUES = st.text(st.characters(max_codepoint=255, exclude_characters="\x01|"), max_size=12)
_FIELDS = st.lists(st.tuples(st.sampled_from(["1", "11", "58", "0", "-1", "20001"]), _VALUES))


@given(st.lists(st.tuples(_FIELDS, st.binary(max_size=30)), max_size=4), st.integers(1, 60))
def test_messages_come_out_whole_among_garbage_however_they_are_cut(parts, size):
    sent, stream = [], b""
    for fields, junk in parts:
        sent.append([("35", "D"), *fields])
        body = "".join(f"{tag}={value}|" for tag, value in sent[-1])
        stream += junk.replace(b"8=FIX", b"") + framed("FIX.4.4", body)
    framer = Framer()
    pieces = (stream[at : at + size] for at in range(0, len(stream), size))
    found = [message for piece in pieces for message in framer.feed(piece)]
    assert [list(zip(each.tags, each.values, strict=True)) for each in found] == sent


@settings(max_examples=300)
@given(st.sampled_from(SAMPLES), st.integers(0, 150), st.integers(0, 8), st.binary(max_size=8))
def test_a_damaged_message_raises_nothing(sample, at, cut, patch):
    assert parse_all(sample) == 1
    assert parse_all(sample[:at] + patch + sample[at + cut :]) <= 1


ODD = [*"012347YNPaRG\xff", "-1", "0.5", "-.01", "20", "1" * 39, "0." + "0" * 30 + "1"]
ODD += ["99991231", "20270231", "99991231-23:59:60", "00000101-00:00:00"]


def test_no_well_framed_request_hits_a_bug(venue, client, symbol, version):
    """The fixture fails on a traceback in the log, and the client on an invalid reply."""
    random, fix = Random(version), client(None, version).log_on()
    usual = {"55": symbol, "54": "1", "40": "2", "41": "first", "44": "20", "38": "100", "263": "1"}
    usual |= {"132": "19", "134": "100", "530": "1", "585": "7", "298": "4", "264": "0"}
    fix.ask("D", f"11=first|55={symbol}|54=1|38=100|40=2|44=1", "39=0")
    kinds = [*sorted(FROM_CLIENTS.keys() - SESSION_TYPES), *"DDDDDDGG"]
    read = ["18", "40", "59", "99", "110", "111", "126", "432", "152", "211", "389", "836", "202"]
    for number in range(900):
        layout = FROM_CLIENTS[kind := random.choice(kinds)]
        tags = {t: usual.get(t, str(number)) for t in layout if t in usual or layout[t].is_required}
        # A data field with a wrong length would be garbled.
        choices = [
            *sorted(layout.keys() - {"348", "350", "354"}),
            *[tag for tag in read if tag in layout] * 20,
        ]
        tags |= {tag: random.choice(ODD) for tag in random.sample(choices, 2)}
        fix.send(kind, "|".join(map("=".join, tags.items())))
    assert {each[35] for each in fix.drain()} >= {"8", "9", "3", "f", "Y"}
