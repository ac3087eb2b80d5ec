"""Fuzzes the FIX parser, with atheris: python -m support.fix_fuzzing -max_total_time=60"""

import sys
from contextlib import suppress

from montage.errors import ApiError
from montage.gateways.fix import checking, framing, reading_terms

_HEAD = b"34=2|49=A|56=B|52=20270105-15:00:00|"
SAMPLES = [
    b"35=%b|%b%b|".replace(b"|", b"\x01")
    % tuple(each.replace(b"|", b"\x01") for each in (kind, _HEAD, body))
    for kind, body in (
        (b"A", b"98=0|108=30|95=3|96=a|b"),
        (b"D", b"11=a|55=X|54=1|38=100|40=P|18=P G|211=-.5|59=6|432=20270106|453=1|448=p|452=1"),
        (b"D", b"11=a|55=X|54=5|38=1.5|40=2|44=20|388=0|389=-1|842=2|111=1|528=A|114=N"),
        (b"V", b"262=a|263=1|264=0|267=2|269=0|269=1|146=2|55=X|55=Y"),
    )
]


def parse_all(body):
    """As raw bytes, and then well framed. Gives the count of sound messages."""
    sound = 0
    for data in (body, framing.frame("FIX.4.4", body.decode("latin-1"))):
        with suppress(framing.TooLarge, ApiError):
            for message in framing.Framer().feed(data):
                assert len(message.tags) == len(message.values) and message.tags[0] == "35"
                if checking.find_fault(message) is None:
                    checking.check_can_honour(message, "B")
                    checking.entries(message, "146")
                    if message.kind == "D":
                        reading_terms.read_order(message.fields, None)
                    sound += 1
    return sound


if __name__ == "__main__":
    import tempfile
    from pathlib import Path

    import atheris

    with tempfile.TemporaryDirectory() as corpus:
        for number, sample in enumerate(SAMPLES):
            Path(corpus, str(number)).write_bytes(sample)
        for module in (checking, framing, reading_terms):
            members = [*vars(module).values()]
            members += [
                m for each in members if isinstance(each, type) for m in vars(each).values()
            ]
            for each in members:
                if hasattr(each, "__code__") and each.__module__ == module.__name__:
                    atheris.instrument_func(each)
        atheris.Setup([*sys.argv, corpus], lambda body: (parse_all(body), None)[1])
        atheris.Fuzz()
