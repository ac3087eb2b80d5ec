"""The engine alone, in turn with its peers. Commands are built before the timing."""

import gc
import json
import os
import subprocess
import sys
import time
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import median

import flows
from flows import STOCK, orders_at_twenty_prices
from table import Row

from montage.files.text import open_bytes
from montage.replay.detection import read_feed
from montage.replay.flow import Flow
from montage.replay.messages import PRICE_UNIT
from montage.replay.scoring import Tally
from montage.replay.targets import MAKER, TAKER, engine_command
from montage_engine import IS_COMPILED, Engine, commands

PLAIN = os.pathsep.join(str(Path(__file__).parents[1] / root) for root in ("engine", "app"))
OTHER_RULEBOOKS = ("nnms", "soes", "box", "raes", "ise", "amex")


def rows(options):
    if IS_COMPILED:
        yield from compiled_rows(options.lobster, options.quick)
    else:
        yield Row("Compiled engine", "needs the compiled build")
    # The checkout has no compiled modules, so ahead of the installed ones it is the plain build.
    command = [sys.executable, __file__, "quick" * options.quick]
    plain = subprocess.check_output(command, env={**os.environ, "PYTHONPATH": PLAIN})
    yield Row(*json.loads(plain))


def compiled_rows(lobster, quick):
    count, rounds = (2000, 1) if quick else (60_000, 9)
    if lobster:
        with open_bytes(lobster) as file:
            steps = list(Flow(read_feed(file.content, lobster, STOCK), Tally()).steps())
        own = partial(own_rate, replay_engine, replay_commands(steps))
        yield from compare("Plain orders, the LOBSTER hour", own, steps, rounds, with_rust=True)
    else:
        yield Row("Plain orders, the LOBSTER hour", "needs LOBSTER=FILE")
    for label, trading in (
        ("Plain orders, deep queues", 0),
        ("Plain orders, a fifth trading", 0.2),
    ):
        flow = orders_at_twenty_prices(count, trading)
        steps = flows.as_steps(flow)
        yield from compare(label, rate_of(flow), steps, rounds, with_rust=True)
    for label, market in (
        ("with reserve, discretion and all-or-none", {"special": 0.3}),
        ("with fees, a band, limits and funds", {"has_controls": True}),
        ("under supermontage", {"rulebook": "supermontage"}),
    ):
        flow = orders_at_twenty_prices(count, 0.2, **market)
        yield from compare(f"The same, {label}", rate_of(flow), steps, rounds)
    for rulebook in OTHER_RULEBOOKS:
        flow = flows.quotes_and_customers(count // 3, rulebook)
        yield from compare(f"Quotes and customers, under {rulebook}", rate_of(flow), steps, rounds)


def rate_of(flow):
    return partial(own_rate, flow.new_engine, flow.timed)


def replay_engine():
    engine = Engine()
    engine.apply(commands.AddSymbol(STOCK, tick_size=PRICE_UNIT), 1)
    for name in (MAKER, TAKER):
        engine.apply(commands.AddParticipant(name, "order_entry"), 1)
    return engine


def replay_commands(steps):
    """Orders are named by their integer ids, as the peers' are."""
    order_ids, last_id, found = {}, 0, []
    for step in steps:
        command = replace(engine_command(step), client_order_id=None)
        last_id += step.action in ("add", "take")
        if step.action == "add":
            order_ids[step.number] = last_id
        elif step.action != "take":
            command.order_id = order_ids[step.number]
        found.append((command, 1))
    return found


def peer_commands(steps):
    """The peer cannot amend, so there an amendment is a cancel and a new order."""
    import matching_engine as peer

    order_ids, found = {}, []
    for step in steps:
        if step.action in ("cancel", "amend"):
            found.append(peer.CancelOrder(order_ids[step.number], 1))
        if step.action != "cancel":
            takes, order_id = step.action == "take", len(found) + 1
            side = peer.Side.BUY if step.is_buy else peer.Side.SELL
            lasts = peer.TimeInForce.IOC if takes else peer.TimeInForce.GTC
            terms = {"tif": lasts, "stp": peer.SelfTradePrevention.NONE}
            price = step.price // PRICE_UNIT
            found.append(peer.NewOrder(order_id, 1 + takes, side, price, step.quantity, **terms))
            if not takes:
                order_ids[step.number] = order_id
    return [peer.SequencedCommand(seq, seq, each) for seq, each in enumerate(found, 1)]


def rust_commands(steps):
    """It numbers its orders from 0, and has no IOC, so what is left of a taker rests."""
    order_ids, count, found = {}, 0, []
    for step in steps:
        if step.action in ("cancel", "amend"):
            found.append((order_ids[step.number], None, None, None))
        if step.action != "cancel":
            found.append((None, step.is_buy, step.quantity, step.price // PRICE_UNIT))
            if step.action != "take":
                order_ids[step.number] = count
            count += 1
    return found


def own_rate(new_engine, flow):
    apply = new_engine().apply
    gc.collect()
    started = time.perf_counter()
    for command, now in flow:
        apply(command, now)
    return len(flow) / (time.perf_counter() - started)


def peer_rate(flow):
    from matching_engine.engine import MatchingEngine

    process = MatchingEngine().process
    gc.collect()
    started = time.perf_counter()
    for command in flow:
        process(command)
    return len(flow) / (time.perf_counter() - started)


def rust_rate(flow):
    from bourse.core import OrderBook

    book = OrderBook(0, 1)
    set_time, place, cancel = book.set_time, book.place_order, book.cancel_order
    started = time.perf_counter()
    for now, (order_id, is_buy, quantity, price) in enumerate(flow):
        # It loses an order that has the same time and price as another.
        set_time(now)
        place(is_buy, quantity, 1, price) if order_id is None else cancel(order_id)
    return len(flow) / (time.perf_counter() - started)


def compare(label, own, steps, rounds, *, with_rust=False):
    if find_spec("matching_engine") is None:
        rate = median(own() for _ in range(rounds))
        yield Row(label, f"{rate:,.0f} commands/s", "the peer needs Python 3.12")
        return
    measures = [own, partial(peer_rate, peer_commands(steps))]
    if with_rust and find_spec("bourse"):
        measures.append(partial(rust_rate, rust_commands(steps)))
    # None of them should pay for the collector's walks over the commands.
    gc.collect()
    gc.freeze()
    rates = [[measure() for measure in measures] for _ in range(rounds)]
    gc.unfreeze()
    ours, peer, *rust = map(median, zip(*rates, strict=True))
    yield Row(label, f"{ours:,.0f} commands/s", f"peer {peer:,.0f}", ours / peer)
    for rate in rust:
        yield Row(
            "The same flow in bourse", f"{rate:,.0f} commands/s", f"peer {peer:,.0f}", rate / peer
        )


if __name__ == "__main__":
    assert not IS_COMPILED
    flow = orders_at_twenty_prices(2000 if sys.argv[1] else 60_000)
    label = "Plain orders, deep queues, not compiled"
    print(
        json.dumps(
            next(compare(label, rate_of(flow), flows.as_steps(flow), 1 if sys.argv[1] else 5))
        )
    )
