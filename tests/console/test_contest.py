"""A contest of 30, from the spreadsheet to the export, through a crash."""

import csv
import io
import subprocess
import zipfile
from decimal import Decimal

import pytest
from openpyxl import Workbook
from playwright.sync_api import expect

from console.operating import assert_accessible, assert_fits_a_phone, card, turn_to
from console.pages import MARKUP, press, send, tab
from montage_client import Client
from support.servers import MONTAGE, Server, environment, free_port, montage

# The class list's reader refuses a name that starts with =, so that one enters late.
FORMULA = "+Sum(A1)"
NAMES = ["Zoë Müller", "José Núñez", MARKUP, FORMULA, *(f"Student {n}" for n in range(5, 31))]
PHONE, DESK = {"width": 390, "height": 844}, {"width": 1440, "height": 900}


class ContestServer(Server):
    def launch(self):
        self.log = self.folder / "server.log"
        with self.log.open("w") as log:
            command = [MONTAGE, "contest", "start", self.folder]
            self.process = subprocess.Popen(command, env=environment(), stdout=log, stderr=log)


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def write_class_list(path):
    book = Workbook()
    book.active.append(["Markets 101, spring term"])
    book.active.append(["Name", "E-mail"])
    for number, name in enumerate(NAMES, 1):
        book.active.append([name, f"s{number}@example.org"])
    book.save(path)


@pytest.fixture
def contest(tmp_path):
    """Agents trade ACME. CALM's are taken out, so that its prices and profits are exact."""
    folder, sheet = tmp_path / "contest", tmp_path / "class.xlsx"
    write_class_list(sheet)
    terms = ["--title", "Markets 101", "--symbol", "ACME=50", "--symbol", "CALM=20"]
    made = montage("contest", "create", sheet, "--folder", folder, "--port", free_port(), *terms)
    assert made.returncode == 0, made.stderr
    settings = folder / "venue.toml"
    settings.write_text(settings.read_text().partition('[fundamentals."CALM"]')[0])
    links = rows_of((folder / "links.csv").read_bytes())
    with ContestServer(folder) as server:
        server.links = {row["participant"]: row["link"] for row in links}
        server.keys = {name: link.partition("#key=")[2] for name, link in server.links.items()}
        server.keys["operator"] = (folder / "operator.key").read_text().strip()
        yield server


@pytest.fixture
def open_link(browser):
    pages, faults = [], []

    def open_page(link, viewport):
        pages.append(page := browser.new_page(viewport=viewport, reduced_motion="reduce"))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda line: "Policy" in line.text and faults.append(line.text))
        page.goto(link)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []


def holdings(contest):
    """Each entrant's, read with the key in its link."""
    return {
        name: {e["asset"]: Decimal(e["total"]) for e in contest.get(name, "/v1/balances")["items"]}
        for name in contest.links
    }


def export(page, button):
    with page.expect_download() as download:
        button.click()
    assert download.value.suggested_filename == "round-1.zip"
    with zipfile.ZipFile(download.value.path()) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def check_export(contest, files):
    results, board = rows_of(files["results.csv"]), contest.items(None, "/v1/leaderboard")
    columns = ("rank", "participant", "equity", "profit")
    assert [[r[c] for c in columns] for r in results] == [
        [str(r[c]) for c in columns] for r in board
    ]
    # A spreadsheet would run a name that starts with + or =.
    names = {
        f"s{n}@example.org": name.replace(FORMULA, f"'{FORMULA}") for n, name in enumerate(NAMES, 1)
    }
    assert {row["email"]: row["name"] for row in results} == names
    for row in results:
        name = row["participant"]
        fills = contest.items(name, "/v1/audit?event=execution")
        trades = rows_of(files[f"trades/{name}.csv"])
        assert [(t["symbol"], t["side"], t["quantity"], t["price"]) for t in trades] == [
            (f["symbol"], f["side"], str(f["execution_quantity"]), f["execution_price"])
            for f in fills
        ]
        assert int(row["trades"]) == len(trades) > 0
    return {row["participant"]: (row["profit"], row["alerts"]) for row in results}


