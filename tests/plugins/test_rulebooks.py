"""A user's rulebook, in the library. These run on the compiled build too."""

import json
from collections import Counter, defaultdict, deque
from datetime import datetime, time, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from montage import Exchange, MontageError
from montage.plugins.loading import Plugins
from montage.plugins.saved_state import from_plain, to_plain
from montage.rulebooks import Allocation, Behaviour, Refusal, Rulebook
from montage_engine import RULEBOOKS, Engine, moment, restore, state_hash, take_snapshot
from montage_engine import commands as c
from support.invariants import Watch, describe
from support.random_day import DAYS, FIRMS
from support.random_flow import SYMBOL
from support.stormy_days import Storm


def listed(*behaviours, rules=None, **fields):
    exchange = Exchange(plugins=[Rulebook("mine", behaviours=behaviours, **fields)])
    exchange.operator.add_symbol("X", "mine", rules=rules or {})
    return exchange, *(exchange.participant(name) for name in ("ANN", "BEN", "CAT"))


def fills(order):
    return [(each.sell_order_id, each.quantity) for each in order.executions]


class LargestFirst(Allocation):
    def share(self, quantity, resting):
        return [(o, quantity) for o in sorted(resting, key=lambda order: -order.shown_quantity)]


class HalfToTheLast(Allocation):
    def share(self, quantity, resting):
        yield resting[-1], quantity / 2
        yield resting[0], -5


@pytest.mark.parametrize(
    ("allocation", "expected"),
    [(LargestFirst, [(2, 300), (3, 51)]), (HalfToTheLast, [(3, 175), (1, 100), (2, 76)])],
)
def test_shares_are_cut_to_what_there_is_and_the_rest_goes_by_time(allocation, expected):
    _, ann, ben, _ = listed(allocation=allocation)
    for size in (100, 300, 200):
        ann.order("X", "sell", size, 20)
    assert fills(ben.order("X", "buy", 351, 20)) == expected


class Bump(Behaviour):
    parameters = {"bump_seconds": 0.5}  # noqa: RUF012

    def delay(self, order):
        return self.parameter("bump_seconds") if order.participant != "ANN" else 0


def test_a_delayed_order_lets_a_cancel_pass_it():
    exchange, ann, ben, _ = listed(Bump, rules={"bump_seconds": 2.5})
    first, second = (ann.order("X", "sell", 100, price) for price in (20, 21))
    taker = ben.order("X", "buy", 100)
    assert taker.status == "held"
    exchange.advance(2.4)
    ann.cancel(first.order_id)
    exchange.advance(0.1)
    assert fills(ben.get_order(taker.order_id)) == [(second.order_id, 100)]
    with pytest.raises(MontageError, match="bump_seconds must be a number"):
        exchange.operator.add_symbol("Y", "mine", rules={"bump_seconds": "long"})


class Batches(Behaviour):
    def on_listed(self):
        self.set_timer("call", 0)

    def on_timer(self, name):
        self.resume()
        self.halt()
        self.set_timer("call", 1)


def test_frequent_batch_auctions():
    exchange, ann, ben, cat = listed(Batches)
    ann.order("X", "sell", 100, 19)
    ben.order("X", "buy", 100, 20)
    cat.order("X", "buy", 100, 21)
    assert not list(exchange.operator.executions())
    exchange.advance(1)
    assert [(e.buyer, e.basis) for e in exchange.operator.executions()] == [("CAT", "call")]
    exchange.operator.halt("X")
    ann.order("X", "sell", 100, 19)
    exchange.advance(5)
    assert len(list(exchange.operator.executions())) == 1


class Remembers(Behaviour):
    def __init__(self):
        self.bought = Counter()
        self.prices = deque(maxlen=2)
        self.other = {1: (1.5, 2**70), "lists": defaultdict(list), "span": timedelta(seconds=1)}

    def check_order(self, order):
        if self.bought[order.participant] > 100:
            raise Refusal("had_enough", f"{order.participant} \0paid {list(map(str, self.prices))}")

    def on_fill(self, fill):
        self.bought[fill.incoming.participant] += fill.quantity
        self.prices.append(fill.price)
        self.other["lists"][self.now].append(fill)
        self.alert("seen", fill.resting.participant)
        self.set_timer("clear", 0)

    def on_timer(self, name):
        for order in self.orders():
            if order.price > self.last + 1:
                self.cancel(order, "too_far")


