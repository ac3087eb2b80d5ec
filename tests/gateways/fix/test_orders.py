"""Orders, quotes and their reports. Every message passes its version's standard dictionary."""

import pytest

from support.fix import FIX42, FIX44

BUY = "54=1|38=1000|40=2|44=20"


def rest_order(venue, who, cl_ord_id):
    (order,) = venue.items(who, f"/v1/orders?client_order_id={cl_ord_id}")
    return order


def test_a_chain_of_replaces_with_fills_between(venue, client, alice, bob, symbol, version):
    fix, is_44 = client(alice, version).log_on(), version == FIX44
    order = f"55={symbol}|54=1|40=2"
    new = fix.ask(
        "D", f"11=a|1=ACCT|{order}|38=1000|44=20", "150=0 39=0 11=a 151=1000 14=0 6=0 1=ACCT"
    )
    fix.ask(
        "G",
        f"11=b|41=a|{order}|38=900|44=20.01",
        f"150=5 39={'0' if is_44 else '5'} 11=b 41=a 151=900",
    )
    venue.order(bob, symbol, "sell", 100, attributable=True)
    fill = fix.expect(
        f"150={'F' if is_44 else '1'} 39=1 11=b !41 32=100 31=20.01 14=100 151=800 375={bob}"
    )
    assert fill.get(851) == ("1" if is_44 else None)
    fix.ask("G", f"11=x|41=a|{order}|38=500|44=20", f"35=9 434=2 39=1 37={new[37]}")
    fix.ask(
        "G", f"11=c|41=b|{order}|38=500|44=19.98", "150=5 39=1 11=c 41=b 38=500 151=400 6=20.01"
    )
    venue.order(bob, symbol, "sell", 200)
    fix.expect("39=1 11=c 14=300 151=200 6=19.99 1=ACCT")
    status = fix.ask("H", f"11=c|55={symbol}|54=1", "39=1 17=0 14=300 6=19.99")
    assert (status[150], status.get(20)) == (("I", None) if is_44 else ("1", "3"))
    fix.ask("F", f"11=d|41=c|55={symbol}|54=1", "150=4 39=4 11=d 41=c 14=300 151=0 6=19.99")
    fix.ask("F", f"11=e|41=d|55={symbol}|54=1", "35=9 434=1 102=0 39=4")
    fix.ask("H", f"11=d|55={symbol}|54=1", "39=4 11=d 14=300 6=19.99")
    assert rest_order(venue, alice, "a")["order_id"] == int(new[37])


def test_a_fill_that_wins_a_race(venue, fix, bob, symbol):
    order = f"55={symbol}|54=1|40=2|44=20"
    for name, sold in (("whole", 1000), ("part", 600)):
        fix.ask("D", f"11={name}|{order}|38=1000", "39=0")
        venue.order(bob, symbol, "sell", sold)
        fix.send("G", f"11={name}2|41={name}|{order}|38=500")
        fix.expect(f"150=F 11={name} 14={sold}")
        fix.expect("35=9 102=0 39=2" if name == "whole" else "150=5 39=2 38=600 14=600 151=0")
    fix.ask("H", f"11=part2|55={symbol}|54=1", "150=I 39=2 38=600 6=20.00")


def test_an_order_that_takes_and_is_canceled_for_the_rest(venue, fix, bob, symbol):
    for size, price in ((100, 20), (200, "20.01")):
        venue.order(bob, symbol, "sell", size, price)
    fix.ask("D", f"11=a|55={symbol}|54=1|38=1000|40=1", "150=0 151=1000")
    reports = fix.drain()
    assert [(r[150], r[14], r[151], r[6]) for r in reports] == [
        ("F", "100", "900", "20.00"),
        ("F", "300", "700", "20.00666667"),
        ("4", "300", "0", "20.00666667"),
    ]
    assert reports[0][851] == "2" and len({each[17] for each in reports}) == 3


