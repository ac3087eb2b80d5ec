"""Many runs: where they go, what is estimated from them, and `montage simulate`."""

import json
import multiprocessing
import os
import pty
import subprocess
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from xml.etree import ElementTree

import pytest
from distributed import LocalCluster

from montage import Exchange, Simulation
from montage.errors import BadInput, FatalError
from montage.simulation.file import read_plan
from montage.simulation.intervals import critical_t, estimate
from support.servers import MONTAGE, environment, montage

PLUGIN = """
from montage import Agent
from montage.rulebooks import Allocation, Rulebook

class LastFirst(Allocation):
    def share(self, quantity, resting):
        return [(order, quantity) for order in reversed(resting)]

class Buyer(Agent):
    size = 1

    def on_wake(self):
        self.order("buy", self.lots(self.size))
        self.wake_in(1)

    def results(self):
        return {"<held>": self.position}

RULEBOOKS = [Rulebook("lifo", allocation=LastFirst)]
AGENTS = [Buyer]
"""
MARKET = """
rulebook = ["standard", "lifo"]
seconds = 4
runs = 2
plugins = ["mine.py"]
fundamental = {price = 20.5, shocks = [[2, 0.5]]}

[[agents]]
kind = "default"

[[agents]]
kind = "buyer"
count = 2
size = 3
latency = 0.001
slowest_latency = 0.003
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    (tmp_path / "market.toml").write_text(MARKET)
    return tmp_path / "market.toml"


def test_every_executor_gives_the_same_runs(file):
    plan = read_plan(file, [])
    assert [(each.latency, each.size) for each in plan.simulation.agents[-2:]] == [
        (0.001, 3),
        (0.003, 3),
    ]

    def runs(executor):
        return plan.simulation.compare(plan.rulebooks, 2, executor=executor).runs

    here = runs(1)
    assert len({run.state_hash for run in here}) == 4
    assert here[0] == plan.simulation.run(1)
    with ThreadPoolExecutor(2) as threads:
        assert runs(threads) == here
    # These workers cannot import the plug-in.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        assert runs(fresh) == here
    place = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with LocalCluster(n_workers=1, threads_per_worker=2, **place) as cluster:
        assert runs(cluster.scheduler_address) == here


def test_intervals():
    # From a printed table of Student's t.
    table = {1: 12.706, 2: 4.303, 3: 3.182, 9: 2.262, 30: 2.042, 1000: 1.962}
    assert {n: round(critical_t(n), 3) for n in table} == table
    assert estimate([1, None, 2, 3, float("nan")]) == pytest.approx((2, 4.303 / 3**0.5, 3), 1e-3)
    assert (estimate([5]), estimate([None])) == ((5, None, 1), None)


def test_differences_are_taken_seed_by_seed():
    market = Simulation(seconds=3, rules={"execution_delay_seconds": 1})
    comparison = market.compare(["standard", "nnms"], [4, 5, 6], executor=1)
    spreads = comparison.frame().pivot(index="seed", columns="rulebook", values="quoted_spread_bps")
    expected = estimate(spreads.nnms - spreads.standard)
    assert comparison.differences["nnms"]["quoted_spread_bps"] == pytest.approx(expected)
    assert "AAPL hour" in str(comparison) and "<table>" in comparison._repr_html_()
    with pytest.raises(BadInput, match="at least one"):
        market.compare(seeds=0)


def test_the_command_compares_and_reports(file):
    report = file.with_name("report.html")
    printed = json.loads(
        montage("simulate", file, "--seed", 7, "--json", "--report", report).stdout
    )
    assert [(run["rulebook"], run["seed"]) for run in printed["runs"]] == [
        *(("standard", 7), ("standard", 8), ("lifo", 7), ("lifo", 8))
    ]
    assert printed["estimates"]["lifo"]["buyer <held>"]["mean"] > 0
    page = report.read_text()
    assert "buyer &lt;held&gt;" in page and "<held>" not in page and "http" not in page
    charts = [
        ElementTree.fromstring(f"<svg{each.split('</svg>')[0]}</svg>")
        for each in page.split("<svg")[1:]
    ]
    assert len(charts[0].findall("circle")) == 3 and len(charts[-1].findall("polyline")) == 2


def test_one_run_shows_a_bar_on_a_terminal_and_can_be_saved(tmp_path):
    ours, theirs = pty.openpty()
    command = [MONTAGE, "simulate", "--seconds", "5", "--json", "--save", tmp_path / "run"]
    output = subprocess.check_output(command, stderr=theirs, env=environment(TERM="xterm"))
    assert b"Simulating" in os.read(ours, 10_000)
    os.close(ours)
    os.close(theirs)
    printed, saved = json.loads(output), Exchange.load(tmp_path / "run")
    assert printed["state_hash"] == saved.state_hash() == Simulation(seconds=5).run().state_hash
    assert printed["commands"] > printed["executions"] == len(saved.frame("executions")) > 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("second = 5", "second is not a known field"),
        ("runs = 0", "runs must be greater"),
        ("[fundamental]\nvolatility = 2", "fundamental.volatility is not a known field"),
        ("[[agents]]\ncount = 2", "agents table 1: kind is required"),
        ("[[agents]]\nkind = 'whale'", "there is no agent 'whale'; choose from default, noise"),
        ("[[agents]]\nkind = 'noise'\nspeed = 2", "has no setting 'speed'; it has count"),
        ("[[agents]]\nkind = 'noise'\nrate = 'fast'", "rate must be a number"),
        ("[[agents]]\nkind = 'noise'\nlatency = '1ms'", "latency must be a valid number"),
        ("[[agents]]\nkind = 'default'\ncount = 2", "take no count"),
        ("plugins = ['gone.py']", "there is no plug-in file"),
    ],
)
def test_a_bad_file_names_its_fault(file, text, cause):
    file.write_text(text)
    with pytest.raises(FatalError, match=cause):
        read_plan(file, [])
