"""The call auction: orders gather, and one price trades the most that it can."""

from montage_engine.book import wait
from montage_engine.book.book import Book
from montage_engine.book.ladder import END_KEY
from montage_engine.book.order import Order
from montage_engine.book.side import Side
from montage_engine.matching.gate import OPENING, Gate
from montage_engine.matching.trading import enter_renewal
from montage_engine.matching.uncross import may_cross
from montage_engine.risk.band import band_edges
from montage_engine.units import MAX_PRICE, NO_PRICE, to_tick

Sizes = dict[int, int]
Queue = list[tuple[Order, int]]


def displayed_sizes(side: Side) -> Sizes:
    return {level.key * side.sign: level.size for level in side.displayed.occupied()}


def clearing_price(
    book: Book, bids: Sizes, asks: Sizes, market_buys: int, market_sells: int
) -> tuple[int, int]:
    """The price and its volume, or (NO_PRICE, 0). O(price levels).

    Of the limit prices and the last trade, those that trade the most, with the least left over.
    """
    lowest, highest = band_edges(book) if book.phase.is_closing_call else (0, MAX_PRICE)
    demand, supply = market_buys + sum(bids.values()), market_sells
    best_rank = (0, 0)
    tied: list[tuple[int, int]] = []
    for price in sorted((bids.keys() | asks.keys() | {book.last_price}) - {NO_PRICE}):
        supply += asks.get(price, 0)
        rank = (-min(demand, supply), abs(demand - supply))
        if rank <= best_rank and lowest <= price <= highest and book.is_within_away_market(price):
            if rank < best_rank:
                best_rank, tied = rank, []
            tied.append((price, demand - supply))
        demand -= bids.get(price, 0)
    volume = -best_rank[0]
    return (_break_tie(tied, book.last_price), volume) if volume else (NO_PRICE, 0)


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


def call(book: Book) -> None:
    price = _call(book, False)
    for order in book.waiting(wait.OPENING):
        if order.terms.type == "market_on_open" and order.price == NO_PRICE:
            if order.filled and book.rules.market_on_open_rests:
                # The last trade, which can set the price, may have been off the tick.
                order.price = max(to_tick(price, book.tick, order.is_buy), book.tick)
            else:
                book.end(order, "unfilled")


def closing_call(book: Book) -> None:
    _call(book, True)
    for order in book.waiting(*wait.GATHERED):
        if not order.can_rest:
            book.end(order, "unfilled")


def _call(book: Book, is_closing: bool) -> int:
    """An order that the gate bars at the price is canceled, and the price is found again."""
    _cancel_self_crossing(book, is_closing)
    gate = Gate(book, OPENING)
    while True:
        price, buys, sells = _plan(book, is_closing)
        codes = {order: gate.bars(order, price, False) for order, _ in buys + sells}
        if not any(codes.values()):
            _trade(book, gate, price, buys, sells)
            return price
        for order, code in codes.items():
            if code:
                book.end(order, code)


def _plan(book: Book, is_closing: bool) -> tuple[int, Queue, Queue]:
    """The price, and each side's orders that will trade at it, in priority."""
    held = [order for order in book.waiting(*wait.GATHERED) if waits_for_call(order, is_closing)]
    held.sort(key=lambda order: order.terms.is_for_a_call)
    buys = [(order, order.open) for order in held if order.is_buy and not order.price]
    sells = [(order, order.open) for order in held if not order.is_buy and not order.price]
    bids = _limits(book.bids, [order for order in held if order.is_buy and order.price])
    asks = _limits(book.asks, [order for order in held if not order.is_buy and order.price])
    market_buys, market_sells = sum([n for _, n in buys]), sum([n for _, n in sells])
    price, _ = clearing_price(book, _sizes(bids), _sizes(asks), market_buys, market_sells)
    if price == NO_PRICE:
        return price, [], []
    buys += [part for part in bids if part[0].price >= price]
    sells += [part for part in asks if part[0].price <= price]
    return price, buys, sells


def _limits(side: Side, held: list[Order]) -> Queue:
    """All that rests but conditional orders, in priority. Held orders rank as if displayed."""
    displayed = [slot for level in side.displayed.occupied() for slot in level.slots()]
    by_place = {slot.stamp: (slot.order, slot.size) for slot in displayed}
    by_place.update({order.place: (order, order.open) for order in held})
    queue = [by_place[place] for place in sorted(by_place)]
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


def _trade(book: Book, gate: Gate, price: int, buys: Queue, sells: Queue) -> None:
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
    places = {order: order.place for pair in pairs for order in pair}
    for (buy, sell), quantity in pairs.items():
        newer, older = (buy, sell) if places[buy] > places[sell] else (sell, buy)
        gate.trade(newer, older, price, quantity, "call")
    _replenish(book, list(places))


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
    for order in sorted(book.orders(), key=lambda each: each.place):
        is_resting = order.slot is not None and not order.terms.is_conditional
        if not is_resting and not waits_for_call(order, is_closing):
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
