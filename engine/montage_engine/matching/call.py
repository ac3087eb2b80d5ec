"""The call auction: orders gather, and one price trades the most that it can."""

from collections.abc import Iterator

from montage_engine.book import wait
from montage_engine.book.book import Book
from montage_engine.book.ladder import END_KEY
from montage_engine.book.order import Order
from montage_engine.book.side import Side
from montage_engine.matching.queue import Part, may_cross, queue_up
from montage_engine.values.units import MAX_PRICE, NO_PRICE

Sizes = dict[int, int]


class Reference:
    """What a call's price depends on besides the orders: the last trade, and its bounds."""

    def __init__(self, last_price: int, lowest: int = 0, highest: int = MAX_PRICE) -> None:
        self.last_price = last_price
        self.lowest = lowest
        self.highest = highest


def displayed_sizes(side: Side) -> Sizes:
    return {level.key * side.sign: level.size for level in side.displayed.occupied()}


def clearing_price(
    reference: Reference, bids: Sizes, asks: Sizes, market_buys: int, market_sells: int
) -> tuple[int, int]:
    """The price and its volume, or (NO_PRICE, 0). O(price levels).

    Of the limit prices and the last trade, those that trade the most, with the least left over.
    """
    demand, supply = market_buys + sum(bids.values()), market_sells
    best_rank = (0, 0)
    tied: list[tuple[int, int]] = []
    for price in sorted((bids.keys() | asks.keys() | {reference.last_price}) - {NO_PRICE}):
        supply += asks.get(price, 0)
        rank = (-min(demand, supply), abs(demand - supply))
        if rank <= best_rank and reference.lowest <= price <= reference.highest:
            if rank < best_rank:
                best_rank, tied = rank, []
            tied.append((price, demand - supply))
        demand -= bids.get(price, 0)
    volume = -best_rank[0]
    return (_break_tie(tied, reference.last_price), volume) if volume else (NO_PRICE, 0)


def _break_tie(tied: list[tuple[int, int]], last_price: int) -> int:
    """`tied` is each price, rising, with the buyers left over there. So that surplus only falls."""
    if tied[-1][1] > 0:
        return tied[-1][0]
    if tied[0][1] < 0:
        return tied[0][0]
    return min([(abs(price - last_price), price) for price, _ in tied])[1]


def waits_for_call(order: Order, is_closing: bool) -> bool:
    """Whether an order that is off the book takes part. The others enter after the call."""
    terms = order.terms
    if order.awaits not in wait.GATHERED or order.has_minimum or terms.entry_minimum is not None:
        return False
    if terms.is_for_a_call:
        return order.price == NO_PRICE and is_closing == (terms.type == "market_on_close")
    if order.price == NO_PRICE:
        return not order.is_pegged
    return order.is_immediate and (order.awaits == wait.REOPENING or terms.is_stop)


class Call:
    """The price, or NO_PRICE, and each side's orders that would trade at it, in priority."""

    def __init__(self, book: Book, is_closing: bool, reference: Reference) -> None:
        held = [each for each in book.waiting(*wait.GATHERED) if waits_for_call(each, is_closing)]
        held.sort(key=lambda order: order.terms.is_for_a_call)
        unpriced = [Part(order, order.open, order.place) for order in held if not order.price]
        buys = [part for part in unpriced if part.order.is_buy]
        sells = [part for part in unpriced if not part.order.is_buy]
        bids = _limits(book.bids, [order for order in held if order.is_buy and order.price])
        asks = _limits(book.asks, [order for order in held if not order.is_buy and order.price])
        price, _ = clearing_price(
            reference, _sizes(bids), _sizes(asks), _total(buys), _total(sells)
        )
        self.price = price
        self.buys = buys + [part for part in bids if part.order.price >= price] if price else []
        self.sells = sells + [part for part in asks if part.order.price <= price] if price else []

    def pairs(self) -> dict[tuple[Order, Order], int]:
        """Each buy and sell, from the queues' heads. Two that meet again trade only once."""
        pairs: dict[tuple[Order, Order], int] = {}
        index, used = 0, 0
        for buy in self.buys:
            wanted = buy.size
            while wanted and index < len(self.sells):
                sell = self.sells[index]
                quantity = min(wanted, sell.size - used)
                pairs[buy.order, sell.order] = pairs.get((buy.order, sell.order), 0) + quantity
                wanted -= quantity
                used += quantity
                if used == sell.size:
                    index, used = index + 1, 0
        return pairs


def _limits(side: Side, held: list[Order]) -> list[Part]:
    """All that rests but conditional orders, and the held orders that have a price."""
    displayed = [slot for level in side.displayed.occupied() for slot in level.slots()]
    hidden = [slot for level in side.hidden.occupied() for slot in level.slots()]
    return queue_up(displayed, held, hidden)


def _sizes(queue: list[Part]) -> Sizes:
    sizes: Sizes = {}
    for part in queue:
        sizes[part.order.price] = sizes.get(part.order.price, 0) + part.size
    return sizes


def _total(queue: list[Part]) -> int:
    return sum([part.size for part in queue])


def self_crossing(book: Book, is_closing: bool) -> Iterator[Order]:
    """Of a firm's two crossing orders the later, unless both allow the trade.

    Lazy, so that the caller can end each before the next is looked at.
    """
    # A firm's most eager order on each side, among those that allow it and those that do not.
    most_eager: dict[tuple[str, bool, bool], Order] = {}
    for order in sorted(book.orders(), key=lambda each: each.place):
        is_resting = order.slot is not None and not order.terms.is_conditional
        if not is_resting and not waits_for_call(order, is_closing):
            continue
        firm, allows = order.owner.id, may_cross(order, order) and order.terms.link != "bracket"
        if _meets(order, most_eager.get((firm, not order.is_buy, False))) or (
            not allows and _meets(order, most_eager.get((firm, not order.is_buy, True)))
        ):
            yield order
            continue
        kept = most_eager.get((firm, order.is_buy, allows))
        if kept is None or _key(order) < _key(kept):
            most_eager[firm, order.is_buy, allows] = order


def _meets(order: Order, other: Order | None) -> bool:
    return other is not None and _key(order) + _key(other) <= 0


def _key(order: Order) -> int:
    return -END_KEY if order.price == NO_PRICE else order.price * order.book.side_of(order).sign
