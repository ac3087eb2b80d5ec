"""`montage relay`, against a real NATS server."""

import asyncio
import json
import subprocess
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import nats
import pytest

from support.servers import MONTAGE, Nats, Server, environment, montage, nats_program, wait_for


@pytest.fixture
def broker(tmp_path):
    if nats_program() is None:
        pytest.skip("nats-server is not installed")
    with Nats(tmp_path) as server:
        yield server


def ask(broker, question):
    async def connected():
        async with await nats.connect(broker.url) as client:
            return await question(client.jetstream())

    return asyncio.run(connected())


def length(broker):
    with suppress(nats.js.errors.NotFoundError):
        return ask(broker, lambda js: js.stream_info("MONTAGE")).state.last_seq
    return 0


def read(broker):
    async def everything(js):
        state = (await js.stream_info("MONTAGE")).state
        numbers = range(state.first_seq, state.last_seq + 1)
        found = await asyncio.gather(*(js.get_msg("MONTAGE", number) for number in numbers))
        return [(each.subject, json.loads(each.data)) for each in found]

    return ask(broker, everything)


def start_relay(cleanup, venue, broker):
    """Returns once it publishes, by when it also handles signals."""
    command = [MONTAGE, "relay", "--database", venue.database, "--nats", broker.url]
    log = venue.folder / f"relay-{uuid.uuid4().hex}.log"
    with log.open("w") as file:
        process = cleanup.enter_context(subprocess.Popen(command, env=environment(), stderr=file))
    cleanup.callback(process.kill)
    wait_for(lambda: '"publishing"' in log.read_text(), "the relay")
    return process


def test_none_is_missed_or_doubled_across_kills_of_either_side(tmp_path, postgres, broker):
    with ExitStack() as cleanup:
        venue = cleanup.enter_context(Server(tmp_path, postgres.new_database()))
        symbol, alice, bob = (
            venue.symbol("BRK.A*/$"),
            venue.participant(name="A.B"),
            venue.participant(),
        )
        is_over = threading.Event()

        def trade():
            for _ in range(10_000):
                venue.order(alice, symbol, "sell", 500, 20, display_quantity=100)
                venue.order(bob, symbol, "buy", 500)
                if is_over.wait(0.05):
                    return

        def await_more():
            so_far = length(broker)
            wait_for(lambda: length(broker) > so_far + 20, "more messages")

        trading = cleanup.enter_context(ThreadPoolExecutor()).submit(trade)
        cleanup.callback(is_over.set)
        relay = start_relay(cleanup, venue, broker)
        await_more()
        relay.kill()
        rivals = [start_relay(cleanup, venue, broker) for _ in range(2)]
        await_more()
        broker.kill()
        broker.start()
        await_more()
        is_over.set()
        trading.result()
        venue.do("operator", "halt", symbol=symbol)
        audit, executions = (venue.items("operator", f"/v1/{n}") for n in ("audit", "executions"))
        wanted = len(audit) + 2 * len(executions) + 1
        wait_for(lambda: length(broker) >= wanted, "the relay to catch up")
        messages = read(broker)

        def on(*prefixes):
            return [body for subject, body in messages if subject.startswith(prefixes)]

        assert on("montage.private.account.", "montage.private.operator") == audit
        assert on("montage.private.account.A%2EB") == venue.items(alice, "/v1/audit")
        assert on("montage.private.executions.BRK%2EA%2A/$") == executions
        tape = venue.items(None, "/v1/symbols/BRK.A*%2F$/trades")
        assert on("montage.public.trades.BRK%2EA%2A/$") == tape
        assert [each["halted"] for each in on("montage.public.status.")] == [True]
        assert len(messages) == wanted
        assert alice not in json.dumps(on("montage.public."))
        for rival in rivals:
            rival.terminate()
        assert [rival.wait(30) for rival in rivals] == [0, 0]


def test_a_purged_stream_carries_on_and_another_venue_s_is_refused(tmp_path, broker):
    (tmp_path / "other").mkdir()
    with ExitStack() as cleanup:
        venue = cleanup.enter_context(Server(tmp_path))
        symbol, alice = venue.symbol(rules={"self_trade": "allow"}), venue.participant()
        for side in ("buy", "sell"):
            venue.order(alice, symbol, side, 1, 1)
        relay, wanted = (
            start_relay(cleanup, venue, broker),
            len(venue.items("operator", "/v1/audit")),
        )
        wait_for(lambda: length(broker) == wanted + 2, "the relay")
        relay.kill()
        ask(broker, lambda js: js.purge_stream("MONTAGE"))
        order = venue.order(alice, symbol, "buy", 7, 1)
        start_relay(cleanup, venue, broker)
        wait_for(lambda: length(broker) > wanted + 2, "the relay")
        assert [body["order_id"] for _, body in read(broker)] == [order["order_id"]]
        other = cleanup.enter_context(Server(tmp_path / "other"))
        result = montage("relay", "--database", other.database, "--nats", broker.url)
    assert result.returncode == 1 and "another venue's" in result.stderr


@pytest.mark.parametrize("subjects", [["other.>"], ["montage.public.>"], ["montage.*"]])
def test_a_stream_that_does_not_take_the_prefix_stops_the_relay(tmp_path, broker, subjects):
    ask(broker, lambda js: js.add_stream(name="MONTAGE", subjects=subjects))
    with Server(tmp_path) as venue:
        result = montage("relay", "--database", venue.database, "--nats", broker.url)
    assert result.returncode == 1 and f"takes {subjects[0]}, and not montage.>" in result.stderr
    assert "publishing" not in result.stderr


@pytest.mark.parametrize(
    ("flag", "value"),
    [("--nats", "http://a:secret@127.0.0.1"), ("--prefix", "a.>"), ("--stream", "a.b")],
)
def test_a_bad_flag_is_named(tmp_path, flag, value):
    result = montage("relay", flag, value, cwd=tmp_path)
    assert result.returncode == 1 and flag in result.stderr and "secret" not in result.stderr
