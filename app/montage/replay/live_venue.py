"""Sends a replay's steps to a running venue."""

import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import count, groupby, islice
from typing import Any, Final

from montage.errors import FatalError
from montage.replay.scoring import Fill, Outcome, Step, Tally
from montage.replay.targets import MAKER, RESTS, TAKER, TAKES
from montage_client import Client, MontageError, Stream
from montage_engine import format_price, parse_price

_BATCH: Final = 500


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
            **(RESTS if step.action == "add" else TAKES).given(),
        }