def test_a_behaviour_s_attributes_outlast_a_snapshot(tmp_path):
    exchange, ann, ben, _ = listed(Remembers)
    orders = [ann.order("X", "sell", 50, price) for price in (20, 21, 22, 24)]
    ben.order("X", "buy", 150)
    assert ann.get_order(orders[-1].order_id).reason == "too_far"
    assert [each.kind for each in exchange.operator.alerts()] == ["seen"] * 3
    exchange.save(tmp_path / "saved")
    with pytest.raises(ValueError, match="needs the rulebook 'mine'"):
        Exchange.load(tmp_path / "saved")
    again = Exchange.load(tmp_path / "saved", plugins=[Rulebook("mine", behaviours=[Remembers])])
    before, after = (e._venue.state.engine.listings["X"].behaviours[0] for e in (exchange, again))
    assert repr(vars(after._guest)) == repr(vars(before._guest))
    with pytest.raises(MontageError, match=r"had_enough: BEN  paid \['21.00', '22.00'\]"):
        again.participant("BEN").order("X", "buy", 1)


def test_defaults_and_quotes():
    class NarrowQuotes(Behaviour):
        def check_quote(self, participant, bid, ask):
            if ask - bid > 1:
                raise Refusal("too_wide", f"the market is {self.bid} to {self.ask}")

    exchange, ann, *_ = listed(NarrowQuotes, tick_size=0.5, base="ise")
    assert exchange.operator.get_symbol("X").tick_size == Decimal("0.5")
    maker = exchange.participant("MM", "market_maker")
    maker.quote("X", {"price": 1, "size": 1}, {"price": 2, "size": 1})
    with pytest.raises(MontageError, match=r"the market is 1\.00 to 2\.00"):
        maker.quote("X", {"price": 1, "size": 1}, {"price": 3, "size": 1})
    with pytest.raises(MontageError, match="unknown_rulebook"):
        Exchange().operator.add_symbol("X", "mine")
    assert ann.book("X").asks == [(2, 1)]


@pytest.mark.parametrize(
    ("hook", "body", "error", "cause"),
    [
        ("on_accepted", lambda self, order: self.halt(), RuntimeError, "call set_timer"),
        ("check_order", lambda self, order: self.alert("a", "B"), RuntimeError, "change nothing"),
        ("on_accepted", lambda self, order: setattr(self, "seen", {1}), TypeError, "seen: a set"),
        ("check_order", lambda self, order: False, TypeError, "raise a Refusal"),
        ("delay", lambda self, order: -1, ValueError, "from 0 seconds"),
        ("check_order", lambda self, order: 1 / 0, ZeroDivisionError, "division"),
    ],
)
def test_a_slip_in_a_hook_is_raised_as_it_is_and_ends_the_exchange(hook, body, error, cause):
    _, ann, *_ = listed(type("Slip", (Behaviour,), {hook: body}))
    with pytest.raises(error, match=cause):
        ann.order("X", "buy", 1, 1)
    with pytest.raises(RuntimeError, match="cannot be trusted"):
        ann.book("X")


@pytest.mark.parametrize(
    ("rulebook", "cause"),
    [
        (Rulebook("Standard"), "built-in"),
        (Rulebook("my rules"), "letters, digits"),
        (Rulebook("mine", base="nyse"), "must be one of standard"),
        (Rulebook("mine", base="soes", allocation=LargestFirst), "takes no allocation"),
        (Rulebook("mine", behaviours=Bump), "must be a list"),
        (Rulebook("mine", behaviours=[Bump()]), "not a subclass"),
        (Rulebook("mine", behaviours=[Bump, Bump]), "already has"),
        (Rulebook("mine", rules={"round_lot": 0}), "round_lot must be"),
        (Rulebook("mine", behaviours=[type("B", (Behaviour,), {"on_trade": id})]), "is no hook"),
        ("no-such-file.py", "there is no plug-in file"),
        ("json", "neither RULEBOOKS nor AGENTS"),
    ],
)
def test_a_bad_rulebook_is_refused(rulebook, cause):
    with pytest.raises(ValueError, match=cause):
        Exchange(plugins=[rulebook])


