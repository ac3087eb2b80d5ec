"""Runs the examples in the README and the manual, and checks that their tables are whole."""

import json
import re
import shutil
import subprocess
import sys
from string import Template

import pytest

from montage.demo.starting_market import populate
from montage.gateways.rest.route_table import ROUTES
from montage.reports.catalog import REPORTS
from montage.settings import Settings, load_settings
from montage_engine import RULEBOOKS
from support.local import Local
from support.manual import blocks
from support.scenarios import play
from support.servers import MONTAGE, ROOT, Server, environment, montage, sql

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MANUAL = "\n".join(page.read_text() for page in PAGES)
LIVE = ("console", "websocket", "python", "sql")


def shortened(found, like):
    """`found`, without the fields that the example leaves out."""
    if isinstance(found, dict) and isinstance(like, dict):
        return {name: shortened(found[name], like[name]) for name in like if name in found}
    if isinstance(found, list) and isinstance(like, list) and len(found) == len(like):
        return [shortened(*pair) for pair in zip(found, like, strict=True)]
    return found


def check_reply(found, example):
    assert shortened(found, json.loads(example)) == json.loads(example), found


@pytest.fixture
def demo(tmp_path, page):
    if shutil.which("curl") is None:
        pytest.skip("curl is not installed")
    # Only the live demo has the pair.
    flags = [] if "BTC/USDT" in page.read_text() else ["--still"]
    with Server(tmp_path, command=(MONTAGE, "demo", *flags), MONTAGE_ADMIN_KEY=None) as venue:
        printed = re.findall(r"^  (\w+) +(mk_\w+)", venue.log.read_text(), re.MULTILINE)
        printed += re.findall(r"export (\w+)=(\w+)", venue.log.read_text())
        venue.variables = environment(**{name.upper(): key for name, key in printed})
        yield venue


def shell(command, demo):
    return json.loads(subprocess.check_output(command, shell=True, env=demo.variables))


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, *LIVE)], ids=lambda p: p.name)
def test_live_examples(demo, page):
    for kind, text in blocks(page, *LIVE):
        text = text.replace("http://127.0.0.1:8000", demo.url)
        lines = text.splitlines()
        if kind == "console":
            for command, reply in zip(lines[::2], lines[1::2], strict=True):
                check_reply(shell(command.removeprefix("$ "), demo), reply)
        elif kind == "python":
            subprocess.run([sys.executable, "-c", text], env=demo.variables, check=True, timeout=60)
        elif kind == "sql":
            shell(re.search("curl .*", demo.log.read_text())[0], demo)
            assert sql(demo.database, text)
        else:
            with demo.socket() as socket:
                for line in lines:
                    if line.startswith(">"):
                        socket.connection.send(Template(line[2:]).substitute(demo.variables))
                    else:
                        check_reply(socket.receive(), line[2:])


@pytest.mark.parametrize(
    "text", [text for page in PAGES for _, text in blocks(page, "scenario")], ids=lambda _: ""
)
def test_worked_examples(text):
    play(text.splitlines())


def test_the_architecture_names_real_files_and_every_floor():
    page = (ROOT / "docs/reference/architecture.md").read_text()
    packages = [ROOT / "app/montage", ROOT / "engine/montage_engine"]
    roots = [ROOT, ROOT / "tests/releases", ROOT / "client/montage_client", *packages]
    for name in re.findall(r"`([\w/*]+\.(?:py|js))`", page):
        assert any(list(root.glob(name)) for root in roots), name
    picture = page.split("## The floors")[1].split("```")[1]
    for package in packages:
        for floor in package.glob("[a-z]*"):
            assert floor.name == "py.typed" or floor.stem in picture, floor


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_the_still_demo_s_first_trade_works_under_every_rulebook(rulebook):
    local = Local()
    local.admin("set_clock", time="2027-01-09T07:00:00Z")  # A Saturday night.
    populate(local.state, rulebook, keeps_hours=False, is_still=True)
    assert local.order("ALICE", "buy", 100, symbol="ACME")["status"] == "filled"


def test_config_examples(tmp_path):
    ((_, text),) = blocks(ROOT / "docs/how-to/operating.md", "toml")
    (tmp_path / "venue.toml").write_text(text)
    assert load_settings(tmp_path / "venue.toml").port == 9000
    with Server(tmp_path, None, "--config", "venue.toml") as venue:
        assert venue.get(None, "/v1/symbols/ACME")["rules"]["price_band_percent"] == 10


def test_the_example_of_montage_run(tmp_path):
    (_, orders), (_, printed) = blocks(ROOT / "docs/how-to/files.md", "csv", "text")[:2]
    (tmp_path / "orders.csv").write_text(orders)
    command, _, output = printed.partition("\n")
    assert montage(*command.split()[2:], cwd=tmp_path).stdout.strip() == output.strip()


def test_every_command_setting_and_rule_is_documented():
    wanted = [f"| `{request.op}` | `{method} {path}` |" for request, method, path, _ in ROUTES]
    wanted += [f"`MONTAGE_{name.upper()}`" for name in Settings.model_fields]
    wanted += [f"| `{name}` |" for name in REPORTS]
    wanted += [f"`{name}`" for rulebook in RULEBOOKS.values() for name in rulebook.parameters()]
    assert [text for text in wanted if text not in MANUAL] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        text = (page.parent / (target or page.name)).read_text(errors="ignore").lower()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in text.replace("-", " ").translate(
            dict.fromkeys(b"'.")
        )
