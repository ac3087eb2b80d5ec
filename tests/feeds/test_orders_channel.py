"""The `orders` channel: it rebuilds the displayed queues, and tells nothing else."""

import random
from collections import Counter
from dataclasses import replace
from decimal import Decimal

import pytest

from montage.state.venue_state import Observer
from montage_engine import DOLLAR, RULEBOOKS, Engine, Execution, Terms, parse_time
from montage_engine import commands as c
from support import funded_days, stormy_days
from support.local import Local
from support.order_feed import Listener, Reader
from support.random_flow import SYMBOL
from support.servers import START, Server

CENT = DOLLAR // 100


class Followed(Local, Observer):
    """Checks the reader's book against the engine's after every command."""

    def __init__(self, **listing):
        super().__init__()
        self.admin("add_symbol", symbol=SYMBOL, **listing)
        self.listener, self.messages = Listener(self.engine, SYMBOL), []
        self.state.observers.append(self)

    def publish(self, market, rows, first_row):
        self.messages += self.listener.hear()

    def news(self):
        messages, self.messages = self.messages, []
        return [
            f"{m['type']} #{m['id']} {m['quantity']}@{m['price']}"
            + (f" before #{m['before']}" if m.get("before") else "")
            + (f" at {m['cross_price']}" if m.get("cross_price") else "")
            for m in messages
        ]


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_the_messages_alone_rebuild_the_queues_on_stormy_days(rulebook):
    kinds = Counter()
    for seed in range(5):
        days, kind = (
            (funded_days, funded_days.FundedStorm) if seed % 2 else (stormy_days, stormy_days.Storm)
        )
        engine = days.opened(seed, rulebook).engine
        storm, listener = kind(seed, rulebook, engine), Listener(engine, SYMBOL)
        book = engine.listings[SYMBOL].book
        for step, now in enumerate(storm.times()):
            # Without a tick first, timers and the command share one list of events.
            for is_tick in [True, False][step % 3 > 0 :]:
                events = engine.apply(c.Tick() if is_tick else storm.next_command(now), now)
                messages = listener.hear()
                kinds.update(message["type"] for message in messages)
                trades = [each for each in events if isinstance(each, Execution)]
                traded = sum(Decimal(book.spell(each.quantity)) for each in trades)
                executed = [m for m in messages if m["type"] == "execute" and not m["cross_price"]]
                assert sum(Decimal(each["quantity"]) for each in executed) <= traded
            if step % 100 == 50:
                assert Reader(listener.snapshot()).queues == listener.reader.queues
            if step == 250:
                listener = Listener(engine, SYMBOL)
    assert kinds["add"] > 50 and kinds["remove"] > 20 and kinds["execute"] > 0, kinds


def twin_flows(seed):
    """Each step is a command, and then what stands for it where there is unseen interest too."""
    chance, names = random.Random(seed), []
    for number in range(250):
        side, sign = chance.choice([("buy", -1), ("sell", 1)])
        price, size = (2000 + sign * chance.randint(-1, 9)) * CENT, chance.randint(2, 20)
        roll, extra = chance.random(), []
        if chance.random() < 0.4:
            far = (2000 + sign * chance.randint(2, 9)) * CENT
            unseen = [
                {"display_quantity": 0},
                {"all_or_none": True},
                {"stop_price": far - sign * 20 * CENT},
            ]
            terms = Terms(**chance.choice(unseen))
            extra = [c.NewOrder("C", SYMBOL, side, size, far, None, terms)]
        if roll < 0.2 and names:
            owner, name = names.pop(chance.randrange(len(names)))
            yield c.Cancel("A", 0, name), [*extra, c.Cancel(owner, 0, name)]
            continue
        plain = c.NewOrder("A", SYMBOL, side, size, price, str(number), Terms(self_trade="allow"))
        twin = replace(plain, participant=chance.choice("AB"))
        if sign * (price - 2000 * CENT) > 3 * CENT:
            secret = chance.choice(
                [{"discretion": CENT}, {"attributable": True}, {"display_quantity": size}]
            )
            twin.terms = Terms(self_trade="allow", **secret)
            twin.quantity += 50 * ("display_quantity" in secret)
        names.append((twin.participant, str(number)))
        yield plain, [*extra, twin]


def test_flows_that_differ_in_what_is_unseen_give_the_same_messages_until_it_trades():
    now, compared = parse_time(START), Counter()

    def play(listener, commands):
        messages, trades = [], []
        for command in commands:
            events = listener.engine.apply(command, now)
            trades += [e for e in events if isinstance(e, Execution)]
            messages += listener.hear()
        return messages, trades

    def is_unseen(trade):
        order = trade.resting.order
        return order.owner.id == "C" or order.terms.display_quantity or trade.basis == "discretion"

    for seed in range(8):
        engines = [Engine(), Engine()]
        for engine in engines:
            for command in [c.AddSymbol(SYMBOL), *(c.AddParticipant(n, "ecn") for n in "ABC")]:
                engine.apply(command, now)
        plain, secret = (Listener(engine, SYMBOL) for engine in engines)
        for command, twins in twin_flows(seed):
            (expected, _), (found, trades) = play(plain, [command]), play(secret, twins)
            if any(is_unseen(each) or each.incoming.order.owner.id == "C" for each in trades):
                break
            assert found == expected
            assert secret.snapshot() == plain.snapshot()
            compared.update(message["type"] for message in found)
    assert min(compared[kind] for kind in ("add", "execute", "remove")) > 30, compared