class Meddles(Behaviour):
    def on_listed(self):
        self.fills = 0

    def delay(self, order):
        return order.order_id % 3

    def on_fill(self, fill):
        self.fills += 1
        self.set_timer(("halt", "cancel", "cancel")[self.fills % 3], self.fills % 2)

    def on_timer(self, name):
        if name == "halt":
            self.halt()
            self.set_timer("resume", 1)
        elif name == "resume":
            self.resume()
        for order in self.orders()[:1]:
            self.cancel(order)


def storm(base, seed):
    allocation = None if base in ("nnms", "soes", "raes") else HalfToTheLast
    plugins = Plugins([Rulebook(f"my_{base}", base, allocation, [Meddles])]).rulebooks
    engine, watch, start = Engine(plugins), Watch(), moment(DAYS[0], time(6))
    engine.apply(c.OfferRulebooks(dict.fromkeys(plugins, "here")), start)
    engine.apply(c.AddSymbol(SYMBOL, f"my_{base}"), start)
    for name, kind in FIRMS.items():
        engine.apply(c.AddParticipant(name, kind), start)
    flow = Storm(seed, base, engine)
    for step, now in enumerate(flow.times()):
        if step % 19 == 0:
            twin = restore(json.loads(json.dumps(take_snapshot(engine))), plugins)
        for make in (lambda _: c.Tick(), flow.next_command):
            command = make(now)
            events = engine.apply(command, now)
            assert describe(twin.apply(command, now)) == describe(events), command
            watch.check(engine, events)
    assert state_hash(twin) == state_hash(engine)
    return engine.timeline.last_execution_id


@pytest.mark.parametrize("base", RULEBOOKS)
def test_every_hook_at_once_keeps_the_engine_sound_on_a_stormy_day(base):
    assert storm(base, 1) > 0


def test_times_and_their_zones_are_saved():
    zone = ZoneInfo("America/New_York")
    kept = [time(9, 30), time(16, tzinfo=zone), datetime(2027, 11, 7, 1, tzinfo=zone, fold=1)]
    kept.append(defaultdict(Counter, ann=Counter(buy=1)))
    assert repr(from_plain(json.loads(json.dumps(to_plain(kept))))) == repr(kept)
    with pytest.raises(TypeError, match="only if it makes one of bool, int"):
        to_plain(defaultdict(lambda: 0))


def test_an_order_is_known_again_in_a_later_hook_and_after_a_snapshot():
    class Watcher(Behaviour):
        def __init__(self):
            self.senders = {}

        def delay(self, order):
            return timedelta(milliseconds=5)

        def on_accepted(self, order):
            self.senders[order] = order.participant

        def on_fill(self, fill):
            self.alert("rested", self.senders[fill.resting])

    class Halves(Allocation):
        def share(self, quantity, resting):
            return dict.fromkeys(resting, quantity / 2)

    exchange, ann, ben, cat = listed(Watcher, allocation=Halves)
    ann.order("X", "sell", 100, 20)
    ben.order("X", "sell", 100, 20)
    cat.order("X", "buy", 100, 20)
    branch = exchange.branch()
    branch.advance(1)
    assert [each.participant for each in branch.operator.alerts()] == ["ANN", "BEN"]


def test_a_slip_in_a_plug_in_is_named():
    def behaviour(**members):
        return type("Mine", (Behaviour,), members)

    with pytest.raises(ValueError, match="the parameter 'firms' of Mine must be text"):
        listed(behaviour(parameters={"firms": ["ANN"]}))
    with pytest.raises(TypeError, match="a timer's name must be text"):
        listed(behaviour(on_listed=lambda self: self.set_timer(1, 1)))
    _, ann, ben, _ = listed(allocation=type("Mine", (Allocation,), {"share": lambda s, q, r: r}))
    ann.order("X", "sell", 100, 20)
    with pytest.raises(TypeError, match="share must give pairs"):
        ben.order("X", "buy", 50)


def test_what_cannot_be_saved_fails_as_it_enters_an_empty_collection():
    class Sides(Behaviour):
        def __init__(self):
            self.sides = {}

        def on_accepted(self, order):
            self.sides.setdefault(order.participant, set()).add(order.side)

    _, ann, _, _ = listed(Sides)
    with pytest.raises(TypeError, match="sides: a set cannot be saved"):
        ann.order("X", "buy", 100, 20)
