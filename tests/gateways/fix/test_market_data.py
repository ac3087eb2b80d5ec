"""Books, trades, and the list of symbols."""

from random import Random

from support.fix import FIX44

SERIES = {"underlying": "ACME", "expiry": "2099-03-20", "strike": 20, "put_or_call": "call"}


def follow(book, message):
    """Gives the trades."""
    if message[35] == "W":
        book.clear()
    entries, first = [], "269" if message[35] == "W" else "279"
    for tag, value in message.pairs:
        entries += [{}] if tag == first else []
        for entry in entries[-1:]:
            entry[tag] = value
    for entry in (each for each in entries if each["269"] != "2"):
        level = (entry["269"], entry["270"])
        assert (level in book) == (entry.get("279", "0") != "0")
        book[level] = int(entry.get("271", 0))
        if entry.get("279") == "2":
            del book[level]
    return [(each["270"], int(each["271"])) for each in entries if each["269"] == "2"]


def test_each_kind_of_subscription_keeps_the_true_book(venue, client, alice, bob, symbol, version):
    fix, random = client(None, version).log_on(), Random(1)
    depths = {"whole": (0, 1), "top": (2, 1), "full": (3, 0)}
    for name, (depth, kind) in depths.items():
        request = (
            f"262={name}|263=1|264={depth}|265={kind}|267=3|269=0|269=1|269=2|146=1|55={symbol}"
        )
        fix.ask("V", request, f"35=W 262={name} 268=0")
    books, trades = {name: {} for name in depths}, {name: [] for name in depths}
    for _ in range(15):
        orders = [
            {
                "op": "order",
                "symbol": symbol,
                "side": random.choice(["buy", "sell"]),
                "quantity": 300,
            }
            | {"price": random.randint(16, 24), "display_quantity": random.choice([0, 100, 300])}
            for _ in range(3)
        ]
        venue.batch(random.choice([alice, bob]), orders)
        for message in fix.drain():
            trades[message[262]] += follow(books[message[262]], message)
        for name, (depth, _) in depths.items():
            true = venue.get(None, f"/v1/symbols/{symbol}/book?depth={depth or 99}")
            sides = (("0", true["bids"]), ("1", true["asks"]))
            assert books[name] == {(k, price): size for k, side in sides for price, size in side}
    tape = [(t["price"], t["quantity"]) for t in venue.items(None, f"/v1/symbols/{symbol}/trades")]
    assert tape and all(each == tape for each in trades.values())
    for name in ("top", "full"):
        fix.send("V", f"262={name}|263=2|264=0")
    assert fix.drain() == []
    venue.do("operator", "delete_symbol", symbol=symbol)
    assert [(each[35], each[262]) for each in fix.drain()] == [("Y", "whole")]


def test_refused_requests(client, symbol, version):
    fix, request = (
        client(None, version).log_on(),
        f"262=a|263=1|264=0|267=1|269=0|146=1|55={symbol}",
    )
    for old, new, reason in (
        (symbol, "NOPE", 0),
        ("264=0", "264=-1", 5),
        ("269=0", "269=7", 8),
        ("264=0", "264=0|266=N", 7),
    ):
        fix.ask("V", request.replace(old, new), f"35=Y 281={reason}")
    fix.ask("V", request, "35=W")
    fix.ask("V", request, "35=Y 281=1")


def test_status(venue, client, symbol, version):
    fix = client(None, version).log_on()
    fix.ask("e", "324=x|55=NOPE|263=0", "35=f 326=20")
    fix.ask("e", f"324=s|55={symbol}|263=1", "35=f 324=s 326=17")
    for op, code in (("halt", 2), ("resume", 3)):
        venue.do("operator", op, symbol=symbol)
        fix.expect(f"35=f 326={code} 325=Y")
    fix.send("e", f"324=s|55={symbol}|263=2")
    assert fix.drain() == []
    venue.do("operator", "halt", symbol=symbol)
    assert fix.drain() == []


def test_the_list(venue, client, version):
    option = venue.symbol(rulebook="ise", series=SERIES)
    venue.batch("operator", [{"op": "add_symbol", "symbol": f"{option}.{n}"} for n in range(110)])
    fix = client(None, version).log_on()
    fix.send(*(("x", "320=r|559=4") if version == FIX44 else ("c", "320=r|321=3")))
    messages = fix.drain()
    listed = [symbol for each in messages for symbol in each.all(55)]
    assert listed == [each["symbol"] for each in venue.items(None, "/v1/symbols")]
    assert {each[393] for each in messages} == {str(len(listed))}
    assert version != FIX44 or [each[893] for each in messages[-2:]] == ["N", "Y"]
    fix.ask("c", f"320=r|321=0|55={option}", "35=d 167=OPT 200=209903 201=1 202=20.00 231=100")
    fix.send("c", "320=r|321=3|167=OPT|201=1")
    calls = [each.check("167=OPT 201=1")[55] for each in fix.drain()]
    assert option in calls
    fix.ask("c", "320=r|321=0|55=NOPE", "35=d 323=6")
    order = f"55={option}|54=1|38=1|40=2|44=1|167=OPT|200=209903|202=20"
    fix.ask("D", f"11=put|{order}|201=0", "39=8")
    fix.ask("D", f"11=call|{order}|201=1", "39=0")


def test_a_subscription_that_a_rename_has_ended_frees_its_id(venue, fix, symbol):
    request = "262=v|263=1|264=0|267=1|269=0|146=1"
    fix.ask("V", f"{request}|55={symbol}", "35=W")
    venue.do("operator", "rename_symbol", symbol=symbol, new_symbol=f"{symbol}N")
    fix.expect("35=Y 262=v")
    fix.ask("V", f"{request}|55={symbol}N", "35=W 262=v")