TERMS = [
    (f"{BUY}|59=1", {"time_in_force": "gtc"}, "59=1"),
    (f"{BUY}|59=6|126=20270106-15:00:00", {"expire_at": "2027-01-06T15:00:00.000000Z"}, "59=6"),
    (
        f"{BUY}|59=6|432=20270106",
        {"expire_at": "2027-01-07T05:00:00.000000Z"},
        "126=20270107-05:00:00.000",
    ),
    (
        f"{BUY}|111=100|20011=200",
        {"display_quantity": 100, "refresh_quantity": 200},
        "111=100 !20011",
    ),
    (f"{BUY}|111=0", {"display_quantity": 0}, "111=0"),
    (f"{BUY}|388=0|389=.02", {"discretion": "0.02"}, "388=0 389=0.02"),
    (
        "54=2|38=100|40=2|44=22.|388=0|389=-2|842=2",
        {"discretion": "0.02", "price": "22.00"},
        "389=-0.02",
    ),
    (f"{BUY}|18=G", {"all_or_none": True}, "18=G"),
    (f"{BUY}|18=1 6|110=0", {"post_only": True, "min_quantity": None}, "18=6"),
    (f"{BUY}|110=300.0", {"min_quantity": 300}, "110=300"),
    ("54=1|38=100|40=P|18=R|44=20", {"peg": "primary", "peg_cap": "20.00"}, "40=P 18=R 44=19.00"),
    ("54=1|38=100|40=P|18=M", {"peg": "midpoint", "price": "20.00"}, "18=M"),
    ("54=1|38=100|40=P|18=P|211=-0.05", {"peg_offset": "0.05", "price": "20.95"}, "211=-0.05"),
    ("54=1|38=100|40=3|99=25", {"stop_price": "25.00", "type": "market"}, "40=3 99=25.00"),
    ("54=1|38=100|40=4|99=25|44=26", {"stop_price": "25.00", "price": "26.00"}, "40=4"),
    ("54=1|38=100|40=J|99=15", {"trigger": "favorable"}, "99=15.00"),
    ("54=2|38=100|40=P|18=a|211=-0.5", {"trail_offset": "0.50"}, "39=0"),
    ("54=2|38=100|40=P|18=a|211=150|836=1", {"trail_percent": "1.50"}, "39=0"),
    ("54=5|38=100|40=2|44=30|114=N", {"side": "sell_short", "locate": "LocateReqd=N"}, "54=5"),
    (f"{BUY}|528=R", {"capacity": "riskless_principal"}, "39=0"),
    (f"{BUY}|47=P|204=1", {"capacity": "principal"}, "39=0"),
    (
        f"{BUY}|20010=cancel_both|20012=Y",
        {"self_trade": "cancel_both", "attributable": True},
        "39=0",
    ),
    ("54=1|152=2100|40=1", {"quote_quantity": "2100.00", "filled_quantity": 100}, "152=2100.00"),
    (
        f"{BUY}|21=1|15=USD|167=CS|100=XNAS|207=XNAS|63=0|58=a=b|453=1|448=D|447=D|452=11|802=1|523=x",
        {"status": "open"},
        "39=0",
    ),
]


def test_every_term(venue, client, alice, bob, version):
    fix = client(alice, version).log_on()
    for number, (tags, fields, reported) in enumerate(TERMS):
        symbol = venue.symbol()
        venue.do(
            bob,
            "quote",
            symbol=symbol,
            bid={"price": 19, "size": 100},
            ask={"price": 21, "size": 100},
        )
        fix.ask("D", f"11={number}|55={symbol}|{tags}", f"150=0 {reported}")
        fix.drain()
        assert rest_order(venue, alice, number).items() >= fields.items(), tags


def test_orders_for_a_call(venue, client, alice, version):
    hours = {
        "entry_opens_at": "09:00",
        "opens_at": "11:00",
        "closing_call_at": "15:50",
        "closes_at": "16:00",
    }
    fix, symbol = client(alice, version).log_on(), venue.symbol(rules=hours)
    on_close = "40=1|59=7" if version == FIX44 else "40=5"
    for name, tags in (("market_on_open", "40=1|59=2"), ("market_on_close", on_close)):
        fix.ask("D", f"11={name}|55={symbol}|54=1|38=100|{tags}", f"39=0 {tags.replace('|', ' ')}")
        assert rest_order(venue, alice, name)["type"] == name


REFUSED = [
    (f"{BUY}|65=WI", 1, "unknown_symbol"),
    ("54=1|38=1000|40=2|44=20.005", 99, "not a multiple of the tick size"),
    ("54=1|38=0|40=1", 13, "above 0"),
    ("54=1|38=1.5|40=1", 13, "off_step"),
    ("54=1|38=2000000000|40=1", 3, "too_large"),
    ("54=1|38=1|40=2", 99, "needs Price (44)"),
    ("54=1|38=1|40=1|44=20", 11, "has no limit"),
    ("54=8|38=1|40=1", 11, "Side (54)"),
    ("54=1|38=1|40=7|44=20", 11, "OrdType (40)"),
    ("54=1|38=1|40=P|18=L", 11, "ExecInst (18)"),
    ("54=1|38=1|40=P|18=P|211=0.05", 11, "below 0"),
    ("54=1|38=1|40=P|18=M|211=0.05", 11, "only the peg P"),
    ("54=5|38=1|40=1|114=Y", 11, "locates no shares"),
    *(
        (f"{BUY}|{tags}", 11, "cannot honour")
        for tags in (
            *(
                "59=5",
                "59=2",
                "388=1|389=0.01",
                "389=-0.01",
                "99=19",
                "211=1",
                "15=EUR",
                "167=FUT",
                "202=20",
                "461=OPXXXX",
                "231=100",
                "18=b",
            ),
            *(
                "168=20270105-16:00:00",
                "847=1",
                "63=1",
                "210=100",
                "78=1|79=A|80=1000",
                "528=A|47=P",
            ),
        )
    ),
]


