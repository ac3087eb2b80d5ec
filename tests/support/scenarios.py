"""Plays scenarios as `montage scenario` does, with more checks. See engine/README.md.

The state goes through a snapshot after every line, and the journal is replayed at the end, so each
scenario also shows that a restart at any of its steps changes nothing.
"""

import re
from decimal import Decimal

from montage.journal.formats import decode_snapshot, encode_snapshot
from montage.journal.recorder import Recorder
from montage.recovery.rebuilding import close_replayed_batch, replay_batch
from montage.scenarios import stage
from montage.scenarios.outcome import BadLine
from montage.scenarios.player import Player
from montage.scenarios.reading import read_scenarios
from montage.state.holidays import market_holidays
from montage.state.venue_state import VenueState
from montage_engine.values.commands import SetHolidays
from support.accounts import check_accounts

KINDS = {start[:2]: kind for start, kind in stage.KINDS.items()}
OTHER_SIDE = {"buy": "sell", "sell": "buy", "bid": "ask", "ask": "bid"}
OTHER_SIDE |= {"bids": "asks", "asks": "bids"}


class RestartingStage(stage.Stage):
    def __init__(self):
        # A few years are enough, and every line saves and restores them.
        super().__init__(
            SetHolidays([day for day in sorted(market_holidays()) if "2027" < day < "2030"])
        )
        self.journal = []

    def close_batch(self):
        recorder = self.state.recorder
        self.journal.append(recorder.close_batch().journal)
        check_accounts(self.state.engine)
        saved = encode_snapshot(recorder.batch_id, recorder.snapshot(), is_clean_stop=False)
        self.state = VenueState(Recorder(decode_snapshot(saved)), self.state.clock)

    def check_replay(self):
        replayed = Recorder()
        for record in self.journal:
            replay_batch(replayed, record)
            close_replayed_batch(replayed, record)
        assert replayed.snapshot() == self.state.recorder.snapshot()


def scripts(path):
    """(title, lines) for each scenario."""
    return [(title, [line.text for line in lines]) for title, lines in read_scenarios(path)]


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
    venue = RestartingStage()
    player = Player(venue)
    for line in [*lines, "trades none", "alerts none"]:
        try:
            happened, check = player.play(line)
        except (AssertionError, BadLine) as error:
            raise AssertionError(f"{line}\n{error}") from error
        assert check is None or check.holds, "\n".join([line, *happened, f"found {check.found}"])
    venue.check_replay()
