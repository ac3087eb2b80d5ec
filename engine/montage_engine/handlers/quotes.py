"""Entering, replacing and withdrawing quotes."""

from functools import lru_cache
from typing import Final

from montage_engine.book.order import Order
from montage_engine.book.quote import Quote
from montage_engine.handlers.checks import check_feature, check_price, check_quantity, check_terms
from montage_engine.handlers.funds_checks import check_funds_together, check_notional
from montage_engine.handlers.risk_checks import check_risk
from montage_engine.handlers.steps import quote_in_steps
from montage_engine.market.listing import Listing
from montage_engine.market.market import Market
from montage_engine.market.participant import Participant
from montage_engine.trading import lifecycle
from montage_engine.trading.aftermath import follow_through
from montage_engine.trading.entering import enter_quote_side
from montage_engine.trading.quote_sides import open_quote_side
from montage_engine.values.commands import NewQuote, QuoteSide, WithdrawQuote, quote_name
from montage_engine.values.refusal import Refusal
from montage_engine.values.terms import SelfTrade, Terms
from montage_engine.values.units import format_price


def new_quote(market: Market, command: NewQuote) -> None:
    owner = market.participant(command.participant)
    listing = market.listing(command.symbol)
    command = quote_in_steps(listing, command)
    _check_quote(listing, command)
    listing.check_phase("quote")
    if (
        owner.is_killed
        or owner.limits.has_any
        or listing.controls.band
        or listing.controls.min_notional
    ):
        _check_risk(listing, owner, command)
    if owner.is_funded:
        _check_funds(listing, owner, command)
    for behaviour in listing.hooks.check_quote:
        behaviour.check_quote(owner, command)

    for behaviour in listing.hooks.on_quoting:
        behaviour.on_quoting(owner, command)
    quote = listing.book.quotes.get(command.quote_name)
    if quote is None:
        quote = listing.book.quotes[command.quote_name] = Quote()
    quote.ended_as = None
    # Both old sides are dealt with first, so that a new side never meets the old one opposite.
    new_bid = _replace(listing, quote.bid, command.bid, command)
    new_ask = _replace(listing, quote.ask, command.ask, command)
    if new_bid is not None:
        _enter(listing, owner, "buy", new_bid, command)
    if new_ask is not None:
        _enter(listing, owner, "sell", new_ask, command)
    follow_through(listing)


def withdraw_quote(market: Market, command: WithdrawQuote) -> None:
    quote = find_quote(market, command.participant, command.symbol, command.agency)
    listing = market.listings[command.symbol]
    listing.check_phase("cancel")
    if quote.ended_as is None:
        take_down(listing, market.participants[command.participant], command.agency, "withdrawn")
        follow_through(listing)


def take_down(listing: Listing, owner: Participant, is_agency: bool, reason: str) -> None:
    listing.timeline.notice("quote_withdrawn", owner.id, listing.symbol, {})
    lifecycle.withdraw(listing, listing.book.quotes[quote_name(owner.id, is_agency)], reason)
    if not is_agency:
        for behaviour in listing.behaviours:
            behaviour.on_withdrawn(owner)


def find_quote(market: Market, participant: str, symbol: str, is_agency: bool) -> Quote:
    quote = market.listing(symbol).book.quotes.get(quote_name(participant, is_agency))
    if quote is None:
        kind = "an Agency Quote" if is_agency else "a quote"
        raise Refusal("unknown_quote", f"{participant} has never had {kind} in {symbol}")
    return quote


def _replace(
    listing: Listing, old: Order | None, new: QuoteSide | None, command: NewQuote
) -> QuoteSide | None:
    """Ends the old side, or at an unchanged price resizes it. Gives what has yet to enter."""
    if old is None:
        return new
    if new is None or new.price != old.price or old.slot is None:
        lifecycle.end(listing, old, "replaced")
        return new
    old.terms = _side_terms(new, command)
    if old.delivered:
        for item in listing.inbox.values():
            if item.order is old or item.own is old:
                item.requoted.append(old.id)
    old.open = new.size + new.reserve_size
    old.quantity = old.filled + old.unfilled
    if new.size > old.shown:
        listing.book.side_of(old).add(old, new.size - old.shown, listing.timeline.stamps.next())
    else:
        listing.book.side_of(old).show(old, new.size)
    lifecycle.follow_funds(listing, old)
    listing.timeline.report("requoted", old)
    return None


def _enter(
    listing: Listing, owner: Participant, side: str, new: QuoteSide, command: NewQuote
) -> None:
    quantity = new.size + new.reserve_size
    terms = _side_terms(new, command)
    enter_quote_side(
        listing, open_quote_side(listing, owner, side, quantity, new.price, terms, "quoted")
    )


