"""Plays scenario scripts through the service's commands, with no server. See scenarios/README.md.

The state goes through a snapshot after every line, and the journal is replayed at the end, so each
scenario also shows that a restart at any of its steps changes nothing.
"""

import json
import re
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import msgspec

from montage.commands.catalog import REQUESTS, read_command, run_command
from montage.commands.quotes import own_quote
from montage.journal.formats import decode_snapshot, encode_snapshot
from montage.journal.recorder import Recorder
from montage.recovery.rebuilding import close_replayed_batch, replay_batch
from montage.state.clock import ManualClock
from montage.state.holidays import market_holidays
from montage.state.venue_state import VenueState
from montage.wire import public, views
from montage.wire.private import balance_view, listed_position_view, order_view
from montage_engine import OPERATOR, find_asset
from montage_engine.values.commands import SetHolidays
from support.accounts import check_accounts

SYMBOL = "XYZ"
TUESDAY = date(2027, 1, 5)
NEW_YORK = ZoneInfo("America/New_York")
KINDS = {"MM": "market_maker", "OE": "order_entry", "EC": "ecn", "DE": "delivery_ecn", "UT": "utp"}
FIRM = re.compile(r"\b(?:MM|OE|ECN|DEL|UTP)\w+")
SIZE_AT_PRICE = re.compile(r"(?P<size>[\d.]+)(\+(?P<reserve_size>[\d.]+))?(@(?P<price>[\d.]+))?")
OTHER_SIDE = {"buy": "sell", "sell": "buy", "bid": "ask", "ask": "bid"}
OTHER_SIDE |= {"bids": "asks", "asks": "bids"}


def scripts(text):
    """(title, lines) for each scenario."""
    for block in re.split(r"^== ", text, flags=re.MULTILINE)[1:]:
        title, *lines = (line.strip() for line in block.splitlines())
        yield title, [line for line in lines if line and not line.startswith("#")]


def mirrored(lines):
    """The same scenario with buyers and sellers exchanged, and each price p made 200 - p."""
    for line in lines:
        line = re.sub(r"\b(buy|sell|bids?|asks?)\b", lambda m: OTHER_SIDE[m[0]], line)
        line = re.sub(
            r"(@|price=|cap=|bid=|ask=)([\d.]+)(?![\d.@+])",
            lambda m: f"{m[1]}{200 - Decimal(m[2])}",
            line,
        )
        yield re.sub(r"(\w+)/(\w+)", r"\2/\1", line) if line.startswith("trades") else line


def play(lines):
    player = Player()
    for line in [*lines, "trades none", "alerts none"]:
        try:
            player.play(line)
        except AssertionError as error:
            raise AssertionError(f"{line}\n{error}") from None
    replayed = Recorder()
    for record in player.journal:
        replay_batch(replayed, record)
        close_replayed_batch(replayed, record)
    assert replayed.snapshot() == player.state.recorder.snapshot()


def same(found, wanted):
    def tidy(text):
        return re.sub(r"\d+\.\d+", lambda m: f"{Decimal(m[0]).normalize():f}", text)

    found = ", ".join(found) or "none"
    assert tidy(found) == tidy(wanted), f"found {found}"


