"""The ready-made agents under each rulebook, recorded flow, and what is measured."""

import gc
import pickle
import statistics
import struct
from contextlib import closing
from itertools import pairwise
from math import log

import msgspec
import pytest

from montage import Agent, Simulation
from montage.agents import NoiseTrader
from montage.simulation import Fundamental
from montage.simulation.running import Running
from montage_engine import RULEBOOKS, SECOND_NS
from support.trade_checker import violations

# Each comes of two commands that crossed on their way.
RACES = {
    "too_late",
    "would_lock",
    "not_marketable",
    "unknown_inbox_item",
    "auction_running",
    "no_improvement",
    "no_auction",
}
OWN_WAYS = {"raes": "wheel", "soes": "rotation", "ise": "pro_rata", "box": "auction"}


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_the_default_market_trades_properly(rulebook):
    market = Simulation(rulebook=rulebook, seconds=20)
    run = market.run(3)
    operator, recorder = run.exchange.operator, run.exchange._venue.state.recorder
    trades = list(operator.executions())
    assert len(trades) == run.executions > 15
    assert {party[:5] for each in trades for party in (each.buyer, each.seller)} >= {
        "MAKER",
        "NOISE",
    }
    assert rulebook not in OWN_WAYS or OWN_WAYS[rulebook] in {each.basis for each in trades}
    refusals = [pair for codes in run.refusals.values() for pair in codes.items()]
    assert {code for code, _ in refusals} <= RACES
    assert sum(count for _, count in refusals) < run.commands / 50
    assert {each.status for each in operator.makers()} <= {"open", "closed"}
    assert run.facts["two_sided_percent"] == 100 and run.facts["pricing_error_bps"] < 10
    rows = msgspec.to_builtins(recorder.audit), [each._asdict() for each in recorder.executions]
    assert violations(*rows) == []
    assert sum(agent.profit for agent in run.agents) == pytest.approx(0, abs=1e-6)
    assert market.run(3, keep_history=False) == run
    assert run.exchange.state_hash() == run.state_hash


def test_another_seed_gives_another_run():
    market = Simulation(seconds=2)
    assert market.run(1).state_hash != market.run(2).state_hash


@pytest.mark.parametrize(
    "market",
    [
        {"rules": {"max_price": 1}},
        {"rules": {"max_price": 1}, "fundamental": Fundamental(price=5)},
        {"fundamental": Fundamental(price=0.01)},
        {"fundamental": Fundamental(price=60_000), "quantity_step": "0.0001", "tick_size": 1},
        {"rulebook": "supermontage", "start": "2027-01-05T09:29:25-05:00"},
        {"rulebook": "nnms", "start": "2027-01-05T15:59:30-05:00"},
    ],
    ids=str,
)
def test_it_trades_any_instrument_at_any_hour(market):
    run = Simulation(seconds=40, **market).run(keep_history=False)
    assert run.executions > 5
    assert sum(sum(codes.values()) for codes in run.refusals.values()) < run.commands / 20


def test_without_history_nothing_piles_up():
    def objects_after(seconds):
        running.advance(seconds * SECOND_NS)
        gc.collect()
        return len(gc.get_objects())

    with closing(Running(Simulation(), 1, keeps_history=False)) as running:
        early, late = objects_after(60), objects_after(120)
    assert late - early < 1500  # Some 15,000 commands came in between.


def test_the_facts_are_those_of_the_path():
    run = Simulation(seconds=60).run()
    returns = [log(b[1] / a[1]) * 10_000 for a, b in pairwise(run.path)]
    mean, deviation = statistics.fmean(returns), statistics.pstdev(returns)
    kurtosis = statistics.fmean(((each - mean) / deviation) ** 4 for each in returns) - 3
    assert run.facts["volatility_bps"] == pytest.approx(deviation)
    assert run.facts["excess_kurtosis"] == pytest.approx(kurtosis)
    for name, series, lag in (
        ("return_autocorrelation", returns, 1),
        ("volatility_clustering_10s", [abs(each) for each in returns], 10),
    ):
        expected = statistics.correlation(series[lag:], series[:-lag])
        assert run.facts[name] == pytest.approx(expected, abs=0.15)
    volume = sum(each.quantity for each in run.exchange.operator.trades("ACME"))
    assert run.facts["lots_a_minute"] == volume / 100


# Two bids at 20 that come a second apart, an offer, and then the file executes both bids.
FLOW = [
    (34200.5, 1, 1, 100, 200000, 1),
    (34200.6, 1, 9, 100, 200500, -1),
    (34202.0, 1, 2, 100, 200000, 1),
    (34203.0, 4, 1, 100, 200000, 1),
    (34204.0, 4, 2, 100, 200000, 1),
    (34206.0, 3, 9, 100, 200500, -1),
]


