"""The quick reader must give the schema's command, or leave the fields to the schema."""

import random
from contextlib import suppress
from decimal import Decimal
from types import SimpleNamespace

from montage.commands.catalog import read_command
from montage.commands.quick_reading import read_quickly
from montage.errors import ApiError

ODD = [None, True, False, 0, 1, -1, 2**63, 10**30, Decimal("1.5"), "", "1", " a", "é", "\0", [], {}]
ORDER = {
    "symbol": ["ACME", "BRK.B", "$SPX", "acme", "A B", "A" * 70, "ACME\n"],
    "side": ["buy", "sell", "sell_short", "BUY"],
    "quantity": [100, 1, 10**9, 10**12, 10**17, "0.5"],
    "price": ["20.01", 20, Decimal("20.010"), "0", "1e2", "0.000000001", "+5", "1_0", "9" * 20],
    "client_order_id": ["a", "café", "x" * 64, "x" * 65, "x" * 201, "a\tb", "\ud800"],
}
TERMS = {
    "time_in_force": ["day", "gtc", "ioc", "fok"],
    "type": ["limit", "market", "stop_limit"],
    "display_quantity": [10, 1000, "0.5"],
    "min_quantity": [10],
    "all_or_none": [True],
    "discretion": ["0.01", Decimal("0.01")],
    "stop_price": ["19"],
    "peg": ["primary"],
    "quote_quantity": ["100"],
    "tag": ["mine"],
    "colour": ["red"],
}
CANCEL = {"order_id": [1, 7, 2**62, 2**63 - 1], "client_order_id": ORDER["client_order_id"]}


def some(chance, fields, share):
    return {
        name: chance.choice(ODD if chance.random() < 0.08 else values[: chance.randint(1, 9)])
        for name, values in fields.items()
        if chance.random() < share
    }


def command_of(request):
    if request.op == "order":
        return request.command("ANN")
    applied = []
    # The reply cannot be made, since nothing has happened.
    with suppress(StopIteration):
        request.run(SimpleNamespace(apply=lambda command: applied.append(command) or []), "ANN")
    return applied[0]


def test_it_agrees_with_the_schema():
    chance, agreed = random.Random(1), {"order": 0, "cancel": 0}
    for _ in range(8000):
        if chance.random() < 0.8:
            fields = {"op": "order", **some(chance, ORDER, 0.9), **some(chance, TERMS, 0.1)}
        else:
            fields = {"op": "cancel", **some(chance, CANCEL, 0.5)}
        if (quick := read_quickly(fields, "ANN")) is not None:
            request = read_command(dict(fields), "ANN")
            assert not isinstance(request, ApiError), fields
            assert quick.command == command_of(request), fields
            agreed[fields["op"]] += 1
    assert min(agreed.values()) > 300
