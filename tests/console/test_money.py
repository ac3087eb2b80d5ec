"""Fractions, balances, linked orders and settlement in the console."""

from urllib.parse import quote

from playwright.sync_api import expect

from console.pages import press, send, tab
from support.binance import Pair, Trader


def funded(venue, name, **deposits):
    added = venue.do("operator", "add_participant", id=name, funded=True)
    venue.keys[name] = added["participant"]["api_key"]
    for asset, amount in deposits.items():
        venue.do("operator", "deposit", participant=name, asset=asset, amount=amount)
    return name


def cells(table, name):
    return table.get_by_role("row", name=name).first.get_by_role("cell")


def test_a_pair_is_exact_from_the_ticket_to_the_balances(venue, visit, bob):
    pair = venue.symbol("ETH/USD", base_asset="ETH", quantity_step="0.000001")
    page = visit(quote(pair, safe=""), funded(venue, "PAIRS", USD=1000))
    ticket, balances = tab(page, "Order"), tab(page, "Balances")
    expect(ticket.get_by_label("Quantity", exact=True)).to_have_value("0.0001")
    send(ticket, quantity="0,001", price="2000")
    expect(ticket.get_by_role("status")).to_contain_text("at most 8 places")
    send(ticket, quantity="1,000.5")
    expect(ticket.get_by_role("status")).to_contain_text("2001000.00 USD")
    send(ticket, quantity="0.3", display_quantity="0.1")
    expect(page.get_by_role("dialog")).to_contain_text("600.00 of your 1,000.00 USD")
    press(page, "Send anyway")
    expect(cells(balances, "USD")).to_have_text(["USD", "1,000.00", "600.00", "400.00", "0.00"])
    expect(page.locator("#bids tbody")).to_have_text("SIZE2000.000.10")
    orders = tab(page, "Orders")
    expect(orders).to_contain_text("reserve 0.20")

    venue.order(bob, pair, "sell", "0.000001")
    venue.order(bob, pair, "sell", "1234.000007", "2000.10")
    expect(page.locator("#asks tbody")).to_have_text("SIZE2000.101,234.000007")
    expect(page.locator("#montage .hint")).to_have_text("spread 0.10")
    expect(page.locator("#tape tbody")).to_have_text("10:00:002000.000.000001")
    press(page, "Amend")
    send(page.get_by_role("dialog"), quantity="0.25")
    expect(orders).to_contain_text("0.249999")
    press(page, "Cancel")
    expect(orders.locator(".finished")).to_contain_text("canceled")
    expect(orders.get_by_role("button")).to_have_text(["Life"])
    expect(tab(page, "Positions")).to_contain_text("ETH/USD0.000001")
    expect(page.locator("#desk tfoot")).to_contain_text("Total, USD")
    expect(cells(tab(page, "Balances"), "USD").nth(1)).to_have_text("999.998")

    send(ticket, kind="market", display_quantity="", quote_quantity="200.01")
    expect(ticket.get_by_role("status")).to_contain_text("filled: 0.10 at 2000.10")
    expect(page.locator("#statistics")).to_contain_text("Volume0.100001")
    send(tab(page, "Quote"), bid__price="1900", bid__size="0.1", bid__reserve_size="0.2")
    quoted = tab(page, "Orders").get_by_role("row", name="quote")
    expect(quoted.locator("[data-heading=Open]")).to_have_text("0.30")


def test_sums_and_large_totals_keep_their_digits(visit):
    found = visit().evaluate("""async () => {
        const { minus, parseExactly, plus } = await import("./static/decimal.js");
        const { average, count } = await import("./static/format.js");
        return [plus("0.10", "0.20"), minus("0.10", "0.10000001"), minus(300, 100),
            count(parseExactly("[9007199254740993]")[0]),
            average("0.00001234"), count("-1234.5678")];
    }""")
    assert found[:3] == ["0.30", "-0.00000001", "200"]
    assert found[3:] == ["9,007,199,254,740,993", "0.00001234", "-1,234.5678"]


def test_an_oco_and_a_bracket_are_sent_and_followed(venue, visit, symbol, alice, bob):
    page = visit(symbol, alice)
    orders = tab(page, "Orders")
    send(tab(page, "OCO"), side="sell", price="22", stop_price="18")
    expect(orders.get_by_role("row", name="OCO")).to_have_count(2)
    venue.order(bob, symbol, "buy", 100)
    expect(orders).to_contain_text("canceled (linked)")
    bracket = tab(page, "Bracket")
    send(bracket, price="20", profit_price="23", stop_price="17")
    expect(bracket.get_by_role("status")).to_contain_text("is held")
    venue.order(bob, symbol, "sell", 40)
    expect(page.locator("#asks tbody")).to_have_text("SIZE23.0040")
    orders.get_by_role("cell", name="stop 17.00, bracket").click()
    expect(page.locator(".life")).to_contain_text("Armed: sell 40")


def test_a_participant_issues_itself_a_signing_key_that_works(venue, visit):
    bot = Trader(venue, Pair(venue))
    page = visit(bot.pair.symbol, bot.name)
    press(page, "Signing key")
    press(page, "Issue a signing key")
    secret = page.get_by_role("textbox", name="API secret").input_value()
    assert bot.send("GET", "account").status_code == 401
    bot.key, bot.secret = page.get_by_role("textbox", name="API key").input_value(), secret
    assert bot.ok("GET", "account")["canTrade"]