def as_itch(rows, stock=b"FAKE    "):
    for seconds, kind, order, size, price, side in rows:
        head = b"\0\1\0\0" + round(seconds * 1e9).to_bytes(6) + struct.pack(">Q", order)
        if kind == 1:
            body = (
                b"A" + head + struct.pack(">cI8sI", b"B" if side > 0 else b"S", size, stock, price)
            )
        else:
            body = b"E" + head + struct.pack(">IQ", size, 0) if kind == 4 else b"D" + head
        yield len(body).to_bytes(2) + body


@pytest.fixture(params=["lobster", "spreadsheet", "itch"])
def recorded(request, tmp_path):
    text = "".join(",".join(map(str, row)) + "\n" for row in FLOW)
    saved = text.replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    content = {"lobster": text.encode(), "spreadsheet": saved.encode("utf-16")}
    file = tmp_path / "FAKE_2012-06-21_message_50.csv"
    file.write_bytes(content.get(request.param) or b"".join(as_itch(FLOW)))
    return file


class Joins(Agent):
    def on_start(self):
        self.fills = []
        self.wake_in(1)

    def on_wake(self):
        self.order("buy", 60, self.bid)

    def on_fill(self, fill):
        self.fills.append((fill.time, fill.quantity))
        self.order("buy", 100, self.ask)


def test_an_order_queues_in_recorded_flow_and_moves_it(recorded):
    alone = Simulation(background=recorded).run()
    assert (alone.seconds, alone.executions, alone.refusals) == (6, 2, {})
    run = Simulation(background=recorded, agents=[Joins()]).run()
    assert run.agents[0].fills == [(4, 60), (4.002, 100)]
    assert run.exchange.operator.book("FAKE").bids == [(20, 60)]
    assert run.refusals == {"recorded": {"too_late": 1}}
    assert f"{run.exchange.now:%H:%M:%S}" == "14:30:06"


def test_a_background_that_cannot_be_played_is_refused(tmp_path):
    file = tmp_path / "two"
    file.write_bytes(b"".join([*as_itch(FLOW[:1]), *as_itch(FLOW[1:2], b"OTHER   ")]))
    assert Simulation(background=file, symbol="other").run().commands == 1
    for market, cause in (
        ({}, "give a symbol"),
        ({"symbol": "NONE"}, "no orders in NONE"),
        ({"rulebook": "nnms"}, "no order rests"),
        ({"fundamental": Fundamental()}, "leave that out"),
        ({"background": tmp_path / "missing"}, "missing"),
    ):
        with pytest.raises(ValueError, match=cause):
            Simulation(**{"background": file, **market}).run()


@pytest.mark.parametrize(
    ("market", "cause"),
    [
        ({"agents": Agent()}, "agents must be a list"),
        ({"agents": [NoiseTrader(group=3)]}, "group must be text"),
        ({"fundamental": {"price": 20}}, "must be a Fundamental"),
        ({"rulebook": ["standard", "ise"]}, "a name or a Rulebook"),
        ({"tick_size": 0}, "tick_size"),
    ],
)
def test_a_slip_in_a_market_is_named(market, cause):
    with pytest.raises(ValueError, match=cause):
        Simulation(seconds=1, **market).run()


def test_agents_from_a_generator_serve_every_run_but_a_run_s_own_serve_no_other():
    market = Simulation(agents=(Agent() for _ in range(2)), seconds=1)
    assert len(market.run().agents) == len(market.run().agents) == 2
    with pytest.raises(ValueError, match="in a run already"):
        Simulation(agents=market.run().agents).run()


def test_a_result_may_be_none_and_a_run_can_be_pickled():
    class Reporter(Agent):
        def __init__(self, figure):
            self.figure = figure

        def results(self):
            return {"figure": self.figure}

    run = Simulation(agents=[Reporter(None), Reporter(3)], seconds=1).run()
    assert run.groups["Reporter"]["figure"] == 3
    again = pickle.loads(pickle.dumps(run))
    assert again == run and again.exchange.state_hash() == run.exchange.state_hash()
    with pytest.raises(ValueError, match="REPORTER-1: the result 'figure' must be a number"):
        Simulation(agents=[Reporter([1])], seconds=1).run()


def test_the_facts_leave_out_the_hours_in_which_the_market_is_closed():
    def facts(seconds):
        news = Fundamental(shocks=[(10, -5)])
        market = {"rulebook": "ise", "start": "2027-01-05T15:59:57-05:00", "fundamental": news}
        return Simulation(seconds=seconds, **market).run(keep_history=False).facts

    assert facts(20) == facts(5) and facts(5)["pricing_error_bps"] < 10
