"""The engine alone, in turn with PyPI's matching-engine. Commands are built before the timing."""

import gc
import json
import os
import random
import subprocess
import sys
import time
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from statistics import median

from table import Row

from montage.files.text import open_bytes
from montage.replay.detection import read_feed
from montage.replay.flow import Flow
from montage.replay.messages import PRICE_UNIT
from montage.replay.scoring import Step, Tally
from montage.replay.targets import MAKER, TAKER, engine_command
from montage_engine import DOLLAR, IS_COMPILED, Engine, commands

PLAIN_ENGINE = Path(__file__).parents[1] / "engine"
STOCK = "BENCH"
CENT = DOLLAR // 100


def rows(options):
    if IS_COMPILED:
        yield from compare_all(options.lobster, options.quick)
    else:
        yield Row("Compiled engine", "needs the compiled build")
    # The checkout has no compiled modules, so ahead of the installed ones it is the plain build.
    command = [sys.executable, __file__, str(options.lobster or ""), "quick" * options.quick]
    plain = subprocess.check_output(command, env={**os.environ, "PYTHONPATH": str(PLAIN_ENGINE)})
    yield from (Row(*fields) for fields in json.loads(plain))


def compare_all(lobster, quick):
    build, rounds = "Compiled" if IS_COMPILED else "Plain", 1 if quick else 9
    if lobster:
        yield compare(f"{build} engine, LOBSTER hour", lobster_steps(Path(lobster)), rounds)
    else:
        yield Row(f"{build} engine, LOBSTER hour", "needs LOBSTER=FILE")
    steps = deep_queue_steps(2_000 if quick else 100_000)
    yield compare(f"{build} engine, deep queues", steps, rounds)


def lobster_steps(path):
    with open_bytes(path) as file:
        return list(Flow(read_feed(file.content, path, STOCK), Tally()).steps())


def deep_queue_steps(count):
    """Half the orders build long queues at twenty prices; then one is canceled for each added."""
    chance, resting, steps = random.Random(1), [], []
    for number in range(count):
        is_buy = chance.random() < 0.5
        price = 100 * DOLLAR + chance.randint(1, 10) * (-CENT if is_buy else CENT)
        resting.append(Step("add", STOCK, number, is_buy, 100, price, False))
        steps.append(resting[-1])
        if number > count // 2:
            index = chance.randrange(len(resting))
            resting[index], resting[-1] = resting[-1], resting[index]
            steps.append(resting.pop()._replace(action="cancel"))
    return steps


def new_engine():
    engine = Engine()
    engine.apply(commands.AddSymbol(STOCK, tick_size=PRICE_UNIT), 1)
    for name in (MAKER, TAKER):
        engine.apply(commands.AddParticipant(name, "order_entry"), 1)
    return engine


def own_commands(steps):
    """Orders are named by their integer ids, as the peer's are."""
    order_ids, last_id, found = {}, 0, []
    for step in steps:
        command = replace(engine_command(step), client_order_id=None)
        last_id += step.action in ("add", "take")
        if step.action == "add":
            order_ids[step.number] = last_id
        elif step.action != "take":
            command.order_id = order_ids[step.number]
        found.append(command)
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


def own_rate(flow):
    apply = new_engine().apply
    gc.collect()
    started = time.perf_counter()
    for command in flow:
        apply(command, 1)
    return len(flow) / (time.perf_counter() - started)


def peer_rate(flow):
    from matching_engine.engine import MatchingEngine

    process = MatchingEngine().process
    gc.collect()
    started = time.perf_counter()
    for command in flow:
        process(command)
    return len(flow) / (time.perf_counter() - started)


def compare(label, steps, rounds):
    ours = own_commands(steps)
    if find_spec("matching_engine") is None:
        rate = median(own_rate(ours) for _ in range(rounds))
        return Row(label, f"{rate:,.0f} commands/s", "the peer needs Python 3.12")
    theirs = peer_commands(steps)
    # Neither should pay for the collector's walks over the commands.
    gc.collect()
    gc.freeze()
    rates = [(own_rate(ours), peer_rate(theirs)) for _ in range(rounds)]
    gc.unfreeze()
    own, peer = map(median, zip(*rates, strict=True))
    least = 2 if IS_COMPILED else 0.8
    return Row(label, f"{own:,.0f} commands/s", f"peer {peer:,.0f}", own / peer, least)


if __name__ == "__main__":
    assert not IS_COMPILED
    print(json.dumps(list(compare_all(*sys.argv[1:]))))
