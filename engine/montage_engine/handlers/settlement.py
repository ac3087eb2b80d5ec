"""Settling a symbol: every balance of its base asset becomes cash, at one price."""

from montage_engine.book.order import Order
from montage_engine.book.quote import WITHDRAWN
from montage_engine.handlers.all_orders import end_all, end_for_funds
from montage_engine.handlers.checks import check_is_exact
from montage_engine.handlers.transfers import users_of
from montage_engine.market.hold import hold_of
from montage_engine.market.listing import Listing
from montage_engine.market.market import Market
from montage_engine.market.participant import Participant
from montage_engine.money.accounts import Balance
from montage_engine.money.assets import Asset
from montage_engine.money.entries import OUTSIDE, SETTLEMENT, Entry
from montage_engine.trading.aftermath import follow_through
from montage_engine.values.commands import SettleSymbol
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import MAX_PRICE, UNIT, format_amount, format_price


def settle_symbol(market: Market, command: SettleSymbol) -> None:
    listing, price = market.listing(command.symbol), command.price
    check_settlement(listing, price)

    listing.settlement_price, listing.is_halted, listing.halt_reason = price, False, None
    end_all(listing, "symbol_settled")
    for quote in listing.book.quotes.values():
        quote.ended_as = quote.ended_as or WITHDRAWN
    for position in listing.positions.values():
        position.settle(price)
    units = cash = 0
    for owner in market.participants.values():
        owner.markets.rename(listing.symbol, None)
        held, paid = _pay_out(listing, owner, price)
        units, cash = units + held, cash + paid
    _buy_in(listing, price, units, cash)
    listing.announce_status()
    for owner in market.participants.values():
        if owner.is_funded:
            _end_what_it_cannot_afford(market, owner, listing.reference.quote)


def check_settlement(listing: Listing, price: int) -> None:
    listing.check_not_settled()
    highest, base = listing.rules.max_price() or MAX_PRICE, listing.reference.base
    if not 0 <= price <= highest:
        raise Refusal(
            "price_out_of_range", f"{listing.symbol} settles from 0 to {format_price(highest)}"
        )
    check_is_exact(price, listing.book.step, "price", "off_tick")
    for other in users_of(listing.market, base):
        if other is not listing:
            raise Refusal(
                "asset_in_use", f"{other.symbol} also trades {base.name}; delete that symbol first"
            )


def _pay_out(listing: Listing, owner: Participant, price: int) -> tuple[int, int]:
    """What it had, and what it got. Only a deposit off the step can need rounding, downward."""
    holding, reference = listing.holding_of(owner), listing.reference
    units = holding.base.total
    if not units:
        return 0, 0
    cash = units * price * reference.multiplier // UNIT
    holding.base.announce()
    holding.base.add(-units)
    holding.cash.announce()
    holding.cash.add(cash)
    holding.back_shorts()
    entries = [
        Entry("settlement", reference.base, units, owner.id, SETTLEMENT),
        Entry("settlement", reference.quote, cash, SETTLEMENT, owner.id),
    ]
    detail: dict[str, object] = {
        "price": format_price(price),
        "units": format_amount(units),
        "amount": format_amount(cash),
    }
    listing.timeline.post("settled", owner.id, listing.symbol, detail, entries)
    return units, cash


def _buy_in(listing: Listing, price: int, units: int, cash: int) -> None:
    """Longs and shorts cancel out. What is left was deposited, and the operator pays for it."""
    base, quote = listing.reference.base, listing.reference.quote
    base.deposited -= units
    quote.deposited += cash
    entries = [
        Entry("withdrawal" if units > 0 else "deposit", base, units, SETTLEMENT, OUTSIDE),
        Entry("deposit" if cash > 0 else "withdrawal", quote, cash, OUTSIDE, SETTLEMENT),
    ]
    detail: dict[str, object] = {"price": format_price(price)}
    listing.timeline.post("symbol_settled", None, listing.symbol, detail, entries)


def _end_what_it_cannot_afford(market: Market, owner: Participant, asset: Asset) -> None:
    """A seller on credit can end up owing. Its orders must not then add to that: newest first."""
    balance = owner.account.balance(asset)
    if balance.free >= 0:
        return
    owner.account.debts.append(balance)
    quotes = [quote for each in market.listings.values() for quote in each.book.quotes.values()]
    sides = [side for quote in quotes for side in [*quote.sides(), *quote.former.values()]]
    orders = [*owner.live.values(), *[side for side in sides if side.owner is owner]]
    touched: dict[int, Listing] = {}
    for order in sorted(orders, key=lambda each: -each.id):
        if balance.free < 0 and order.backing is not None and _holds(order, balance):
            listing = touched[order.book.listing_id] = market.listing_of(order)
            end_for_funds(listing, order)
    for listing in touched.values():
        follow_through(listing)


def _holds(order: Order, balance: Balance) -> bool:
    holding, (cash, bids, base) = hold_of(order).holding, hold_of(order).need
    return (holding.cash is balance and cash + bids > 0) or (holding.base is balance and base > 0)
