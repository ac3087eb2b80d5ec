"""BOX's price improvement period (PIP): Chapter V, Section 18 of its rules."""

from dataclasses import asdict, dataclass, field
from typing import Any, ClassVar, Final

from montage_engine.book.ladder import END_KEY
from montage_engine.book.order import FILLED, HELD, Order
from montage_engine.book.wait import AUCTION
from montage_engine.day.calendar import describe
from montage_engine.handlers.checks import check_quantity, check_within_max_price, is_retry
from montage_engine.handlers.funds_checks import check_funds, check_funds_together
from montage_engine.handlers.risk_checks import check_risk
from montage_engine.market.behaviour import Behaviour
from montage_engine.market.listing import Listing
from montage_engine.rulebooks.box.order_types import lacks_its_minimum
from montage_engine.trading import lifecycle
from montage_engine.trading.gate import AUCTION_OFFER, Gate
from montage_engine.values.commands import Command, Improve, StartAuction
from montage_engine.values.parameters import Parameter, price, seconds
from montage_engine.values.refusal import Refusal
from montage_engine.values.terms import Terms
from montage_engine.values.units import MAX_PRICE, NO_PRICE, format_price, format_time, parse_price

CUSTOMER: Final = Terms(type="auction", capacity="agency")
GUARANTEE: Final = Terms(type="guarantee", capacity="principal")
IMPROVEMENT: Final = Terms(type="improvement", capacity="principal")
_FIRM_TYPES: Final = ("auction", "guarantee")


@dataclass
class _Auction:
    """`offers` are the ids and time stamps of the improvement orders, the guarantee first."""

    id: int
    ends_at: int
    # What improvement is measured from: the national best price at the start.
    reference: int
    offers: list[list[int]]
    improvement: int = 0
    firms: list[str] = field(default_factory=list)
    early_trades: list[dict[str, Any]] = field(default_factory=list)