@pytest.mark.parametrize(("keeps", "place"), [(False, ""), (True, " before #2")])
def test_only_displayed_size_executes_and_a_refresh_has_a_new_id(keeps, place):
    venue = Followed(rules={"refresh_keeps_priority": keeps})
    venue.order("OE1", "sell", 300, 20, display_quantity=0)
    venue.order("OE2", "sell", 900, 20, display_quantity=100)
    venue.order("OE3", "sell", 50, 20)
    assert venue.news() == ["add #1 100@20.00", "add #2 50@20.00"]
    venue.order("OE4", "buy", 110)
    assert venue.news() == [
        "execute #1 100@20.00",
        "execute #2 10@20.00",
        f"add #3 100@20.00{place}",
    ]
    venue.order("OE4", "buy", 400)
    assert sorted(venue.news()) == [
        "add #4 100@20.00",
        "execute #2 40@20.00",
        "execute #3 100@20.00",
    ]


def test_a_trade_by_discretion_looks_like_a_reduction():
    venue = Followed()
    venue.order("OE1", "buy", 300, 20, discretion="0.05")
    venue.order("OE2", "sell", 100, "20.03")
    venue.order("OE2", "sell", 50)
    assert venue.news() == ["add #1 300@20.00", "reduce #1 100@20.00", "execute #1 50@20.00"]


def test_a_mass_cancel_does_not_show_which_order_is_the_older():
    venue = Followed()
    venue.order("OE1", "buy", 300, 21, display_quantity=10)
    venue.order("OE1", "buy", 50, 20)
    venue.order("OE2", "sell", 10)
    venue.news()
    venue.do("OE1", "cancel_all")
    assert venue.news() == ["remove #2 50@20.00", "remove #3 10@21.00"]


def test_an_amended_order_leaves_before_it_trades():
    venue = Followed()
    venue.order("OE1", "sell", 30, 21)
    venue.order("OE2", "buy", 500, 20, display_quantity=100, client_order_id="a")
    venue.news()
    venue.do("OE2", "amend", client_order_id="a", quantity=200)
    assert venue.news() == []
    venue.do("OE2", "amend", client_order_id="a", quantity=80)
    venue.do("OE2", "amend", client_order_id="a", price=21)
    assert venue.news() == [
        *("reduce #2 20@20.00", "remove #2 80@20.00", "execute #1 30@21.00", "add #3 50@21.00")
    ]


def test_each_increase_of_a_quote_is_an_order_and_size_never_shown_is_not():
    venue = Followed()
    for size in (100, 150):
        ask = {"price": 20, "size": size, "auto_refresh_step": "0.05"}
        venue.do("MMA", "quote", symbol=SYMBOL, ask=ask)
        venue.order("OE2", "sell", 10, 20)
    venue.news()
    venue.order("OE1", "buy", 270)
    assert venue.news() == [
        *("execute #1 100@20.00", "execute #2 10@20.00", "execute #3 50@20.00"),
        *("execute #4 10@20.00", "add #5 900@20.05"),
    ]


def test_a_delivery_leaves_the_display_once_and_a_recall_returns_to_its_place():
    venue = Followed()
    venue.order("DEL1", "sell", 300, 20)
    venue.order("OE1", "sell", 50, 20)
    venue.news()
    venue.order("OE2", "buy", 100, 20)
    venue.do("DEL1", "respond", id=next(iter(venue.engine.inbox)), action="accept")
    assert venue.news() == ["reduce #1 100@20.00"]
    venue.order("OE2", "buy", 200, 20)
    venue.admin("halt", symbol=SYMBOL)
    assert venue.news()[:2] == ["remove #1 200@20.00", "add #3 200@20.00"]
    assert venue.listener.reader.queues["sell", "20.00"][1] == 2


def test_a_call_executes_both_sides_at_its_price_and_each_timer_keeps_its_time():
    hours = {"entry_opens_at": "07:00", "opens_at": "15:00", "closes_at": "16:00"}
    venue = Followed(rules=hours)
    venue.order("OE1", "buy", 100, 21)
    venue.order("OE2", "sell", 300, 20, display_quantity=60, time_in_force="gtc")
    venue.order("OE3", "buy", 10, 19)
    venue.order("OE3", "buy", 5, 18, time_in_force="gtc", display_quantity=1)
    venue.news()
    venue.admin("set_clock", time=f"{START[:10]}T22:00:00Z")
    times = [message["time"][11:16] for message in venue.messages]
    assert venue.news() == [
        *("execute #1 100@21.00 at 20.00", "execute #2 60@20.00 at 20.00", "add #5 60@20.00"),
        "remove #3 10@19.00",
    ]
    assert times == ["20:00", "20:00", "20:00", "21:00"]


