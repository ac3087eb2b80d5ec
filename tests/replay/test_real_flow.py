"""Nasdaq's own executions, through a live venue on Postgres. Collected only with --order-flow."""

import json

from support.servers import OPERATOR_KEY, Server, montage, sql

SAMPLES = [("*.itch50", 10_000, 849, 849), ("*_message_*.csv.gz", 91_997, 4_055, 3_989)]


def test_real_flow_matches_and_is_there_in_sql(request, tmp_path, postgres):
    folder = request.config.getoption("order_flow").resolve()
    with Server(tmp_path, postgres.new_database()) as venue:
        for pattern, messages, checked, matched in SAMPLES:
            command = ("replay", next(folder.glob(pattern)), "--json")
            live = json.loads(montage(*command, "--url", venue.url, "--key", OPERATOR_KEY).stdout)
            assert (live["messages"], live["executions_checked"]) == (messages, checked)
            assert live["executions_matched"] >= matched
            assert json.loads(montage(*command).stdout) == live | {"symbols": ["AAPL"]}
            stored = f"SELECT count(*) FROM executions WHERE symbol = '{live['symbols'][0]}'"
            assert sql(venue.database, stored)[0][0] >= matched
        assert montage("verify", "--database", venue.database).returncode == 0
