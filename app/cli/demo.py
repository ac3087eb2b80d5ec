"""A venue with symbols, participants and keys, ready to trade."""

import asyncio
import json
import tempfile
import time
from datetime import time as time_of_day
from datetime import timedelta
from typing import Final

from app.cli.demo_market import SYMBOLS, populate
from app.cli.serve import serve
from app.errors import FatalError
from app.settings import Settings
from app.venue.clock import RunningClock
from app.venue.holidays import market_holidays
from app.venue.outbox import Outbox
from app.venue.turn import Turn
from app.venue.venue import Venue
from engine import OPERATOR, RULEBOOKS, local, local_date, moment, parse_time

_FASTEST: Final = 3600
_MID_MORNING: Final = "10:00"


def run_demo(settings: Settings, rulebook: str, at: str | None, speed: float) -> None:
    if rulebook not in RULEBOOKS:
        raise FatalError(f"there is no rulebook {rulebook!r}; choose from {', '.join(RULEBOOKS)}")
    demo = _Demo(rulebook, _clock(settings, rulebook, at, speed))
    if "database" in settings.model_fields_set:
        serve(settings, demo.greet, demo.clock)
        return
    with tempfile.TemporaryDirectory(prefix="montage-demo-") as folder:
        print("This demo starts afresh each time. To keep its trades, add --database FILE.")
        serve(settings.model_copy(update={"database": f"{folder}/demo.db"}), demo.greet, demo.clock)


def _clock(settings: Settings, rulebook: str, at: str | None, speed: float) -> RunningClock | None:
    if settings.manual_clock is not None:
        if at is not None or speed != 1:
            raise FatalError("--at and --speed set a running clock; leave out --manual-clock")
        return None
    if not 0 < speed <= _FASTEST:
        raise FatalError(f"--speed must be above 0 and at most {_FASTEST}")
    if at is None and not RULEBOOKS[rulebook].hours():
        return None if speed == 1 else RunningClock(time.time_ns(), speed)
    try:
        hour, _, rest = (at or _MID_MORNING).partition(":")
        start = time_of_day.fromisoformat(f"{hour:0>2}:{rest}")
    except ValueError:
        raise FatalError(f"--at must be a New York time such as 09:19, not {at!r}") from None
    day = local_date(time.time_ns())
    while day.weekday() > 4 or day.isoformat() in market_holidays():
        day += timedelta(days=1)
    return RunningClock(moment(day, start), speed)


class _Demo:
    def __init__(self, rulebook: str, clock: RunningClock | None) -> None:
        self.rulebook = rulebook
        self.clock = clock
        self._narrator: asyncio.Task[None] | None = None

    async def greet(self, venue: Venue, address: str, new_keys: dict[str, str]) -> None:
        operator_key = new_keys.pop(OPERATOR, None)
        keys = new_keys | await venue.sequencer.do(lambda turn: populate(turn, self.rulebook))
        order = json.dumps({"symbol": "ACME", "side": "buy", "quantity": 100})
        lines = [
            f"\nMontage is at {address}; the API docs are at {address}/docs",
            f"Symbols: {', '.join(SYMBOLS)}, under the {self.rulebook} rulebook\n",
            f"  {'operator':<9}{operator_key or '(the key that you already have)'}",
            *(f"  {name:<9}{key}" for name, key in keys.items()),
            "\nIn another terminal, buy 100 ACME as ALICE:\n",
            f"  curl {address}/v1/orders -H 'Authorization: Bearer {keys['ALICE']}' -d '{order}'\n",
        ]
        print("\n".join(lines), flush=True)
        self._narrator = asyncio.create_task(_narrate(await _listen(venue)))
        if (clock := self.clock) is not None:
            await venue.sequencer.do(lambda turn: clock.start(turn.now))


async def _listen(venue: Venue) -> Outbox:
    outbox, feeds = Outbox(), venue.sequencer.feeds
    feeds.outboxes.add(outbox)

    def subscribe(turn: Turn) -> None:
        for channel in ("status", "trades"):
            if snapshot := feeds.watch(outbox, channel, turn.engine.books["ACME"], turn.now):
                feeds.hold(outbox, snapshot)

    await venue.sequencer.do(subscribe)
    return outbox


async def _narrate(outbox: Outbox) -> None:
    """Prints ACME's phases and trades as they happen."""
    while outbox.farewell is None:
        await outbox.has_news.wait()
        while isinstance(text := outbox.take(), str):
            news = json.loads(text)
            if news["channel"] == "trades":
                line = f"{news['quantity']:,} at {news['price']} {' '.join(news['conditions'])}"
            else:
                line = f"phase: {news['phase']}"
            print(f"{local(parse_time(news['time'])):%H:%M:%S} New York  ACME  {line}", flush=True)