def _side_terms(side: QuoteSide, command: NewQuote) -> Terms:
    is_usual = command.self_trade is None and not command.agency and not side.reserve_size
    if is_usual and side.auto_refresh_step is None and side.auto_refresh_size is None:
        return _USUAL_TERMS
    display, refresh = (side.size, side.refresh_size) if side.reserve_size else (None, None)
    step, step_size = side.auto_refresh_step, side.auto_refresh_size
    return _terms(display, refresh, step, step_size, command.self_trade, command.agency)


@lru_cache(maxsize=1024)
def _terms(
    display: int | None,
    refresh: int | None,
    step: int | None,
    step_size: int | None,
    self_trade: SelfTrade | None,
    is_agency: bool,
) -> Terms:
    return Terms(
        type="quote",
        time_in_force="gtc",
        attributable=True,
        display_quantity=display,
        refresh_quantity=refresh,
        auto_refresh_step=step,
        auto_refresh_size=step_size,
        self_trade=self_trade,
        capacity="agency" if is_agency else None,
    )


_USUAL_TERMS: Final = _terms(None, None, None, None, None, False)


def _check_quote(listing: Listing, command: NewQuote) -> None:
    bid = command.bid
    ask = command.ask
    if command.agency:
        check_feature(listing, "agency_quote")
    if bid is None and ask is None:
        raise Refusal("invalid_terms", "a quote needs a bid or an ask; withdraw_quote removes one")
    if bid is not None:
        _check_side(listing, bid, "bid", command)
    if ask is not None:
        _check_side(listing, ask, "ask", command)
    if bid is not None and ask is not None and bid.price >= ask.price:
        raise Refusal(
            "invalid_terms",
            f"the bid {format_price(bid.price)} must be below the ask {format_price(ask.price)}",
        )


def _check_risk(listing: Listing, owner: Participant, command: NewQuote) -> None:
    quote = listing.book.quotes.get(command.quote_name)
    for side, new in (("buy", command.bid), ("sell", command.ask)):
        if new is not None:
            old = None if quote is None else quote.side(side == "buy")
            terms = _side_terms(new, command)
            is_smaller = old is not None and new.size + new.reserve_size <= old.open
            if (
                old is not None
                and is_smaller
                and old.price == new.price
                and new.auto_refresh_step is None
            ):
                check_notional(listing, old, new.size + new.reserve_size)
                continue
            draft = listing.draft(owner, side, new.size + new.reserve_size, new.price, terms)
            check_risk(listing, draft, 0 if old is None else old.open)


def _check_funds(listing: Listing, owner: Participant, command: NewQuote) -> None:
    quote = listing.book.quotes.get(command.quote_name)
    drafts = [
        listing.draft(
            owner, side, new.size + new.reserve_size, new.price, _side_terms(new, command)
        )
        for side, new in (("buy", command.bid), ("sell", command.ask))
        if new is not None
    ]
    check_funds_together(listing, drafts, [] if quote is None else quote.sides())


def _check_side(listing: Listing, side: QuoteSide, name: str, command: NewQuote) -> None:
    most = listing.rules.largest_quote()
    check_price(listing, side.price, "bid.price" if name == "bid" else "ask.price")
    check_quantity(listing, side.size, "bid.size" if name == "bid" else "ask.size", most)
    if side.reserve_size:
        check_quantity(listing, side.size + side.reserve_size, f"{name}.size with reserve", most)
    if side.reserve_size or side.auto_refresh_step is not None:
        check_terms(listing, _side_terms(side, command), side.size + side.reserve_size, side.price)
    conflict = _auto_refresh_conflict(listing, side, command.agency)
    if conflict:
        raise Refusal("invalid_terms", f"{name}: {conflict}")
    renewal = side.auto_refresh_size
    if side.auto_refresh_step is not None:
        renewal = renewal or listing.rules.auto_refresh_size
    _check_lots(listing, name, side.size)
    _check_lots(listing, name, side.reserve_size)
    _check_lots(listing, name, side.refresh_size or 0)
    _check_lots(listing, name, renewal or 0)


def _check_lots(listing: Listing, name: str, size: int) -> None:
    lot, book = listing.rules.round_lot, listing.book
    if size % lot:
        raise Refusal(
            "not_round_lot",
            f"the {name}'s size {book.in_words(size)} is not a multiple of the lot, "
            f"{book.in_words(lot)}",
        )


def _auto_refresh_conflict(listing: Listing, side: QuoteSide, is_agency: bool) -> str:
    if side.auto_refresh_step is None:
        return "" if side.auto_refresh_size is None else "auto_refresh_size needs auto_refresh_step"
    if is_agency:
        return "an Agency Quote never auto-refreshes (Rule 4710(b)(2))"
    if side.auto_refresh_step == 0 and side.size < listing.rules.max_quantity:
        return f"a step of 0 needs a size of {listing.rules.max_quantity:,} (Rule 4753(b)(2))"
    return ""
