"""Runs a user's behaviour or allocation inside the engine, which it never sees."""

from collections import deque
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any, ClassVar, Final

import montage_engine as engine
from montage import rulebooks
from montage.plugins.saved_state import from_plain, to_plain
from montage.plugins.views import (
    checked_word,
    duration_ns,
    order_view,
    price_view,
    size_view,
    storable,
    time_view,
)
from montage_engine import NO_PRICE, UNIT, Refusal, commands, display

_HOOKS: Final = [name for name in vars(rulebooks.Behaviour) if name.startswith(("check_", "on_"))]
_SHORTEST_REPEAT_NS: Final = 1000


class HostedBehaviour(engine.PluginBehaviour):
    guest_kind: ClassVar[type[rulebooks.Behaviour]]

    def __init__(self, listing: engine.Listing) -> None:
        super().__init__(listing)
        self._hook = "__init__"
        self._kinds_checked: dict[str, tuple[type, bool]] = {}
        self._guest = self.guest_kind.__new__(self.guest_kind)
        self._guest._host = self
        self._call("__init__")
        self._has = {
            name
            for name in (*_HOOKS, "delay")
            if getattr(self.guest_kind, name) is not getattr(rulebooks.Behaviour, name)
        }

    def check_order(self, order: engine.Order) -> None:
        self._about("check_order", order)

    def check_amendment(self, order: engine.Order) -> None:
        self._about("check_amendment", order)

    def check_cancel(self, order: engine.Order) -> None:
        self._about("check_cancel", order)

    def check_quote(self, owner: engine.Participant, command: commands.NewQuote) -> None:
        if "check_quote" in self._has:
            prices = (price_view(s.price) if s else None for s in (command.bid, command.ask))
            self._call("check_quote", owner.id, *prices)

    def delay_ns(self, order: engine.Order) -> int:
        return duration_ns(self._about("delay", order))

    def on_listed(self) -> None:
        self._call("on_listed")

    def on_accepted(self, order: engine.Order) -> None:
        super().on_accepted(order)
        self._about("on_accepted", order)

    def on_trade(self, execution: engine.Execution) -> None:
        if "on_fill" in self._has:
            fill = rulebooks.Fill(
                price=Decimal(engine.format_price(execution.price)),
                quantity=size_view(self.book, execution.quantity),
                incoming=order_view(execution.incoming.order),
                resting=order_view(execution.resting.order),
            )
            self._call("on_fill", fill)

    def on_own_timer(self, name: str) -> None:
        self._call("on_timer", name)

    def save(self) -> Any:
        return {name: self._plain(name, value) for name, value in vars(self._guest).items()}

    def load(self, state: Any) -> None:
        vars(self._guest).update({name: from_plain(value) for name, value in state.items()})
        # So that a replay checks just what the first run did.
        self._check_new_attributes()

    def read(self, name: str) -> Any:
        listing, book = self.listing, self.book
        if name in ("bid", "ask"):
            best = display.best_prices(book.bids if name == "bid" else book.asks, 1)
            return price_view(best[0] if best else NO_PRICE)
        if name == "orders":
            live = {each.id: each for each in (*book.orders(), *book.held.values())}
            return [order_view(live[n]) for n in sorted(live) if not live[n].terms.is_quote]
        if name == "parameters":
            defaults = self.guest_kind.parameters.items()
            return {key: _as_given(listing.rules.value(key), usual) for key, usual in defaults}
        if name == "now":
            return time_view(self.timeline.now)
        return price_view(listing.last_price) if name == "last" else listing.symbol

    def act(self, name: str, *arguments: Any) -> None:
        if not self._hook.startswith("on_"):
            raise RuntimeError(f"{self.name}.{self._hook} must change nothing, so it cannot {name}")
        if name == "set_timer":
            if not isinstance(arguments[0], str):
                raise TypeError(f"a timer's name must be text, not {arguments[0]!r}")
            # A timer that set itself for the same moment would never let the clock move on.
            least = _SHORTEST_REPEAT_NS if self._hook == "on_timer" else 0
            self.set_own_timer(storable(arguments[0]), max(duration_ns(arguments[1]), least))
        elif name == "alert":
            self.alert(checked_word(arguments[0], "an alert's kind"), storable(arguments[1]), {})
        elif self._hook != "on_timer":
            raise RuntimeError(
                f"{self.name}.{self._hook} cannot {name} in the middle of a command; "
                "call set_timer with 0 seconds, and do it in on_timer"
            )
        elif name == "cancel":
            order, reason = arguments
            self.cancel(order.participant, order.order_id, checked_word(reason, "a reason"))
        else:
            self.halt() if name == "halt" else self.resume()

    def _about(self, hook: str, order: engine.Order) -> Any:
        return self._call(hook, order_view(order)) if hook in self._has else None

    def _call(self, hook: str, *arguments: object) -> Any:
        outer, self._hook = self._hook, hook
        try:
            result = getattr(self._guest, hook)(*arguments)
        except Refusal as refusal:
            if not hook.startswith("check_"):
                raise _too_late(f"{self.name}.{hook}") from refusal
            code = checked_word(refusal.code, "a refusal's code")
            raise Refusal(code, storable(refusal.message)) from None
        finally:
            self._hook = outer
        if result is False and hook.startswith("check_"):
            raise TypeError(f"{self.name}.{hook} returned False; to refuse, raise a Refusal")
        self._check_new_attributes()
        return result

    def _check_new_attributes(self) -> None:
        """So that what cannot be saved fails where it is set, and not in a snapshot hours later.

        Each is checked when its type changes, and a collection when it gets its first items.
        """
        for name, value in vars(self._guest).items():
            kind = (type(value), isinstance(value, list | dict | deque) and len(value) > 0)
            if self._kinds_checked.get(name) != kind:
                self._plain(name, value)
                self._kinds_checked[name] = kind

    def _plain(self, name: str, value: object) -> Any:
        try:
            return to_plain(value)
        except TypeError as error:
            raise TypeError(f"{self.name}.{name}: {error}") from None


