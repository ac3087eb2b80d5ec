"""Rule 4613(e)(1)(C): the duties of those who are locked or crossed just before the open."""

from dataclasses import asdict, dataclass, field
from typing import Any, ClassVar

from montage_engine.book.order import FILLED, Order
from montage_engine.handlers.directed import would_refuse_acceptance
from montage_engine.market.behaviour import Behaviour
from montage_engine.market.inbox import InboxItem
from montage_engine.market.listing import Listing
from montage_engine.market.participant import Participant
from montage_engine.trading.answers import end_directed
from montage_engine.values.parameters import Parameter, seconds, whole
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import MAX_QUANTITY, format_price


@dataclass
class _DutyToSend:
    """`unsent` are the parties still owed an order. One that moves away first is let off."""

    order_id: int
    sender: str
    is_buy: bool
    price: int
    unsent: list[str]
    sent_to: list[str] = field(default_factory=list)
    shares: int = 0
    has_lost_a_party: bool = False


@dataclass
class _DutyToAnswer:
    sender: str
    recipient: str
    is_buy: bool


class TradeOrMove(Behaviour):
    name: ClassVar[str] = "trade_or_move"
    parameters: ClassVar[tuple[Parameter, ...]] = (
        Parameter("trade_or_move_quantity", 5000, whole(1, MAX_QUANTITY)),
        Parameter("trade_or_move_send_seconds", 5, seconds(1)),
        Parameter("trade_or_move_answer_seconds", 30, seconds(1)),
    )

    def __init__(self, listing: Listing) -> None:
        super().__init__(listing)
        # By a number for each lock, and by the id of the Trade-or-Move order.
        self._to_send: dict[int, _DutyToSend] = {}
        self._to_answer: dict[int, _DutyToAnswer] = {}

    def check_directed(self, order: Order, recipient: Participant | None) -> None:
        if not order.terms.trade_or_move:
            return
        lot = self.listing.rules.round_lot
        if recipient is None or order.quantity < lot or order.terms.minutes is not None:
            raise Refusal(
                "invalid_terms",
                f"a Trade-or-Move order names its recipient, is for {lot} or more, and takes no "
                "minutes (Rule 4613(e))",
            )
        if not self._are_locked(order.owner.id, recipient.id, order.is_buy):
            raise Refusal(
                "not_locked",
                f"your {'bid' if order.is_buy else 'offer'} does not lock or cross a price that "
                f"{recipient.id} shows under its name (Rule 4613(e))",
            )
        facing = self.book.opposite(order)
        price = facing.best_named(recipient)[0]
        if order.price * facing.sign < price * facing.sign:
            raise Refusal(
                "inferior_price",
                f"the price must be {recipient.id}'s, {format_price(price)}, or better for it "
                "(Rule 4613(e))",
            )

    def on_rested(self, order: Order) -> None:
        if not self._is_in_window() or not order.shown:
            return
        parties = self.book.opposite(order).named_at(order.price, order.owner)
        if parties:
            number = self.timeline.stamps.next()
            self._to_send[number] = _DutyToSend(
                order.id, order.owner.id, order.is_buy, order.price, parties
            )
            delay_ns = self.listing.rules.duration_ns("trade_or_move_send_seconds")
            self.set_timer(self.timer("send", number=number), delay_ns)

    def on_canceling(self, order: Order) -> None:
        is_in_size = order.shown > 0 and not order.terms.attributable
        facing = self.book.opposite(order)
        if (
            is_in_size
            and "trade_or_move" in self.listing.schedule.phase.takes
            and facing.others_display_at(order.price, order.owner)
        ):
            self.alert("size_canceled_before_open", order.owner.id, {"order_id": order.id})

    def on_directed(self, item: InboxItem) -> None:
        order = item.order
        if not order.terms.trade_or_move or item.recipient is None:
            return
        recipient = item.recipient.id
        self._to_answer[order.id] = _DutyToAnswer(order.owner.id, recipient, order.is_buy)
        self.timeline.timers.set(self.timer("answer", number=order.id), item.deadline)
        for duty in self._to_send.values():
            if duty.sender == order.owner.id and duty.is_buy == order.is_buy:
                duty.shares += order.quantity
                duty.sent_to.append(recipient)
                duty.unsent = [name for name in duty.unsent if name != recipient]

    def on_directed_ended(self, item: InboxItem) -> None:
        if item.order.status == FILLED or item.order.was_recalled:
            self._to_answer.pop(item.id, None)

    def on_still(self) -> None:
        if not self._to_answer and not self._to_send:
            return
        for order_id, owed in list(self._to_answer.items()):
            if not self._are_locked(owed.sender, owed.recipient, owed.is_buy):
                del self._to_answer[order_id]
        if self._is_in_window():
            for duty in self._to_send.values():
                staying = [name for name in duty.unsent if self._still_stands(name, duty)]
                duty.has_lost_a_party = duty.has_lost_a_party or staying != duty.unsent
                duty.unsent = staying

    def on_timer(self, what: str, participant: str, number: int) -> None:
        if what == "send":
            self._judge_sending(self._to_send.pop(number))
            return
        owed, item = self._to_answer.pop(number, None), self.listing.inbox.get(number)
        if owed is not None and (item is None or not would_refuse_acceptance(item, item.quantity)):
            self.alert("trade_or_move_ignored", owed.recipient, {"order_id": number})
        if item is not None:
            end_directed(item, "time_limit")

    def _judge_sending(self, duty: _DutyToSend) -> None:
        is_short = duty.shares < self.listing.rules.number("trade_or_move_quantity")
        had_nobody_left = duty.has_lost_a_party and not any(
            self._still_stands(name, duty) for name in duty.sent_to
        )
        # No directed order can be sent in a halt.
        if (duty.unsent or (is_short and not had_nobody_left)) and not self.listing.is_halted:
            detail: dict[str, object] = {"order_id": duty.order_id, "shares_sent": duty.shares}
            self.alert("trade_or_move_not_sent", duty.sender, detail | {"not_sent_to": duty.unsent})

    def _is_in_window(self) -> bool:
        return "trade_or_move" in self.listing.phase.takes

    def _still_stands(self, party: str, duty: _DutyToSend) -> bool:
        facing = self.book.asks if duty.is_buy else self.book.bids
        price, size = facing.best_named(self.listing.market.participants[party])
        return size > 0 and price * facing.sign <= duty.price * facing.sign

    def _are_locked(self, sender: str, recipient: str, is_buy: bool) -> bool:
        """The sender may be in SIZE. The recipient may not: no order can be sent to SIZE."""
        listing = self.listing
        own, facing = (
            (self.book.bids, self.book.asks) if is_buy else (self.book.asks, self.book.bids)
        )
        price, size = facing.best_named(listing.market.participants[recipient])
        return size > 0 and any(
            order.shown and order.price * facing.sign >= price * facing.sign
            for order in own.orders_of(listing.market.participants[sender])
        )

    def save(self) -> Any:
        return {
            "to_send": [[number, asdict(duty)] for number, duty in self._to_send.items()],
            "to_answer": [[number, asdict(duty)] for number, duty in self._to_answer.items()],
        }

    def load(self, state: Any) -> None:
        self._to_send = {number: _DutyToSend(**duty) for number, duty in state["to_send"]}
        self._to_answer = {number: _DutyToAnswer(**duty) for number, duty in state["to_answer"]}
