"""Makes the trades of a call auction. `matching.call` finds its price."""

from montage_engine.book import wait
from montage_engine.book.order import Order
from montage_engine.market.listing import Listing
from montage_engine.matching.call import Call, Reference, self_crossing
from montage_engine.risk.band import band_edges
from montage_engine.trading import lifecycle
from montage_engine.trading.entering import enter_renewal
from montage_engine.trading.gate import OPENING, Gate
from montage_engine.values.units import MAX_PRICE, NO_PRICE, to_tick


def opening_call(listing: Listing) -> None:
    book, price = listing.book, _call(listing, False)
    for order in book.waiting(wait.OPENING):
        if order.terms.type == "market_on_open" and order.price == NO_PRICE:
            if order.filled and listing.rules.market_on_open_rests:
                # The last trade, which can set the price, may have been off the tick.
                order.price = max(to_tick(price, book.tick, order.is_buy), book.tick)
            else:
                lifecycle.end(listing, order, "unfilled")


def closing_call(listing: Listing) -> None:
    _call(listing, True)
    for order in listing.book.waiting(*wait.GATHERED):
        if not order.can_rest:
            lifecycle.end(listing, order, "unfilled")


def call_reference(listing: Listing) -> Reference:
    lowest, highest = band_edges(listing) if listing.phase.is_closing_call else (0, MAX_PRICE)
    if listing.controls.filters_trade_through:
        lowest = max(lowest, -listing.book.bids.away_key)
        highest = min(highest, listing.book.asks.away_key)
    return Reference(listing.last_price, lowest, highest)


def _call(listing: Listing, is_closing: bool) -> int:
    """An order that the gate bars at the price is canceled, and the price is found again."""
    for order in self_crossing(listing.book, is_closing):
        lifecycle.end(listing, order, "self_trade")
    gate = Gate(listing, OPENING)
    while True:
        call = Call(listing.book, is_closing, call_reference(listing))
        orders = [part.order for part in call.buys + call.sells]
        codes = {order: gate.bars(order, call.price, False) for order in orders}
        if not any(codes.values()):
            _trade(gate, call)
            return call.price
        for order, code in codes.items():
            if code:
                lifecycle.end(listing, order, code)


def _trade(gate: Gate, call: Call) -> None:
    pairs = call.pairs()
    places = {order: order.place for pair in pairs for order in pair}
    for (buy, sell), quantity in pairs.items():
        newer, older = (buy, sell) if places[buy] > places[sell] else (sell, buy)
        gate.trade(newer, older, call.price, quantity, "call")
    _replenish(gate.listing, list(places))


def _replenish(listing: Listing, traded: list[Order]) -> None:
    for order in traded:
        if order.slot is not None and order.terms.is_displayed and not order.shown:
            lifecycle.refresh(listing, order)
    for order in [each for each in traded if not each.open]:
        enter_renewal(listing, order)
