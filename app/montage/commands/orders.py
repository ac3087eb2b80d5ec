"""Entering, amending and canceling orders."""

from operator import itemgetter
from typing import Annotated, ClassVar, Final, Self

from pydantic import model_validator

import montage_engine as engine
from montage.commands.base import Request, subject
from montage.commands.entries import entry_reply, order_reply
from montage.errors import ApiError
from montage.journal.formats import shared_terms
from montage.state.venue_state import VenueState
from montage.wire import views
from montage.wire.decoding import Schema
from montage.wire.fields import (
    Id,
    Money,
    Name,
    Price,
    Quantity,
    QuantityOrZero,
    Tag,
    Text,
    Ticker,
    Time,
    as_sent,
    has_fractions,
    says,
)
from montage_engine import NO_PRICE, OPERATOR, SIZE_TERMS, commands

_FIRST_FIELDS: Final = ("symbol", "side", "quantity", "price", "client_order_id")
_ESSENTIALS: Final = itemgetter(*_FIRST_FIELDS)
_NOT_TERMS: Final = frozenset(_FIRST_FIELDS)


class OrderFields(Schema):
    symbol: Ticker
    side: engine.OrderSide
    quantity: Annotated[Quantity | None, says("Required, unless there is a quote_quantity.")] = None
    price: Annotated[Price | None, says("Leave out for a market or pegged order.")] = None
    client_order_id: Annotated[Text | None, says("Makes a retry safe.")] = None
    type: Annotated[engine.OrderType | None, says("limit if priced or pegged, else market.")] = None
    time_in_force: engine.TimeInForce = "day"
    expire_at: Annotated[Time | None, says("When a gtd order expires.")] = None
    display_quantity: Annotated[
        QuantityOrZero | None, says("Displayed size; the rest is reserve. 0 hides the order.")
    ] = None
    refresh_quantity: Annotated[Quantity | None, says("Displayed after each refresh.")] = None
    discretion: Annotated[Price | None, says("How far past its price it will trade.")] = None
    peg: engine.Peg | None = None
    peg_offset: Annotated[Price | None, says("A reverse peg's distance; one tick.")] = None
    peg_cap: Annotated[Price | None, says("Where the peg becomes fixed.")] = None
    all_or_none: bool = False
    min_quantity: Annotated[Quantity | None, says("The least to trade at one time.")] = None
    post_only: Annotated[bool, says("Refuse the order if it would trade on entry.")] = False
    stop_price: Price | None = None
    trail_offset: Price | None = None
    trail_percent: Annotated[Price | None, says("Trails as trail_offset does.")] = None
    trail_from: Annotated[Price | None, says("It trails only after a trade here.")] = None
    trigger: Annotated[engine.Trigger | None, says("favorable makes a stop a take-profit.")] = None
    quote_quantity: Annotated[
        Money | None, says("In place of quantity: a market order for this much of the quote asset.")
    ] = None
    attributable: Annotated[bool, says("Show the sender's name, not SIZE.")] = False
    self_trade: engine.SelfTrade | None = None
    capacity: engine.Capacity | None = None
    preferenced_to: Name | None = None
    display_instruction: engine.DisplayInstruction | None = None
    locate: Annotated[Text | None, says("For a short sale: who assured the borrow.")] = None
    tag: Annotated[Tag | None, says("Any text of yours. It is kept with the order.")] = None

    def command(self, sender: str) -> commands.NewOrder:
        # A model's attributes are slow to read, and its dict is not.
        fields, given = vars(self), self.__pydantic_fields_set__ - _NOT_TERMS
        symbol, side, quantity, price, name = _ESSENTIALS(fields)
        if type(quantity) is not int or not given.isdisjoint(SIZE_TERMS):
            return self._command_with_any_sizes(sender, sorted(given))
        terms = shared_terms(tuple([(n, fields[n]) for n in sorted(given)]) if given else ())
        return commands.NewOrder(sender, symbol, side, quantity, price or NO_PRICE, name, terms)

    def _command_with_any_sizes(self, sender: str, given: list[str]) -> commands.NewOrder:
        if self.quantity is None and self.quote_quantity is None:
            raise ApiError("invalid_request", "quantity is required")
        fields = dict(vars(self))
        sizes = [name for name in ("quantity", *SIZE_TERMS) if name in fields]
        in_fractions = has_fractions(*[fields[name] for name in sizes])
        fields |= {name: as_sent(fields[name], in_fractions) for name in sizes}
        symbol, side, quantity, price, name = _ESSENTIALS(fields)
        terms = shared_terms(tuple([(term, fields[term]) for term in given]))
        return commands.NewOrder(
            sender, symbol, side, quantity or 0, price or NO_PRICE, name, terms, in_fractions
        )


