"""SOES, Rule 4753: the dealer market for small agency orders, in rotation and by choice."""

from typing import Any, ClassVar

from montage_engine.book.order import Order
from montage_engine.handlers.checks import check_market_maker
from montage_engine.market.listing import Listing
from montage_engine.market.participant import Participant, participant_of
from montage_engine.matching.allocation import Allocation
from montage_engine.matching.sweep import Interest, Sweep
from montage_engine.risk.funds import Budget
from montage_engine.risk.limits import position_limit, position_reach
from montage_engine.rulebooks.nasdaq.dealer_market import DealerMarket, side_name
from montage_engine.trading import lifecycle
from montage_engine.trading.executing import assignment
from montage_engine.trading.gate import DUTY, WAITED, Gate
from montage_engine.trading.quote_sides import renew_or_report
from montage_engine.values.commands import (
    AcceptPreferences,
    Command,
    JoinWheel,
    LeaveWheel,
    NewQuote,
)
from montage_engine.values.parameters import Parameter, flag, seconds
from montage_engine.values.refusal import Refusal


class _Rotation(Allocation):
    """The quote that has gone longest without an execution is first."""

    def __init__(self, turns: dict[str, int]) -> None:
        self._turns = turns

    def share_displayed(self, sweep: Sweep, interest: Interest) -> None:
        if interest.displayed is not None:
            sides = [s.order for s in interest.displayed.level.slots() if s is s.order.slot]
            for side in sorted(sides, key=lambda each: self._turns.get(side_name(each), 0)):
                sweep.meet(side, side.shown, "rotation")


