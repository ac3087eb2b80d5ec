"""Runs the JavaScript example against the demo, in Node and in a browser."""

import re
import shutil
import subprocess
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import playwright
import pytest
from playwright.sync_api import sync_playwright

from support.manual import blocks
from support.servers import MONTAGE, ROOT, Server, environment

EXAMPLE = ROOT / "examples/first_trade.mjs"
TUTORIAL = ROOT / "docs/tutorials/first-trade.md"
# Playwright brings its own Node, so the machine need not have one.
NODE = Path(playwright.__file__).parent / "driver/node"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder, and the origin that serves it."""
    folder = tmp_path_factory.mktemp("site")
    handler = partial(SimpleHTTPRequestHandler, directory=folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield folder, f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture(scope="module")
def demo(tmp_path_factory, site):
    folder, command = tmp_path_factory.mktemp("demo"), (MONTAGE, "demo", "--still")
    with Server(folder, command=command, MONTAGE_CORS_ORIGINS=site[1]) as venue:
        venue.keys |= re.findall(r"^  (\w+) +(mk_\w+)", venue.log.read_text(), re.MULTILINE)
        yield venue


def test_node_prints_what_the_tutorial_says_and_goes_on_following(demo):
    ((_, printed),) = blocks(TUTORIAL, "text")
    variables = environment(MONTAGE_URL=demo.url, MONTAGE_KEY=demo.keys["ALICE"])
    with subprocess.Popen([NODE, EXAMPLE], env=variables, stdout=subprocess.PIPE, text=True) as run:
        deadline = threading.Timer(60, run.kill)
        deadline.start()
        try:
            assert {next(run.stdout), next(run.stdout)} == set(printed.splitlines(keepends=True))
            demo.order("BOB", "ACME", "sell", 7)
            assert next(run.stdout) == "trade: 7 ACME at 19.99\n"
        finally:
            deadline.cancel()
            run.kill()


@pytest.mark.parametrize(
    ("symbol", "key", "words"),
    [
        ("ACME", None, "set MONTAGE_KEY"),
        ("ACME", "mk_wrong", "unauthorized: "),
        ("NOTHING", "mk_wrong", "unknown_symbol: "),
    ],
)
def test_node_says_what_is_wrong(demo, symbol, key, words):
    variables = environment(MONTAGE_URL=demo.url, MONTAGE_KEY=key)
    options = {"env": variables, "capture_output": True, "text": True, "timeout": 60}
    ran = subprocess.run([NODE, EXAMPLE, symbol], **options)
    assert ran.returncode == 1 and words in ran.stderr


def test_the_tutorial_s_page_trades_from_another_origin(demo, site):
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("Chromium is not installed")
    folder, origin = site
    ((_, script),) = blocks(TUTORIAL, "js")
    script = script.replace("http://127.0.0.1:8000", demo.url)
    (folder / "index.html").write_text(f'<script type="module">{script}</script>')
    shutil.copy(EXAMPLE, folder)
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=program).new_page()
        page.on("dialog", lambda dialog: dialog.accept(demo.keys["ALICE"]))
        with page.expect_console_message(lambda line: line.text == "100 19.99"):
            page.goto(origin)