def test_what_cannot_be_honoured_is_refused(venue, client, alice, symbol, version):
    fix = client(alice, version).log_on()
    for tags, reason, text in REFUSED:
        reason = reason if version == FIX44 or reason < 9 else 0
        report = fix.ask("D", f"11=a|55={symbol}|{tags}", f"150=8 39=8 103={reason} 11=a 151=0")
        assert text in report[58], tags
    fix.ask("D", f"11=a|55={symbol}|{BUY}", "39=8 115=ELSE", header="128=ELSE|")
    assert venue.items(alice, "/v1/orders") == []


def test_an_option_s_tags_never_stand_for_another_instrument(venue, fix, symbol):
    series = {"underlying": "ACME", "expiry": "2099-03-20", "strike": 20, "put_or_call": "call"}
    call = venue.symbol(rulebook="box", series=series)
    order = f"55={call}|54=1|38=1|40=2|44=2"
    fix.ask("D", f"11=a|{order}|461=OPXXXX", "39=8 103=11")
    fix.ask("D", f"11=a|{order}|461=OCAXXX|231=100.0", "39=0")
    fix.ask("D", f"11=b|55={symbol}|{BUY}|461=ESXXXX|231=1", "39=0")
    option = f"55={symbol}|167=OPT|202=20"
    fix.ask("q", f"11=m|530=1|{option}", "35=r 531=0")
    fix.ask("Z", f"117=z|298=1|295=1|{option}", "35=AI 297=5")
    fix.ask("V", f"262=v|263=0|264=0|267=1|269=0|146=1|{option}", "35=Y")


def test_refused_changes(venue, client, alice, symbol, version):
    fix, order = client(alice, version).log_on(), f"55={symbol}|{BUY}|111=100"
    fix.ask("D", f"11=a|{order}", "39=0")
    other = "99" if version == FIX44 else "2"
    for kind, body, expected in (
        ("F", f"11=b|41=never|55={symbol}|54=1", "102=1 37=NONE 39=8"),
        ("F", f"11=a|41=a|55={symbol}|54=1", f"102={6 if version == FIX44 else 2} 39=0"),
        ("F", f"11=b|41=a|55={symbol}|54=2", f"102={other}"),
        ("F", "11=b|41=a|55=OTHER|54=1", f"102={other}"),
        ("G", f"11=b|41=a|{order}|59=1", f"102={other} 434=2"),
        ("G", f"11=b|41=a|{order}0", f"102={other}"),
        ("G", f"11=b|41=a|55={symbol}|54=1|38=5|40=1", f"102={other}"),
    ):
        fix.ask(kind, body, f"35=9 {expected}")
    fix.ask("D", f"11=a|{order}", "150=8 39=0 103=6 151=1000")
    fix.ask(
        "G", f"11=b|41=a|{order.replace('38=1000', '38=500')}|59=0|528=A", "150=5 111=100 151=500"
    )
    fix.ask("D", f"11=b|{order}", "150=8 103=6")
    for flag in ("97=Y|", "43=Y|122=20200101-00:00:00|"):
        fix.send("D", f"11=a|{order}", header=flag)
    assert fix.drain() == [] and len(venue.items(alice, "/v1/orders")) == 1


