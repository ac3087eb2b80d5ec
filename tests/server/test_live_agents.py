"""A config's agents on a real venue."""

import pytest

from support.servers import Server, montage, sql, wait_for

PLUGIN = """
from montage import Agent

class Hitter(Agent):
    def on_book(self):
        if self.bid:
            self.order("sell", 7, self.bid, time_in_force="ioc")

class Crasher(Agent):
    def on_start(self):
        self.order("buy", 1, 0.01)
        self.wake_in(0.2)

    def on_wake(self):
        raise KeyError("a slip")

class Counter(Agent):
    count = 0

    def on_wake(self):
        self.count += 1
        self.order("buy", self.count, 0.01)
        self.wake_in(0.01)

AGENTS = {"hitter": Hitter, "crasher": Crasher, "counter": Counter}
"""
CONFIG = """
plugins = ["mine.py"]
symbols.QUIET = {}
symbols."BTC/USD" = {quantity_step = "0.0001", tick_size = 1}
symbols.DEAL = {rulebook = "nnms", rules = {always_open = true}}
fundamentals."BTC/USD" = {price = 60000}
agents = [
    {kind = "hitter", symbol = "QUIET", ids = ["HAL"]},
    {kind = "crasher", symbol = "QUIET"},
    {kind = "maker", symbol = "BTC/USD", count = 2},
    {kind = "noise", symbol = "BTC/USD", rate = 20, taking_share = 0.5},
    {kind = "default", symbol = "DEAL"},
]
"""


def test_they_trade_react_to_people_and_go_on_after_a_crash(tmp_path):
    def trades(symbol):
        return sql(venue.database, f"SELECT price FROM executions WHERE symbol = '{symbol}'")

    (tmp_path / "mine.py").write_text(PLUGIN)
    (tmp_path / "venue.toml").write_text(CONFIG)
    with Server(tmp_path, None, "--config", "venue.toml") as venue:
        wait_for(lambda: trades("BTC/USD") and trades("DEAL"), "the agents to trade")
        assert float(trades("BTC/USD")[0][0]) == pytest.approx(60_000, rel=0.01)
        alice = venue.participant()
        order = venue.order(alice, "QUIET", "buy", 21, 5)
        path = f"/v1/orders/{order['order_id']}"
        wait_for(lambda: venue.get(alice, path)["status"] == "filled", "the agent to react")
        assert not venue.get("operator", "/v1/participants/HAL")["has_key"]
        wait_for(lambda: "an agent failed" in venue.log.read_text(), "the slip")
        venue.kill()
        before = len(trades("BTC/USD"))
        venue.start()
        wait_for(lambda: len(trades("BTC/USD")) > before + 3, "the agents to go on")
        wait_for(lambda: "an agent failed" in venue.log.read_text(), "the slip")
        assert venue.items("operator", "/v1/orders?participant=CRASHER-1&status=open") == []
        venue.stop()
    assert montage("verify", "--database", venue.database).returncode == 0


def test_with_no_symbol_they_join_each_that_is_listed_and_leave_with_it(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    agents = '[{"kind": "maker"}, {"kind": "counter"}]'
    with Server(tmp_path, None, "--plugin", "mine.py", MONTAGE_AGENTS=agents) as venue:
        symbol = venue.symbol(rules={"max_price": 1})
        book = wait_for(lambda: venue.get(None, f"/v1/symbols/{symbol}/book")["asks"], "a quote")
        assert float(book[0][0]) == pytest.approx(0.5, abs=0.02)
        venue.do("operator", "delete_symbol", symbol=symbol)
        venue.do("operator", "add_symbol", symbol=symbol)
        query = "SELECT quantity FROM audit_events WHERE listing_id = 2 AND event = 'accepted'"
        wait_for(lambda: len(sql(venue.database, query)) > 4, "the new listing's agent")
        assert [int(row[0]) for row in sql(venue.database, query + " LIMIT 4")] == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        ("agents = [{kind = 'noise', symbol = 'TYPO'}]", "name 'TYPO', which is not listed"),
        (
            "symbols.A = {}\nparticipants.NOISE-1 = {}\nagents = [{kind = 'noise'}]",
            "has an API key",
        ),
    ],
)
def test_a_bad_config_stops_the_start(tmp_path, config, cause):
    (tmp_path / "venue.toml").write_text(config)
    ran = montage("serve", "--port", 0, "--config", "venue.toml", cwd=tmp_path)
    assert ran.returncode == 1 and cause in ran.stderr