class PriceImprovement(Behaviour):
    name: ClassVar[str] = "pip"
    parameters: ClassVar[tuple[Parameter, ...]] = (
        Parameter("auction_seconds", 3, seconds(1)),
        Parameter("auction_tick", "0.01", price),
    )

    def __init__(self, listing: Listing) -> None:
        super().__init__(listing)
        self._cent = parse_price(str(listing.rules.value("auction_tick")))
        self._auction: _Auction | None = None
        self._last_id = 0
        self._last_ended_at = 0

    def handle(self, command: Command) -> bool:
        if isinstance(command, StartAuction):
            self._start(command)
        elif isinstance(command, Improve):
            self._improve(command)
        else:
            return False
        return True

    def check_amendment(self, order: Order) -> None:
        if order.type in ("auction", "guarantee", "improvement"):
            raise Refusal("in_auction", "an order in a price improvement period cannot be amended")

    def check_cancel(self, order: Order) -> None:
        if order.type in _FIRM_TYPES:
            raise Refusal("in_auction", f"order {order.id} is firm until its auction ends")

    def takes_over(self, order: Order) -> bool:
        auction, listing = self._auction, self.listing
        if auction is None or order.terms.is_quote:
            return False
        facing = self.book.opposite(order)
        if order.price != NO_PRICE and facing.national_key > order.price * facing.sign:
            return False
        customer = self.book.held[auction.id]
        if order.is_buy != customer.is_buy:
            return self._trade_at_once(auction, customer, order)
        is_as_good = self._best_price(auction) * facing.sign <= facing.national_key
        if is_as_good and not lacks_its_minimum(listing, order, 0):
            self._end(auction, "same_side", order)
        return False

    def on_finished(self, order: Order) -> None:
        auction = self._auction
        # Only the venue can end these two early, and the auction goes with either.
        if auction is not None and order.status != FILLED and order.type in _FIRM_TYPES:
            self._clear(auction, "canceled")

    def on_closing(self) -> None:
        if self._auction is not None:
            self._end(self._auction, "close")

    def on_timer(self, what: str, participant: str, number: int) -> None:
        if self._auction is not None:
            self._end(self._auction, "full_term")

    def status(self) -> dict[str, object]:
        auction = self._auction
        if auction is None:
            return {"auction": None}
        customer = self.book.held[auction.id]
        return {
            "auction": {
                "auction_id": auction.id,
                "side": "buy" if customer.is_buy else "sell",
                "quantity": customer.open,
                "price": format_price(customer.price),
                "ends_at": format_time(auction.ends_at),
            }
        }

    def _start(self, command: StartAuction) -> None:
        listing, quantity, limit = self.listing, command.quantity, command.price
        owner, client_id = listing.market.participant(command.participant), command.client_order_id
        if is_retry(
            listing.market,
            owner,
            client_id,
            listing.symbol,
            command.side,
            quantity,
            limit,
            CUSTOMER,
        ):
            return
        customer = listing.draft(owner, command.side, quantity, limit, CUSTOMER, client_id)
        self._check_size_and_price(quantity, limit)
        listing.check_phase("auction")
        if self._auction is not None:
            ends = describe(self._auction.ends_at)
            raise Refusal("auction_running", f"{listing.symbol} has an auction until {ends}")
        facing = self.book.opposite(customer)
        best = facing.national_key * facing.sign
        if limit * facing.sign > facing.national_key - self._cent:
            raise Refusal(
                "no_improvement",
                f"the price must be at least {format_price(self._cent)} better than the "
                f"national best, {format_price(best)}",
            )

        side = "sell" if customer.is_buy else "buy"
        check_risk(listing, customer)
        check_risk(listing, listing.draft(owner, side, quantity, limit, GUARANTEE), comes_with=1)
        check_funds_together(
            listing, [customer, listing.draft(owner, side, quantity, limit, GUARANTEE)], []
        )
        self._hold(customer)
        guarantee = self._hold(listing.draft(owner, side, quantity, limit, GUARANTEE))
        ends_at = self.timeline.now + listing.rules.duration_ns("auction_seconds")
        reference = limit if facing.national_key == END_KEY else best
        self._auction = _Auction(customer.id, ends_at, reference, [guarantee])
        self.timeline.timers.set(self.timer("ends"), ends_at)
        listing.announce_status()

    def _improve(self, command: Improve) -> None:
        listing, quantity, limit, auction = (
            self.listing,
            command.quantity,
            command.price,
            self._auction,
        )
        owner, client_id = listing.market.participant(command.participant), command.client_order_id
        if is_retry(
            listing.market, owner, client_id, listing.symbol, None, quantity, limit, IMPROVEMENT
        ):
            return
        self._check_size_and_price(quantity, limit)
        if command.auction_id is not None and command.auction_id <= self._last_id:
            raise Refusal("too_late", f"auction {command.auction_id} has ended")
        if auction is None or command.auction_id not in (None, auction.id):
            last = f"; the last ended at {describe(self._last_ended_at)}" if self._last_id else ""
            raise Refusal("no_auction", f"{listing.symbol} has no such auction running{last}")
        customer = self.book.held[auction.id]
        sign = self.book.opposite(customer).sign
        if limit * sign > customer.price * sign:
            raise Refusal(
                "inferior_price",
                f"an improvement must be at {format_price(customer.price)} or better",
            )

        side = "sell" if customer.is_buy else "buy"
        offer = listing.draft(owner, side, quantity, limit, IMPROVEMENT, client_id)
        check_risk(listing, offer)
        check_funds(listing, offer)
        auction.offers.append(self._hold(offer))

    def _check_size_and_price(self, quantity: int, limit: int) -> None:
        check_quantity(self.listing, quantity)
        check_within_max_price(self.listing, limit)
        if not 0 < limit <= MAX_PRICE or limit % self._cent:
            step = format_price(self._cent)
            raise Refusal("off_tick", f"{format_price(limit)} is not a multiple of {step}")

    def _hold(self, order: Order) -> list[int]:
        order.status = HELD
        lifecycle.accept(self.listing, order)
        lifecycle.hold(self.listing, order, AUCTION)
        return [order.id, order.place]

    def _offers(self, auction: _Auction) -> list[tuple[Order, int]]:
        held = self.book.held
        return [(held[order_id], stamp) for order_id, stamp in auction.offers if order_id in held]

    def _best_price(self, auction: _Auction) -> int:
        sign = self.book.opposite(self.book.held[auction.id]).sign
        return min([order.price * sign for order, _ in self._offers(auction)]) * sign

    def _trade_at_once(self, auction: _Auction, customer: Order, order: Order) -> bool:
        """Keys here are on the customer's own side, where the lower is the worse for it."""
        listing = self.listing
        side = self.book.side_of(customer)
        ceiling_key = self._best_price(auction) * side.sign
        key = ceiling_key
        if side.national_key != END_KEY:
            if ceiling_key > side.national_key:
                return False
            step = self._cent if side.displayed.best_key == side.national_key else 0
            key = max(side.national_key - step, ceiling_key)
        at, quantity, gate = key * side.sign, min(customer.open, order.open), Gate(listing)
        quantity = gate.affordable(order, at, quantity)[0]
        if not quantity:
            return False
        if lacks_its_minimum(listing, order, quantity) or gate.objection(order, customer, at):
            return False
        gate.trade(order, customer, at, quantity, "auction")
        gain = self._note_gain(auction, customer, at, quantity)
        auction.early_trades.append(
            self._cause(customer, order) | {"quantity": quantity, "improvement": gain}
        )
        if customer.open:
            listing.announce_status()
        else:
            self._clear(auction, "filled", customer=customer)
        return not order.open

    def _end(self, auction: _Auction, cause: str, by: Order | None = None) -> None:
        """Fills the customer from the improvement orders and the book, by price and then time."""
        listing = self.listing
        customer = self.book.held[auction.id]
        facing = self.book.opposite(customer)
        for_offers, for_the_book = Gate(listing, AUCTION_OFFER), Gate(listing)
        queue = [(order, stamp, order.open) for order, stamp in self._offers(auction)]
        for level in facing.displayed.occupied(worst_key=customer.price * facing.sign):
            queue += [(slot.order, slot.stamp, slot.size) for slot in level.slots()]
        queue.sort(key=lambda entry: (entry[0].price * facing.sign, entry[1]))
        shares: dict[Order, int] = {}
        wanted, objection = customer.open, ""
        for order, _, size in queue:
            gate = for_offers if order.slot is None else for_the_book
            code = gate.objection(customer, order, order.price)
            objection = code or objection
            if wanted and not code:
                shares[order] = shares.get(order, 0) + min(size, wanted)
                wanted -= min(size, wanted)
        for order, quantity in shares.items():
            gate = for_offers if order.slot is None else for_the_book
            gate.trade(customer, order, order.price, quantity, "auction")
            self._note_gain(auction, customer, order.price, quantity)
            auction.firms.append(order.owner.id)
        if customer.open:
            self._auction = None
            lifecycle.end(listing, customer, objection)
        self._clear(auction, cause, customer, by)

    def _note_gain(self, auction: _Auction, customer: Order, at: int, quantity: int) -> int:
        gain = (auction.reference - at) * self.book.opposite(customer).sign * quantity
        auction.improvement += gain
        return gain

    def _cause(self, customer: Order, order: Order) -> dict[str, Any]:
        elapsed_ns = self.timeline.now - customer.time
        return {"firm": order.owner.id, "order_type": order.type, "elapsed_ns": elapsed_ns}

    def _clear(
        self, auction: _Auction, cause: str, customer: Order | None = None, by: Order | None = None
    ) -> None:
        listing = self.listing
        self._auction = None
        self._last_id, self._last_ended_at = auction.id, self.timeline.now
        self.timeline.timers.cancel(self.timer("ends"))
        for order_id in [auction.id, *[offer[0] for offer in auction.offers]]:
            if order_id in self.book.held:
                lifecycle.end(listing, self.book.held[order_id], "auction_ended")
        if customer is not None:
            self.timeline.notice(
                "auction_ended", None, listing.symbol, self._record(auction, customer, cause, by)
            )
        listing.announce_status()

    def _record(
        self, auction: _Auction, customer: Order, cause: str, by: Order | None
    ) -> dict[str, object]:
        """What the monthly statistics are made from. An improvement is summed over contracts."""
        return {
            "auction_id": auction.id,
            "initiator": customer.owner.id,
            "cause": cause,
            "ended_by": None if by is None else self._cause(customer, by),
            "quantity": customer.filled,
            "improvement": format_price(auction.improvement),
            "firms": auction.firms,
            "early_trades": [
                trade | {"improvement": format_price(trade["improvement"])}
                for trade in auction.early_trades
            ],
        }

    def save(self) -> Any:
        auction = None if self._auction is None else asdict(self._auction)
        return {"auction": auction, "last_id": self._last_id, "last_ended_at": self._last_ended_at}

    def load(self, state: Any) -> None:
        self._auction = None if state["auction"] is None else _Auction(**state["auction"])
        self._last_id, self._last_ended_at = state["last_id"], state["last_ended_at"]
