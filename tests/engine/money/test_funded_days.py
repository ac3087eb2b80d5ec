"""Money on seeded days under every rulebook. `play_funded_day` checks it after every command."""

import os
from collections import Counter
from unittest.mock import patch

import pytest

from montage_engine import IS_COMPILED, RULEBOOKS
from montage_engine.trading import holds
from support.funded_days import play_funded_day

SEEDS = int(os.environ.get("MONTAGE_TEST_SEEDS", "60")) // 20


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_assets_are_conserved_nobody_overspends_and_no_hold_is_left(rulebook):
    seen = Counter()
    for seed in range(SEEDS * (2 if rulebook == "standard" else 1)):
        recorder = play_funded_day(seed, rulebook)
        seen.update((row.event, row.reason) for row in recorder.audit)
        for owner in recorder.engine.participants.values():
            assert not owner.live and not any(each.held for each in owner.account.balances())
    assert seen["execution", None] > 50 and seen["rejected", "insufficient_funds"] > 20
    if rulebook == "standard":
        wanted = [("canceled", "insufficient_funds"), ("canceled", "linked"), ("armed", None)]
        assert all(seen[each] for each in wanted)


if not IS_COMPILED:  # Compiled code calls its functions directly, so they cannot be patched.

    @pytest.mark.parametrize(("name", "result"), [("end", None), ("try_to_follow", True)])
    def test_a_hold_that_is_left_or_skipped_is_caught(name, result):
        with patch.object(holds, name, return_value=result), pytest.raises(AssertionError):
            play_funded_day(0, "standard")
