"""Run by release 0.1.0's Python: gives its insides today's names, and plays the stormy days."""

import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

from app.venue.ledger import Ledger

import engine


class Recorder:
    def __init__(self):
        ledger = Ledger()
        self.apply, self.audit, self.executions = ledger.apply, ledger.audit, ledger.executions
        old = ledger.engine
        self.engine = SimpleNamespace(
            listings=old.books, timeline=old.tape, inbox=old.inbox, participants=old.participants
        )


engine.Book.book = property(lambda book: book)
sys.modules["montage_engine"] = engine
sys.modules["montage_engine.values.commands"] = engine.commands
sys.modules["montage.journal.recorder"] = SimpleNamespace(Recorder=Recorder)
# Only now, since a folder of the tests is called engine too.
sys.path.append(str(Path(__file__).parents[1]))
runpy.run_module("support.stormy_days", run_name="__main__")
