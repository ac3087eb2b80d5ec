"""Schemathesis sends what the OpenAPI document allows, and what it does not."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from support.servers import START, Server

EXAMPLES = os.environ.get("MONTAGE_TEST_EXAMPLES", "3")
PHASES = "examples,fuzzing" if EXAMPLES == "3" else "examples,coverage,fuzzing"
# These would end the key in use, or the state that lets other requests get far.
SPOILERS = ["rotate_key", "revoke_key", "kill", "delete_symbol"]


@pytest.mark.parametrize("who", ["MMA", "operator"])
def test_no_request_gets_a_500(tmp_path, postgres, who):
    with Server(tmp_path, postgres.new_database(), "--manual-clock", START) as venue:
        venue.participant("market_maker", "MMA")
        for symbol, rulebook in {"ACME": "standard", "CALL": "box", "PUT": "raes"}.items():
            venue.symbol(symbol, rulebook=rulebook)
        venue.order("MMA", "ACME", "buy", 100, 19)
        flags = [f"--header=Authorization: Bearer {venue.keys[who]}", f"--max-examples={EXAMPLES}"]
        flags += [f"--phases={PHASES}", "--checks=not_a_server_error", "--seed=1"]
        flags += ["--generation-database=none", "--suppress-health-check=all"]
        flags += [f"--exclude-operation-id={name}" for name in SPOILERS if who == "MMA"]
        flags += ["--include-tag=Operator" if who == "operator" else "--exclude-tag=Operator"]
        command = [
            Path(sys.executable).with_name("schemathesis"),
            "run",
            f"{venue.url}/openapi.json",
        ]
        result = subprocess.run(
            [*command, *flags], cwd=tmp_path, capture_output=True, text=True, timeout=1800
        )
        assert result.returncode == 0, result.stdout[-6000:] + result.stderr[-2000:]
        assert "Traceback" not in venue.log.read_text()
        assert len(venue.items("operator", "/v1/audit")) > 15
