"""CBOE's Retail Automatic Execution System: small agency orders, shared out round a wheel."""

from typing import ClassVar

from montage_engine.book.order import Order
from montage_engine.day.timers import NEVER
from montage_engine.handlers.checks import check_market_maker, check_quantity
from montage_engine.handlers.risk_checks import check_not_killed
from montage_engine.market.behaviour import Behaviour
from montage_engine.market.listing import Listing
from montage_engine.market.participant import Participant
from montage_engine.matching.sweep import Sweep
from montage_engine.rulebooks.raes.wheel import Wheel, Wheels, wheel_name
from montage_engine.trading import lifecycle
from montage_engine.trading.executing import assignment, make_trades
from montage_engine.trading.gate import DUTY, Gate
from montage_engine.values.commands import (
    CloseReview,
    Command,
    JoinWheel,
    LeaveWheel,
    NewQuote,
    ReportFloorVolume,
)
from montage_engine.values.parameters import Parameter, one_of, whole
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import MAX_QUANTITY, NO_PRICE, SECOND_NS, format_time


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

    def __init__(self, listing: Listing) -> None:
        super().__init__(listing)
        self._kind = str(listing.rules.value("wheel"))
        series = listing.reference.series
        underlying = None if series is None else series.underlying
        self._wheel = listing.market.shared_state(Wheels).by_name.setdefault(
            wheel_name(underlying, listing.id), Wheel()
        )

    def on_listed(self) -> None:
        wheel = self._wheel
        listings = self.listing.market.all_listings
        if all(listings[number - 1].is_deleted for number in wheel.listing_ids):
            # With no series, nobody could leave the wheel or be taken off it.
            wheel.seats = []
            wheel.start_revolution()
        wheel.listing_ids.append(self.listing.id)
        if wheel.review_ends_at != NEVER:
            self.timeline.timers.set(self.timer("review"), wheel.review_ends_at)

    def check_order(self, order: Order) -> None:
        if order.capacity != "agency":
            raise Refusal("agency_only", "RAES takes only agency orders; a market maker quotes")
        if order.price == NO_PRICE or self._is_marketable(order):
            check_quantity(
                self.listing, order.quantity, most=self.listing.rules.number("max_wheel_order")
            )

    def check_quote(self, owner: Participant, command: NewQuote) -> None:
        check_market_maker(self.listing, owner.id)

    def lets_meet(self, sweep: Sweep, resting: Order, basis: str) -> bool:
        return sweep.order.terms.is_quote or not resting.terms.is_quote

    def takes_over(self, order: Order) -> bool:
        if order.terms.is_quote or not self._is_marketable(order):
            return False
        listing = self.listing
        if order.open > listing.rules.number("max_wheel_order"):
            lifecycle.end(
                listing, order, "too_large"
            )  # It was held, and has become marketable since its check.
            return True
        facing = self.book.opposite(order)
        price = facing.best_displayed()
        is_quoted = any(slot.order.terms.is_quote for slot in facing.displayed.best.slots())
        gate = Gate(listing, DUTY)
        for_the_book = Gate(listing)
        make_trades(for_the_book, for_the_book.sweep(order, price, order.open).plan())
        reason = self._turn_wheel(gate, order, price) if order.open and is_quoted else ""
        if order.open:
            lifecycle.end(listing, order, reason or "no_market_maker")
        return True

    def _turn_wheel(self, gate: Gate, order: Order, price: int) -> str:
        """Assigns the order, or gives the gate's objection, which is the same for any maker."""
        listing, seats, firms = self.listing, self._wheel.seats, self.listing.market.participants
        if not seats:
            return ""
        objection = gate.objection(
            order, assignment(listing, order, firms[seats[0]], price, 1), price
        )
        passed_over: set[str] = set()
        while order.open and not objection and len(passed_over) < len(seats):
            wanted, reason = gate.affordable(order, price, order.open)
            if not wanted:
                return reason
            maker, quantity = self._next_turn(wanted)
            own = assignment(listing, order, firms[maker], price, quantity)
            if not gate.can_assign(order, own):
                passed_over.add(maker)
                if self._wheel.assigned_this_turn:
                    self._next_turn(MAX_QUANTITY)  # It loses the rest of its turn too.
                continue
            passed_over.clear()
            lifecycle.accept(listing, own)
            gate.trade(order, own, price, quantity, "wheel")
        return objection

    def handle(self, command: Command) -> bool:
        listing, wheel = self.listing, self._wheel
        if isinstance(command, JoinWheel):
            check_not_killed(listing.market.participant(command.participant))
            self._join(check_market_maker(listing, command.participant).id, command)
        elif isinstance(command, LeaveWheel):
            # A maker may leave series by series, and the first of those has already done it.
            if command.participant not in wheel.seats and len(wheel.listing_ids) == 1:
                raise Refusal("not_participating", f"{command.participant} is not on the wheel")
            self.on_pulled(listing.market.participants[command.participant])
        elif isinstance(command, ReportFloorVolume):
            maker = check_market_maker(listing, command.participant).id
            wheel.current_volume[maker] = wheel.current_volume.get(maker, 0) + command.quantity
            if command.unit is not None:
                wheel.units[maker] = command.unit
            wheel.closed_in = []
            if wheel.review_ends_at == NEVER:
                self._set_review(True)
            self.timeline.notice(
                "floor_volume", maker, listing.symbol, {"quantity": command.quantity}
            )
        elif isinstance(command, CloseReview):
            # To close each series in turn, with no volume in between, closes one period.
            if not wheel.closed_in or listing.id in wheel.closed_in:
                self._close_review()
            wheel.closed_in.append(listing.id)
        else:
            return False
        return True

    def on_pulled(self, owner: Participant) -> None:
        if owner.id in self._wheel.seats:
            self._wheel.leave(owner.id)
            self.timeline.notice("wheel_left", owner.id, self.listing.symbol, {})

    def on_timer(self, what: str, participant: str, number: int) -> None:
        self._close_review()

    def standing_of(self, maker: str) -> dict[str, object]:
        return {"is_participating": maker in self._wheel.seats}

    def wheel(self) -> dict[str, object] | None:
        wheel, size = self._wheel, self.listing.rules.number("spoke_size")
        spokes = wheel.spokes() if self._kind == "spokes" else {}
        index = wheel.position if wheel.position < len(wheel.seats) else 0
        if spokes:
            index = wheel.next_spoke_seat(wheel.due(size)) or 0
        review_ends = wheel.review_ends_at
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
        return reaches and self.listing.lets_trade(order)

    def _next_turn(self, wanted: int) -> tuple[str, int]:
        wheel, rules = self._wheel, self.listing.rules
        if self._kind == "spokes":
            return wheel.take_spokes(wanted, rules.number("spoke_size"), rules.number("wedge"))
        maker = wheel.take_turn()
        if self._kind == "entire_order":
            return maker, wanted
        least = rules.number("min_turn_quantity")
        return maker, min(wanted, wheel.max_quantities.get(maker, least))

    def _join(self, maker: str, command: JoinWheel) -> None:
        wheel, least = self._wheel, self.listing.rules.number("min_turn_quantity")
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
        self.timeline.notice("wheel_joined", maker, self.listing.symbol, {})

    def _set_review(self, is_running: bool) -> None:
        """Every series has the timer, so that the period outlasts any one of them."""
        listing, wheel = self.listing, self._wheel
        length_ns = listing.rules.number("review_days") * 86_400 * SECOND_NS
        wheel.review_ends_at = self.timeline.now + length_ns if is_running else NEVER
        for series in [listing.market.all_listings[number - 1] for number in wheel.listing_ids]:
            if not series.is_deleted:
                timer = self.timer("review")._replace(symbol=series.symbol)
                self.timeline.timers.cancel(timer)
                if is_running:
                    self.timeline.timers.set(timer, wheel.review_ends_at)

    def _close_review(self) -> None:
        wheel = self._wheel
        wheel.reviewed_volume, wheel.current_volume = wheel.current_volume, {}
        wheel.closed_in = []
        if self._kind == "spokes":
            wheel.start_revolution()
        self._set_review(bool(wheel.reviewed_volume))
        detail: dict[str, object] = {"volume": dict(wheel.reviewed_volume)}
        self.timeline.notice("review_closed", None, self.listing.symbol, detail)
