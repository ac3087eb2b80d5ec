import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from support.servers import START, Server

expect.set_options(timeout=30_000)


@pytest.fixture(scope="package")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(scope="package")
def venue(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("console"), None, "--manual-clock", START) as server:
        yield server


@pytest.fixture
def visit(browser, venue):
    """Opens the console. Any script error, policy violation or other host fails the test."""
    pages, faults = [], []

    def open_page(symbol="", who=None, width=1366):
        page = browser.new_page(viewport={"width": width, "height": 768})
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda line: "Policy" in line.text and faults.append(line.text))
        page.on("request", lambda r: r.url.startswith((venue.url, "data:")) or faults.append(r.url))
        page.goto(f"{venue.url}/#symbol={symbol}" + (f"&key={venue.keys[who]}" if who else ""))
        pages.append(page)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []
