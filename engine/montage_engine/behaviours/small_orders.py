"""SOES, Rule 4753: the dealer market for small agency orders, in rotation and by choice."""

from typing import Any, ClassVar

from montage_engine.behaviours.behaviour import Behaviour
from montage_engine.behaviours.dealer_market import DealerMarket, side_name
from montage_engine.book.book import Book
from montage_engine.book.order import Order
from montage_engine.commands import AcceptPreferences, Command, JoinWheel, LeaveWheel, NewQuote
from montage_engine.handlers.checks import check_market_maker
from montage_engine.matching.allocation import Allocation
from montage_engine.matching.gate import DUTY, WAITED, Gate
from montage_engine.matching.sweep import Interest, Sweep
from montage_engine.matching.trading import assignment, renew_or_report
from montage_engine.participant import Participant
from montage_engine.refusal import Refusal
from montage_engine.risk.limits import position_reach
from montage_engine.rulebooks.parameters import Parameter, flag, seconds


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

    def __init__(self, book: Book) -> None:
        super().__init__(book)
        self._locked_delay_ns = book.rules.duration_ns("locked_delay_seconds")
        self._has_inferior_duty = book.rules.value("inferior_maker_duty") is True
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
        self.book.accept(own)
        Gate(self.book, DUTY).trade(order, own, own.price, order.open, "preferenced")
        return True

    def on_quoting(self, owner: Participant, command: NewQuote) -> None:
        for side in ("buy", "sell"):
            self.executed_at.pop(f"{command.quote_name} {side}", None)

    def is_executable(self, side: Order) -> bool:
        return super().is_executable(side) and side.owner.id not in self._makers_out

    def delay_ns(self) -> int:
        return self._locked_delay_ns if self.book.is_locked else super().delay_ns()

    def allocate(self, sweep: Sweep) -> None:
        sweep.allocation = _Rotation(self._turns)
        for take in sweep.plan().takes:
            self._turns[side_name(take.order)] = self.book.tape.stamp()

    def trade_meanwhile(self, order: Order, sides: list[Order]) -> bool:
        """Rule 4753(b)(1)(B). The rule names no price, and SOES executes only at the best."""
        book, lot = self.book, self.book.rules.round_lot
        ready = [s for s in self._inferior(order, sides) if self.ready_at(s) <= book.tape.now]
        if not ready:
            return False
        side = ready[0]
        smallest = min([each.shown for each in sides if each.owner.kind == "market_maker"])
        quantity = min(order.open - order.open % lot, side.shown, smallest)
        own, gate = assignment(order, side.owner, sides[0].price, quantity), Gate(book, WAITED)
        objection = gate.objection(order, own, own.price)
        if objection:
            book.end(order, objection)
            return True
        self.executed_at[side_name(side)] = book.tape.now
        self._turns[side_name(side)] = book.tape.stamp()
        is_used_up = quantity == side.open
        book.decrement(side, quantity)
        book.accept(own)
        gate.trade(order, own, own.price, quantity, "inferior_quote")
        renewed = renew_or_report(book, side) if is_used_up else None
        if renewed is not None:
            book.rest(renewed)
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
        owner = side.owner
        is_makers_own = owner.kind == "market_maker" and side.quote_name == owner.id
        if not is_makers_own or owner is order.owner or not self.is_executable(side):
            return False
        return owner.exposure is None or position_reach(side) <= owner.limits["max_position"]

    def handle(self, command: Command) -> bool:
        book = self.book
        if isinstance(command, AcceptPreferences):
            maker = check_market_maker(book, command.participant)
            firms = [book.market.participant(firm).id for firm in command.firms]
            self._accepted_firms[maker.id] = firms
            book.tape.notice("preferences_set", maker.id, book.symbol, {"firms": firms})
        elif isinstance(command, LeaveWheel):
            self._makers_out.add(check_market_maker(book, command.participant).id)
            book.tape.notice("wheel_left", command.participant, book.symbol, {})
        elif isinstance(command, JoinWheel):
            maker = check_market_maker(book, command.participant)
            if command.max_quantity is not None or command.unit is not None:
                raise Refusal("not_supported", "SOES's rotation has no max_quantity or unit")
            self._makers_out.discard(maker.id)
            book.tape.notice("wheel_joined", maker.id, book.symbol, {})
        else:
            return False
        return True

    def standing_of(self, maker: str) -> dict[str, object]:
        firms = self._accepted_firms.get(maker, [])
        return {"is_participating": maker not in self._makers_out, "accepted_firms": list(firms)}

    def _preference(self, order: Order) -> Order | None:
        """A draft of the named maker's side of the trade. With none, the order is ordinary."""
        book, name = self.book, order.terms.preferenced_to or ""
        quote = book.quotes.get(name)
        if quote is None or quote.side(not order.is_buy) is None or name in self._makers_out:
            return None
        accepts = order.owner.id in self._accepted_firms.get(name, []) and name != order.owner.id
        if not accepts or book.is_locked or not book.lets_trade(order):
            return None
        price = book.opposite(order).best_displayed()
        own = assignment(order, book.market.participants[name], price, order.open)
        return None if Gate(book, DUTY).objection(order, own, price) else own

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


class OrderSplitting(Behaviour):
    """Rule 4753(c)(3): a larger order may not be divided to fit."""

    name: ClassVar[str] = "order_splitting"
    parameters: ClassVar[tuple[Parameter, ...]] = (Parameter("splitting_seconds", 300, seconds()),)

    def __init__(self, book: Book) -> None:
        super().__init__(book)
        # The times, sizes and ids of each firm's latest orders on a side.
        self._recent: dict[str, list[list[int]]] = {}

    def on_accepted(self, order: Order) -> None:
        if order.type in ("market", "limit"):
            self._count(order)

    def on_amended(self, order: Order) -> None:
        if order.quantity > order.entered_quantity:
            self._count(order)

    def _count(self, order: Order) -> None:
        rules, name = self.book.rules, f"{order.owner.id} {'buy' if order.is_buy else 'sell'}"
        now = self.book.tape.now
        start = now - rules.duration_ns("splitting_seconds")
        recent = [
            each for each in self._recent.get(name, []) if each[0] > start and each[2] != order.id
        ]
        recent.append([now, order.quantity, order.id])
        total = sum([each[1] for each in recent])
        if total > rules.max_quantity:
            self.alert("order_splitting", order.owner.id, {"order_id": order.id, "shares": total})
        # The oldest is of no more use once the others pass the limit without it.
        while total - recent[0][1] > rules.max_quantity:
            total -= recent.pop(0)[1]
        self._recent[name] = recent

    def save(self) -> Any:
        return dict(self._recent)

    def load(self, state: Any) -> None:
        self._recent = dict(state)
