"""The ladder, the ticket's guards, and what each rulebook adds to the trading screen."""

from importlib.resources import files

from playwright.sync_api import expect

from console.pages import press, send, tab


def live(venue, who, symbol):
    return venue.get(who, f"/v1/orders?status=open&shown=true&symbol={symbol}")["items"]


def test_a_place_in_the_queue_counts_only_what_is_displayed(venue, symbol, alice, bob):
    venue.order(bob, symbol, "buy", 900, 20, display_quantity=300)
    venue.order(bob, symbol, "buy", 700, 20, display_quantity=0)
    venue.order(bob, symbol, "buy", 50, "20.01")
    for terms in ({}, {"display_quantity": 0}, {}):
        venue.order(alice, symbol, "buy", 100, 20, **terms)
    venue.order(alice, symbol, "sell", 100, 21)
    places = [(each["queue_place"], each["quantity_ahead"]) for each in live(venue, alice, symbol)]
    assert places == [(2, 300), (None, None), (3, 400), (1, 0)]


def test_the_ladder_trades_cancels_and_stays_under_the_pointer(venue, visit, symbol, alice, bob):
    venue.order(bob, symbol, "buy", 300, 20)
    venue.order(bob, symbol, "sell", 300, "20.02")
    page = visit(symbol, alice)
    ticket = tab(page, "Order")
    press(page, "Buy at 20.00, 300 bid")
    expect(ticket.locator(".figures")).to_contain_text("2,000.00 USD")
    assert live(venue, alice, symbol) == []
    page.keyboard.press("Enter")
    expect(page.locator(".mine.buy")).to_have_text("1002nd, 300 ahead")
    venue.order(bob, symbol, "sell", 1, "20.01")
    venue.do(bob, "amend", order_id=live(venue, bob, symbol)[0]["order_id"], quantity=200)
    expect(page.locator(".mine.buy")).to_have_text("1002nd, 200 ahead")

    page.evaluate((files("axe_playwright_python") / "axe.min.js").read_text())
    assert page.evaluate("axe.run().then(found => found.violations.map(each => each.id))") == []

    page.get_by_label("One-click").check()
    press(page, "Sell at 20.04")
    expect(page.locator(".mine.sell")).to_have_text("1001st in line")
    page.locator(".mine.sell").click()
    expect(ticket.get_by_role("status")).to_contain_text("is canceled")
    top = page.locator(".rungs .at").first
    before = top.inner_text()
    venue.do(bob, "cancel_all", symbol=symbol)
    venue.order(bob, symbol, "buy", 5, 25)
    expect(page.locator("#bids tbody")).to_contain_text("25.00")
    assert top.inner_text() == before
    press(page, "Cancel all")
    expect(page.get_by_role("button", name="Buy at 25.00, 5 bid")).to_be_visible()
    expect(tab(page, "Orders").locator(".finished")).to_have_count(2)


def test_a_wild_order_is_confirmed_and_a_date_is_new_yorks(venue, visit, symbol, alice, bob):
    venue.order(bob, symbol, "buy", 300, 20)
    page = visit(symbol, alice)
    ticket, warning = tab(page, "Order"), page.get_by_role("dialog")
    expect(page.locator("#bids tbody")).to_contain_text("20.00")
    send(ticket)
    expect(ticket.get_by_role("status")).to_have_text("Give a price, or choose Market.")
    send(ticket, side="sell", sale="sell_short", price="2", quantity="9000")
    expect(warning).to_contain_text("90% below the market at 20.00")
    expect(warning).to_contain_text("9,000 is more than 5 times")
    page.keyboard.press("Enter")
    expect(ticket.get_by_role("status")).to_have_text("Not sent.")
    send(ticket, price="21", time_in_force="gtd", expire_at="2027-07-01T16:00")
    press(page, "Send anyway")
    expect(ticket.get_by_role("status")).to_contain_text("is open")
    [order] = live(venue, alice, symbol)
    assert (order["side"], order["expire_at"]) == ("sell_short", "2027-07-01T20:00:00.000000Z")


def test_sixteenths_an_auction_and_a_name_that_is_listed_again(venue, visit, alice, bob):
    dealers, option = venue.symbol(rulebook="nnms"), venue.symbol(rulebook="box")
    for symbol, bid, ask in ((dealers, "19.75", "19.9375"), (option, "2.00", "2.10")):
        sides = {"bid": {"price": bid, "size": 500}, "ask": {"price": ask, "size": 500}}
        venue.do(bob, "quote", symbol=symbol, **sides)
    page = visit(dealers, alice)
    expect(page.locator("#asks .price").last).to_have_text("19 15/16")
    send(tab(page, "Order"), kind="limit", price="19 15/16")
    expect(page.locator("#ticket")).to_contain_text("filled: 100 at 19 15/16")
    expect(page.locator(".figures")).to_contain_text("1,993.75 USD")

    page.get_by_label("Symbol", exact=True).select_option(option)
    broker = venue.participant()
    venue.do(broker, "start_auction", symbol=option, side="buy", quantity=5, price="2.09")
    press(page, "Improve: sell at 2.08")
    expect(page.locator("#mechanism").get_by_role("status")).to_contain_text("Order")

    rename = {"op": "rename_symbol", "symbol": option, "new_symbol": f"{option}.1"}
    venue.batch("operator", [rename, {"op": "add_symbol", "symbol": option}])
    expect(page.locator("#news")).to_contain_text(f"{option} trades under the standard")
