"""`montage order`, `cancel`, `book` and `watch`: a running venue, from the terminal."""

import json
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from datetime import datetime
from itertools import zip_longest
from typing import Any, Final

from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from montage.cli.printing import print_json, print_montage, spell
from montage.errors import FatalError
from montage_client import Client, LocalBook, MontageError
from montage_engine import NEW_YORK

_QUANTITIES: Final = ("quantity", "display_quantity", "refresh_quantity", "min_quantity")
_FLAGS: Final = ("all_or_none", "post_only", "attributable")
_ROWS_WATCHED: Final = 12


@contextmanager
def connected(url: str, key: str | None) -> Iterator[Client]:
    try:
        with Client(url, key, retry_for=1) as client:
            yield client
    except (MontageError, ValueError) as error:
        raise FatalError(str(error)) from None


def send_order(
    client: Client, symbol: str, side: str, quantity: str, more: list[str], *, as_json: bool
) -> None:
    fields: dict[str, object] = {"symbol": symbol, "side": side.lower()}
    # An order for an amount of money has a term where its quantity would be.
    for word in (quantity if "=" in quantity else f"quantity={quantity}", *more):
        name, value = _term(word)
        if fields.setdefault(name, value) is not value:
            raise FatalError(f"{name} is given twice; put a price such as '20 1/4' in quotes")
    _print_order(client.command("order", **fields)["order"], as_json=as_json)


def send_cancel(client: Client, order_id: int | None, symbol: str | None, *, as_json: bool) -> None:
    if order_id is not None:
        _print_order(client.command("cancel", order_id=order_id)["order"], as_json=as_json)
        return
    reply = client.command("cancel_all", symbol=symbol)["canceled"]
    text = f"Canceled: {', '.join(map(str, reply['order_ids'])) or 'none'}"
    if reply["still_live"]:
        text += f"\nStill live: {', '.join(map(str, reply['still_live']))}"
    print(json.dumps(reply) if as_json else text)


def show_book(client: Client, symbol: str, depth: int, *, as_json: bool) -> None:
    montage = client.montage(symbol, depth)
    if as_json:
        print_json(asdict(montage))
    else:
        print_montage(symbol, montage.bids, montage.asks)


def watch(client: Client, symbol: str, *, as_json: bool) -> None:
    """A live screen on a terminal. Into a pipe, a line for each trade and change of price."""
    is_screen = Console().is_terminal and not as_json
    with client.stream() as stream, suppress(KeyboardInterrupt):
        for channel in ("status", "trades", "book" if is_screen else "top"):
            stream.subscribe(channel, symbol)
        messages = (_unless_ended(message) for message in stream)
        if not is_screen:
            for message in messages:
                print(json.dumps(message, default=spell) if as_json else _line(message), flush=True)
            return
        phase, trades = "", deque[str](maxlen=_ROWS_WATCHED)
        with Live(refresh_per_second=10) as screen:
            for message in messages:
                phase = message.get("phase", phase)
                if message["channel"] == "trades":
                    trades.appendleft(_line(message))
                if symbol in stream.books:
                    screen.update(_screen(stream.books[symbol], phase, trades))


def _term(word: str) -> tuple[str, object]:
    name, has_value, text = word.partition("=")
    name = name.replace("-", "_")
    if name in _FLAGS:
        return name, {"": True, "true": True, "false": False}.get(text.lower(), text)
    if not has_value:
        return ("price", word) if word[:1] in "0123456789." else ("time_in_force", word.lower())
    if name in _QUANTITIES:
        with suppress(ValueError):
            return name, int(text)
    return name, text


def _print_order(order: dict[str, Any], *, as_json: bool) -> None:
    if as_json:
        print(json.dumps(order))
        return
    size = spell(order["quantity"])
    what = f"{order['side']} {size} {order['symbol']} at {order['price'] or 'market'}"
    why = f" ({order['reason']})" if order["reason"] else ""
    print(f"Order {order['order_id']}, {what}: {order['status']}{why}")
    for fill in order["executions"]:
        print(f"  filled {spell(fill['quantity'])} at {fill['price']}")


def _unless_ended(message: dict[str, Any]) -> dict[str, Any]:
    if message["type"] == "ended":
        fate = f"is now {message['new_symbol']}" if message["new_symbol"] else "has been deleted"
        raise FatalError(f"{message['symbol']} {fate}")
    return message


def _line(message: dict[str, Any]) -> str:
    clock = f"{datetime.fromisoformat(message['time']).astimezone(NEW_YORK):%H:%M:%S}"
    if message["channel"] == "trades":
        return f"{clock}  {spell(message['quantity'])} at {message['price']}"
    if message["channel"] == "status":
        return f"{clock}  phase: {message['phase']}"
    bid, ask = (
        f"{s[0]} x {spell(s[1])}" if s else "none" for s in (message["bid"], message["ask"])
    )
    return f"{clock}  bid {bid}, ask {ask}"


def _screen(book: LocalBook, phase: str, trades: deque[str]) -> Table:
    table = Table(title=Text(f"{book.symbol}, {phase}"), box=None)
    for heading, style in (("size", ""), ("bid", "green"), ("ask", "red"), ("size", "")):
        table.add_column(heading, justify="right", style=style, min_width=8)
    table.add_column("   trades, New York time")
    for bid, ask, trade in zip_longest(
        book.bids[:_ROWS_WATCHED], book.asks[:_ROWS_WATCHED], trades
    ):
        bid_cells = (spell(bid[1]), spell(bid[0])) if bid else ("", "")
        ask_cells = (spell(ask[0]), spell(ask[1])) if ask else ("", "")
        table.add_row(*bid_cells, *ask_cells, f"   {trade or ''}")
    return table
