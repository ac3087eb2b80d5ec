"""The vocabulary is whole with no store, no server and no feeds."""

import json
import subprocess
import sys

PROGRAM = """
import sys

import msgspec

from montage.commands.catalog import read_command, run_command
from montage.journal.recorder import Recorder
from montage.state.clock import ManualClock
from montage.state.holidays import update_holidays
from montage.state.venue_state import VenueState
from montage_engine import OPERATOR, parse_time

state = VenueState(Recorder(), ManualClock(parse_time("2027-01-05T15:00:00Z")))
state.begin()
update_holidays(state)
order = {"op": "order", "symbol": "ACME", "quantity": 100, "price": "20.25"}
results = [
    run_command(state, read_command(fields, sender), sender)
    for sender, fields in [
        (OPERATOR, {"op": "add_symbol", "symbol": "ACME"}),
        (OPERATOR, {"op": "add_participant", "id": "ALICE"}),
        (OPERATOR, {"op": "add_participant", "id": "BOB"}),
        ("BOB", {**order, "side": "sell"}),
        ("ALICE", {**order, "side": "buy"}),
        ("ALICE", {**order, "side": "up"}),
    ]
]
found = {
    "results": results,
    "audit": state.recorder.audit,
    "executions": [each.seen_by(OPERATOR) for each in state.recorder.executions],
    "modules": list(sys.modules),
}
print(msgspec.json.encode(found).decode())
"""
LIBRARIES = {
    "alembic",
    "fastapi",
    "prometheus_client",
    "psycopg",
    "sqlalchemy",
    "starlette",
    "uvicorn",
}
FLOORS = {"commands", "release", "state", "journal", "wire", "errors", "keys"}


def run(program, folder):
    return json.loads(subprocess.check_output([sys.executable, "-c", program], cwd=folder))


def floors_of(modules):
    return {name.split(".")[1] for name in modules if name.startswith("montage.")}


def test_a_program_trades_in_memory_and_loads_nothing_above_the_commands(tmp_path):
    found = run(PROGRAM, tmp_path)
    *_, bought, refused = found["results"]
    assert bought["order"]["status"] == "filled"
    assert refused["error"]["code"] == "invalid_request"
    assert [(row["participant"], row["status"]) for row in found["audit"] if row["status"]] == [
        ("BOB", "open"),
        ("ALICE", "open"),
        ("BOB", "filled"),
        ("ALICE", "filled"),
    ]
    trades = [(t["buyer"], t["seller"], t["quantity"], t["price"]) for t in found["executions"]]
    assert trades == [("ALICE", "BOB", 100, "20.25")]
    assert LIBRARIES.isdisjoint(found["modules"])
    assert floors_of(found["modules"]) == FLOORS
    assert list(tmp_path.iterdir()) == []


def test_importing_the_package_loads_none_of_it(tmp_path):
    modules = run("import json, sys, montage; print(json.dumps(list(sys.modules)))", tmp_path)
    assert floors_of(modules) == set()
    assert {*LIBRARIES, "pydantic", "montage_engine"}.isdisjoint(modules)
