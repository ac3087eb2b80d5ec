"""The console's chart. What it draws is read back from its legend, readout and pixels."""

import pytest
from playwright.sync_api import expect

from console.pages import press
from support.servers import START, Server

# The middle of the marker of a fill, which has the only edge in the colour of text over the plot.
MARKER = """canvas => {
    const hex = getComputedStyle(canvas).getPropertyValue("--text").trim();
    const wanted = [1, 3, 5].map(at => parseInt(hex.slice(at, at + 2), 16));
    const [width, height] = [canvas.width - 100, canvas.height - 30];
    const {data} = canvas.getContext("2d").getImageData(0, 0, width, height);
    const found = [];
    for (let at = 0; at < width * height; at++)
        if (wanted.every((each, part) => Math.abs(data[4 * at + part] - each) < 12)) found.push(at);
    const mean = of => found.reduce((sum, at) => sum + of(at), 0) / found.length;
    return {x: mean(at => at % width), y: mean(at => Math.floor(at / width))};
}"""


@pytest.fixture(scope="module")
def venue(tmp_path_factory):
    """Its own, since the clock is moved."""
    with Server(tmp_path_factory.mktemp("chart"), None, "--manual-clock", START) as server:
        yield server


@pytest.fixture
def trade(venue, symbol, bob):
    seller = venue.participant()

    def at(price, quantity=100, buyer=bob):
        venue.order(seller, symbol, "sell", quantity, price)
        return venue.order(buyer, symbol, "buy", quantity, price)

    return at


def test_candles_are_read_zoomed_and_panned_by_keyboard_and_kept_up_from_the_tape(
    venue, visit, symbol, trade
):
    for price in ("20.00", "20.40", "19.90", "20.10"):
        trade(price)
    venue.do("operator", "set_clock", time="2027-01-05T15:10:00Z")
    trade("21.00", 300)
    page = visit(symbol)
    chart = page.locator("#chart")
    values, shown = chart.locator("dd"), chart.locator(".chart-range")
    expect(values.nth(5)).to_have_text("300")
    expect(chart.get_by_role("button", name="5s", exact=True)).to_have_attribute(
        "aria-pressed", "true"
    )

    asked = []
    page.on("request", lambda request: "/candles" in request.url and asked.append(request.url))
    trade("21.50", 200)
    expect(values).to_contain_text(["21.00", "21.50", "21.00", "21.50", "500", "+2.38%"])
    assert asked == []

    chart.get_by_role("application").press("ArrowLeft")
    page.keyboard.press("ArrowLeft")
    expect(chart.locator(".chart-readout")).to_contain_text(
        "Open 20.00. High 20.40. Low 19.90. Close 20.10. Volume 400"
    )

    page.keyboard.press("End")
    expect(shown).to_contain_text("to now")
    before = shown.text_content()
    for _ in range(4):
        page.keyboard.press("+")
    expect(shown).not_to_have_text(before)
    assert shown.text_content() > before
    page.keyboard.press("Shift+ArrowLeft")
    expect(shown).not_to_contain_text("now")
    press(page, "Back to now")
    expect(shown).to_contain_text("to now")

    # The first trades are further back than is loaded at this interval, until the view gets there.
    press(page, "1s")
    expect(values.nth(5)).to_have_text("500")
    chart.get_by_role("application").focus()
    for _ in range(16):
        page.keyboard.press("PageUp")
    expect(values).to_contain_text(["20.00", "20.40", "19.90", "20.10", "400"])


def test_own_fills_and_orders_are_marked_and_the_axis_fills_the_ticket(
    venue, visit, symbol, alice, bob, trade
):
    page = visit(symbol, alice)
    expect(page.locator(".chart-note")).to_have_text("No trades yet")
    bought = trade("20.00", buyer=alice)
    chart, canvas = page.locator("#chart"), page.locator("#chart canvas")
    expect(chart.locator("dd").nth(4)).to_have_text("20.00")
    page.wait_for_function(f"canvas => ({MARKER})(canvas).x > 0", arg=canvas.element_handle())
    marker = canvas.evaluate(MARKER)
    canvas.hover(position=marker)
    expect(chart.locator(".chart-tip")).to_contain_text("Bought 100 at 20.00")
    canvas.click(position=marker)
    expect(page.get_by_role("dialog")).to_contain_text(str(bought["order_id"]))
    page.keyboard.press("Escape")

    canvas.click(position={"x": canvas.bounding_box()["width"] - 10, "y": marker["y"] - 6})
    expect(page.locator("[aria-label=Order] [name=price]")).to_have_value("20.00")

    venue.order(bob, symbol, "buy", 300, "19.95")
    venue.order(alice, symbol, "buy", 200, "19.95")
    venue.order(alice, symbol, "sell", 100, stop_price="19.50")
    expect(chart.get_by_role("listitem")).to_have_text(
        ["Buy 200 at 19.95 · 2nd, 300 ahead", "Sell stop 100 at 19.50"]
    )
    press(page, "Depth")
    expect(chart.locator("dl")).to_have_text("Bid500")
