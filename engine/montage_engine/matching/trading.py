"""How an order comes into the market, and what becomes of it once its sweep is planned."""

from montage_engine.book import wait
from montage_engine.book.book import Book
from montage_engine.book.ladder import END_KEY
from montage_engine.book.order import FILLED, HELD, OPEN, Order
from montage_engine.inbox.item import DELIVERY, Item
from montage_engine.matching.gate import CONTINUOUS, Route
from montage_engine.matching.sweep import ANY_PRICE_KEY, Sweep, Take, renewal_price, renewal_size
from montage_engine.participant import Participant
from montage_engine.refusal import Refusal
from montage_engine.risk.band import is_past_band
from montage_engine.risk.limits import is_past_notional
from montage_engine.terms import Terms
from montage_engine.units import NO_PRICE

_ASSIGNMENT = Terms(type="assignment", time_in_force="ioc", attributable=True)
# A conditional order that one of these has stopped rests or ends as if it had not been reached.
_PASSING_STOPS = (None, "self_trade", "price_band", "limit_exceeded")


def must_wait(order: Order) -> bool:
    """Whether the phase has this order wait, unseen, for an opening or for the close."""
    terms, book = order.terms, order.book
    if not book.phase.holds:
        return terms.type == "market_on_close"
    is_conditional = terms.is_conditional or terms.entry_minimum is not None
    # A call takes a discretionary order at its displayed price.
    is_discretionary = terms.discretion is not None and book.rules.while_gathering is None
    return not order.can_rest or order.is_pegged or is_conditional or is_discretionary


def set_arriving_status(order: Order) -> None:
    """For the event that is reported just before `arrive`."""
    order.status = HELD if must_wait(order) else OPEN


def arrive(book: Book, order: Order, route: Route = CONTINUOUS) -> None:
    """The one way in, for an order that is new, amended, triggered or released."""
    for behaviour in book.behaviours:
        behaviour.on_arriving(order)
    if must_wait(order):
        book.hold(order, wait.CLOSE if order.terms.type == "market_on_close" else wait.OPENING)
    else:
        book.release(order)
        enter(book, order, END_KEY, route)


def enter(book: Book, order: Order, stamp: int = END_KEY, route: Route = CONTINUOUS) -> None:
    """Trades an order that is off the book, and rests or cancels what is left.

    `stamp` is a place that it has kept, or 0 for a side that counts as older than any order.
    """
    for behaviour in book.behaviours:
        if behaviour.takes_over(order):
            return
    opposite = book.opposite(order)
    limit = order.limit
    limit_key = ANY_PRICE_KEY if limit == NO_PRICE else limit * opposite.sign
    place = 0 if stamp == END_KEY else stamp
    if not book.lets_trade(order):
        if not order.can_rest:
            book.hold(order, wait.REOPENING, place)
            return
    elif opposite.reaches(limit_key):
        sweep = Sweep(order, limit, order.open, stamp, route).plan()
        if order.terms.post_only and sweep.traded:
            book.end(order, "would_trade")  # Its shares have come back from a delivery.
        elif sweep.traded >= order.minimum or not order.has_minimum:
            make_trades(book, sweep)
        elif sweep.stop_reason not in _PASSING_STOPS and _could_get_its_minimum(order):
            book.end(order, sweep.stop_reason or "")
    if order.open:
        _rest_or_cancel(book, order, place)


def enter_at_peg(book: Book, order: Order, kind: str) -> None:
    try:
        book.pegs.reprice(order)
    except Refusal as refusal:
        book.end(order, refusal.code)
        return
    book.tape.report(kind if order.is_pegged else "capped", order)
    enter(book, order)


def make_trades(book: Book, sweep: Sweep) -> None:
    incoming = sweep.order
    used_up: list[Order] = []
    for take in sweep.takes:
        resting = take.order
        if take.is_renewal:
            renewed = book.quotes[resting.quote_name].side(resting.is_buy)
            assert renewed is not None
            resting = renewed
        if not take.quantity:
            book.end(resting, take.basis)
            continue
        if take.is_delivery:
            _deliver(book, incoming, resting, take)
        else:
            beyond = take.beyond_quote
            quantity = take.quantity + beyond
            sweep.gate.trade(incoming, resting, take.price, quantity, take.basis, beyond)
        if take.renews:
            book.rest(_renew(book, resting))
        elif resting.open and not resting.shown and resting.terms.is_displayed:
            used_up.append(resting)
        elif resting.terms.is_quote and _is_used_up(resting):
            _report_used_up(book, resting)
    if sweep.stop_reason is not None:
        book.end(incoming, sweep.stop_reason)
    for resting in used_up:
        book.refresh(resting)


