"""The console in a real Chromium, against a real server."""

import re
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from console.pages import MARKUP, press, send, tab
from montage_engine import RULEBOOKS
from support.local import Local
from support.nginx import Nginx, nginx_program
from support.servers import Server

# For each field and choice that a ticket may offer, an order that uses it.
TERMS = {
    "time_in_force=gtc": {"time_in_force": "gtc"},
    "time_in_force=fok": {"time_in_force": "fok"},
    "expire_at": {"time_in_force": "gtd", "expire_at": "2028-01-01T00:00:00Z"},
    "kind=top": {"type": "top", "price": None},
    "display_quantity": {"display_quantity": 1000, "quantity": 1000},
    "discretion": {"discretion": 1},
    **{f"peg={peg}": {"peg": peg, "price": None} for peg in ("primary", "reverse", "midpoint")},
    "stop_price": {"stop_price": 30},
    "trail_offset": {"trail_offset": 1},
    "trail_percent": {"trail_percent": 1},
    "trail_from": {"trail_percent": 1, "trail_from": 30},
    "trigger=favorable": {"trigger": "favorable", "stop_price": 10},
    "quote_quantity": {"quote_quantity": 100, "quantity": None, "price": None},
    "min_quantity": {"min_quantity": 1},
    "all_or_none": {"all_or_none": True},
    "post_only": {"post_only": True, "price": 1},
    "preferenced_to": {"preferenced_to": "MMA"},
    "attributable": {"attributable": True},
    "capacity=principal": {"capacity": "principal"},
    "capacity=riskless_principal": {"capacity": "riskless_principal"},
    "locate": {"locate": "desk"},
}
OFFERED = """form => [...form.elements].flatMap(each => [each.name,
    ...[...each.options ?? [each]].map(({value}) => `${each.name}=${value}`)])"""


def test_an_order_is_placed_filled_amended_and_canceled_through_the_page(
    venue, visit, symbol, alice, bob
):
    page = visit(symbol, alice)
    ticket, bids, orders = tab(page, "Order"), page.locator("#bids tbody"), tab(page, "Orders")
    assert "key" not in page.url
    send(ticket, price="20.005")
    expect(ticket.get_by_role("status")).to_contain_text("not a multiple of the tick size 0.01")
    send(
        ticket,
        price="20",
        quantity="1,000",
        display_quantity="100",
        discretion="0.05",
        client_order_id=MARKUP,
    )
    expect(bids).to_have_text("SIZE20.00100")
    expect(orders).to_contain_text(f"reserve 900, discretion 0.05, “{MARKUP}”")

    venue.order(bob, symbol, "sell", 300, 20)
    venue.order(bob, symbol, "sell", 50, "20.03")
    expect(page.locator("#tape tbody tr")).to_have_text(["10:00:0020.0350", "10:00:0020.00300"])
    expect(ticket.get_by_role("status")).to_contain_text("open: 350 of 1,000 filled at 20.0042")
    expect(page.locator("#statistics")).to_contain_text("Volume350")

    press(page, "Amend")
    send(page.get_by_role("dialog"), price="19.90")
    expect(bids).to_have_text("SIZE19.90100")
    press(page, "Cancel")
    expect(orders).to_contain_text("canceled (requested)")
    expect(ticket.get_by_role("status")).to_contain_text("is canceled (requested): 350 of 1,000")
    expect(bids).to_be_empty()

    orders.get_by_role("cell", name=symbol).click()
    expect(page.locator(".life .badge")).to_have_text(["reserve", "discretion"])
    expect(page.locator(".life")).to_contain_text("reached into your reserve")
    expect(page.locator(".life li").last).to_contain_text("Canceled")
    page.keyboard.press("Escape")
    expect(tab(page, "Positions")).to_contain_text(f"{symbol}35020.0042")
    assert page.locator("main img").count() == 0


def test_a_watcher_needs_no_key_and_recovers_from_a_restart(venue, visit, symbol, alice):
    ecn, slow = venue.participant("ecn"), venue.participant("delivery_ecn")
    watcher, trader = visit(symbol), visit(symbol, alice)
    for name in (ecn, slow):
        venue.do(name, "quote", symbol=symbol, ask={"price": 21, "size": 100})
    expect(watcher.locator("#asks .name").filter(has_text="FIRM")).to_have_text(
        [f"{slow}#", f"{ecn}+"]
    )
    tab(trader, "Order").locator("[name=price]").fill("20.50")
    venue.kill()
    expect(watcher.get_by_role("alert")).to_contain_text("Disconnected")
    venue.start()
    venue.order(alice, symbol, "buy", 100)
    expect(watcher.locator("#connection")).to_be_hidden()
    expect(watcher.locator("#asks tbody")).to_have_text(f"{slow}#21.00100")
    expect(watcher.locator("#tape tbody tr")).to_have_count(1)
    expect(tab(trader, "Orders")).to_contain_text("filled")
    press(trader, f"Buy 100 {symbol} at 20.50")
    expect(watcher.locator("#bids tbody")).to_have_text("SIZE20.50100")
    venue.do("operator", "revoke_key", participant=alice)
    expect(trader.get_by_role("alert")).to_contain_text("signed out")


