"""A gateway with a spelling of its own, and no HTTP, gets all that a connection needs."""

import asyncio

from montage.access.connection import Connection
from montage.access.resumption import resume_account
from montage.access.sending import send_command
from montage.access.service import Service
from montage.access.sessions import sign_in
from montage.commands.catalog import read_command
from montage.feeds.outbox import Burst
from montage.settings import Settings
from montage.state.clock import ManualClock
from montage_engine import OPERATOR, parse_time
from support.servers import OPERATOR_KEY, START

ORDER = {"op": "order", "symbol": "ACME", "quantity": 100, "price": 20, "client_order_id": "a"}


class Terse(Connection):
    def __init__(self, service, key):
        super().__init__(service, ends=None)
        self.sign_in(key)
        self.open()

    def spell(self, result, request_id):
        words = [request_id, "ok" if result["ok"] else result["error"]["code"]]
        if order := result.get("order"):
            words += [order.status, *(each.quantity for each in order.executions)]
        return " ".join(map(str, words)).encode()

    def send(self, request_id, **fields):
        self.submit(self.command_work(read_command(fields, self.holder())), 1, request_id)

    def switch_the_guard_on(self, state):
        self.guard(self.sender).switch(state, True)
        return {"ok": True}, None

    def resume(self, state):
        _, missed = resume_account(self.service, state, self.sender, 1, spell_row)
        return {"ok": True}, missed

    async def read(self, count):
        texts = []
        while len(texts) < count:
            if (message := self.outbox.take()) is None:
                await self.outbox.has_news.wait()
            elif isinstance(message, Burst):
                texts += message.texts
            else:
                texts += [text async for text in message.fetch()]
        return [text.decode() for text in texts]


def spell_row(row):
    return f"{row.seq} {row.status} {row.reason}".encode()


async def trade(service):
    async def operate(**fields):
        operator = sign_in(service, OPERATOR_KEY)
        return await send_command(service, operator, read_command(fields, OPERATOR))

    await operate(op="add_symbol", symbol="ACME")
    alice_key, bob_key = [(await operate(op="add_participant", id=n)).api_key for n in ("A", "B")]
    alice, bob = Terse(service, alice_key), Terse(service, bob_key)

    alice.submit(alice.switch_the_guard_on, 1, "guard")
    alice.send("bad", **ORDER)
    alice.send("new", **ORDER, side="buy")
    assert await alice.read(3) == ["guard ok", "bad invalid_request", "new ok open"]
    bob.send("new", **ORDER | {"quantity": 40}, side="sell")
    assert await bob.read(1) == ["new ok filled 40"]
    alice.send("retry", **ORDER, side="buy")
    assert await alice.read(1) == ["retry ok open 40"]

    alice.close()
    again = Terse(service, alice_key)
    again.submit(again.resume, 1, "resume")
    missed = ["2 open None", "3 open None", "4 None None", "5 canceled disconnected"]
    assert await again.read(5) == ["resume ok", *missed]

    await operate(op="revoke_key", participant="A")
    assert again.outbox.farewell[0] == "expelled"


def test_replies_retries_the_guard_and_resumption(tmp_path):
    async def serve():
        settings = Settings(database=f"{tmp_path}/venue.db", admin_key=OPERATOR_KEY)
        service = Service(settings, ManualClock(parse_time(START)))
        sequencing = asyncio.create_task(service.sequencer.run())
        try:
            async with asyncio.timeout(60):
                await service.sequencer.has_led.wait()
                await trade(service)
        finally:
            service.history.close()
            service.sequencer.stop()
            await sequencing

    asyncio.run(serve())
