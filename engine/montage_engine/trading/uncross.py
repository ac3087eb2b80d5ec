"""Makes the trades of an uncross. `matching.uncross` has the rule."""

from montage_engine.book.order import Order
from montage_engine.market.listing import Listing
from montage_engine.matching.uncross import Uncross
from montage_engine.trading import lifecycle
from montage_engine.trading.gate import OPENING, Gate
from montage_engine.trading.quote_sides import after_used_up


def uncross(listing: Listing) -> None:
    traded: dict[int, Order] = {}
    gate = Gate(listing, OPENING)
    plan = Uncross(listing.book, gate)
    while plan.is_locked():
        for pairing in plan.next_pairings():
            newer, older = pairing.newer, pairing.older
            if not pairing.quantity:
                lifecycle.end(listing, newer, pairing.reason)
                continue
            gate.trade(newer, older, newer.price, pairing.quantity, "uncross")
            for order in (older, newer):
                traded[order.id] = order
                renewed = after_used_up(listing, order)
                if renewed is not None:
                    lifecycle.rest(listing, renewed)
    for order in traded.values():
        if order.open and not order.shown:
            lifecycle.refresh(listing, order)
