"""The commonest orders and cancels, past the checks that have nothing to say about them.

Each function takes a command only if the full handler in `orders` would certainly accept it as it
is, and then has the same effect. Otherwise it changes nothing, and says so.
"""

from montage_engine.book.order import CANCELED, Order
from montage_engine.commands import Cancel, NewOrder
from montage_engine.events import OrderEvent
from montage_engine.market import Market
from montage_engine.matching.settling import settle
from montage_engine.matching.trading import enter
from montage_engine.units import MAX_PRICE


def takes_order(market: Market, command: NewOrder) -> bool:
    owner, book = market.participants.get(command.participant), market.books.get(command.symbol)
    quantity, price = command.quantity, command.price
    terms, client_id = command.terms, command.client_order_id
    if (
        owner is None
        or book is None
        or not (book.is_plain and terms.is_simple)
        or not (0 < price <= MAX_PRICE and 0 < quantity <= book.rules.max_quantity)
        or price % book.tick != 0
        or owner.is_killed
        or len(owner.limits) > 0
        or (client_id is not None and client_id in owner.by_client_id)
    ):
        return False
    tape = market.tape
    order_id = tape.last_order_id = tape.last_order_id + 1
    order = Order(order_id, client_id, owner, book, command.side, quantity, price, terms, tape.now)
    owner.adopt(order)
    tape.events.append(OrderEvent(tape.now, "accepted", order))
    opposite, key = book.asks if order.is_buy else book.bids, price if order.is_buy else -price
    may_trade = book.has_had_special_terms or opposite.displayed.best_key <= key
    if terms.is_immediate or (may_trade and opposite.reaches(key)):
        enter(book, order)
    elif book.day_end_is_set or terms.time_in_force != "day":
        tape.last_stamp += 1
        (book.bids if order.is_buy else book.asks).add(order, quantity, tape.last_stamp)
    else:
        book.rest(order)
    settle(book)
    return True


def takes_cancel(market: Market, command: Cancel) -> bool:
    owner = market.participants.get(command.participant)
    if owner is None:
        return False
    if command.client_order_id is None:
        order = owner.live.get(command.order_id)
    else:
        order = owner.by_client_id.get(command.client_order_id)
    if order is None or order.slot is None or order.reason is not None or not order.terms.is_simple:
        return False
    book = order.book
    if not book.is_plain or book.controls.fees is not None or order.delivered > 0:
        return False
    order.open, order.status, order.reason = 0, CANCELED, "requested"
    (book.bids if order.is_buy else book.asks).remove(order)
    owner.retire(order)
    market.tape.events.append(OrderEvent(market.tape.now, CANCELED, order))
    settle(book)
    return True
