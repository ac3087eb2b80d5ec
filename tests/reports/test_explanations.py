"""Why an order filled: the book as it stood, the queue and the rule, from a real server."""

import re

import pytest

from montage.journal.records import SHARED_BASES
from montage.recovery import replayer
from montage.recovery.replayer import Replayer, Wanted
from montage.reports.fill_rules import rule_for
from montage_engine import RULEBOOKS
from support.servers import ROOT, START, Server, sql

BOOK = ["incoming", "displayed", "reserve"]
UNSEEN = ["hidden", "conditional", "discretion", "incoming_discretion", "internalized"]
OPTIONS = ["pro_rata", "customer", "preferred", "customer_order", "spokes", "allocation"]


def why(venue, who, order):
    return venue.get(who, f"/v1/orders/{order['order_id']}/explanation")


def ladder(levels):
    return [(level["price"], level["size"], level["names"]) for level in levels]


def queue(level):
    return [tuple(place.values()) for place in level["queue"]]


@pytest.fixture
def fresh_venue(tmp_path, database):
    """A shared one may have more history than one request replays."""
    with Server(tmp_path, database, "--manual-clock", START) as venue:
        yield venue


def test_a_sweep_as_its_taker_and_a_maker_behind_others_see_it(fresh_venue):
    venue = fresh_venue
    symbol = venue.symbol(rulebook="supermontage")
    maker, first, second, taker = (venue.participant(k) for k in ["market_maker", *["ecn"] * 3])
    venue.order(maker, symbol, "sell", 300, 20, attributable=True)
    venue.order(first, symbol, "sell", 200, 20)
    venue.order(second, symbol, "sell", 100, "20.05")
    behind = venue.order(second, symbol, "sell", 1500, 20, display_quantity=1000)
    venue.order(first, symbol, "buy", 700, "19.90")
    sweep = venue.order(taker, symbol, "buy", 2050, "20.05")

    (taken,) = why(venue, taker, sweep)["sweeps"]
    assert (taken["role"], taken["quantity"], taken["beyond_display"]) == ("incoming", 2050, 500)
    assert taken["average_price"] == "20.00121951"
    assert ladder(taken["book"]["bids"]) == [("19.90", 700, {"SIZE": 700})]
    assert ladder(taken["book"]["asks"]) == [
        ("20.00", 1500, {maker: 300, "SIZE": 1200}),
        ("20.05", 100, {"SIZE": 100}),
    ]
    assert [fill["contra"] for fill in taken["fills"]] == [maker, None, None, None]
    assert {(fill["basis"], fill["rule"]["citation"]) for fill in taken["fills"]} == {
        ("incoming", "NASD Rule 4710(b)(1)(B)")
    }

    explanation = why(venue, second, behind)
    (rested,) = explanation["sweeps"]
    assert (rested["role"], rested["queue_place"], rested["quantity_ahead"]) == ("resting", 3, 500)
    assert queue(rested["book"]["asks"][0]) == [
        (maker, 300, False, False),
        ("SIZE", 200, False, False),
        ("SIZE", 1000, True, True),
    ]
    assert rested["fills"][0]["rule"]["name"] == "Reserve after displayed size"
    assert why(venue, "operator", behind) == explanation

    path = f"/v1/orders/{behind['order_id']}"
    refused, plain = (venue.call(taker, "GET", path + end) for end in ("/explanation", ""))
    assert (refused.status_code, refused.json()) == (404, plain.json())
    assert venue.call(None, "GET", f"{path}/explanation").status_code == 401


@pytest.fixture(scope="module")
def own_venue(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("why"), None, "--manual-clock", START) as server:
        yield server


def test_others_unseen_terms_change_nothing(own_venue):
    venue = own_venue
    one, other, asker = (venue.participant() for _ in range(3))

    def play(seller, *orders):
        symbol = venue.symbol()
        for quantity, price, terms in orders:
            venue.order(seller, symbol, "sell", quantity, price, **terms)
        rests = venue.order(asker, symbol, "sell", 50, 21)
        takes = venue.order(asker, symbol, "buy", 300, 20)
        venue.order(venue.participant(), symbol, "buy", 150, 21)
        sweeps = [why(venue, asker, order)["sweeps"][0] for order in (takes, rests)]
        for sweep in sweeps:
            fills = sweep.pop("fills")
            sweep["rules"] = {(fill["basis"], *fill["rule"].values()) for fill in fills}
        return sweeps

    reserve = play(one, (300, 20, {"display_quantity": 100}), (100, 21, {}))
    hidden = play(
        other,
        (100, 20, {}),
        (200, 20, {"display_quantity": 0}),
        (900, 21, {"display_quantity": 100, "discretion": "0.10"}),
        (5000, "20.50", {"all_or_none": True}),
    )
    assert reserve == hidden
    assert (hidden[0]["beyond_display"], hidden[1]["quantity_ahead"]) == (200, 100)
    assert not re.search(f"{other}|reserve|hidden|discretion|order_id", str(hidden))


