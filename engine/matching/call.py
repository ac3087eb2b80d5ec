"""The call auction: orders gather, and one price trades the most that it can."""

from engine.book.book import Book
from engine.book.ladder import END_KEY
from engine.book.order import Order
from engine.book.side import Side
from engine.matching.trading import execute
from engine.matching.uncross import may_cross
from engine.units import NO_PRICE


def clearing_price(book: Book, market_buys: int, market_sells: int) -> tuple[int, int]:
    """The price and its volume, or (NO_PRICE, 0). O(price levels).

    Ties go to the least imbalance, then to the price nearest the last trade, then to the lower.
    """
    bids = {-level.key: level.size for level in book.bids.displayed.occupied()}
    asks = {level.key: level.size for level in book.asks.displayed.occupied()}
    demand, supply = market_buys + sum(bids.values()), market_sells
    best, best_rank = NO_PRICE, (0, 0, 0)
    for price in sorted(bids.keys() | asks.keys()):
        supply += asks.get(price, 0)
        distance = abs(price - book.last_price) if book.last_price else 0
        rank = (-min(demand, supply), abs(demand - supply), distance)
        if rank < best_rank and book.is_within_away_market(price):
            best, best_rank = price, rank
        demand -= bids.get(price, 0)
    return best, -best_rank[0]


def is_unpriced_in_call(order: Order) -> bool:
    return order.price == NO_PRICE and not order.is_pegged and order.terms.entry_minimum is None


def call(book: Book) -> None:
    _cancel_self_crossing(book)
    unpriced = [order for order in book.held.values() if is_unpriced_in_call(order)]
    unpriced.sort(key=lambda order: order.terms.type == "market_on_open")
    buys = [(order, order.open) for order in unpriced if order.is_buy]
    sells = [(order, order.open) for order in unpriced if not order.is_buy]
    price, _ = clearing_price(book, sum([n for _, n in buys]), sum([n for _, n in sells]))
    if price != NO_PRICE:
        _trade(book, price, buys + _limits(book.bids, price), sells + _limits(book.asks, price))
    for order in unpriced:
        if order.open and order.terms.type == "market_on_open":
            if order.filled:
                order.price = price
            else:
                book.end(order, "unfilled")


def _limits(side: Side, price: int) -> list[tuple[Order, int]]:
    levels = side.displayed.occupied(worst_key=price * side.sign)
    return [(slot.order, slot.size) for level in levels for slot in level.slots()]


def _trade(
    book: Book, price: int, buys: list[tuple[Order, int]], sells: list[tuple[Order, int]]
) -> None:
    """Pairs the two queues off from their heads. Two orders that meet again trade only once."""
    pairs: dict[tuple[Order, Order], int] = {}
    index, used = 0, 0
    for buy, wanted in buys:
        while wanted and index < len(sells):
            sell, size = sells[index]
            quantity = min(wanted, size - used)
            pairs[buy, sell] = pairs.get((buy, sell), 0) + quantity
            wanted -= quantity
            used += quantity
            if used == size:
                index, used = index + 1, 0
    for (buy, sell), quantity in pairs.items():
        newer, older = (buy, sell) if buy.id > sell.id else (sell, buy)
        execute(book, newer, older, price, quantity, "call")


def _cancel_self_crossing(book: Book) -> None:
    """Of a firm's two crossing orders the later goes, unless both allow the trade."""
    # A firm's most eager order on each side, among those that allow it and those that do not.
    most_eager: dict[tuple[str, bool, bool], Order] = {}
    for order in book.orders():
        if order.slot is None and not is_unpriced_in_call(order):
            continue
        firm, allows = order.owner.id, may_cross(order, order)
        if _meets(order, most_eager.get((firm, not order.is_buy, False))) or (
            not allows and _meets(order, most_eager.get((firm, not order.is_buy, True)))
        ):
            book.end(order, "self_trade")
            continue
        kept = most_eager.get((firm, order.is_buy, allows))
        if kept is None or _key(order) < _key(kept):
            most_eager[firm, order.is_buy, allows] = order


def _meets(order: Order, other: Order | None) -> bool:
    return other is not None and _key(order) + _key(other) <= 0


def _key(order: Order) -> int:
    return -END_KEY if order.price == NO_PRICE else order.price * order.book.side_of(order).sign
