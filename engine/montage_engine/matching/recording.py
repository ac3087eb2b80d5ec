"""What follows from a trade that the gate has made: the tape, money, stops and the breaker."""

from montage_engine.book.book import Book
from montage_engine.book.order import Order
from montage_engine.events import Execution, OrderEvent
from montage_engine.money.positions import post_trade
from montage_engine.risk.breaker import BREAKER_TRIPS
from montage_engine.timers import Timer


def record_execution(
    book: Book, incoming: Order, resting: Order, price: int, quantity: int, basis: str
) -> None:
    tape = book.tape
    tape.last_execution_id += 1
    book.trade_seq += 1
    book.last_price = price
    execution = Execution(
        tape.last_execution_id,
        book.trade_seq,
        price,
        quantity,
        OrderEvent(tape.now, "execution", incoming),
        OrderEvent(tape.now, "execution", resting),
        basis,
        "" if book.phase.is_market_hours else book.rules.off_hours_condition,
        book.settlement_date(),
    )
    tape.events.append(execution)
    taker, maker = book.position_of(incoming.owner), book.position_of(resting.owner)
    if incoming.is_buy:
        post_trade(taker, maker, quantity, price)
    else:
        post_trade(maker, taker, quantity, price)
    fees = book.controls.fees
    if fees is not None:
        execution.incoming_fee, execution.resting_fee = fees.execution(incoming, resting, quantity)
        taker.fees += execution.incoming_fee
        maker.fees += execution.resting_fee
    if book.stops.orders:
        book.stops.on_trade(price)
    if book.controls.breaker:
        _watch_the_move(book, incoming, price, basis)


def _watch_the_move(book: Book, incoming: Order, price: int, basis: str) -> None:
    """The halt is a timer that is overdue, so it comes before any other once this work is done."""
    controls, now = book.controls, book.tape.now
    if basis in ("call", "uncross"):
        book.breaker.forget()
    if book.breaker.trips(now, price, controls.breaker_window_ns, controls.breaker):
        book.breaker.finishing = incoming.id
        book.tape.timers.set(Timer(BREAKER_TRIPS, book.symbol), now - 1)