class HostedAllocation(engine.ProRata):
    """It makes a new instance for each price, so that none can keep what no snapshot has."""

    guest_kind: ClassVar[Callable[[], rulebooks.Allocation]]

    def share_claims(self, sweep: engine.Sweep, claims: list[engine.Claim]) -> None:
        if not claims or not sweep.wanted:
            return
        book, left = sweep.order.book, sweep.wanted
        views = [order_view(claim.order, claim.size) for claim in claims]
        # By identity, since two parts of one order are equal.
        resting = {id(view): claim for view, claim in zip(views, claims, strict=True)}
        guest = type(self).guest_kind()
        try:
            answer = guest.share(size_view(book, left), list(views)) or ()
            given = list(answer.items() if isinstance(answer, Mapping) else answer)
        except Refusal as refusal:
            raise _too_late(f"{type(guest).__name__}.share") from refusal
        try:
            asked = [(resting[id(o)], int(Decimal(str(n)) * UNIT // book.step)) for o, n in given]
        except (TypeError, ValueError, KeyError, ArithmeticError):
            raise TypeError(
                f"{type(guest).__name__}.share must give pairs: one of `resting`, and a quantity"
            ) from None
        shares: dict[engine.Claim, int] = {}
        for claim, wish in (*asked, *((claim, claim.size) for claim in claims)):
            share = min(wish, claim.size - shares.get(claim, 0), left)
            if share > 0:
                shares[claim], left = shares.get(claim, 0) + share, left - share
        for claim, share in shares.items():
            claim.meet(sweep, share, "allocation")


def _too_late(hook: str) -> RuntimeError:
    return RuntimeError(f"{hook} raised a Refusal, which only a check_ hook may do")


def _as_given(value: object, default: object) -> object:
    """The engine keeps a number with a fraction as text."""
    return Decimal(value) if isinstance(value, str) and not isinstance(default, str) else value
