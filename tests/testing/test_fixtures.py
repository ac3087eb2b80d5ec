"""The pytest plug-in, as a user's own test run meets it."""

import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from support.servers import environment, wait_for

TESTS = """
import os, pathlib, sys
import httpx, pytest

def test_a_run_that_has_not_asked_has_loaded_nothing():
    ours = {name for name in sys.modules if name.startswith("montage")}
    assert ours == {"montage", "montage.pytest_plugin"}

@pytest.mark.parametrize("again", [1, 2])
def test_each_is_fresh(montage_venue, again):
    montage_venue.operator.add_symbol("ACME")
    montage_venue.participant("ALICE")
    headers = {"Authorization": f"Bearer {montage_venue.keys['ALICE']}"}
    order = {"symbol": "ACME", "side": "buy", "quantity": 1, "price": 1}
    url = f"{montage_venue.url}/v1/orders"
    reply = httpx.post(url, json=order, headers=headers, trust_env=False)
    assert reply.json()["order_id"] == 1

@pytest.mark.montage(start="2027-03-01T14:00:00Z", plugins=["mine.py"])
@pytest.mark.parametrize("name", ["montage_exchange", "montage_venue"])
def test_the_marker(request, name):
    market = request.getfixturevalue(name)
    assert market.now.month == 3
    assert market.operator.add_symbol("ACME", "mine")["rulebook"] == "mine"

def test_a_run_that_dies(montage_venue, _montage_nursery):
    pathlib.Path("left").write_text(f"{montage_venue.url} {_montage_nursery._folder}")
    os._exit(7)
"""


def test_in_a_user_s_project(tmp_path):
    (tmp_path / "test_mine.py").write_text(TESTS)
    (tmp_path / "mine.py").write_text(
        "from montage.rulebooks import *\nclass Idle(Behaviour): pass\n"
        "RULEBOOKS = [Rulebook('mine', behaviours=[Idle])]"
    )
    variables = environment(MONTAGE_DATABASE=str(tmp_path / "precious.db"), PYTHONUNBUFFERED="1")
    command = [sys.executable, "-m", "pytest", "-q", "-x", "--strict-markers", "-W", "error"]
    ran = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
    assert (ran.returncode, ran.stdout) == (7, "....."), ran.stdout
    assert not (tmp_path / "precious.db").exists()
    url, folder = (tmp_path / "left").read_text().split()
    wait_for(lambda: not Path(folder).exists(), "the servers to be cleared away")
    with pytest.raises(httpx.ConnectError):
        httpx.get(url, trust_env=False)
