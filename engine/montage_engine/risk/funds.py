"""What a funded order must hold, and whether its owner has that much.

An order with a price holds its worst case, so it can always trade. One with no price holds no
cash, and each plan asks a `Budget` how far the money goes.
"""

from typing import Final

from montage_engine.book.order import Order
from montage_engine.book.wait import ENTRY
from montage_engine.market.hold import hold_of
from montage_engine.market.listing import Listing
from montage_engine.market.participant import participant_of
from montage_engine.money.accounts import Balance
from montage_engine.money.holding import NOTHING, Holding, Need, larger, less, plus
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import HUNDRED_PERCENT, NO_PRICE, UNIT, format_amount

INSUFFICIENT_FUNDS: Final = "insufficient_funds"


def need_of(listing: Listing, holding: Holding, order: Order, cover: int) -> Need:
    """For all that is unfilled. `cover` is how much of an event contract a sale can draw on."""
    if order.terms.list_id is None:
        return _own_need(listing, holding, order, cover)
    link = listing.links.by_id.get(order.terms.list_id)
    if link is None:
        return NOTHING
    need = NOTHING
    for each in (order, link.partner(order)):
        if each is not None and each.awaits != ENTRY and not link.rules_out(each):
            need = larger(need, _own_need(listing, holding, each, cover))
    return need


def worst_price(order: Order) -> int:
    """A peg that waits for the open has discretion, perhaps, but no price for it to start from."""
    return NO_PRICE if order.price == NO_PRICE else order.limit


def cover_for(holding: Holding, already_held: int) -> int:
    return already_held + max(0, holding.base.available) if holding.payout else 0