def test_a_replace_never_seems_to_change_a_term(venue, fix, bob, symbol):
    venue.order(bob, symbol, "buy", 100, 19)
    limit = "40=2|44=18"
    for number, (entered, wanted) in enumerate(
        (
            (f"{limit}|59=1", f"{limit}|59=0"),
            (f"{limit}|110=200", f"{limit}|110=0"),
            (f"{limit}|389=0.02", f"{limit}|389=0"),
            (f"{limit}|18=G", f"{limit}|18=1"),
            ("40=4|99=25|44=26", "40=2|44=26"),
            ("40=4|99=25|44=26", "40=3|99=25"),
            ("40=3|99=25", "40=1"),
            ("40=P|18=R", "40=2|44=19"),
            ("40=P|18=R|44=21", "40=P|18=R|44=19"),
        )
    ):
        order = f"55={symbol}|54=1|38=500"
        fix.ask("D", f"11={number}|{order}|{entered}", "150=0")
        refusal = fix.ask("G", f"11=r{number}|41={number}|{order}|{wanted}", "35=9 434=2")
        assert "not_supported" in refusal[58], wanted
        fix.ask("G", f"11=r{number}|41={number}|{order}0|{entered}", "150=5 38=5000")


def test_what_the_venue_does_to_an_order_is_restated(venue, client, alice, bob, symbol, version):
    fix = client(alice, version).log_on()
    venue.order(bob, symbol, "buy", 100, 19)
    peg = f"55={symbol}|54=1|40=P|18=R"
    order_id = int(fix.ask("D", f"11=a|{peg}|38=500|44=21", "44=19.00")[37])
    venue.order(bob, symbol, "buy", 100, "19.50")
    fix.expect("150=D 378=3 44=19.50 39=0")
    fix.ask("G", f"11=b|41=a|{peg}|38=400|44=21", "150=5 151=400")
    fix.ask("G", f"11=c|41=b|{peg}|38=400|44=22", "35=9")
    venue.do(alice, "amend", order_id=order_id, quantity=300)
    fix.expect("150=D 378=2 38=300 11=b")
    venue.do("operator", "cancel", order_id=order_id)
    fix.expect("150=4 39=4 11=b !41 58=operator")


def test_a_cancel_waits_for_a_delivery(venue, fix, symbol):
    ecn = venue.participant("delivery_ecn")
    venue.order(ecn, symbol, "sell", 300, 20)
    fix.ask("D", f"11=a|55={symbol}|{BUY}", "39=0")
    fix.ask("F", f"11=b|41=a|55={symbol}|54=1", "150=6 39=6 11=b 41=a")
    fix.ask("F", f"11=c|41=b|55={symbol}|54=1", "35=9 102=3 39=6")
    venue.do(ecn, "respond", id=venue.items(ecn, "/v1/inbox")[0]["id"], action="accept")
    fix.expect("150=F 39=6 11=a 14=300")
    fix.expect("150=4 39=4 11=b 41=a 14=300 151=0")


def test_a_pending_cancel_that_a_fill_overtakes_is_rejected(venue, client, symbol, version):
    fix, ecn = client(None, version).log_on(), venue.participant("delivery_ecn")
    venue.order(ecn, symbol, "sell", 1000, 20)
    fix.ask("D", f"11=a|55={symbol}|{BUY}", "39=0")
    fix.ask("F", f"11=b|41=a|55={symbol}|54=1", "150=6")
    venue.do(ecn, "respond", id=venue.items(ecn, "/v1/inbox")[0]["id"], action="accept")
    fill, rejection = fix.drain()
    fill.check("39=2 11=a 14=1000")
    rejection.check("35=9 11=b 41=a 39=2 434=1 102=0")


def test_orders_from_other_gateways(venue, fix, alice, bob, symbol):
    venue.order(bob, symbol, "sell", 100, 19)
    venue.order(alice, symbol, "buy", 300, 20, client_order_id="r\u00e9st")
    venue.order(bob, symbol, "sell", 100)
    unnamed = venue.order(alice, symbol, "sell", 50, 30)["order_id"]
    fix.ask("AF", "584=all|585=7", "150=I 584=all 911=2 912=N 11=r\u00e9st 14=200 6=19.50")
    fix.expect(f"912=Y 37={unnamed} !11")
    fix.ask("G", f"11=mine|41=r\xc3\xa9st|55={symbol}|{BUY}", "150=5 151=800 6=19.50")
    venue.order(bob, symbol, "sell", 200)
    fix.expect("150=F 11=mine 6=19.75")
    fix.ask("q", f"11=m1|530=1|55={symbol}|54=2", "35=r 531=1 533=1")
    fix.expect(f"150=4 37={unnamed} !11")
    fix.ask("q", "11=m2|530=1|55=NOPE", "35=r 531=0 532=1")
    fix.ask("q", "11=m3|530=5", "35=r 531=0 532=0")
    fix.ask("q", "11=m4|530=7", "35=r 531=7 533=1")
    fix.expect("150=4 11=mine")
    fix.ask("AF", "584=none|585=7", "150=I 911=0 39=8")
    fix.ask("H", f"11=never|55={symbol}|54=1", "150=I 39=8 103=5")


