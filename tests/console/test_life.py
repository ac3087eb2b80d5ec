"""The dialog that says why an order filled."""

from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect


def open_life(page, order):
    page.evaluate("id => import('./static/life.js').then(m => m.showLife(id))", order["order_id"])
    return page.get_by_role("dialog")


def test_a_sweep_is_told_once_and_a_resting_order_sees_who_was_ahead(venue, visit):
    symbol = venue.symbol(rulebook="supermontage")
    maker, other, own = (venue.participant(kind) for kind in ("market_maker", "ecn", "ecn"))
    venue.order(maker, symbol, "sell", 300, 20, attributable=True)
    venue.order(other, symbol, "sell", 1500, 20, display_quantity=1000)
    venue.order(other, symbol, "sell", 400, "20.05")
    sweep = venue.order(own, symbol, "buy", 2000, "20.05")
    rests = venue.order(own, symbol, "sell", 100, "20.05")
    venue.order(maker, symbol, "buy", 300)

    page = visit(symbol, own, width=390)
    expect(page.locator("#desk")).to_be_visible()
    life = open_life(page, sweep)
    expect(life.locator(".life-headline strong")).to_have_text(
        ["Bought 2,000 at an average of 20.005"]
    )
    expect(life.locator("cite")).to_have_text(["NASD Rule 4710(b)(1)(B)"])
    expect(life.locator(".life-ladder .life-own")).to_have_text(
        ["20.05400 SIZEbought 200", f"20.001,300 {maker}, SIZEbought 1,800"]
    )
    expect(life).to_contain_text("You got 500 more than was displayed.")
    expect(life).not_to_contain_text(other)

    for key in ("Tab", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(life.get_by_role("table", name="Fills")).to_be_visible()
    assert life.locator(".body").evaluate("body => body.scrollWidth <= body.clientWidth")
    page.evaluate(AXE_SCRIPT)
    assert page.evaluate("axe.run('dialog').then(found => found.violations)") == []
    page.keyboard.press("Escape")

    life = open_life(page, rests)
    expect(life).to_contain_text("You were 2nd in line at your price, behind 200 displayed.")
    expect(life.locator(".life-queue li")).to_have_text(["1 SIZE 200", "2 This order 100"])
