"""A FIX client that does only what it is told. QuickFIX checks all that it receives."""

import re
import socket
from datetime import UTC, datetime
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import quickfix

SPECS = Path(find_spec("fixcore").origin).with_name("specs")
FIX44, FIX42 = "FIX.4.4", "FIX.4.2"
_END = re.compile(rb"\x0110=\d{3}\x01")


def standard_file(version):
    return SPECS / f"{version.replace('.', '')}.xml"


@cache
def load_dictionary(path):
    return quickfix.DataDictionary(str(path))


def now():
    return f"{datetime.now(UTC):%Y%m%d-%H:%M:%S.%f}"[:-3]


def framed(version, body):
    """`body` has | for SOH."""
    body = body.replace("|", "\x01").encode("latin-1")
    message = b"8=%b\x019=%d\x01%b" % (version.encode(), len(body), body)
    return message + b"10=%03d\x01" % (sum(message) % 256)


class Received(dict):
    def __init__(self, raw):
        self.text = raw.decode(errors="replace").replace("\x01", "|")
        self.pairs = [each.split("=", 1) for each in self.text.split("|")[:-1]]
        super().__init__((int(tag), value) for tag, value in self.pairs)

    def all(self, tag):
        return [value for each, value in self.pairs if each == str(tag)]

    def check(self, expected):
        """`expected` is such as "35=8 39=0 !41", where ! marks a tag that must be absent."""
        for each in expected.split():
            tag, _, value = each.lstrip("!").partition("=")
            assert self.get(int(tag)) == (value or None), f"{each} is not in {self.text}"
        return self


class Fix:
    """It keeps its numbers from one connection to the next."""

    def __init__(self, venue, who, version=FIX44, suffix="", dictionary=None):
        self.venue, self.who, self.name, self.version = venue, who, who + suffix, version
        self.next_out = self.next_in = 1
        self.dictionary = load_dictionary(dictionary or standard_file(version))
        self.socket = None

    def connect(self, wrap=lambda plain: plain):
        self.socket = wrap(socket.create_connection(("127.0.0.1", self.venue.fix_port), 30))
        self._unread = b""
        return self

    def send_logon(self, more="", key=None, heartbeat=30):
        key = key or self.venue.keys[self.who]
        secret = f"554={key}" if self.version == FIX44 else f"95={len(key)}|96={key}"
        self.send("A", f"98=0|108={heartbeat}|{secret}|{more}")

    def log_on(self, more="", **options):
        self.connect().send_logon(more, **options)
        self.logon = self.expect("35=A")
        return self

    def log_out(self):
        self.send("5")
        self.expect("35=5")
        assert self.receive() is None
        self.close()

    def close(self):
        if self.socket is not None:
            self.socket.close()

    def message(self, kind, body="", seq=None, header=""):
        if seq is None:
            seq, self.next_out = self.next_out, self.next_out + 1
        head = f"35={kind}|34={seq}|49={self.name}|56=MONTAGE|52={now()}|{header}"
        return framed(self.version, head + (f"{body.rstrip('|')}|" if body else ""))

    def send(self, kind, body="", **options):
        self.socket.sendall(self.message(kind, body, **options))

    def receive(self):
        """None once the venue has closed the connection."""
        while not (end := _END.search(self._unread)):
            try:
                more = self.socket.recv(65536)
            except ConnectionError:
                more = b""
            if not more:
                return None
            self._unread += more
        raw, self._unread = self._unread[: end.end()], self._unread[end.end() :]
        if raw.isascii():
            self.dictionary.validate(quickfix.Message(raw.decode(), self.dictionary, True))
        message = Received(raw)
        self.next_in = max(self.next_in, int(message[34]) + 1)
        return message

    def expect(self, expected):
        message = self.receive()
        assert message is not None, "the connection closed"
        return message.check(expected)

    def ask(self, kind, body, expected, **options):
        self.send(kind, body, **options)
        return self.expect(expected)

    def drain(self):
        """All that comes before the answer to a TestRequest."""
        self.send("1", "112=drain")
        found = []
        while (message := self.receive()).get(112) != "drain":
            found.append(message)
        return found