class OrderRequest(Request, OrderFields):
    """Enter an order."""

    op = "order"
    senders = "participant"
    reply = views.OrderWithExecutions
    reply_name = "order"
    example: ClassVar = {"symbol": "ACME", "side": "buy", "quantity": 100, "price": "20.00"}

    def run(self, state: VenueState, sender: str) -> views.OrderWithExecutions:
        return entry_reply(state, self.command(sender))


class _AboutOneOrder(Request):
    reply = views.OrderWithExecutions
    reply_name = "order"

    order_id: Id | None = None
    client_order_id: Text | None = None

    @model_validator(mode="after")
    def _names_one_order(self) -> Self:
        if (self.order_id is None) == (self.client_order_id is None):
            raise ValueError("give one of order_id and client_order_id")
        return self


class AmendRequest(_AboutOneOrder):
    """Change an order's quantity or price."""

    op = "amend"
    senders = "participant"
    example: ClassVar = {"order_id": 1, "quantity": 50}

    quantity: Annotated[Quantity | None, says("The new total, fills included.")] = None
    price: Price | None = None

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if self.quantity is None and self.price is None:
            raise ValueError("give a new quantity, a new price or both")
        return self

    def run(self, state: VenueState, sender: str) -> views.OrderWithExecutions:
        in_fractions = has_fractions(self.quantity)
        quantity = as_sent(self.quantity, in_fractions)
        amend = commands.Amend(
            sender, self.order_id or 0, self.client_order_id, quantity, self.price, in_fractions
        )
        return order_reply(state.apply(amend), sender)


class CancelRequest(_AboutOneOrder):
    """Cancel an order. The operator can cancel anyone's, by `order_id`."""

    op = "cancel"
    senders = "anyone"
    example: ClassVar = {"order_id": 1}

    def run(self, state: VenueState, sender: str) -> views.OrderWithExecutions:
        if sender == OPERATOR and self.order_id is None:
            raise ApiError("invalid_request", "the operator names an order by its order_id")
        cancel = commands.Cancel(sender, self.order_id or 0, self.client_order_id)
        return order_reply(state.apply(cancel), sender)


class CancelAllRequest(Request):
    """Cancel all of one participant's orders, or those in one symbol. Quotes stay."""

    op = "cancel_all"
    senders = "anyone"
    reply = views.Canceled
    reply_name = "canceled"
    example: ClassVar = {"symbol": "ACME"}

    symbol: Ticker | None = None
    participant: Annotated[Name | None, says("For the operator: whose orders.")] = None

    def run(self, state: VenueState, sender: str) -> views.Canceled:
        owner = subject(sender, self.participant)
        if owner == OPERATOR:
            raise ApiError("forbidden", "the operator has no orders; name a participant")
        events = state.apply(commands.CancelAll(owner, self.symbol, sender == OPERATOR))
        ended = (event for event in events if isinstance(event, engine.OrderEvent))
        live = state.engine.participants[owner].live.values()
        return views.Canceled(
            [event.order.id for event in ended if event.reason in ("requested", "operator")],
            [order.id for order in live if self.symbol in (None, order.book.symbol)],
        )
