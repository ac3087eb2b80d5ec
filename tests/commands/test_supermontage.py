"""The day, the inbox and alerts, through a real server."""

import re

from montage_client import Client
from support.servers import MONTAGE, Server, montage, wait_for

QUOTE = {"bid": {"price": 20, "size": 1000}, "ask": {"price": 21, "size": 1000}}


def at(clock, day="2027-01-05"):
    return f"{day}T{clock}-05:00"


def test_the_inbox_by_rest_and_on_the_account_channel(venue, alice, bob):
    symbol, stranger = venue.symbol(rulebook="supermontage"), venue.participant()
    with venue.socket(bob) as account, Client(venue.url, venue.keys[bob]) as maker:
        account.ask("subscribe", channel="account")
        with Client(venue.url, venue.keys[alice]) as sender:
            order = sender.direct(symbol, "sell_short", 500, 20, to=bob, all_or_none=True)
            (item,) = maker.inbox(symbol)
            assert (item.id, item.side, item.sender) == (order.order_id, "sell", alice)
            assert venue.items(stranger, "/v1/inbox") == []
            theft = venue.call(stranger, "POST", f"/v1/inbox/{item.id}", {"action": "accept"})
            assert theft.status_code == 404
            counter = maker.respond(item.id, "counter", price="19.95").counter
            (execution,) = sender.respond(counter.order_id, "accept").executions
        assert (execution.buyer, execution.seller, str(execution.price)) == (bob, alice, "19.95")
        assert maker.get_order(counter.order_id).status == "filled"
        seen = [(m["event"], m["detail"]["id"]) for m in account.drain() if m["type"] == "inbox"]
    assert seen == [("inbox_added", item.id), ("inbox_removed", item.id)]


def test_a_venue_that_was_down_catches_up_in_order(tmp_path, database):
    with Server(tmp_path, database, "--manual-clock", at("09:25:00")) as venue:
        symbol = venue.symbol(rulebook="supermontage")
        maker, ecn, firm = map(venue.participant, ("market_maker", "delivery_ecn", "order_entry"))
        venue.do(maker, "quote", symbol=symbol, **QUOTE)
        venue.order(ecn, symbol, "sell", 1500, "19.90")
        market = venue.order(firm, symbol, "buy", 700)
        venue.kill()
        venue.flags = ("--manual-clock", at("09:30:03"))
        venue.start()
        (delivery,) = venue.items(ecn, "/v1/inbox")
        assert (delivery["quantity"], delivery["sender"]) == (500, None)
        venue.stop()
        venue.flags = ("--manual-clock", at("08:00:00", "2027-01-06"))
        venue.start()
        assert venue.get(None, f"/v1/symbols/{symbol}")["status"]["phase"] == "pre_open"
        trades = venue.items("operator", "/v1/executions")
        assert [(t["time"][11:19], t["quantity"], t["price"], t["conditions"]) for t in trades] == [
            ("14:29:30", 1000, "19.90", ["T"]),
            ("14:30:00", 200, "21.00", []),
            ("14:30:07", 500, "21.00", []),
        ]
        assert venue.get(firm, f"/v1/orders/{market['order_id']}")["status"] == "filled"
        changes = venue.items("operator", "/v1/audit?event=status_changed")
        phases = [row["detail"]["phase"] for row in changes]
        assert phases == ["opening", "open", "after_hours", "closed", "pre_open"]
        (alert,) = venue.items("operator", "/v1/alerts")
        assert (alert["kind"], alert["participant"]) == ("trade_or_move_not_sent", ecn)
        assert "alert" not in {row["event"] for row in venue.items(ecn, "/v1/audit")}
        assert venue.items("operator", f"/v1/audit?participant={ecn}&event=alert")
    assert montage("verify", "--database", database).returncode == 0


def test_a_refusal_gives_the_phase_and_the_time_and_changes_are_announced(tmp_path):
    with Server(tmp_path, None, "--manual-clock", at("17:00:00", "2027-01-15")) as venue:
        symbol, firm = venue.symbol(rulebook="supermontage"), venue.participant()
        order = {"symbol": symbol, "side": "buy", "quantity": 100, "price": 20}
        refused = venue.call(firm, "POST", "/v1/orders", order)
        assert refused.status_code == 409
        assert re.search(r"after_hours phase.* 07:30:00 New York time on 2027-01-19", refused.text)
        with venue.socket() as socket:
            socket.ask("subscribe", channel="status", symbol=symbol)
            venue.do("operator", "set_clock", time=at("07:30:00", "2027-01-19"))
            seen = [(m["seq"], m["phase"], m["next_phase_at"][:16]) for m in socket.drain()]
    assert seen == [
        (0, "after_hours", "2027-01-15T23:30"),
        (1, "closed", "2027-01-19T12:30"),
        (2, "pre_open", "2027-01-19T14:20"),
    ]


def test_the_demo_shows_the_opening(tmp_path):
    flags = ("--rulebook", "supermontage", "--at", "9:19", "--speed", "600")
    with Server(tmp_path, None, *flags, command=(MONTAGE, "demo")) as venue:
        shown = r"pre_open.*trade_or_move.*09:29:30 .*500 at 19\.97 T.*phase: open\n.*300 at 20\.01"
        wait_for(lambda: re.search(shown, venue.log.read_text(), re.DOTALL), "the opening")
