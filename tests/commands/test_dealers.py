"""A market maker's standing, through a real server."""

from support.servers import START, Server

QUOTE = {"bid": {"price": "19 15/16", "size": 100}, "ask": {"price": 21, "size": 1000}}


def test_a_maker_is_told_its_deadlines_and_they_survive_a_crash(tmp_path, database):
    with Server(tmp_path, database, "--manual-clock", START) as venue:
        symbol, firm = venue.symbol(rulebook="nnms"), venue.participant()
        maker, other = venue.participant("market_maker"), venue.participant("market_maker")
        venue.do(maker, "quote", symbol=symbol, **QUOTE)
        venue.do(other, "quote", symbol=symbol, **QUOTE | {"bid": {"price": 19, "size": 1000}})
        with venue.socket(maker) as account:
            account.ask("subscribe", channel="account")
            venue.order(firm, symbol, "sell", 200)
            (closed,) = [m for m in account.drain() if m["event"] == "quote_closed"]
        assert closed["detail"]["restore_by"] == "2027-01-05T15:05:00.000000Z"
        waiting = venue.order(firm, symbol, "sell", 100)
        assert waiting["status"] == "held"
        venue.kill()
        venue.start()
        venue.do("operator", "set_clock", time="2027-01-05T15:05:00Z")
        (execution,) = venue.get(firm, f"/v1/orders/{waiting['order_id']}")["executions"]
        assert execution["time"] == "2027-01-05T15:00:05.000000Z"
        venue.stop()
        venue.start()
        refused = venue.call(maker, "PUT", f"/v1/quotes/{symbol}", QUOTE).json()["error"]
        assert refused["code"] == "barred"
        assert "2027-02-04" in refused["message"] and "Rule 4710(b)(6)" in refused["message"]
        everyone = venue.items("operator", "/v1/makers", limit=1)
        assert [(each["participant"], each["status"]) for each in everyone] == [
            (maker, "timed_out"),
            (other, "open"),
        ]
        assert venue.items(maker, "/v1/makers") == everyone[:1]
        standing = venue.ok("operator", "POST", f"/v1/makers/{symbol}/{maker}/reinstatement")
        assert (standing["barred_until"], standing["reinstatements_used"]) == (None, 1)
        too_large = {"symbol": symbol, "side": "buy", "quantity": 9901}
        assert "9,900 (Rule 4710(d)(3))" in venue.call(firm, "POST", "/v1/orders", too_large).text


def test_an_agency_quote_by_rest(venue, bob):
    path = f"/v1/quotes/{venue.symbol(rulebook='nnms')}"
    entered = venue.ok(bob, "PUT", path, {"bid": QUOTE["bid"], "agency": True})
    assert venue.get(bob, f"{path}?agency=true") == entered
    assert venue.call(bob, "GET", path).status_code == 404
    assert venue.ok(bob, "DELETE", f"{path}?agency=true")["status"] == "withdrawn"
