"""A venue with symbols, participants and keys, and agents that trade in it."""

import asyncio
import ipaddress
import json
import tempfile
import time
from dataclasses import dataclass
from datetime import time as time_of_day
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Final
from urllib.parse import urlsplit
from urllib.request import getproxies

from montage.access.service import Service
from montage.demo import past, starting_market
from montage.demo.crowd import demo_roster
from montage.errors import FatalError
from montage.feeds.outbox import Burst, Outbox
from montage.gateways.fix.client_config import quickfix_config
from montage.plugins.loading import Plugins
from montage.server.live_agents import LiveAgents
from montage.server.serving import serve
from montage.settings import Settings
from montage.state.clock import Clock, RewoundClock, RunningClock
from montage.state.holidays import market_holidays
from montage.state.venue_state import VenueState
from montage.wire.views import SigningKey
from montage_engine import OPERATOR, Listing, local, local_date, moment, parse_time

_FASTEST: Final = 3600
_PAST_TRADES_A_BATCH: Final = 500


@dataclass
class Demo:
    """With `at` or a manual clock its symbols keep their hours, and no agent trades."""

    rulebook: str
    at: str | None
    speed: float
    seed: int
    is_still: bool
    clock: RunningClock | None = None
    rewound: RewoundClock | None = None
    keeps_hours: bool = False
    opens_by_call: bool = False

    def run(self, settings: Settings) -> None:
        rules = Plugins(settings.plugins).find_rulebook(self.rulebook)
        self.rulebook, self.opens_by_call = rules.name, rules.while_gathering is not None
        self.clock = _clock(settings, self.at, self.speed)
        self.keeps_hours = self.at is not None or settings.manual_clock is not None
        self.is_still = self.is_still or self.keeps_hours
        with tempfile.TemporaryDirectory(prefix="montage-demo-") as folder:
            changes: dict[str, object] = {"fix_port": settings.fix_port or 0}
            if "database" not in settings.model_fields_set:
                print("This demo starts afresh each time. To keep its trades, add --database FILE.")
                changes["database"] = f"{folder}/demo.db"
            accompany = partial(self._accompany, Path(folder), settings.fix_comp_id)
            if not self.is_still:
                self.rewound = RewoundClock(self.clock or Clock(), past.PAST_NS)
            serve(settings.model_copy(update=changes), accompany, self.rewound or self.clock)

    async def _accompany(self, folder: Path, comp_id: str, service: Service, address: str) -> None:
        new_keys = service.sequencer.startup.new_keys
        address = address.replace("0.0.0.0", "127.0.0.1")
        keys, prices = await service.sequencer.do(
            lambda state: starting_market.populate(
                state, self.rulebook, keeps_hours=self.keeps_hours, is_still=self.is_still
            )
        )
        if self.rewound is not None:
            await self._make_a_past(service, self.rewound, prices)
        signing_key = await service.sequencer.do(starting_market.signing_key)
        place = (urlsplit(address).hostname or "", service.fix_port or 0)
        config = quickfix_config(*place, comp_id, "BOB", keys["BOB"], folder)
        (folder / "quickfix.cfg").write_text(config)
        fix = f"\nBOB can log on by FIX with QuickFIX, by {folder}/quickfix.cfg:\n\n{config}"
        if (clock := self.clock) is not None:
            await service.sequencer.do(lambda state: clock.start(state.now))
        if self.is_still:
            outbox = await _listen(service)
            self._greet(address, new_keys | keys, fix, signing_key)
            await _narrate(outbox)
            return
        roster = demo_roster(prices, service.sequencer.startup.plugins)
        agents = LiveAgents(service.sequencer, roster, self.seed)
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(agents.run())
            await agents.have_begun.wait()
            self._greet(address, new_keys | keys, fix, signing_key)

    async def _make_a_past(
        self, service: Service, clock: RewoundClock, prices: dict[Listing, float]
    ) -> None:
        def plan(state: VenueState) -> list[past.PastTrade]:
            pair = state.engine.listings.get(starting_market.PAIR)
            if pair is None or pair.last_price or pair not in prices:
                return []
            return past.past_trades(pair, prices[pair], state.now, clock.present.now(), self.seed)

        trades = await service.sequencer.do(plan)
        batches = [
            partial(
                past.play, symbol=starting_market.PAIR, trades=trades[first:][:_PAST_TRADES_A_BATCH]
            )
            for first in range(0, len(trades), _PAST_TRADES_A_BATCH)
        ]
        size = _PAST_TRADES_A_BATCH
        await asyncio.gather(*(service.sequencer.do(batch, size=size) for batch in batches))
        clock.is_rewound = False

    def _greet(self, address: str, keys: dict[str, str], fix: str, signing: SigningKey) -> None:
        # ALICE is funded, so she needs a limit to join an opening call.
        may_meet_a_call = self.keeps_hours and self.opens_by_call
        limit = {"price": "20.50"} if may_meet_a_call else {}
        order = json.dumps({"symbol": "ACME", "side": "buy", "quantity": 100, **limit})
        # curl, too, would hand the key to a proxy.
        curl = "curl --noproxy '*'" if getproxies().keys() & {"http", "all"} else "curl"
        lines = [
            fix.rstrip(),
            f"\nMontage is at {address}; the API docs are at {address}/docs\n",
            f"  {'operator':<9}{keys.get(OPERATOR, '(the key that you already have)')}",
            *(f"  {name:<9}{key}" for name, key in keys.items() if name),
            f"\nALICE's signing key, for Binance's API at {address}/binance:\n",
            f"  export API_KEY={signing.api_key}",
            f"  export API_SECRET={signing.api_secret}",
            "\nIn another terminal, buy 100 ACME as ALICE:\n",
            f"  {curl} {address}/v1/orders -H 'Authorization: Bearer {keys['ALICE']}' -d '{order}'",
            "\nOr open the console, signed in as ALICE:\n",
            f"  {address}/#key={keys['ALICE']}\n",
        ]
        print("\n".join(lines), flush=True)


