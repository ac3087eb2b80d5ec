"""What follows from a trade that the gate has made: its event, money, stops and the breaker."""

from montage_engine.book.order import Order
from montage_engine.day.timers import Timer
from montage_engine.market.breaker import BREAKER_TRIPS
from montage_engine.market.events import Execution, OrderEvent
from montage_engine.market.listing import Listing
from montage_engine.money.positions import post_trade
from montage_engine.trading.paying import pay_for


def record_execution(
    listing: Listing, incoming: Order, resting: Order, price: int, quantity: int, basis: str
) -> None:
    timeline = listing.timeline
    timeline.last_execution_id += 1
    listing.trade_seq += 1
    listing.last_price = price
    execution = Execution(
        timeline.last_execution_id,
        listing.trade_seq,
        price,
        quantity,
        OrderEvent(timeline.now, "execution", incoming),
        OrderEvent(timeline.now, "execution", resting),
        basis,
        "" if listing.phase.is_market_hours else listing.rules.off_hours_condition,
        listing.market.calendar.settles_on(timeline.now, listing.controls.settlement_days),
        listing.reference.multiplier,
        listing.reference.value(quantity, price),
    )
    timeline.events.append(execution)
    taker, maker = listing.position_of(incoming.owner), listing.position_of(resting.owner)
    if incoming.is_buy:
        post_trade(taker, maker, quantity, price)
    else:
        post_trade(maker, taker, quantity, price)
    pay_for(listing, execution)
    if listing.book.stops.orders:
        listing.book.stops.on_trade(price)
    if listing.controls.breaker:
        _watch_the_move(listing, incoming, price, basis)


def _watch_the_move(listing: Listing, incoming: Order, price: int, basis: str) -> None:
    """The halt is a timer that is overdue, so it comes before any other once this work is done."""
    controls, now = listing.controls, listing.timeline.now
    if basis in ("call", "uncross"):
        listing.breaker.forget()
    if listing.breaker.trips(now, price, controls.breaker_window_ns, controls.breaker):
        listing.breaker.finishing = incoming.id
        listing.timeline.timers.set(Timer(BREAKER_TRIPS, listing.symbol), now - 1)
