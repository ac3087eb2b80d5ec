"""A venue with a real database and no server, for tests that are about what is stored."""

import csv
import io
import json
from contextlib import contextmanager

import msgspec

from montage.commands.catalog import read_command, run_command
from montage.journal.recorder import Recorder
from montage.reports.catalog import open_report
from montage.reports.market import MarketHistory
from montage.reports.scope import Filters
from montage.state.clock import ManualClock
from montage.state.holidays import update_holidays
from montage.state.venue_state import VenueState
from montage.store.database import Database
from montage.store.writer import Writer
from montage_engine import OPERATOR, parse_time
from support.scenarios import KINDS
from support.servers import START


class Local:
    """Participants are made on first use. As in a scenario, a name's start gives its kind."""

    def __init__(self, start=START):
        self.state = VenueState(Recorder(), ManualClock(parse_time(start)))
        self.engine = self.state.engine
        self.state.begin()
        update_holidays(self.state)

    def send(self, who, op, **fields):
        if who and who not in self.engine.participants:
            self.do(OPERATOR, "add_participant", id=who, kind=KINDS[who[:2]])
        result = run_command(self.state, read_command({"op": op, **fields}, who), who)
        return msgspec.to_builtins(result)

    def do(self, who, op, **fields):
        result = self.send(who, op, **fields)
        assert result.pop("ok"), result
        return result.popitem()[1]

    def admin(self, op, **fields):
        return self.do(OPERATOR, op, **fields)

    def order(self, who, side, quantity, price=None, symbol="XYZ", **terms):
        return self.do(
            who, "order", symbol=symbol, side=side, quantity=quantity, price=price, **terms
        )

    def trade(self, buyer, seller, quantity, price, symbol="XYZ"):
        self.order(seller, "sell", quantity, price, symbol)
        return self.order(buyer, "buy", quantity, price, symbol)

    def commit(self):
        self.writer.commit(self.state.recorder.close_batch())

    def chunks(self, name, form, reader=OPERATOR, **filters):
        self.commit()
        return open_report(self.history, name, reader, Filters.model_validate(filters), form)

    def report(self, name, *columns, **filters):
        rows = json.loads(b"".join(self.chunks(name, "json", **filters)))["items"]
        return [tuple(row[each] for each in columns) for row in rows] if columns else rows

    def csv(self, name, **filters):
        text = b"".join(self.chunks(name, "csv", **filters)).decode()
        return list(csv.DictReader(io.StringIO(text)))


@contextmanager
def stored(database):
    local = Local()
    local.database = database
    local.writer, local.history = Writer(Database(database)), MarketHistory(Database(database))
    try:
        yield local
    finally:
        local.history.close()
        local.writer.close()
