from unittest.mock import patch

import pytest

from montage.sequencing import leader
from montage.sequencing.jobs import not_ready
from support.servers import sql
from support.simulator import FAULTS, simulate


@pytest.mark.parametrize("seed", range(3))
def test_no_fault_loses_or_invents_anything(seed, tmp_path):
    faults, _ = simulate(seed, 2 * len(FAULTS), tmp_path)
    assert faults == dict.fromkeys(FAULTS, 2)
    moved = sql(f"sqlite:///{tmp_path}/seed-{seed}.db", "SELECT DISTINCT kind FROM ledger_entries")
    assert {kind for (kind,) in moved} == {"trade", "fee", "deposit", "withdrawal", "settlement"}


def test_a_seed_gives_one_run(tmp_path_factory):
    first, second = (simulate(7, 1, tmp_path_factory.mktemp("run")) for _ in range(2))
    assert first == second


def test_a_venue_that_calls_an_unknown_outcome_a_refusal_is_caught(tmp_path):
    with patch.object(leader, "_outcome_unknown", not_ready), pytest.raises(AssertionError):
        simulate(0, 1, tmp_path)
