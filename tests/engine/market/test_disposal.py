"""Compiled, the garbage collector does not see orders, so a market has to free its own."""

import gc
import sys
from dataclasses import replace
from datetime import time

from montage_engine import SECOND_NS, Engine, moment
from support.random_day import DAYS
from support.whole_market import WholeMarket, opening_commands


def test_a_market_that_is_dropped_leaves_no_order_behind():
    # Each order holds its name, so the name's count of references shows whether it is alive.
    engine, now, names = Engine(), moment(DAYS[0], time(11)), []
    for command in opening_commands():
        engine.apply(command, now)
    flow = WholeMarket(1, engine)
    for number in range(4000):
        now += SECOND_NS // 10
        command = flow.next_command(now)
        if command.op == "order":
            names.append(f"name {number}")
            command = replace(command, client_order_id=names[-1])
        engine.apply(command, now)
    names.append(f"name {len(names)} of no order")
    assert sum(len(each.live) for each in engine.participants.values()) > 20
    del engine, flow, command
    for _ in range(3):
        gc.collect()
    assert len({sys.getrefcount(name) for name in names}) == 1