def test_the_ticket_offers_exactly_what_each_rulebook_takes(venue, visit, alice):
    symbols = {name: venue.symbol(rulebook=name) for name in RULEBOOKS}
    page = visit(who=alice)
    for name, symbol in symbols.items():
        local = Local()
        local.admin("add_symbol", symbol="X", rulebook=name)
        sides = {"bid": {"price": 19, "size": 9000}, "ask": {"price": 20, "size": 9000}}
        local.do("MMA", "quote", symbol="X", **sides)
        order = {"symbol": "X", "side": "buy", "quantity": 10, "price": 20}
        taken = {term for term in TERMS if local.send("OE1", "order", **order | TERMS[term])["ok"]}
        page.get_by_label("Symbol", exact=True).select_option(symbol)
        expect(page.locator("#news")).to_contain_text(f"{symbol} trades under")
        expect(page.locator("#guide")).to_contain_text("Try")
        expect(page.locator("#ticket [type=submit]").first).to_contain_text(symbol)
        offered = set(tab(page, "Order").locator("form").evaluate(OFFERED))
        assert offered & TERMS.keys() == taken, name
        assert page.get_by_role("tab", name="OCO").count() == (name == "standard")


def test_a_maker_works_from_the_keyboard_and_on_a_phone(venue, visit, symbol, alice, bob):
    page = visit(symbol, width=375)
    press(page, "Sign in")
    page.keyboard.type("mk_wrong\n")
    expect(page.get_by_role("dialog")).to_contain_text("unknown, replaced or revoked")
    page.get_by_label("API key").fill(venue.keys[bob])
    page.keyboard.press("Enter")
    expect(page.get_by_role("tab", name="Order", exact=True)).to_be_visible()
    for keys in ("s", "3", "0", "0", "Tab", "2", "5", "Enter"):
        page.keyboard.press(keys)
    expect(page.locator("#asks tbody")).to_have_text("SIZE25.00300")
    send(tab(page, "Quote"), bid__price="19", bid__size="500", bid__reserve_size="700")
    expect(tab(page, "Orders")).to_contain_text("quote, reserve 700")
    venue.do(alice, "direct", symbol=symbol, to=bob, side="buy", quantity=40, price=22, minutes=3)
    expect(tab(page, "Inbox")).to_contain_text("3:00")
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    press(page, "Accept")
    expect(tab(page, "Fills")).to_contain_text(f"{alice}directed")


def test_a_flood_is_drawn_in_far_fewer_frames_and_ends_right(venue, visit, symbol, alice):
    page = visit(symbol)
    expect(page.locator("#news")).to_contain_text(symbol)
    page.evaluate(
        "window.draws = 0; new MutationObserver(() => draws++).observe("
        "document.querySelector('#bids'), {childList: true, subtree: true})"
    )
    order = {"op": "order", "symbol": symbol, "side": "buy", "quantity": 1}
    for _ in range(3):
        venue.batch(alice, [{**order, "price": 1 + number % 50} for number in range(1000)])
    expect(page.locator("#bids tbody tr").first).to_have_text("SIZE50.0060")
    assert 0 < page.evaluate("draws") < 300


def test_the_api_docs_load_nothing_from_another_host(venue, visit):
    page = visit()
    page.goto(f"{venue.url}/docs")
    expect(page.locator(".opblock").first).to_be_visible()
    policy = venue.http.get("/").headers["content-security-policy"]
    assert "default-src 'none'" in policy and not re.search("unsafe|http", policy)
    assert venue.http.get("/static/..%2Froutes.py").status_code == 404


def test_a_symbol_with_marks_in_it_shows_its_trades(venue, visit, alice, bob):
    symbol = venue.symbol("ZZ/A#+")
    venue.order(bob, symbol, "sell", 7, "12.34")
    venue.order(alice, symbol, "buy", 7)
    page = visit(quote(symbol, safe=""), alice)
    expect(page.get_by_role("region", name="Tape")).to_contain_text("12.34")


def test_the_docs_and_the_console_work_under_a_path_prefix(browser, venue, symbol, tmp_path):
    if nginx_program() is None:
        pytest.skip("nginx is not installed")
    with (
        Nginx(tmp_path, venue.port, venue.port) as nginx,
        browser.new_context(ignore_https_errors=True) as context,
    ):
        page = context.new_page()
        page.goto(f"{nginx.url}/docs#/Market%20data/get_clock")
        press(page, "Try it out")
        with page.expect_response(re.compile("/v1/clock")) as answered:
            press(page, "Execute")
        assert (answered.value.url, answered.value.status) == (f"{nginx.url}/v1/clock", 200)
        page.goto(f"{nginx.url}/#symbol={symbol}")
        venue.order(venue.participant(), symbol, "buy", 1, "4.56")
        expect(page.locator("#bids tbody")).to_contain_text("4.56")


def test_a_page_on_a_listed_origin_can_trade(browser, venue, tmp_path):
    trade = """([url, key]) => fetch(`${url}/v1/orders`, {method: "DELETE",
        headers: {Authorization: `Bearer ${key}`}}).then(reply => reply.status, () => "blocked")"""
    with (
        Server(tmp_path, MONTAGE_CORS_ORIGINS=venue.url) as other,
        browser.new_context() as context,
    ):
        page = context.new_page()
        for own, far, outcome in ((venue, other, 200), (other, venue, "blocked")):
            page.goto(f"{own.url}/healthz")
            assert page.evaluate(trade, [far.url, far.keys[far.participant()]]) == outcome