def test_an_odd_lot_that_a_dealer_takes_beyond_its_quote_executes_nothing():
    venue = Followed(rulebook="nnms", rules={"always_open": True})
    venue.do(
        "MMA",
        "quote",
        symbol=SYMBOL,
        bid={"price": 19, "size": 500},
        ask={"price": 20, "size": 500},
    )
    venue.news()
    venue.order("OE1", "buy", 130)
    assert venue.news() == ["execute #2 100@20.00"]
    venue.admin("set_clock", time=f"{START[:10]}T20:00:00Z")
    assert venue.order("OE1", "buy", 30)["status"] == "filled"
    assert venue.news() == []


def test_pegs_that_move_all_leave_before_one_of_them_trades():
    venue = Followed()
    venue.order("OE1", "buy", 100, 20)
    venue.order("OE2", "buy", 10, peg="primary", discretion="0.05")
    venue.order("OE3", "sell", 20, peg="reverse", peg_offset="0.10")
    venue.order("OE4", "sell", 10, "20.10")
    venue.news()
    venue.order("OE1", "buy", 100, "20.05")
    assert venue.news() == [
        *("remove #2 10@20.00", "remove #3 20@20.10", "execute #4 10@20.10"),
        *("add #5 100@20.05", "add #6 20@20.15"),
    ]


def test_a_new_tick_moves_orders():
    venue = Followed()
    venue.order("OE1", "buy", 10, "20.03")
    venue.order("OE2", "buy", 20, 20)
    venue.news()
    venue.admin("set_tick_size", symbol=SYMBOL, tick_size="0.05")
    assert venue.news() == ["remove #1 10@20.03", "add #3 10@20.00"]


def test_a_change_with_no_event_is_still_told():
    venue = Followed()
    venue.order("OE1", "buy", 10, 20)
    book = venue.engine.listings[SYMBOL].book
    venue.engine.timeline.begin_command()
    book.bids.show(book.orders()[0], 4)
    assert [(m["type"], m["open_quantity"]) for m in venue.listener.hear()] == [("reduce", 4)]


def test_nothing_is_tracked_once_the_last_listener_has_left():
    listener = Followed().listener
    listener.feeds.leave(listener.outbox)
    assert not listener.feeds._orders.followed


def test_a_client_follows_it_through_a_rename_in_the_library_and_at_a_server(either):
    either.operator.add_symbol("COIN", quantity_step="0.001", tick_size="0.01")
    alice, bob = either.participant("ALICE"), either.participant("BOB")
    alice.order("COIN", "sell", "2.5", 20, display_quantity="0.5")
    with bob.stream() as stream:
        stream.subscribe("orders", "COIN")
        bob.order("COIN", "buy", "0.75")
        either.operator.rename_symbol("COIN", "NEW")
        stream.subscribe("orders", "NEW")
        either.operator.delete_symbol("NEW")
        messages = [stream.receive(30) for _ in range(6)]
    half = Decimal("0.5")
    order = {"id": 1, "price": "20.00", "quantity": half}
    snapshot = {"type": "snapshot", "seq": 0, "bids": [], "asks": [order]}
    assert [{n: m[n] for n in m if n not in ("channel", "symbol", "time")} for m in messages] == [
        snapshot,
        order
        | {"type": "execute", "seq": 1, "side": "sell", "open_quantity": 0, "cross_price": None},
        order | {"type": "add", "seq": 2, "id": 2, "side": "sell", "before": None},
        {"type": "ended", "seq": 0, "new_symbol": "NEW"},
        snapshot,
        {"type": "ended", "seq": 0, "new_symbol": None},
    ]


def test_a_follower_serves_it(postgres, tmp_path):
    with Server(tmp_path, postgres.new_database(), "--manual-clock", START) as leader:
        symbol, alice, bob = leader.symbol(), leader.participant(), leader.participant()
        leader.order(alice, symbol, "buy", 300, 20, display_quantity=100)
        with leader.beside("--follower") as follower, follower.socket() as socket:
            assert socket.ask("subscribe", channel="orders", symbol=symbol)["ok"]
            reader = Reader(socket.receive())
            leader.order(bob, symbol, "sell", 130)
            leader.order(bob, symbol, "sell", 30)
            while reader.seq < 3:
                if (message := socket.receive())["channel"] == "orders":
                    reader.apply(message)
    assert reader.book() == {("buy", "20.00"): [70]}
