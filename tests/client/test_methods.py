"""A method is written once, and is still an ordinary, exactly typed method of each client."""

import asyncio
import inspect
import pydoc
import subprocess
import sys
from pathlib import Path
from unittest import mock

import pytest

import montage_client
from montage_client import AsyncClient, AsyncStream, Client, Stream
from montage_client.binding import bind_methods
from montage_client.methods import Methods

LISTS = {"inbox", "orders", "executions", "positions", "audit", "balances", "leaderboard"}
LISTS |= {"symbols", "trades", "candles", "participants", "alerts", "quotes", "makers", "news"}

# Under --strict an unused ignore is an error, so each one proves that its line is refused.
PROGRAM = """
import asyncio
from collections.abc import AsyncIterator, Coroutine, Iterator
from decimal import Decimal
from typing import Any, Protocol, assert_type

from montage_client import AsyncClient, Book, Client, Order, Position


class Cancels(Protocol):
    def cancel(self, order_id: int) -> Order: ...


def plain(client: Client) -> Cancels:
    assert_type(client.order("A", "buy", 1, "2", time_in_force="ioc"), Order)
    assert_type(client.cancel_all(), list[int])
    assert_type(client.orders(status="open"), Iterator[Order])
    assert_type(Client.book(client, "A"), Book)
    assert_type(client.stream().batch([]), list[dict[str, Any]])
    assert_type(client.stream().command("cancel", order_id=1), dict[str, Any])
    client.stream().command(1)  # type: ignore[arg-type]
    client.cancel("1")  # type: ignore[arg-type]
    client.order("A", "hold", 1)  # type: ignore[arg-type]
    client.order("A", "buy", 1, post_only="yes")  # type: ignore[arg-type]
    client.orders(state="open")  # type: ignore[call-arg]
    client.stream().subscribe("gossip")  # type: ignore[arg-type]
    client.cancle(1)  # type: ignore[attr-defined]
    return client


def whole_shares(client: Client, order: Order) -> int:
    levels: list[tuple[Decimal, int]] = client.book("A").bids
    held: int = sum(position.quantity for position in client.positions())
    print(range(order.open_quantity), levels, held, order.quantity * Decimal(2))
    order.quantity.upper()  # type: ignore[union-attr]
    return order.quantity


def fractions(client: Client) -> Decimal:
    client.order("A", "buy", quote_quantity=0.5)
    client.linked_orders("oco", [{"symbol": "A", "side": "buy", "quantity": "0.5", "price": 1}])
    client.linked_orders("oco", [{"side": "buy"}])  # type: ignore[typeddict-item]
    client.order("A", "buy", [1])  # type: ignore[arg-type]
    return Decimal(client.order("A", "buy", 0.5, display_quantity=Decimal("0.1")).quantity)


async def awaited(client: AsyncClient) -> Cancels:
    assert_type(await client.order("A", "buy", 1, "2", time_in_force="ioc"), Order)
    work = assert_type(client.book("A"), Coroutine[Any, Any, Book])
    assert_type(asyncio.create_task(work), asyncio.Task[Book])
    assert_type(client.orders(status="open"), AsyncIterator[Order])
    assert_type(await AsyncClient.book(client, "A"), Book)
    assert_type(await client.stream().batch([]), list[dict[str, Any]])
    await client.cancel("1")  # type: ignore[arg-type]
    client.orders(state="open")  # type: ignore[call-arg]
    client.cancel(1)  # type: ignore[unused-coroutine]
    return client  # type: ignore[return-value]


class Mine(Client):
    def cancel(self, order_id: int) -> Order:
        return super().cancel(order_id)

    def positions(self, symbol: str | None = None) -> Iterator[Position]:
        return super().positions(symbol)

    def get_order(self, order_id: int) -> str:  # type: ignore[override]
        return ""


class MineAsync(AsyncClient):
    async def cancel(self, order_id: int) -> Order:
        return await super().cancel(order_id)
"""


def public(kind):
    return {name for name in dir(kind) if not name.startswith("_")}


def test_a_user_s_mypy_sees_exact_types(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "program.py").write_text(PROGRAM)
    # A link, because mypy refuses site-packages on its path and may not follow an editable install.
    (tmp_path / "montage_client").symlink_to(Path(montage_client.__file__).parent)
    command = [sys.executable, "-m", "mypy", "--strict", "program.py"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.parametrize("name", sorted(public(Methods)))
def test_each_method_is_a_function_of_its_client(name):
    plain, awaited = vars(Client)[name], vars(AsyncClient)[name]
    assert plain.__name__ == awaited.__name__ == name
    assert plain.__doc__ and plain.__doc__ == awaited.__doc__
    assert inspect.isfunction(plain) and not inspect.iscoroutinefunction(plain)
    assert inspect.isgeneratorfunction(plain) == (name in LISTS)
    assert inspect.isasyncgenfunction(awaited) == (name in LISTS)
    assert inspect.iscoroutinefunction(awaited) == (name not in LISTS)


@pytest.mark.parametrize("kind", [Client, AsyncClient])
def test_help_shows_arguments_and_docstrings(kind):
    text = pydoc.render_doc(kind, renderer=pydoc.plaintext)
    assert "cancel(self, /, order_id: int)\n |      Cancel an order." in text


def test_mocks_check_arguments_and_know_what_is_awaited():
    plain, awaited, stream = (
        mock.create_autospec(kind, instance=True) for kind in (Client, AsyncClient, Stream)
    )
    asyncio.run(awaited.cancel(1))
    awaited.cancel.assert_awaited_once_with(1)
    assert not inspect.isawaitable(plain.cancel(1)) and not inspect.isawaitable(stream.batch([]))
    for method in (plain.cancel, stream.batch):
        with pytest.raises(TypeError):
            method()
    with Client() as client, mock.patch.object(Client, "cancel", autospec=True) as cancel:
        client.cancel(1)
    cancel.assert_called_once_with(client, 1)


def test_an_override_is_inherited_and_reaches_the_original():
    class Mine(Client):
        def add_participant(self, name):
            return super().add_participant(name).upper()

    class Heir(Mine):
        pass

    with Heir() as client, mock.patch.object(client, "_send", return_value="key"):
        assert client.add_participant("ALICE") == "KEY"


def test_another_client_supplies_only_how_a_call_is_carried_out():
    pages = {"0": {"items": [{"n": 1}], "next": "1"}, "1": {"items": [{"n": 2}], "next": None}}

    @bind_methods
    class InProcess(Methods):
        def _send(self, call):
            is_page = call.path == "/v1/audit"
            return call.load(pages[call.fields["after"]] if is_page else {"api_key": "key"})

    assert public(InProcess) == public(Client) - {"stream", "close"}
    assert InProcess().add_participant("ALICE") == "key"
    assert list(InProcess().audit()) == [{"n": 1}, {"n": 2}]


def test_both_streams_have_the_same_methods():
    assert public(Stream) - {"books"} == public(AsyncStream)
    for name in public(AsyncStream) - {"receive"}:
        plain, awaited = getattr(Stream, name), getattr(AsyncStream, name)
        assert inspect.signature(plain) == inspect.signature(awaited)