def loopback_host(host: str | None, *, in_container: bool) -> str:
    """A demo prints its keys, so no variable or config file can move it off loopback."""
    if in_container:
        return "0.0.0.0"
    try:
        if host in (None, "localhost") or ipaddress.ip_address(host or "").is_loopback:
            return host or "127.0.0.1"
    except ValueError:
        pass
    raise FatalError(f"the demo listens on loopback only, not {host}; use montage serve for that")


def _clock(settings: Settings, at: str | None, speed: float) -> RunningClock | None:
    if settings.manual_clock is not None:
        if at is not None or speed != 1:
            raise FatalError("--at and --speed set a running clock; leave out --manual-clock")
        return None
    if not 0 < speed <= _FASTEST:
        raise FatalError(f"--speed must be above 0 and at most {_FASTEST}")
    if at is None:
        return None if speed == 1 else RunningClock(time.time_ns(), speed)
    try:
        hour, _, rest = at.partition(":")
        start = time_of_day.fromisoformat(f"{hour:0>2}:{rest}")
    except ValueError:
        raise FatalError(f"--at must be a New York time such as 09:19, not {at!r}") from None
    day = local_date(time.time_ns())
    while day.weekday() > 4 or day.isoformat() in market_holidays():
        day += timedelta(days=1)
    return RunningClock(moment(day, start), speed)


async def _listen(service: Service) -> Outbox:
    outbox, feeds = Outbox(), service.sequencer.feeds
    feeds.outboxes.add(outbox)

    def subscribe(state: VenueState) -> None:
        for channel in ("status", "trades"):
            if snapshot := feeds.watch(outbox, channel, state.engine.listings["ACME"], state.now):
                feeds.hold(outbox, snapshot)

    await service.sequencer.do(subscribe)
    return outbox


async def _narrate(outbox: Outbox) -> None:
    """Prints ACME's phases and trades as they happen."""
    while outbox.farewell is None:
        await outbox.has_news.wait()
        bursts = [each for each in iter(outbox.take, None) if isinstance(each, Burst)]
        for news in (json.loads(text) for burst in bursts for text in burst.texts):
            if news["channel"] == "trades":
                line = f"{news['quantity']:,} at {news['price']} {' '.join(news['conditions'])}"
            else:
                line = f"phase: {news['phase']}"
            print(f"{local(parse_time(news['time'])):%H:%M:%S} New York  ACME  {line}", flush=True)
