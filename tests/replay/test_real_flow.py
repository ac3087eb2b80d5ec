"""Nasdaq's own executions, through a live venue on Postgres. Collected only with --order-flow."""

import json

import pytest

from montage import Simulation
from montage.simulation.facts import REAL_HOUR
from support.servers import OPERATOR_KEY, Server, montage, sql

SAMPLES = [
    ("*.itch50", (), 10_000, 849, 849),
    ("*_message_*.csv.gz", (), 91_997, 4_055, 3_989),
    ("*_message_*.csv.gz", ("--resync",), 91_997, 4_055, 4_031),
]


@pytest.mark.parametrize(("pattern", "flags", "messages", "checked", "matched"), SAMPLES)
def test_real_flow_matches_and_is_there_in_sql(
    request, tmp_path, postgres, pattern, flags, messages, checked, matched
):
    folder = request.config.getoption("order_flow").resolve()
    with Server(tmp_path, postgres.new_database()) as venue:
        command = ("replay", next(folder.glob(pattern)), "--json", *flags)
        live = json.loads(montage(*command, "--url", venue.url, "--key", OPERATOR_KEY).stdout)
        assert (live["messages"], live["executions_checked"]) == (messages, checked)
        assert live["executions_matched"] >= matched
        local = montage(*command)
        assert (json.loads(local.stdout), local.stderr) == (live, "")
        assert sql(venue.database, "SELECT count(*) FROM executions")[0][0] >= matched
        assert montage("verify", "--database", venue.database).returncode == 0


def test_the_real_hour_s_facts_are_what_its_file_gives(request):
    (file,) = request.config.getoption("order_flow").glob("*_message_*.csv.gz")
    facts = Simulation(background=file).run(keep_history=False).facts
    assert {n: v for n, v in facts.items() if v is not None} == pytest.approx(REAL_HOUR, rel=1e-3)