class Player:
    def __init__(self):
        self.journal, self.trades, self.alerts = [], [], []
        self.clock = ManualClock(1)
        self.state = VenueState(Recorder(), self.clock)
        self.has_time = False
        self.state.begin()
        # A few years are enough, and every line saves and restores them.
        self.state.apply(
            SetHolidays([day for day in sorted(market_holidays()) if "2027" < day < "2030"])
        )
        self.move_clock(datetime.combine(TUESDAY, time(6), NEW_YORK))

    @property
    def listing(self):
        return self.state.engine.all_listings[0]

    def play(self, line):
        line, _, refusal = line.partition(" -> ")
        first, _, rest = line.partition(" ")
        if not self.has_time and first not in ("symbol", "at"):
            self.do_at("10:00:00")
        for name in [] if first == "fund" else FIRM.findall(line):
            if name not in self.state.engine.participants:
                self.add_participant(name)
        if first.isupper():
            sender = OPERATOR if first == "ADMIN" else first
            self.send(sender, self.command(sender, rest.split()), refusal)
        else:
            getattr(self, f"do_{first}")(rest)

    def add_participant(self, name, **fields):
        self.send(
            OPERATOR, {"op": "add_participant", "id": name, "kind": KINDS[name[:2]], **fields}
        )

    def send(self, sender, fields, refusal=""):
        self.state.begin()
        result = run_command(self.state, read_command(fields, sender), sender)
        assert result.get("error", {}).get("code", "") == refusal, result
        recorder = self.state.recorder
        self.trades += recorder.executions
        self.alerts += [row for row in recorder.audit if row.event == "alert"]
        self.journal.append(recorder.close_batch().journal)
        check_accounts(self.state.engine)
        saved = encode_snapshot(recorder.batch_id, recorder.snapshot(), is_clean_stop=False)
        self.state = VenueState(Recorder(decode_snapshot(saved)), self.clock)

    def command(self, sender, words):
        if words[0].startswith(("buy", "sell")):
            words = ["order", *words]
        if words[0] in ("oco", "bracket"):
            lines = " ".join(words[1:]).split(" | ")
            orders = [
                {"symbol": self.listing.symbol, **read_fields(each.split())} for each in lines
            ]
            return {"op": "linked_orders", "kind": words[0], "orders": orders}
        if words[0] == "respond":
            oldest = min(self.inbox(sender), key=lambda item: item.id)
            return {"op": "respond", "id": oldest.id, "action": words[1], **read_fields(words[2:])}
        fields = {"op": words[0], **read_fields(words[1:])}
        has_symbol = "symbol" in REQUESTS[words[0]].model_fields
        return {"symbol": self.listing.symbol, **fields} if has_symbol else fields

    def move_clock(self, moment):
        self.now = moment
        self.send(OPERATOR, {"op": "set_clock", "time": moment.isoformat()})

    def do_symbol(self, text):
        rulebook, *words = text.split()
        fields = {"symbol": SYMBOL, "rulebook": rulebook, **read_fields(words)}
        self.send(OPERATOR, {"op": "add_symbol", **fields})

    def do_fund(self, text):
        name, *deposits = text.split()
        if name not in self.state.engine.participants:
            self.add_participant(name, funded=True)
        for asset, amount in (each.split("=") for each in deposits):
            fields = {"participant": name, "asset": asset, "amount": amount}
            self.send(OPERATOR, {"op": "deposit", **fields})

    def do_balance(self, text):
        name, asset, *wanted = text.split()
        market = self.state.engine
        balance = market.participants[name].account.balance(find_asset(market, asset, None))
        check_fields(balance_view(balance), wanted)

    def do_at(self, text):
        clock, _, days = text.partition(" +")
        self.has_time = True
        day = TUESDAY + timedelta(days=int(days or 0))
        self.move_clock(datetime.combine(day, time.fromisoformat(clock), NEW_YORK))

    def do_wait(self, text):
        self.move_clock(self.now + timedelta(seconds=float(text)))

    def do_trades(self, text):
        trades, self.trades = self.trades, []
        shown = (f"{t.buyer}/{t.seller} {t.quantity}@{t.price} {t.conditions}" for t in trades)
        same([each.strip() for each in shown], text)

    def do_alerts(self, text):
        alerts, self.alerts = self.alerts, []
        wanted = ", ".join(sorted(text.split(", ")))
        same(sorted(f"{row.reason}:{row.participant}" for row in alerts), wanted)

    def do_bids(self, text, side="bids"):
        rows = getattr(public.montage_view(self.listing, public.WHOLE_BOOK), side)
        same([f"{row.participant} {row.quantity}@{row.price}" for row in rows], text)

    def do_asks(self, text):
        self.do_bids(text, "asks")

    def inbox(self, name):
        owner = self.state.engine.participants[name]
        return [item for item in self.state.engine.inbox.values() if item.is_for(owner)]

    def do_inbox(self, text):
        name, _, wanted = text.partition(" ")
        same(["{quantity}@{price}".format(**item.view()) for item in self.inbox(name)], wanted)

    def do_phase(self, text):
        same([self.listing.status()["phase"]], text)

    def do_order(self, text):
        owner, name, *wanted = text.split()
        order = self.state.engine.participants[owner].by_client_id[name]
        check_fields(order_view(views.Order, order), wanted)

    def do_quote(self, text):
        owner, *wanted = text.split()
        check_fields(own_quote(self.state, owner, self.listing.symbol), wanted)

    def do_position(self, text):
        (owner, *wanted), listing = text.split(), self.listing
        held = listing.positions[self.state.engine.participants[owner]]
        check_fields(
            listed_position_view(listing, owner, held),
            wanted,
        )


def check_fields(view, wanted):
    for word in wanted:
        path, value = word.partition("=")[0], msgspec.to_builtins(view)
        for name in path.split("."):
            value = value and value[name]
        same([f"{path}={value if isinstance(value, str) else json.dumps(value)}"], word)


def read_fields(words):
    fields = {}
    for word in words:
        name, _, text = word.partition("=")
        if word.startswith(("buy", "sell")):
            fields["side"] = word
        elif SIZE_AT_PRICE.fullmatch(word):
            amounts = read_value(word if "@" in word else f"{word}@0")
            fields |= {"quantity": amounts["size"], "price": word.partition("@")[2] or None}
        elif name in ("firms", "symbols"):
            fields[name] = text.split(",")
        elif name == "id":
            fields["client_order_id"] = text
        elif "." in name:
            group, name = name.split(".")
            fields.setdefault(group, {})[name] = read_value(text)
        else:
            fields[name] = read_value(text)
    return fields


def read_value(text):
    if text == "null":
        return None
    if text in ("", "true", "false"):
        return text != "false"
    if "@" in text:
        parts = SIZE_AT_PRICE.fullmatch(text).groupdict().items()
        return {
            name: part if name == "price" or "." in part else int(part)
            for name, part in parts
            if part
        }
    return int(text) if text.isdigit() else text
