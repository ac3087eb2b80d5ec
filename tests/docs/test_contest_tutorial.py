"""Runs the tutorial's own commands, in order, with two entrants who trade along the way."""

import csv
import shlex
import shutil
import subprocess
from contextlib import ExitStack
from decimal import Decimal

from montage_client import Client
from support.manual import blocks
from support.servers import MONTAGE, ROOT, environment, free_port, montage, wait_for


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_run_a_contest(tmp_path):
    def run(*words):
        done = montage(*words, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        return done.stdout

    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    text = "".join(text for _, text in blocks(ROOT / "docs/tutorials/run-a-contest.md", "sh"))
    create, start, *steps = (shlex.split(line)[1:] for line in text.splitlines())
    port, folder, log, printed = free_port(), tmp_path / "contest", tmp_path / "log", {}
    run(*create, "--port", port)
    assert "is there already" in montage(*create, cwd=tmp_path).stderr
    assert "is not running" in montage(*steps[0], cwd=tmp_path).stderr
    links = rows(folder / "links.csv")
    assert len(links) == 12 and links[0]["link"] in (folder / "links.html").read_text()
    with ExitStack() as cleanup:
        output = cleanup.enter_context(log.open("w"))
        place = {"cwd": tmp_path, "env": environment(), "stdout": output, "stderr": output}
        venue = cleanup.enter_context(subprocess.Popen([MONTAGE, *start], **place))
        cleanup.callback(venue.kill)
        wait_for(lambda: "#view=board" in log.read_text(), "the venue")
        buyer = cleanup.enter_context(Client(*links[0]["link"].split("/#key=")))
        wait_for(lambda: buyer.book("ACME").asks, "the agents")
        for step in steps:
            if step[1] == "news":
                assert buyer.order("ACME", "buy", 500).status == "filled"
            printed[step[1]] = run(*step)
        assert {b.asset: b.total for b in buyer.balances() if b.total} == {"USD": 1e5, "ACME": 1000}
        late = tmp_path / "examples/class.csv"
        late.write_text(f"{late.read_text().rstrip()}\nLate,Sample,late@example.org,00999\n")
        assert "1 added, and 12 had entered" in run("contest", "add", late)
        assert rows(folder / "links.csv")[:12] == links and buyer.contest().entrants == 13

    first, *others = rows(folder / "round-1/results.csv")
    assert (first["name"], first["email"]) == (links[0]["name"], links[0]["email"])
    assert {each["profit"] for each in others} == {"0.00"} and first["name"] in printed["board"]
    settled = Decimal(printed["end"].split()[-1].rstrip("."))
    trades = rows(folder / f"round-1/trades/{first['participant']}.csv")
    assert 52 < settled < 56
    assert Decimal(first["profit"]) == 500 * settled - sum(Decimal(t["value"]) for t in trades)
    run("contest", "export", "--round", 1, "-o", "again")
    assert rows(tmp_path / "again/results.csv") == [first, *others]
    assert "Traceback" not in log.read_text()
