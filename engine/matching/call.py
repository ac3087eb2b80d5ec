"""The call auction: orders gather, and one price trades the most that it can."""

from engine.book.book import Book
from engine.book.ladder import END_KEY
from engine.book.order import Order
from engine.book.side import Side
from engine.matching.trading import enter_renewal, execute
from engine.matching.uncross import may_cross
from engine.units import NO_PRICE

Sizes = dict[int, int]
Queue = list[tuple[Order, int]]


def displayed_sizes(side: Side) -> Sizes:
    return {level.key * side.sign: level.size for level in side.displayed.occupied()}


def clearing_price(
    book: Book, bids: Sizes, asks: Sizes, market_buys: int, market_sells: int
) -> tuple[int, int]:
    """The price and its volume, or (NO_PRICE, 0). O(price levels).

    Ties go to the least imbalance, then to the price nearest the last trade, then to the lower.
    """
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


def is_unpriced_in_call(order: Order, is_closing: bool) -> bool:
    terms = order.terms
    if order.price != NO_PRICE or order.is_pegged or terms.is_stop:
        return False
    if terms.is_for_a_call:
        return is_closing == (terms.type == "market_on_close")
    return not order.has_minimum and terms.entry_minimum is None


def call(book: Book) -> None:
    _call(book, False)
    for order in list(book.held.values()):
        if order.terms.type == "market_on_open":
            if order.filled and book.rules.market_on_open_rests:
                order.price = book.last_price
            else:
                book.end(order, "unfilled")


def closing_call(book: Book) -> None:
    _call(book, True)
    for order in list(book.held.values()):
        if not order.can_rest:
            book.end(order, "unfilled")


def _call(book: Book, is_closing: bool) -> None:
    _cancel_self_crossing(book, is_closing)
    unpriced = [order for order in book.held.values() if is_unpriced_in_call(order, is_closing)]
    unpriced.sort(key=lambda order: order.terms.is_for_a_call)
    buys = [(order, order.open) for order in unpriced if order.is_buy]
    sells = [(order, order.open) for order in unpriced if not order.is_buy]
    bids, asks = _limits(book.bids), _limits(book.asks)
    market_buys, market_sells = sum([n for _, n in buys]), sum([n for _, n in sells])
    price, _ = clearing_price(book, _sizes(bids), _sizes(asks), market_buys, market_sells)
    if price != NO_PRICE:
        buys += [part for part in bids if part[0].price >= price]
        sells += [part for part in asks if part[0].price <= price]
        _trade(book, price, buys, sells)


def _limits(side: Side) -> Queue:
    """All that rests but conditional orders, in priority."""
    displayed = [slot for level in side.displayed.occupied() for slot in level.slots()]
    queue = [(slot.order, slot.size) for slot in displayed]
    for slot in displayed:
        if slot is slot.order.slot and slot.order.open > slot.order.shown:
            queue.append((slot.order, slot.order.open - slot.order.shown))
    queue += [(s.order, s.order.open) for level in side.hidden.occupied() for s in level.slots()]
    return sorted(queue, key=lambda part: part[0].price * side.sign)


def _sizes(queue: Queue) -> Sizes:
    sizes: Sizes = {}
    for order, size in queue:
        sizes[order.price] = sizes.get(order.price, 0) + size
    return sizes


def _trade(book: Book, price: int, buys: Queue, sells: Queue) -> None:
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
    _replenish(book, list({order: True for pair in pairs for order in pair}))


def _replenish(book: Book, traded: list[Order]) -> None:
    for order in traded:
        if order.slot is not None and order.terms.is_displayed and not order.shown:
            book.refresh(order)
    for order in [each for each in traded if not each.open]:
        enter_renewal(book, order)


def _cancel_self_crossing(book: Book, is_closing: bool) -> None:
    """Of a firm's two crossing orders the later goes, unless both allow the trade."""
    # A firm's most eager order on each side, among those that allow it and those that do not.
    most_eager: dict[tuple[str, bool, bool], Order] = {}
    for order in book.orders():
        is_resting = order.slot is not None and not order.terms.is_conditional
        if not is_resting and not (
            order.id in book.held and is_unpriced_in_call(order, is_closing)
        ):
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
