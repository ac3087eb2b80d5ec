"""What an agent sees, and when. These run on the compiled build too."""

import pickle
import time
from dataclasses import dataclass
from decimal import Decimal

import numpy
import pytest

from montage import Agent, Simulation
from montage.agents import MarketMaker, NoiseTrader
from montage.crowd.groups import make_group
from montage.simulation import Fundamental


class Scripted(Agent):
    """Does each thing at its second, and notes all that it hears."""

    def __init__(self, script=(), latency=0.0):
        self.script, self.latency, self.heard = list(script), latency, []

    def on_start(self):
        if self.script:
            self.wake_in(max(self.script[0][0] - self.time, 0))

    def on_wake(self):
        self.heard.append(self.script.pop(0)[1](self))
        self.on_start()

    def on_fill(self, fill):
        self.heard.append((round(self.time, 3), fill.side, fill.quantity, fill.price, fill.rested))

    def on_refusal(self, refused):
        self.heard.append((refused.op, refused.code))


def run(*agents, **market):
    return Simulation(agents=agents, seconds=10, **market).run()


def test_commands_and_news_each_take_the_agent_s_latency():
    looks = [(at, lambda a: (a.ask, a.position)) for at in (1.59, 1.61)]
    seller = Scripted([(1, lambda a: a.order("sell", 100, 20.0) and None)], 0.1)
    buyer = Scripted([*looks, (2, lambda a: a.order("buy", 100) and None)], 0.5)
    done = run(seller, buyer)
    assert done.agents[1].heard == [(None, 0), (20.0, 0), None, (3.0, "buy", 100, 20.0, False)]
    assert done.agents[0].heard == [None, (2.6, "sell", 100, 20.0, True)]
    (trade,) = done.exchange.operator.trades("ACME")
    assert f"{trade.time:%M:%S.%f}" == "00:02.500000"
    assert seller.heard == []


def test_the_faster_agent_wins_a_race_for_the_same_news():
    class Sniper(Agent):
        def __init__(self, latency):
            self.latency = latency

        def on_book(self):
            if self.ask:
                self.order("buy", 100, self.ask, time_in_force="ioc")

    done = run(Scripted([(1, lambda a: a.order("sell", 100, 20))]), Sniper(0.002), Sniper(0.001))
    assert [each.position for each in done.agents] == [-100, 0, 100]


def test_an_agent_sees_only_what_is_public():
    def hide(agent):
        agent.order("sell", 1000, 20.0, display_quantity=100, discretion=0.05)
        agent.order("sell", 500, 19.9, display_quantity=0)

    done = run(Scripted([(1, hide)]), Scripted([(2, lambda a: (a.book(), a.ask, a.orders))]))
    assert done.agents[1].heard == [(([], [(20.0, 100)]), 20.0, [])]
    with pytest.raises(RuntimeError, match="not informed") as raised:
        run(Scripted([(1, lambda a: a.fundamental)]))
    assert "SCRIPTED-1, 1.00" in raised.value.__notes__[0]


def test_a_ticket_follows_its_order():
    def send(agent):
        agent.kept, agent.gone = agent.order("buy", 100, 20.01 - 0.02), agent.order("buy", 5, 19)
        agent.bad = agent.order("buy", 100, 19.995)
        agent.cancel(agent.gone)
        agent.cancel(agent.bad)
        agent.amend(agent.kept, quantity=200)
        return [each.status for each in agent.orders]

    def look(agent):
        return [each.status for each in (agent.kept, agent.gone, agent.bad)]

    done = run(
        Scripted([(1, send), (2, look)], 0.1), Scripted([(3, lambda a: a.order("sell", 30))])
    )
    agent = done.agents[0]
    assert agent.heard[:3] == [["sent"] * 3, ("order", "off_tick"), ["open", "canceled", "refused"]]
    assert agent.orders == [agent.kept]
    assert (agent.kept.price, agent.kept.filled_quantity, agent.kept.open_quantity) == (
        19.99,
        30,
        170,
    )
    assert (done.commands, done.refusals) == (6, {"Scripted": {"off_tick": 1}})