def assignment(incoming: Order, maker: Participant, price: int, quantity: int) -> Order:
    """A draft of the order that a dealer gets for a trade that is not against its quote."""
    side = "sell" if incoming.is_buy else "buy"
    return incoming.book.draft(maker, side, quantity, price, _ASSIGNMENT)


def _deliver(book: Book, incoming: Order, resting: Order, take: Take) -> None:
    tape = book.tape
    own, other = (incoming, resting) if take.basis == "discretion" else (resting, incoming)
    place = resting.place
    book.hold_out(resting, take.quantity)
    book.hold_out(incoming, take.quantity)
    # Directed orders are in the inbox under their order ids, so deliveries draw on those too.
    tape.last_order_id += 1
    item = Item(tape.last_order_id, DELIVERY, other, own.owner, take.price, take.quantity, tape.now)
    item.own = own
    item.basis, item.place = take.basis, place
    item.deadline = tape.now + book.rules.duration_ns("delivery_seconds")
    tape.timers.set(item.timer, item.deadline)
    book.set_day_end()
    item.post()


def open_quote_side(
    book: Book, owner: Participant, side: str, quantity: int, price: int, terms: Terms, kind: str
) -> Order:
    order = book.draft(owner, side, quantity, price, terms)
    book.tape.last_order_id = order.id
    book.quotes[order.quote_name].set_side(order.is_buy, order)
    book.tape.report(kind, order)
    return order


def enter_quote_side(book: Book, order: Order, stamp: int = END_KEY) -> None:
    """As `enter`, but a side that is used up on its way in auto-refreshes and goes on."""
    side: Order | None = order
    while side is not None:
        enter(book, side, stamp)
        side = after_used_up(book, side)
        stamp = stamp and END_KEY  # A kept place is not the next side's.


def enter_renewal(book: Book, order: Order) -> None:
    """After a trade outside a sweep, enters the side, if any, that auto-refresh gives."""
    renewed = after_used_up(book, order)
    if renewed is not None:
        enter_quote_side(book, renewed)


def after_used_up(book: Book, order: Order) -> Order | None:
    """If this is a quote side that has just been used up, the side that auto-refresh gives."""
    if not order.terms.is_quote or not _is_used_up(order):
        return None
    return renew_or_report(book, order)


def renew_or_report(book: Book, order: Order) -> Order | None:
    if book.auto_refreshes_left and renewal_price(order, order.price) != NO_PRICE:
        return _renew(book, order)
    _report_used_up(book, order)
    return None


def _is_used_up(side: Order) -> bool:
    # One that was replaced while its last shares were in a delivery has a reason.
    return side.status == FILLED and side.reason is None


def _report_used_up(book: Book, side: Order) -> None:
    for behaviour in book.behaviours:
        behaviour.on_used_up(side)


def _renew(book: Book, used_up: Order) -> Order:
    book.auto_refreshes_left -= 1
    terms = used_up.terms
    if terms.display_quantity is not None:
        terms = terms.without_reserve()
    price = renewal_price(used_up, used_up.price)
    size = renewal_size(used_up)
    return open_quote_side(book, used_up.owner, used_up.side, size, price, terms, "auto_refreshed")


def _could_get_its_minimum(order: Order) -> bool:
    """Whether a conditional order that a rule has stopped would have traded but for that rule."""
    sweep = Sweep(order, order.limit, order.open)
    sweep.meets_everyone = True
    return sweep.plan().traded >= order.minimum


def cancel_if_past_ceiling(order: Order) -> bool:
    """No order comes to rest at a price at which it could not trade. A quote stands until met."""
    if order.terms.is_quote:
        return False
    if is_past_notional(order, order.price):
        order.book.end(order, "limit_exceeded")
    elif is_past_band(order, order.price):
        order.book.end(order, "price_band")
    return not order.open


def _rest_or_cancel(book: Book, order: Order, place: int) -> None:
    if not order.can_rest:
        book.end(order, "unfilled")
        return
    if (book.controls.band or order.owner.limits) and cancel_if_past_ceiling(order):
        return
    for behaviour in book.behaviours:
        if behaviour.takes_remainder(order):
            return
    book.rest(order, place)
