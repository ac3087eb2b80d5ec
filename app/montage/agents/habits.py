"""What the ready-made agents share."""

from collections import deque
from dataclasses import dataclass, fields
from math import isfinite, log
from numbers import Integral, Real
from typing import Final

from montage.agents.base import Agent
from montage.pit.news import Ticket

BPS: Final = 1e-4
_MOST_BPS: Final = 100_000
_PACKAGE: Final = "montage.agents."
_MAY_BE_ZERO: Final = ("_bps", "_share", "reserve_lots", "latency")


@dataclass(kw_only=True, eq=False)
class Habitual(Agent):
    """It wakes at random, `rate` times a second on average."""

    rate: float = 1.0
    latency: float = 0.005
    group: str = ""

    def __post_init__(self) -> None:
        ready_made = next(e for e in type(self).__mro__ if e.__module__.startswith(_PACKAGE))
        defaults = {each.name: each.default for each in fields(self)}
        for each in fields(ready_made):
            # A subclass that is no dataclass sets its defaults as attributes, as any agent does.
            if getattr(self, each.name) is defaults[each.name]:
                setattr(self, each.name, getattr(type(self), each.name))
            value, may_be_zero = getattr(self, each.name), each.name.endswith(_MAY_BE_ZERO)
            if each.type is str:
                continue
            is_number = isinstance(value, Integral if each.type is int else Real) and isfinite(
                value
            )
            if not is_number or value < 0 or not (value or may_be_zero):
                kind = "a whole number" if each.type is int else "a number"
                least = "0 or more" if may_be_zero else "above 0"
                raise ValueError(f"{each.name} must be {kind}, {least}, not {value!r}")
            if each.name.endswith("_bps") and value > _MOST_BPS:
                raise ValueError(f"{each.name} must be at most {_MOST_BPS:,}, not {value!r}")
            if each.name.endswith("_share") and value > 1:
                raise ValueError(f"{each.name} must be from 0 to 1, not {value!r}")
            setattr(self, each.name, int(value) if each.type is int else float(value))

    def _sleep(self) -> None:
        self._desk.wake_in(-log(1.0 - self.random.random()) / self.rate)


@dataclass(kw_only=True, eq=False)
class Trader(Habitual):
    """It sends orders of 1 to `most_lots` lots, and cancels its oldest to keep to `most_orders`."""

    most_lots: int = 5
    most_orders: int = 1

    def on_start(self) -> None:
        rules = self.rules
        limits = (rules[name] for name in ("max_quantity", "max_wheel_order") if name in rules)
        fitting = int(min(map(float, limits)) / self.lots() + 1e-9)
        self._sizes = [self.lots(n + 1) for n in range(max(1, min(self.most_lots, fitting, 1000)))]
        # Among dealers only quotes rest, and an order must be marketable.
        self._can_rest = "execution_delay_seconds" not in rules
        self._tickets: deque[Ticket] = deque()
        self._sleep()

    def _enter(self, side: str, price: float) -> None:
        desk, tickets = self._desk, self._tickets
        if len(tickets) >= self.most_orders:
            desk.cancel(tickets.popleft())
        size = self._sizes[int(self.random.random() * len(self._sizes))]
        tickets.append(desk.order(side, size, price, {}))

    def _take(self, side: str) -> None:
        price = self._post.ask() if side == "buy" else self._post.bid()
        if price is not None:
            self._enter(side, price)
