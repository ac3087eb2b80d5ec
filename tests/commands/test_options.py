"""Auctions, wheels and series, through a real server."""

from datetime import datetime, timedelta

from support.servers import START, Server, montage

QUOTE = {"bid": {"price": 2, "size": 500}, "ask": {"price": "2.10", "size": 500}}


def wait(venue, seconds):
    now = datetime.fromisoformat(venue.get(None, "/v1/clock")["time"])
    venue.do("operator", "set_clock", time=(now + timedelta(seconds=seconds)).isoformat())


def test_an_auction_and_a_wheel_survive_a_crash(tmp_path, database):
    series = {"underlying": "ACME", "expiry": "2027-03-19", "strike": "22.50", "put_or_call": "put"}
    with Server(tmp_path, database, "--manual-clock", START) as venue:
        box, raes = venue.symbol(rulebook="box", series=series), venue.symbol(rulebook="raes")
        firm, makers = venue.participant(), [venue.participant("market_maker") for _ in range(2)]
        for maker in makers:
            venue.do(maker, "quote", symbol=raes, **QUOTE)
            venue.do(maker, "join_wheel", symbol=raes)
        venue.order(firm, raes, "buy", 3)
        with venue.socket() as socket:
            socket.ask("subscribe", channel="status", symbol=box)
            order = venue.do(firm, "start_auction", symbol=box, side="buy", quantity=9, price=2)[
                "order"
            ]
            assert socket.drain()[-1]["auction"] == {
                "auction_id": order["order_id"],
                "side": "buy",
                "quantity": 9,
                "price": "2.00",
                "ends_at": "2027-01-05T15:00:03.000000Z",
            }
        venue.do(makers[0], "improve", symbol=box, quantity=4, price="1.99")
        for end in (venue.kill, venue.stop):
            end()
            venue.start()
        assert venue.get(None, f"/v1/symbols/{box}")["series"] == series | {"multiplier": 100}
        assert venue.get("operator", f"/v1/wheels/{raes}")["next"] == makers[1]
        wait(venue, 3)
        fills = venue.get(firm, f"/v1/orders/{order['order_id']}")["executions"]
        assert [(fill["quantity"], fill["price"]) for fill in fills] == [(4, "1.99"), (5, "2.00")]
    assert montage("verify", "--database", database).returncode == 0


def test_the_five_monthly_statistics(tmp_path, database):
    with Server(tmp_path, database, "--manual-clock", START) as venue:
        symbol, initiator, stranger = (
            venue.symbol(rulebook="box"),
            *(venue.participant() for _ in "ab"),
        )
        maker = venue.participant("market_maker")
        venue.do(maker, "quote", symbol=symbol, **QUOTE)
        for sender, side, after, terms in [
            (initiator, "buy", 0.5, {}),
            (maker, "buy", 1.5, {"type": "top"}),
            (stranger, "buy", 2.5, {}),
            (stranger, "buy", 1, {"price": "2.10"}),
            (maker, "sell", 2, {}),
        ]:
            venue.do(
                initiator, "start_auction", symbol=symbol, side="buy", quantity=10, price="2.09"
            )
            venue.do(maker, "improve", symbol=symbol, quantity=5, price="2.07")
            wait(venue, after)
            venue.order(sender, symbol, side, 2, **terms)
            wait(venue, 3)
        report = venue.get("operator", f"/v1/reports/auctions?symbol={symbol}")
        assert venue.get("operator", "/v1/reports/auctions?month=2026-12")["auctions"] == 0

    def seconds(group):
        return [(each["percent"], each["average_improvement"]) for each in group["by_second"]]

    ended, traded, nothing = report["ended_early"], report["traded_at_once"], ("0.00", None)
    assert (report["month"], report["auctions"], ended["count"], traded["count"]) == (
        "2027-01",
        5,
        3,
        1,
    )
    assert seconds(ended["by_initiator"]) == [("100.00", "0.0200"), nothing, nothing]
    assert seconds(ended["by_participant"]) == [("50.00", "0.0200")] * 2 + [nothing]
    assert traded["by_initiator"]["count"] == 0
    assert seconds(traded["by_participant"]) == [nothing, nothing, ("100.00", "0.0900")]
    # 2 contracts gain 0.09, 5 gain 0.03 and 3 gain 0.01.
    assert report["full_term_average_improvement"] == "0.0360"
