"""What follows a command's own trades: pegs, conditional orders, one stop, and again until still.

It ends because every further round needs a trade, a cancellation or a peg fixed at its cap, and
only auto-refresh adds shares, within the allowance that each command has.
"""

from montage_engine.book.book import RETRY_STEPS, Book
from montage_engine.book.ladder import END_KEY
from montage_engine.book.order import Order
from montage_engine.book.side import Side
from montage_engine.matching.sweep import Sweep, renewal_size
from montage_engine.matching.trading import arrive, enter_at_peg, make_trades, set_arriving_status


def settle(book: Book) -> None:
    bids, asks = book.bids, book.asks
    if book.has_had_special_terms and (
        book.stops.has_news
        or (book.pegs.count > 0 and book.pegs.may_be_out_of_place())
        or (bids.conditional.best_key != END_KEY and asks.reaches(-bids.conditional.best_key))
        or (asks.conditional.best_key != END_KEY and bids.reaches(-asks.conditional.best_key))
    ):
        _go_on_until_still(book)
    if book.behaviours:
        for behaviour in book.behaviours:
            behaviour.keep_trading()
    bids.has_changed = False
    asks.has_changed = False
    book.auto_refreshes_left = book.rules.max_auto_refreshes
    if book.behaviours:
        for behaviour in book.behaviours:
            behaviour.on_settled()


def _go_on_until_still(book: Book) -> None:
    stops, is_moving = book.stops, True
    book.retry_steps_left = RETRY_STEPS
    while is_moving:
        is_moving = book.pegs.count > 0 and _pegs_follow(book) and move_pegs(book)
        if _has_conditional_orders_to_try(book):
            is_moving = _retry_conditional_orders(book) or is_moving
        if stops.has_news:
            is_moving = enter_one_stop(book) or is_moving
    if stops.has_news:
        for order_id in sorted(stops.trailed):
            book.tape.report("trailed", stops.trailed.pop(order_id))
        stops.has_news = bool(stops.triggered)


def enter_one_stop(book: Book) -> bool:
    """In a halt, or before the close, it joins the orders that gather for the call."""
    stops, phase = book.stops, book.phase
    if not stops.triggered or book.breaker.tripped_by:
        return False
    if not (phase.trades or phase.is_market_hours):
        return False
    order = stops.next_triggered()
    stops.discard(order)
    set_arriving_status(order)
    book.tape.report("triggered", order)
    arrive(book, order)
    return True


def _pegs_follow(book: Book) -> bool:
    """Pegs that stay out of the reopening stand still until it is over, and keep their places."""
    return book.is_trading or (not book.breaker.tripped_by and book.rules.pegs_join_opening)


def _has_conditional_orders_to_try(book: Book) -> bool:
    best_key = min(book.bids.conditional.best_key, book.asks.conditional.best_key)
    return best_key != END_KEY and not book.phase.holds and book.is_trading


def move_pegs(book: Book) -> bool:
    # All leave before any returns, so that none trades with another at a stale price.
    moving = book.pegs.out_of_place()
    for order in moving:
        book.lift(order)
    for order in moving:
        enter_at_peg(book, order, "repriced")
    return bool(moving)


def _retry_conditional_orders(book: Book) -> bool:
    first = _reaching(book.bids, book.asks)
    second = _reaching(book.asks, book.bids)
    if first and second and second[0].place < first[0].place:
        first, second = second, first
    traded = _retry(book, first)
    return _retry(book, second) or traded


def _reaching(side: Side, opposite: Side) -> list[Order]:
    """The conditional orders, in priority, that reach an opposite side that has changed."""
    found: list[Order] = []
    if opposite.has_changed:
        opposite.has_changed = False
        level = side.conditional.best
        while level.key != END_KEY and opposite.reaches(-level.key):
            found += [slot.order for slot in level.slots()]
            level = level.next()
    return found


def _retry(book: Book, orders: list[Order]) -> bool:
    traded = False
    ceiling = END_KEY
    for order in orders:
        if book.retry_steps_left <= 0 or not book.is_trading:
            break
        if not order.open or order.minimum > ceiling:
            continue
        sweep = Sweep(order, order.price, order.open, order.place).plan()
        if sweep.traded >= order.minimum:
            make_trades(book, sweep)
            traded = True
            ceiling = END_KEY
        else:
            book.retry_steps_left -= len(sweep.takes)
            if ceiling == END_KEY and order is not orders[-1]:
                ceiling = _all_within_reach(order)
    return traded


def _all_within_reach(order: Order) -> int:
    """No order behind this one can get more, so a crowd of large ones costs a single sweep."""
    sweep = Sweep(order, order.price, END_KEY - 1)
    sweep.meets_everyone = True
    sweep.plan()
    if sweep.renewals_planned < order.book.auto_refreshes_left:
        return sweep.traded
    # Another order might spend the auto-refresh allowance on larger quotes.
    largest = max([renewal_size(take.order) for take in sweep.takes], default=0)
    return sweep.traded + sweep.renewals_planned * largest
