"""The operator's pages."""

from urllib.parse import quote

from playwright.sync_api import expect

from console.operating import assert_accessible, assert_fits_a_phone, card, turn_to
from console.pages import MARKUP, press, send

PAGES = ["Symbols", "Participants", "Positions and balances", "Alerts", "Wheel", "Venue and clock"]


def add_participant(venue, page, who, **fields):
    send(card(page, "Add a participant"), id=who, **fields)
    venue.keys[who] = page.get_by_role("textbox", name="API key").input_value()


def test_the_operator_runs_the_venue(venue, visit):
    page = visit(who="operator")
    expect(page.locator("body")).to_have_attribute("data-page", "market")
    expect(page.get_by_role("button", name="Contest", exact=True)).to_have_count(0)
    turn_to(page, "Participants")
    add_participant(venue, page, "MAKER", kind="market_maker")
    press(page, "Close")
    turn_to(page, "Symbols")
    send(card(page, "Add a symbol"), symbol="WHEELED", rulebook="raes", name=MARKUP)
    page.get_by_label("Search symbols").fill("wheeled")
    row = card(page, "Symbols").locator("tbody tr")
    expect(row).to_contain_text([MARKUP])
    venue.do("MAKER", "join_wheel", symbol="WHEELED")
    press(row, "Halt")
    press(row, "View")
    expect(page.locator("#news")).to_contain_text("Halted by the operator")
    turn_to(page, "Symbols")
    press(row, "Resume")
    expect(row).to_contain_text("open")
    turn_to(page, "Wheel")
    expect(card(page, "Wheel")).to_contain_text("MAKERnext")

    small, firm = venue.symbol(rulebook="soes"), venue.participant()
    for _ in range(2):
        venue.order(firm, small, "buy", 500)
    expect(page.get_by_role("alert").filter(has_text="New alert")).to_contain_text(firm)
    press(page, "See alerts")
    expect(card(page, "Alerts")).to_contain_text(firm)
    expect(page.get_by_text("New alert")).to_have_count(0)

    turn_to(page, "Participants")
    row = page.get_by_role("row", name="MAKER market maker")
    press(row, "Limits")
    send(page.get_by_role("dialog"), max_open_orders="7")
    expect(row).to_contain_text("Open orders 7")
    press(row, "Kill")
    send(page.get_by_role("dialog"))
    expect(row).to_contain_text("killed")
    turn_to(page, "Venue and clock")
    send(card(page, "Clock"), amount="0")
    expect(card(page, "Clock")).to_contain_text("It is 10:00:00 on Tue, Jan 5")

    page.set_viewport_size({"width": 390, "height": 844})
    for name in PAGES:
        turn_to(page, name)
        assert_fits_a_phone(page, "#operator")
        assert_accessible(page, "#operator")
    assert page.locator("#operator img").count() == 0


def test_a_new_key_is_copied_and_its_link_signs_in(venue, visit):
    page = visit(who="operator")
    turn_to(page, "Participants")
    add_participant(venue, page, "LINKED")
    link = page.get_by_role("textbox", name="Sign-in link").input_value()
    assert link == f"{venue.url}/#key={venue.keys['LINKED']}"
    assert_accessible(page, "dialog")
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("window.board = navigator.clipboard")
    for label, value in (("API key", venue.keys["LINKED"]), ("Sign-in link", link)):
        press(page, f"Copy {label}")
        expect(page.locator(".secret", has_text=label)).to_contain_text("Copied.")
        assert page.evaluate("board.readText()") == value
        # The link is copied as over plain HTTP, which has no clipboard API.
        page.evaluate("delete Navigator.prototype.clipboard")
    press(page, "Close")
    page.goto(link)
    expect(page.locator("#identity")).to_contain_text("LINKED")
    expect(page.locator("#operator")).to_be_hidden()


def test_the_operator_funds_lists_halts_and_settles(venue, visit, bob):
    page = visit(who="operator")
    turn_to(page, "Participants")
    page.get_by_label("Funded").check()
    add_participant(venue, page, "PUNTER", name=MARKUP)
    press(page, "Close")
    row, dialog = page.get_by_role("row", name="PUNTER"), page.get_by_role("dialog")
    expect(row).to_contain_text(f"{MARKUP}funded")
    for op, amount in (("deposit", "1,000"), ("withdraw", "0.50"), ("set_credit", "25")):
        press(row, "Funds")
        if op == "withdraw":
            send(dialog, op=op, amount="5000")
            expect(dialog).to_contain_text("PUNTER has 1000.00 USD free")
        send(dialog, op=op, amount=amount)
        expect(dialog).to_have_count(0)
    turn_to(page, "Positions and balances")
    page.get_by_label("Search balances").fill("punter usd")
    balance = card(page, "Balances").locator("tbody tr")
    expect(balance).to_have_text(["PUNTERUSD999.500.00999.5025.00"])

    turn_to(page, "Symbols")
    form = card(page, "Add a symbol")
    send(form, symbol="SNOW/NY", rules__max_price="1")
    expect(form).to_contain_text("SNOW/NY is listed")
    send(form, symbol="SOL/EUR", rules__max_price="", base_asset="SOL", quote_asset="EUR")
    expect(form).to_contain_text("SOL/EUR is listed")
    fees = {"rules__fees": "percent", "rules__taker_fee_percent": "0.2"}
    send(form, symbol="SOL/GBP", quote_asset="GBP", quantity_step="0.01", **fees)
    expect(form).to_contain_text("SOL/GBP is listed")
    assert venue.get(None, "/v1/symbols/SOL%2FGBP")["quantity_step"] == "0.01"

    venue.order(bob, "SNOW/NY", "sell", 100, "0.40")
    venue.order("PUNTER", "SNOW/NY", "buy", 100)
    punter = visit(quote("SNOW/NY", safe=""), "PUNTER")
    expect(punter.locator("#news")).to_contain_text("pays up to 1.00 USD")
    turn_to(page, "Venue and clock")
    press(page, "Halt every symbol")
    expect(punter.locator("#news")).to_contain_text("The whole venue is halted.")
    press(page, "Resume the venue")
    expect(punter.locator("#phase")).to_have_text("open")
    turn_to(page, "Symbols")
    row = page.get_by_role("row", name="SNOW/NY")
    press(row, "Settle")
    send(dialog, price="1")
    expect(row).to_contain_text("settled at 1.00")
    expect(punter.locator("#news")).to_contain_text("SNOW/NY has settled at 1.00 USD")
    expect(punter.locator("#ticket")).to_contain_text("takes no orders")
    turn_to(page, "Positions and balances")
    expect(balance).to_contain_text(["PUNTERUSD1,059.50"])
