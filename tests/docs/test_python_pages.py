"""Runs the two tutorials and the library's pages, as a reader would."""

import inspect
import re
import subprocess
import sys
from importlib import import_module

import nbclient
import nbformat
import pytest

from montage.crowd.roster import Roster
from montage.plugins.loading import Plugins
from montage.settings import load_settings
from montage.simulation.file import read_plan
from support.manual import blocks
from support.releases import PUBLIC_MODULES
from support.servers import ROOT, environment

DOCS = ROOT / "docs"


def code(page, kind="py"):
    (path,) = DOCS.glob(f"*/{page}")
    return [text for _, text in blocks(path, kind)]


def python(folder, *arguments):
    variables = environment(MPLBACKEND="agg")
    options = {"cwd": folder, "env": variables, "capture_output": True, "text": True}
    ran = subprocess.run([sys.executable, *arguments], timeout=300, **options)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran.stdout


def test_test_your_bot(tmp_path):
    bot, *tests = code("test-your-bot.md")
    (tmp_path / "bot.py").write_text(bot)
    (tmp_path / "test_bot.py").write_text("\n\n".join(tests))
    assert "6 passed" in python(tmp_path, "-m", "pytest", "-q")


def test_does_the_rulebook_matter(tmp_path):
    notebook = nbformat.read(ROOT / "examples/does_the_rulebook_matter.ipynb", 4)
    nbformat.validate(notebook)
    notebook.cells[1].source += "\nSECONDS, SEEDS = 10, 2"
    place = {"metadata": {"path": tmp_path}}
    # Over a socket file, so that nothing listens on a port.
    client = nbclient.NotebookClient(notebook, timeout=300, resources=place)
    client.km = client.create_kernel_manager()
    client.km.transport, client.km.ip = "ipc", str(tmp_path / "kernel")
    client.execute(cleanup_kc=True)
    shown = [out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", [])]
    assert sum("image/png" in each for each in shown) == 2
    assert "speed_bump" in shown[-1]["text/html"]


@pytest.mark.parametrize("page", ["library.md", "simulation.md", "writing-a-rulebook.md"])
def test_a_page_s_examples(tmp_path, page):
    first, *others = code(page)
    (tmp_path / "patient.py").write_text(first)
    python(tmp_path, "-c", "\n".join([first, *others]))


def test_the_files_of_agents(tmp_path):
    for name, text in zip(("market", "venue"), code("simulation.md", "toml"), strict=True):
        (tmp_path / name).write_text(text)
    assert read_plan(tmp_path / "market", []).simulation.run().groups.keys() > {"fast", "maker"}
    settings = load_settings(tmp_path / "venue")
    assert Roster(settings.agents, settings.fundamentals, Plugins().agents)


@pytest.mark.parametrize("module", PUBLIC_MODULES[1:])
def test_every_public_name_is_documented(module):
    words = set(re.findall(r"\w+", "".join(page.read_text() for page in DOCS.rglob("*.md"))))
    module = import_module(module)
    for name in module.__all__:
        thing = getattr(module, name)
        own = [e for e in getattr(thing, "__mro__", ()) if e.__module__.startswith("montage.")]
        members = {n for each in own for n in (*vars(each), *inspect.get_annotations(each))}
        assert {each for each in (name, *members) if each[0] != "_"} - words == set()
