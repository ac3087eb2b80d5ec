"""`montage scenario`: plays each line, and prints what came of it."""

import io
import sys
from pathlib import Path

from montage.errors import FatalError
from montage.files.notices import notice
from montage.scenarios.outcome import BadLine, Check, Outcome
from montage.scenarios.player import Player
from montage.scenarios.reading import Line, read_scenarios, source_name
from montage.scenarios.stage import Stage


def play_file(path: Path) -> bool:
    """Whether every check held."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A title may have letters that the terminal lacks, and errors must follow their lines.
        sys.stdout.reconfigure(errors="replace", line_buffering=True)
    name = source_name(path)
    checks: list[tuple[Line, Check]] = []
    for scenario in read_scenarios(path):
        if scenario.title:
            print(f"== {scenario.title}")
        player = Player(Stage())
        for line in scenario.lines:
            try:
                outcome = player.play(line.text)
            except BadLine as error:
                raise FatalError(f"{name}, line {line.number}: {error}") from None
            _print_outcome(line, outcome)
            if outcome.check:
                checks.append((line, outcome.check))
        print()
    failed = [(line, check) for line, check in checks if not check.holds]
    for line, check in failed:
        notice(f"{name}, line {line.number}: expected {check.expected}; found {check.found}")
    print(f"Checks that held: {len(checks) - len(failed):,} of {len(checks):,}")
    return not failed


def _print_outcome(line: Line, outcome: Outcome) -> None:
    print(f"{line.number:>4}  {line.text}")
    notes = outcome.happened
    if check := outcome.check:
        notes = [*notes, "holds" if check.holds else f"DOES NOT HOLD: found {check.found}"]
    for note in notes:
        print(f"        {note}")