def test_a_call_and_a_dealers_delay(own_venue):
    venue, symbol = own_venue, own_venue.symbol()
    buyer, seller, maker = (
        venue.participant(),
        venue.participant(),
        venue.participant("market_maker"),
    )
    venue.do("operator", "halt", symbol=symbol)
    bid = venue.order(buyer, symbol, "buy", 200, "20.10")
    venue.order(seller, symbol, "sell", 300, "20.05")
    venue.do("operator", "resume", symbol=symbol)
    (call,) = why(venue, buyer, bid)["sweeps"]
    assert (call["role"], call["average_price"], call["queue_place"]) == ("call", "20.05", 1)
    assert call["fills"][0]["rule"]["citation"] == "Halts and calls"

    symbol = venue.symbol(rulebook="nnms")
    ask = {"price": 21, "size": 1000, "auto_refresh_step": "0.0625"}
    venue.do(maker, "quote", symbol=symbol, bid={"price": 20, "size": 100}, ask=ask)
    waits = venue.order(buyer, symbol, "buy", 1200)
    venue.do("operator", "set_clock", time="2027-01-05T15:00:07Z")
    assert [ladder(each["book"]["asks"]) for each in why(venue, buyer, waits)["sweeps"]] == [
        [("21.00", 1000, {maker: 1000})],
        [("21.0625", 1000, {maker: 1000})],
    ]


def test_after_a_restart_and_from_a_journal_that_cannot_be_replayed(tmp_path):
    with Server(tmp_path, None, "--manual-clock", START) as venue:
        symbol, buyer, seller = venue.symbol(), venue.participant(), venue.participant()
        venue.order(seller, symbol, "sell", 300, 20)
        early = venue.order(buyer, symbol, "buy", 100)
        before = why(venue, buyer, early)
        venue.stop()
        venue.start()
        late = venue.order(buyer, symbol, "buy", 50)
        assert why(venue, buyer, late)["sweeps"][0]["book"]["asks"][0]["size"] == 200
        assert why(venue, buyer, early) == before

        changed = venue.order(buyer, symbol, "buy", 10)
        sql(venue.database, "UPDATE executions SET basis = 'hidden' WHERE execution_id = 3")
        (sweep,) = why(venue, buyer, changed)["sweeps"]
        assert (sweep["book"], sweep["why_no_book"]) == (None, "not_replayable")
        assert sweep["fills"][0]["rule"]["citation"] == "Priority, step 1"


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
def test_a_replay_is_bounded_and_one_pass_serves_all(local, monkeypatch):
    local.admin("add_symbol", symbol="XYZ")
    for price in (1, 2):
        local.trade("OE1", "OE2", 10, price)
        local.commit()
    both = [Wanted(1, 10), Wanted(2, 20)]
    with local.history.engine.connect() as connection:
        monkeypatch.setattr(replayer, "MOST_COMMANDS", 1)
        slow = Replayer({})
        assert slow.scenes(connection, both)[2] == "ask_again"
        assert slow.scenes(connection, both)[2].first_execution_id == 2
        monkeypatch.setattr(replayer, "MOST_EVENTS", 5)
        assert slow.scenes(None, both)[1].first_execution_id == 1
        assert Replayer({}).scenes(connection, both)[1] == "too_far_back"
        monkeypatch.undo()
        monkeypatch.setattr(replayer, "RELEASE", "99")
        assert Replayer({}).scenes(connection, both)[1] == "earlier_release"


def test_every_basis_has_a_rule_whose_section_of_the_manual_exists():
    bases = [*BOOK, *UNSEEN, *OPTIONS, *SHARED_BASES]
    engine = "".join(path.read_text() for path in (ROOT / "engine").rglob("*.py"))
    assert set(re.findall(r'\.(?:meet|trade)\(.*, "(\w+)"[,)]', engine)) <= set(bases)
    for rulebook in [*RULEBOOKS, "a_plug_in"]:
        rules = [rule_for(rulebook, basis) for basis in bases]
        assert len({rule.name for rule in rules}) == len(bases)
        for rule in rules:
            if rule.source.startswith("docs/"):
                heading = rule.citation.partition(", step")[0]
                assert f"# {heading}\n" in (ROOT / rule.source).read_text()
            else:
                assert rulebook not in ("standard", "a_plug_in")