def need_at(
    listing: Listing,
    holding: Holding,
    order: Order,
    steps: int,
    price: int,
    cover: int,
    rounding: int = 0,
) -> Need:
    """For `steps` of an order, at a price or at NO_PRICE. `rounding` is fee paid in advance."""
    step, payout = listing.book.step, holding.payout
    if order.is_buy:
        cost = listing.reference.value(steps, price)
        if listing.controls.fees is not None and cost:
            cost += _fee(listing, steps, cost, rounding)
        backs_shorts = min(cost, steps * step * payout // UNIT) if payout else 0
        return cost - backs_shorts, backs_shorts, 0
    if not payout:
        return 0, 0, steps * step
    covered = min(steps * step, cover)
    short = steps - covered // step
    if price == NO_PRICE or not short:
        return 0, 0, covered
    proceeds = listing.reference.value(short, price)
    at_risk = short * step * payout // UNIT - proceeds
    return at_risk + _fee(listing, short, proceeds, rounding), 0, covered


def has_unknown_cost(listing: Listing, order: Order) -> bool:
    """Whether it is funded, has no price, and may need cash to trade."""
    owner = participant_of(order)
    if order.price != NO_PRICE or not owner.is_funded:
        return False
    holding = listing.holding_of(owner)
    if order.is_buy or not holding.payout:
        return order.is_buy
    held = 0 if order.backing is None else hold_of(order).need[2]
    cover = held if order.backing is not None else cover_for(holding, 0)
    return cover < order.unfilled * listing.book.step


def shortage_refusal(order: Order, balance: Balance, amount: int) -> Refusal:
    name = balance.asset.name
    return Refusal(
        INSUFFICIENT_FUNDS,
        f"this needs {format_amount(amount)} {name}, and {order.owner.id} has "
        f"{format_amount(balance.spendable)} {name} free",
    )


class Budget:
    """What one command or plan has promised on top of what is held. It changes nothing."""

    def __init__(self, listing: Listing) -> None:
        self._listing = listing
        self._promised: dict[Holding, Need] = {}
        # How much of what an unpriced sale holds its earlier fills in the plan have used.
        self._cover_used = 0

    def affordable(self, order: Order, price: int, wanted: int) -> int:
        """How many of `wanted` further steps its owner can fund at a price. O(log wanted)."""
        if self.covers(order, price, wanted):
            return wanted
        low, high = 0, wanted
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.covers(order, price, middle) else (low, middle)
        return low

    def covers(self, order: Order, price: int, steps: int) -> bool:
        owner = participant_of(order)
        if not owner.is_funded:
            return True
        holding = self._listing.holding_of(owner)
        return holding.shortage(self._with(holding, order, price, steps)) is None

    def promise(self, order: Order, price: int, steps: int) -> None:
        owner = participant_of(order)
        if owner.is_funded:
            holding = self._listing.holding_of(owner)
            self._promised[holding] = self._with(holding, order, price, steps)
            if order.price == NO_PRICE and order.backing is not None:
                self._cover_used += steps * self._listing.book.step

    def release(self, order: Order) -> None:
        """The command will end or resize this quote side before it needs any more."""
        if order.backing is not None:
            hold = hold_of(order)
            holding, cover = hold.holding, hold.need[2]
            kept = need_at(self._listing, holding, order, order.delivered, order.limit, cover)
            freed = less(hold.need, kept)
            self._promised[holding] = less(self._promised.get(holding, NOTHING), freed)

    def release_part(self, side: Order, steps: int) -> None:
        """The command will first take this much off a quote side."""
        if side.backing is not None and not hold_of(side).holding.payout:
            holding, down = hold_of(side).holding, HUNDRED_PERCENT - 1
            freed = need_at(self._listing, holding, side, steps, side.price, 0, down)
            self._promised[holding] = less(self._promised.get(holding, NOTHING), freed)

    def covers_but_for_fees(self, order: Order, price: int, steps: int) -> bool:
        """A fee never takes more than is free, so only the rest can overspend."""
        holding = self._listing.holding_of(participant_of(order))
        cash, bids, base = self._with(holding, order, price, steps)
        fee = _fee(self._listing, steps, self._listing.reference.value(steps, price), 0)
        return holding.shortage((cash - min(fee, cash), bids - max(0, fee - cash), base)) is None

    def check(self, order: Order) -> None:
        """Refuses the command unless all that it has promised for this order's owner is free."""
        for holding, need in self._promised.items():
            shortage = holding.shortage(need)
            if shortage is not None:
                raise shortage_refusal(order, *shortage)

    def _with(self, holding: Holding, order: Order, price: int, steps: int) -> Need:
        listing, promised = self._listing, self._promised.get(holding, NOTHING)
        if order.price == NO_PRICE and order.backing is not None:
            # A sale with no price already holds all of the base asset that it will get.
            used = self._cover_used + order.delivered * listing.book.step
            cover = max(0, hold_of(order).need[2] - used)
            cash, bids, _ = need_at(listing, holding, order, steps, price, cover)
            return plus(promised, (cash, bids, 0))
        cover = max(0, holding.base.available - promised[2])
        return plus(promised, need_at(listing, holding, order, steps, price, cover))


def _own_need(listing: Listing, holding: Holding, order: Order, cover: int) -> Need:
    rounding = listing.fee_roundings.get(order.id, 0) if listing.fee_roundings else 0
    if not order.delivered:
        return need_at(listing, holding, order, order.open, worst_price(order), cover, rounding)
    items = [item for item in listing.inbox.values() if item.order is order or item.own is order]
    if order.price != NO_PRICE and not order.is_ending:
        # Declined shares come back at its limit, and a peg's may have moved since they went out.
        prices = [order.limit, *[item.price for item in items]]
        worst = max(prices) if order.is_buy else min(prices)
        return need_at(listing, holding, order, order.unfilled, worst, cover, rounding)
    need, rest = NOTHING, order.unfilled
    for item in items:
        # Rounded down, so that several deliveries hold no more than their plan allowed for.
        left, down = cover - need[2], HUNDRED_PERCENT - 1
        part = need_at(listing, holding, order, item.quantity, item.price, left, down)
        need, rest = plus(need, part), rest - item.quantity
    return plus(need, need_at(listing, holding, order, rest, NO_PRICE, cover - need[2]))


def _fee(listing: Listing, steps: int, value: int, rounding: int) -> int:
    fees = listing.controls.fees
    return 0 if fees is None else fees.to_hold(steps * listing.book.step, value, rounding)
