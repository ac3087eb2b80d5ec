"""Where a replay's steps go: straight into an engine, or to a running venue."""

import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import count, groupby, islice
from typing import Any, Final

from montage.errors import FatalError
from montage.replay.scoring import Fill, Outcome, Step, Tally
from montage_client import Client, MontageError, Stream
from montage_engine import (
    Command,
    Engine,
    Event,
    Execution,
    OrderEvent,
    Terms,
    commands,
    format_price,
    parse_price,
)

MAKER: Final = "MAKER"
TAKER: Final = "TAKER"
# Good till canceled, so that midnight at the venue does not end them.
_RESTS: Final = Terms(time_in_force="gtc", self_trade="allow")
_TAKES: Final = Terms(time_in_force="ioc", self_trade="allow")
_BATCH: Final = 500


def engine_command(step: Step, maker: str = MAKER, taker: str = TAKER) -> Command:
    action, stock, number, is_buy, quantity, price, _ = step
    side: Final = "buy" if is_buy else "sell"
    if action == "add":
        return commands.NewOrder(maker, stock, side, quantity, price, str(number), _RESTS)
    if action == "take":
        return commands.NewOrder(taker, stock, side, quantity, price, None, _TAKES)
    if action == "amend":
        return commands.Amend(maker, client_order_id=str(number), quantity=quantity)
    return commands.Cancel(maker, client_order_id=str(number))


def play_in_engine(steps: Iterable[Step], tally: Tally, tick: int) -> Iterator[Outcome]:
    engine = Engine()
    for name in (MAKER, TAKER):
        engine.apply(commands.AddParticipant(name, "order_entry"), 0)
    for step in steps:
        if step.stock not in engine.listings:
            engine.apply(commands.AddSymbol(step.stock, tick_size=tick), 0)
            tally.symbols.append(step.stock)
        events = engine.apply(engine_command(step), 0)
        first = events[0]
        fills = _fills(events) if len(events) > 1 else []
        yield Outcome(step, first.order.id if isinstance(first, OrderEvent) else None, fills)


def _fills(events: list[Event]) -> list[Fill]:
    trades = [event for event in events if isinstance(event, Execution)]
    return [Fill(each.resting.order.id, each.quantity, each.price) for each in trades]


def play_at_venue(
    steps: Iterable[Step], tally: Tally, tick: int, url: str, key: str, *, resyncs: bool
) -> Iterator[Outcome]:
    """Waits for one participant's replies before the other sends, which keeps the file's order."""
    try:
        with ExitStack() as cleanup:
            operator = cleanup.enter_context(Client(url, key, retry_for=3))
            venue = _LiveVenue(operator, url, tick, cleanup)
            for takes, run in groupby(steps, lambda step: step.action == "take"):
                # What follows a take then depends on how it turned out.
                most = 1 if takes and resyncs else _BATCH
                while batch := list(islice(run, most)):
                    yield from venue.play(batch, TAKER if takes else MAKER, tally)
    except (MontageError, ValueError) as error:
        raise FatalError(f"the replay stopped after {tally.commands:,} commands: {error}") from None


def _as_symbol(stock: str) -> str:
    """Short enough to take a number, and in the characters that a venue allows."""
    name = re.sub(r"[^A-Za-z0-9._:$+=^#*~/-]", "_", stock)
    return re.sub(r"^[^A-Za-z0-9^$]+", "", name)[:24] or "STOCK"


class _LiveVenue:
    """Makes new symbols and participants, numbered if a name is taken, and touches no others."""

    def __init__(self, operator: Client, url: str, tick: int, cleanup: ExitStack) -> None:
        self._tick = format_price(tick)
        self._operator, self._url, self._cleanup = operator, url, cleanup
        self._symbols: dict[str, str] = {}
        self._streams: dict[str, Stream] = {}

    def play(self, steps: list[Step], role: str, tally: Tally) -> Iterator[Outcome]:
        for step in steps:
            if step.stock not in self._symbols:
                name = _as_symbol(step.stock)
                symbol = self._create("add_symbol", "symbol", name, tick_size=self._tick)["symbol"]
                self._symbols[step.stock] = symbol["symbol"]
                tally.symbols.append(symbol["symbol"])
        if role not in self._streams:
            key = self._create("add_participant", "id", f"REPLAY-{role}")["participant"]["api_key"]
            self._streams[role] = self._cleanup.enter_context(Stream(self._url, key))
        results = self._streams[role].batch([self._fields(step) for step in steps])
        for step, result in zip(steps, results, strict=True):
            order = result.get("order", {"order_id": None, "executions": []})
            contra = "sell_order_id" if step.is_buy else "buy_order_id"
            fills = [
                Fill(each[contra], each["quantity"], parse_price(each["price"]))
                for each in order["executions"]
            ]
            yield Outcome(step, order["order_id"], fills)

    def _create(self, op: str, field: str, name: str, **more: object) -> dict[str, Any]:
        attempts = count(2)
        candidate = name
        while True:
            try:
                return self._operator.command(op, **{field: candidate}, **more)
            except MontageError as error:
                if not error.code.startswith("duplicate_"):
                    raise
            candidate = f"{name}-{next(attempts)}"

    def _fields(self, step: Step) -> dict[str, object]:
        name = str(step.number)
        if step.action == "cancel":
            return {"op": "cancel", "client_order_id": name}
        if step.action == "amend":
            return {"op": "amend", "client_order_id": name, "quantity": step.quantity}
        return {
            "op": "order",
            "symbol": self._symbols[step.stock],
            "side": "buy" if step.is_buy else "sell",
            "quantity": step.quantity,
            "price": format_price(step.price),
            "client_order_id": name if step.action == "add" else None,
            **(_RESTS if step.action == "add" else _TAKES).given(),
        }