def test_a_mass_cancel_reports_each_order_whoever_entered_it(venue, fix, alice, bob, symbol):
    venue.order(bob, symbol, "sell", 100, 19)
    venue.order(alice, symbol, "buy", 300, 20, client_order_id="rest")
    fix.ask("q", "11=m|530=7", "35=r 533=1")
    (report,) = fix.drain()
    report.check("150=4 39=4 11=rest 14=100 151=0 6=19.00")


def test_quotes(venue, client, alice, bob, symbol, version):
    fix, ack = client(bob, version).log_on(), "35=AI" if version == FIX44 else "35=b"
    quote = f"55={symbol}|132=19|133=21|134=100|135=100"
    fix.ask("S", f"117=q1|{quote}|20021=400|20022=0.5|20023=300", f"{ack} 117=q1 297=0")
    assert venue.get(bob, f"/v1/quotes/{symbol}")["ask"]["reserve_size"] == 400
    venue.order(alice, symbol, "sell", 100)
    fix.expect("35=8 11=q1 54=1 32=100 31=19.00 39=2")
    fix.expect("150=0 11=q1 44=18.50 38=300")
    fix.ask("S", f"117=q2|{quote}|62=20270105-16:00:00", f"{ack} 297=5")
    fix.ask(
        "S", f"117=q2|{quote}".replace("=19", "=19.001"), f"297=5 {'300=8' * (version == FIX42)}"
    )
    fix.ask("S", f"117=q3|55={symbol}|132=19|134=200", "297=0")
    assert venue.get(None, f"/v1/symbols/{symbol}/book")["asks"] == []
    if version == FIX44:
        fix.ask("a", f"55={symbol}", "35=AI 297=8 132=19.00 134=200 !133")
    fix.ask("Z", f"117=z|298=1|295=1|55={symbol}", f"{ack} 297=1")
    assert venue.get(bob, f"/v1/quotes/{symbol}")["status"] == "withdrawn"
    venue.do(bob, "quote", symbol=symbol, bid={"price": 19, "size": 100})
    venue.order(alice, symbol, "sell", 50)
    assert fix.drain() == []
    fix.ask("Z", "117=z|298=4|295=0", "297=4")


def test_a_drop_copy_has_every_gateway_s_orders(venue, client, fix, alice, bob, symbol, version):
    venue.order(alice, symbol, "buy", 300, 20, client_order_id="early")
    venue.order(bob, symbol, "sell", 100)
    copy = client(alice, version, "/COPY").log_on("20002=Y")
    copy.ask("D", f"11=no|55={symbol}|{BUY}", "39=8")
    venue.do(alice, "amend", client_order_id="early", price=21)
    fix.ask("D", f"11=fix|55={symbol}|{BUY}", "39=0 !797")
    venue.call(alice, "POST", "/v1/orders", {"symbol": "NOPE", "side": "buy", "quantity": 1})
    flag = "797=Y" if version == FIX44 else "!797"
    for expected in ("150=5 11=early 6=20.00", "150=0 11=fix", "150=8 55=NOPE 103=1"):
        copy.expect(f"{expected} {flag}")
    copy.log_out()
    venue.order(bob, symbol, "sell", 300)
    copy.log_on("20002=Y").expect("11=early 39=2 14=300 6=20.66666667")
    copy.expect("11=fix 39=1")
    assert copy.drain() == []


@pytest.mark.parametrize("name", ["FIX44.xml", "FIX42.xml"])
def test_our_own_tags_come_when_asked_for_and_pass_our_dictionary(
    venue, client, tmp_path, symbol, name
):
    (tmp_path / name).write_bytes(venue.http.get(f"/v1/fix/{name}").content)
    fix = client(None, f"FIX.4.{name[4]}", dictionary=tmp_path / name).log_on("20001=Y")
    fix.ask("D", f"11=a|55={symbol}|{BUY}|111=100|20011=200|20010=allow", "20011=200 20010=allow")
    fix.ask("D", f"11=b|55={symbol}|54=2|38=1|40=1|20010=allow", "39=0")
    assert {each[20032] for each in fix.drain()} == {"displayed", "incoming"}
    fix.ask("D", f"11=c|55={symbol}|{BUY}.001", "20030=off_tick")
    fix.ask("c", f"320=1|321=0|55={symbol}", "35=d 20040=0.01 20041=standard")
    fix.ask("V", f"262=1|263=0|264=0|267=1|269=0|146=1|55={symbol}", "35=W 271=99")
