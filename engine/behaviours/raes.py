"""CBOE's Retail Automatic Execution System: small agency orders, shared out round a wheel."""

from dataclasses import asdict
from typing import Any, ClassVar

from engine.behaviours.behaviour import Behaviour
from engine.behaviours.wheel import Wheel
from engine.book.book import Book
from engine.book.order import Order
from engine.commands import CloseReview, Command, JoinWheel, LeaveWheel, NewQuote, ReportFloorVolume
from engine.handlers.checks import check_market_maker, check_quantity
from engine.matching.sweep import Sweep
from engine.matching.trading import assign, make_trades
from engine.participant import Participant
from engine.refusal import Refusal
from engine.risk.checks import check_not_killed
from engine.rulebooks.parameters import Parameter, one_of, whole
from engine.timers import NEVER
from engine.units import NO_PRICE, SECOND_NS, format_time


class Raes(Behaviour):
    name: ClassVar[str] = "raes"
    parameters: ClassVar[tuple[Parameter, ...]] = (
        Parameter("wheel", "entire_order", one_of(("entire_order", "variable", "spokes"))),
        Parameter("max_wheel_order", 20, whole(1, 10_000)),
        Parameter("min_turn_quantity", 1, whole(1, 10_000)),
        Parameter("spoke_size", 1, whole(1, 10_000)),
        Parameter("wedge", 10, whole(1, 100)),
        Parameter("review_days", 14, whole(1, 14)),
    )

    def __init__(self, book: Book) -> None:
        super().__init__(book)
        self._kind = str(book.rules.value("wheel"))
        self._wheel = Wheel()

    def check_order(self, order: Order) -> None:
        if order.capacity != "agency":
            raise Refusal("agency_only", "RAES takes only agency orders; a market maker quotes")
        if order.price == NO_PRICE or self._is_marketable(order):
            check_quantity(
                self.book, order.quantity, most=self.book.rules.number("max_wheel_order")
            )

    def check_quote(self, owner: Participant, command: NewQuote) -> None:
        check_market_maker(self.book, owner.id)

    def lets_meet(self, sweep: Sweep, resting: Order, basis: str) -> bool:
        return sweep.order.terms.is_quote or not resting.terms.is_quote

    def takes_over(self, order: Order) -> bool:
        if order.terms.is_quote or not self._is_marketable(order):
            return False
        book = self.book
        if order.open > book.rules.number("max_wheel_order"):
            book.end(order, "too_large")  # It was held, and has become marketable since its check.
            return True
        facing = book.opposite(order)
        price = facing.best_displayed()
        is_quoted = any(slot.order.terms.is_quote for slot in facing.displayed.best.slots())
        make_trades(book, Sweep(order, price, order.open).plan())
        while order.open and is_quoted and self._wheel.seats:
            maker, quantity = self._next_turn(order.open)
            assign(book, order, book.market.participants[maker], price, quantity, "wheel")
        if order.open:
            book.end(order, "no_market_maker")
        return True

    def handle(self, command: Command) -> bool:
        book, wheel = self.book, self._wheel
        if isinstance(command, JoinWheel):
            check_not_killed(book.market.participant(command.participant))
            self._join(check_market_maker(book, command.participant).id, command)
        elif isinstance(command, LeaveWheel):
            if command.participant not in wheel.seats:
                raise Refusal("not_participating", f"{command.participant} is not on the wheel")
            self.on_pulled(book.market.participants[command.participant])
        elif isinstance(command, ReportFloorVolume):
            maker = check_market_maker(book, command.participant).id
            wheel.current_volume[maker] = wheel.current_volume.get(maker, 0) + command.quantity
            if command.unit is not None:
                wheel.units[maker] = command.unit
            if book.tape.timers.due(self.timer("review")) == NEVER:
                self._start_review()
            book.tape.notice("floor_volume", maker, book.symbol, {"quantity": command.quantity})
        elif isinstance(command, CloseReview):
            self._close_review()
        else:
            return False
        return True

    def on_pulled(self, owner: Participant) -> None:
        if owner.id in self._wheel.seats:
            self._wheel.leave(owner.id)
            self.book.tape.notice("wheel_left", owner.id, self.book.symbol, {})

    def on_timer(self, what: str, participant: str, number: int) -> None:
        self._close_review()

    def standing_of(self, maker: str) -> dict[str, object]:
        return {"is_participating": maker in self._wheel.seats}

    def wheel(self) -> dict[str, object] | None:
        wheel, size = self._wheel, self.book.rules.number("spoke_size")
        spokes = wheel.spokes() if self._kind == "spokes" else {}
        index = wheel.position if wheel.position < len(wheel.seats) else 0
        if spokes:
            index = wheel.next_spoke_seat(wheel.due(size)) or 0
        review_ends = self.book.tape.timers.due(self.timer("review"))
        seats = [
            {
                "participant": maker,
                "unit": wheel.units.get(maker),
                "max_quantity": wheel.max_quantities.get(maker),
                "spokes": spokes.get(maker),
                "assigned": wheel.assigned.get(maker, 0) if spokes else None,
            }
            for maker in wheel.seats
        ]
        return {
            "wheel": self._kind,
            "next": wheel.seats[index] if seats else None,
            "seats": seats,
            "review_ends_at": None if review_ends == NEVER else format_time(review_ends),
        }

    def _is_marketable(self, order: Order) -> bool:
        facing = self.book.opposite(order)
        reaches = order.price == NO_PRICE or facing.displayed.best_key <= order.price * facing.sign
        return reaches and self.book.phase.trades

    def _next_turn(self, wanted: int) -> tuple[str, int]:
        wheel, rules = self._wheel, self.book.rules
        if self._kind == "spokes":
            return wheel.take_spokes(wanted, rules.number("spoke_size"), rules.number("wedge"))
        maker = wheel.take_turn()
        return maker, min(wanted, wheel.max_quantities.get(maker, wanted))

    def _join(self, maker: str, command: JoinWheel) -> None:
        wheel, least = self._wheel, self.book.rules.number("min_turn_quantity")
        for given, name, kind in (
            (command.max_quantity is not None, "max_quantity", "variable"),
            (command.unit is not None, "unit", "spokes"),
        ):
            if given and self._kind != kind:
                raise Refusal(
                    "not_supported", f"{name} is only for a {kind} wheel, not {self._kind}"
                )
        if (command.max_quantity or least) < least:
            raise Refusal("below_minimum", f"max_quantity must be at least this class's {least:,}")
        wheel.join(maker)
        if self._kind == "variable":
            wheel.max_quantities[maker] = command.max_quantity or least
        if command.unit is not None:
            wheel.units.setdefault(maker, command.unit)
        self.book.tape.notice("wheel_joined", maker, self.book.symbol, {})

    def _start_review(self) -> None:
        days = self.book.rules.number("review_days")
        self.set_timer(self.timer("review"), days * 86_400 * SECOND_NS)

    def _close_review(self) -> None:
        wheel = self._wheel
        wheel.reviewed_volume, wheel.current_volume = wheel.current_volume, {}
        if self._kind == "spokes":
            wheel.start_revolution()
        if wheel.reviewed_volume:
            self._start_review()
        else:
            self.book.tape.timers.cancel(self.timer("review"))
        detail: dict[str, object] = {"volume": dict(wheel.reviewed_volume)}
        self.book.tape.notice("review_closed", None, self.book.symbol, detail)

    def save(self) -> Any:
        return asdict(self._wheel)

    def load(self, state: Any) -> None:
        self._wheel = Wheel(**state)