def test_a_contest_runs_from_the_spreadsheet_to_the_export(contest, open_link):
    zoe, jose, payee, payer, *bots = contest.links
    stakes = holdings(contest)
    assert list(stakes.values()) == [{"USD": 100_000, "ACME": 1000, "CALM": 1000}] * 30
    desk = open_link(f"{contest.url}/#key={contest.keys['operator']}", DESK)
    phone = open_link(f"{contest.links[zoe]}&symbol=CALM", PHONE)
    state, bar = card(desk, "Round"), phone.locator("#contest-bar")
    expect(state).to_contain_text("Markets 101 has 30 entrants")
    expect(bar).to_contain_text("Round 1Not open yet")

    desk.get_by_role("button", name="Open the round").press("Enter")
    expect(bar).to_contain_text("Round 1 is open.")
    expect(desk.get_by_role("button", name="Pause")).to_be_focused()
    contest.order(jose, "CALM", "sell", 100, 20)
    send(phone.locator("#ticket form:visible"), quantity="100", price="20")
    calm = card(desk, "Prices").get_by_role("row", name="CALM").get_by_role("cell")
    expect(calm).to_have_text(["CALM", "20.00", "20.00", "hidden"])
    for name in bots:
        with Client(contest.url, contest.keys[name]) as bot:
            bot.order("ACME", "buy", 10, "52")

    send(card(desk, "News"), headline=MARKUP, symbol="CALM", change_percent="+10%")
    expect(bar).to_contain_text(f"CALM {MARKUP}")
    press(desk, "Show fundamentals")
    expect(calm.last).to_have_text("22.00")
    press(desk, "Pause")
    expect(bar).to_contain_text("Round 1Paused")

    before = holdings(contest)
    assert before[zoe] == {"USD": 98_000, "ACME": 1000, "CALM": 1100}
    contest.kill()
    expect(desk.locator("#connection")).to_contain_text("Disconnected")
    contest.start()
    assert holdings(contest) == before
    expect(desk.locator("#connection")).to_be_hidden()
    press(state, "Resume")
    expect(bar).to_contain_text("Round 1Open")

    contest.order(payer, "CALM", "sell", 1000, 19)
    contest.order(payee, "CALM", "buy", 1000, 19)
    passed = f"{FORMULA} ({payer}) passed 1,000.00 to {MARKUP} ({payee}) in 1 trade."
    expect(desk.get_by_role("alert").filter(has_text="New alert")).to_contain_text(passed)
    expect(card(desk, "This round's alerts")).to_contain_text(passed)
    assert_accessible(desk, "#operator")

    hall = open_link(f"{contest.url}/#view=board", {"width": 1280, "height": 720})
    expect(hall.get_by_role("listitem")).to_have_count(30)
    assert sorted(hall.locator("li .who").all_text_contents()) == sorted(NAMES)
    expect(hall.get_by_role("listitem").last).to_be_in_viewport(ratio=1)
    assert_accessible(hall, "html")

    press(desk, "End the round")
    expect(desk.get_by_label("CALM settles at")).to_have_value("22.00")
    assert_accessible(desk, "dialog")
    desk.get_by_label("ACME settles at").fill("50")
    desk.get_by_label("CALM settles at").fill("23")
    press(desk, "End and settle")
    expect(bar).to_contain_text("Settled: ACME at 50.00, CALM at 23.00.")
    expect(hall.get_by_role("status")).to_have_text("Final results")
    expect(hall.get_by_role("listitem").first).to_have_text(f"1{MARKUP}+4,000.00")
    expect(tab(phone, "Leaderboard")).to_contain_text("2Zoë Müller (you)173,300.00+300.00")
    expect(bar).to_contain_text("Final rank 2 of 30Profit +300.00")
    desk.set_viewport_size(PHONE)
    for page, part in ((phone, "#contest-bar"), (phone, ".ranks"), (desk, "#operator")):
        assert_fits_a_phone(page, part)
        assert_accessible(page, part)
    expect(tab(phone, "News")).to_contain_text(MARKUP)
    for page in (desk, phone, hall):
        assert page.locator("img[src=x]").count() == 0

    files = export(desk, desk.get_by_role("button", name="Export results"))
    grades = check_export(contest, files)
    assert [grades[name] for name in (zoe, jose, payee, payer)] == [
        ("300.00", "0"),
        ("-300.00", "0"),
        ("4000.00", "1"),
        ("-4000.00", "1"),
    ]

    press(desk, "Start the next round")
    press(desk, "Start round 2")
    expect(bar).to_contain_text("Round 2Not open yet")
    expect(hall.locator("li .toned")).to_have_text(["0.00"] * 30)
    expect(card(desk, "This round's alerts")).to_contain_text("None.")
    for name, held in holdings(contest).items():
        assert {asset: total for asset, total in held.items() if total} == stakes[name]
    past = card(desk, "Past rounds")
    assert export(desk, past.get_by_role("button", name="Export")) == files
    press(past, "Results")
    expect(desk.locator("dialog tbody tr").first).to_have_text(f"1{MARKUP}177,000.00+4,000.00")
    press(desk, "Close")

    send(card(desk, "Late entrant"), name="=Łukasz Late")
    phone.goto(desk.get_by_role("textbox", name="Sign-in link").input_value())
    expect(phone.locator("#identity")).to_contain_text("LUKASZ.LATE")
    expect(hall.locator(".pager")).to_contain_text("of 31")
    press(desk, "Close")
    turn_to(desk, "Alerts")
    expect(card(desk, "Alerts")).to_contain_text(passed)
    contest.do("operator", "end_round")
    second = contest.call("operator", "GET", "/v1/contest/export?round=2").content
    results = rows_of(zipfile.ZipFile(io.BytesIO(second)).read("results.csv"))
    assert {(row["profit"], row["trades"]) for row in results} == {("0.00", "0")}
    assert results[30]["name"] == "'=Łukasz Late"