@pytest.mark.parametrize(
    ("act", "code"),
    [
        (lambda a: a.order("hold", 100, 20.0), "invalid_request"),
        (lambda a: a.order("buy", 0, 20.0), "invalid_request"),
        (lambda a: a.order("buy", True, 20.0), "invalid_request"),
        (lambda a: a.order("buy", 10**30, 20.0), "invalid_request"),
        (lambda a: a.order("buy", 1.5, 20.0), "off_step"),
        (lambda a: a.order("buy", 100, -1.0), "invalid_request"),
        (lambda a: a.order("buy", 100, float("nan")), "invalid_json"),
        (lambda a: a.order("buy", 100, object()), "invalid_request"),
        (lambda a: a.order("buy", 100, 20.0, colour="red"), "invalid_request"),
        (lambda a: a.quote(21.0, 20.0, 100), "invalid_terms"),
        (lambda a: a.send("halt", symbol="ACME"), "forbidden"),
        (lambda a: a.send("dance"), "unknown_op"),
    ],
)
def test_bad_commands_are_refused_as_the_api_refuses_them(act, code):
    assert run(Scripted([(1, act)])).refusals == {"Scripted": {code: 1}}


def test_fractions_decimals_and_retries():
    def buy(agent):
        return [agent.order("buy", 0.1 + 0.2, Decimal(20), client_order_id="a") for _ in range(2)]

    done = run(
        Scripted([(1, buy)]), Scripted([(2, lambda a: a.order("sell", "0.1"))]), quantity_step="0.1"
    )
    first, again = done.agents[0].heard[0]
    assert first == again and (first.open_quantity, done.agents[0].position) == (0.2, 0.1)


def test_the_fundamental_takes_its_shocks_and_the_price_follows():
    calm = Fundamental(price=50, volatility_percent=0, shocks_an_hour=0, shocks=[(5, -2)])
    path = Simulation(seconds=25, fundamental=calm).run(keep_history=False).path
    assert [value for _, _, value in path[3:5]] == pytest.approx([50, 49])
    assert path[-1][1] == pytest.approx(49, abs=0.1)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: NoiseTrader(rate=0), "rate must be a number, above 0"),
        (lambda: NoiseTrader(taking_share=2), "from 0 to 1"),
        (lambda: MarketMaker(size_lots=1.5), "whole number"),
        (lambda: run(NoiseTrader), "not an instance"),
        (lambda: run(Scripted(latency=-1)), "latency must be"),
        (lambda: run(MarketMaker(participant_kind="wizard")), "participant_kind must be"),
        (lambda: run(rulebook="nyse"), "choose from standard"),
        (lambda: run(rules={"colour": 1}), "has no rule 'colour'"),
        (lambda: Simulation(seconds=float("inf")).run(), "seconds must be"),
        (lambda: Fundamental(price=0), "greater than 0"),
    ],
)
def test_a_bad_market_is_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


def test_both_builds_take_numpy_s_numbers_and_pickle_what_an_agent_hears():
    class Keeper(Scripted):
        def on_fill(self, news):
            self.heard.append(repr(pickle.loads(pickle.dumps(news))) == repr(news))

        on_trade = on_refusal = on_fill

    def trade(agent):
        for side in ("buy", "neither"):
            agent.order(side, agent.lots(0.5), 20.0)
        return agent.lots(numpy.int64(2)), agent.book(numpy.int64(1))

    done = run(Keeper([(1, trade)]), Scripted([(2, lambda agent: agent.order("sell", 50))]))
    assert done.agents[0].heard == [(200, ([], [])), True, True, True]
    with pytest.raises(TypeError, match="give the Ticket"):
        run(Scripted([(1, lambda agent: agent.cancel(1))]))


def test_a_ready_made_agent_can_be_extended():
    class Hasty(NoiseTrader):
        rate, latency, group = 50, 0.2, "hasty"

    @dataclass(kw_only=True, eq=False)
    class Biased(NoiseTrader):
        bias: float = -1
        side: str | None = None

    assert (Hasty().rate, Hasty().latency, Hasty().group) == (50, 0.2, "hasty")
    assert (Hasty(rate=2).rate, Biased().bias, Biased().rate) == (2, -1, 1)


def test_the_largest_group_is_made_at_once():
    table = {"kind": "idle", "count": 10_000, "latency": 0, "slowest_latency": 0.9999}
    began = time.process_time()
    assert make_group(table, {"idle": Agent}, "here")[5000].latency == 0.5
    assert time.process_time() - began < 5