class SmallOrderMarket(DealerMarket):
    parameters: ClassVar[tuple[Parameter, ...]] = (
        Parameter("execution_delay_seconds", 17, seconds()),
        Parameter("locked_delay_seconds", 5, seconds()),
        Parameter("no_maker_seconds", 90, seconds(1)),
        Parameter("inferior_maker_duty", False, flag),
    )

    def __init__(self, listing: Listing) -> None:
        super().__init__(listing)
        self._locked_delay_ns = listing.rules.duration_ns("locked_delay_seconds")
        self._has_inferior_duty = listing.rules.value("inferior_maker_duty") is True
        self._turns: dict[str, int] = {}
        self._makers_out: set[str] = set()
        self._accepted_firms: dict[str, list[str]] = {}

    def check_order(self, order: Order) -> None:
        if order.capacity == "principal":
            raise Refusal("agency_only", "SOES takes only agency and riskless principal orders")
        if order.owner.id in self._makers_out:
            raise Refusal(
                "not_participating",
                "a market maker that has left SOES cannot send it orders (Rule 4753(c)(4))",
            )
        super().check_order(order)

    def would_hold(self, order: Order) -> bool:
        return self._preference(order) is None and super().would_hold(order)

    def takes_over(self, order: Order) -> bool:
        own = self._preference(order)
        if own is None:
            return super().takes_over(order)
        lifecycle.accept(self.listing, own)
        Gate(self.listing, DUTY).trade(order, own, own.price, order.open, "preferenced")
        return True

    def on_quoting(self, owner: Participant, command: NewQuote) -> None:
        self.executed_at.pop(command.quote_name + " buy", None)
        self.executed_at.pop(command.quote_name + " sell", None)

    def is_executable(self, side: Order) -> bool:
        return super().is_executable(side) and side.owner.id not in self._makers_out

    def delay_ns(self) -> int:
        return self._locked_delay_ns if self.book.is_locked else super().delay_ns()

    def allocate(self, sweep: Sweep) -> None:
        sweep.allocation = _Rotation(self._turns)
        for take in sweep.plan().takes:
            self._turns[side_name(take.order)] = self.timeline.stamps.next()

    def trade_meanwhile(self, order: Order, size: int, sides: list[Order]) -> bool:
        """Rule 4753(b)(1)(B). The rule names no price, and SOES executes only at the best."""
        listing, lot = self.listing, self.listing.rules.round_lot
        ready = [s for s in self._inferior(order, sides) if self.ready_at(s) <= self.timeline.now]
        if not ready:
            return False
        side = ready[0]
        smallest = min([each.shown for each in sides if each.owner.kind == "market_maker"])
        quantity = min(size - size % lot, side.shown, smallest)
        own, gate = (
            assignment(listing, order, side.owner, sides[0].price, quantity),
            Gate(listing, WAITED),
        )
        objection = gate.objection(order, own, own.price)
        if objection:
            lifecycle.end(listing, order, objection)
            return True
        self.executed_at[side_name(side)] = self.timeline.now
        self._turns[side_name(side)] = self.timeline.stamps.next()
        is_used_up = quantity == side.open
        lifecycle.decrement(listing, side, quantity)
        lifecycle.accept(listing, own)
        gate.trade(order, own, own.price, quantity, "inferior_quote")
        renewed = renew_or_report(listing, side) if is_used_up else None
        if renewed is not None:
            lifecycle.rest(listing, renewed)
        return True

    def next_ready_at(self, order: Order, sides: list[Order]) -> int:
        return super().next_ready_at(order, sides + self._inferior(order, sides))

    def _inferior(self, order: Order, sides: list[Order]) -> list[Order]:
        """The makers' sides behind the best price that are bound, by price and then in rotation."""
        has_maker = any(side.owner.kind == "market_maker" for side in sides)
        if not self._has_inferior_duty or not has_maker or self.book.is_locked:
            return []
        found: list[Order] = []
        for level in self.book.opposite(order).displayed.occupied()[1:]:
            quoted = [slot.order for slot in level.slots() if slot is slot.order.slot]
            found += sorted(quoted, key=lambda side: self._turns.get(side_name(side), 0))
        return [side for side in found if self._is_bound(side, order)]

    def _is_bound(self, side: Order, order: Order) -> bool:
        """An Agency Quote is a customer's limit, and must not be traded through."""
        listing, owner = self.listing, participant_of(side)
        is_makers_own = owner.kind == "market_maker" and side.quote_name == owner.id
        if not is_makers_own or owner is order.owner or not self.is_executable(side):
            return False
        best = self.book.opposite(order).best_displayed()
        budget, most = Budget(listing), min(order.open, side.shown)
        budget.release_part(side, most)
        if not budget.covers(side, best, most):
            return False
        return owner.exposure is None or position_reach(listing, side) <= position_limit(
            listing, owner
        )

    def handle(self, command: Command) -> bool:
        listing = self.listing
        if isinstance(command, AcceptPreferences):
            maker = check_market_maker(listing, command.participant)
            firms = [listing.market.participant(firm).id for firm in command.firms]
            self._accepted_firms[maker.id] = firms
            self.timeline.notice("preferences_set", maker.id, listing.symbol, {"firms": firms})
        elif isinstance(command, LeaveWheel):
            self._makers_out.add(check_market_maker(listing, command.participant).id)
            self.timeline.notice("wheel_left", command.participant, listing.symbol, {})
        elif isinstance(command, JoinWheel):
            maker = check_market_maker(listing, command.participant)
            if command.max_quantity is not None or command.unit is not None:
                raise Refusal("not_supported", "SOES's rotation has no max_quantity or unit")
            self._makers_out.discard(maker.id)
            self.timeline.notice("wheel_joined", maker.id, listing.symbol, {})
        else:
            return False
        return True

    def standing_of(self, maker: str) -> dict[str, object]:
        firms = self._accepted_firms.get(maker, [])
        return {"is_participating": maker not in self._makers_out, "accepted_firms": list(firms)}

    def _preference(self, order: Order) -> Order | None:
        """A draft of the named maker's side of the trade. With none, the order is ordinary."""
        listing, name = self.listing, order.terms.preferenced_to
        if name is None:
            return None
        quote = self.book.quotes.get(name)
        if quote is None or quote.side(not order.is_buy) is None or name in self._makers_out:
            return None
        accepts = order.owner.id in self._accepted_firms.get(name, []) and name != order.owner.id
        if not accepts or self.book.is_locked or not listing.lets_trade(order):
            return None
        price = self.book.opposite(order).best_displayed()
        own = assignment(listing, order, listing.market.participants[name], price, order.open)
        gate = Gate(listing, DUTY)
        return (
            own if gate.can_assign(order, own) and not gate.objection(order, own, price) else None
        )

    def save(self) -> Any:
        return super().save() | {
            "turns": dict(self._turns),
            "makers_out": sorted(self._makers_out),
            "accepted_firms": {maker: list(firms) for maker, firms in self._accepted_firms.items()},
        }

    def load(self, state: Any) -> None:
        super().load(state)
        self._turns = dict(state["turns"])
        self._makers_out = set(state["makers_out"])
        self._accepted_firms = dict(state["accepted_firms"])
