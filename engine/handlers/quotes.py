"""Entering, replacing and withdrawing quotes."""

from functools import lru_cache

from engine.book.book import Book
from engine.book.order import Order
from engine.book.quote import Quote
from engine.commands import NewQuote, QuoteSide, WithdrawQuote
from engine.handlers.checks import check_feature, check_price, check_quantity, check_terms
from engine.market import Market
from engine.matching.settling import settle
from engine.matching.trading import enter_quote_side, open_quote_side
from engine.participant import Participant
from engine.refusal import Refusal
from engine.terms import SelfTrade, Terms
from engine.units import format_price


def new_quote(market: Market, command: NewQuote) -> None:
    owner = market.participant(command.participant)
    book = market.book(command.symbol)
    _check_quote(book, command)
    book.check_phase("quote")
    for behaviour in book.behaviours:
        behaviour.check_quote(owner, command)

    for behaviour in book.behaviours:
        behaviour.on_quoting(owner, command)
    quote = book.quotes.get(owner.id)
    if quote is None:
        quote = book.quotes[owner.id] = Quote()
    quote.is_withdrawn = False
    # Both old sides are dealt with first, so that a new side never meets the old one opposite.
    new_bid = _replace(book, quote.bid, command.bid, command.self_trade)
    new_ask = _replace(book, quote.ask, command.ask, command.self_trade)
    if new_bid is not None:
        _enter(book, owner, "buy", new_bid, command.self_trade)
    if new_ask is not None:
        _enter(book, owner, "sell", new_ask, command.self_trade)
    settle(book)


def withdraw_quote(market: Market, command: WithdrawQuote) -> None:
    quote = find_quote(market, command.participant, command.symbol)
    book = market.books[command.symbol]
    book.check_phase("cancel")

    quote.is_withdrawn = True
    market.tape.notice("quote_withdrawn", command.participant, command.symbol, {})
    for side in quote.sides():
        book.end(side, "withdrawn")
    for behaviour in book.behaviours:
        behaviour.on_withdrawn(market.participants[command.participant])
    settle(book)


def find_quote(market: Market, participant: str, symbol: str) -> Quote:
    quote = market.book(symbol).quotes.get(participant)
    if quote is None:
        raise Refusal("unknown_quote", f"{participant} has never quoted {symbol}")
    return quote


def _replace(
    book: Book, old: Order | None, new: QuoteSide | None, self_trade: SelfTrade | None
) -> QuoteSide | None:
    """Ends the old side, or at an unchanged price resizes it. Gives what has yet to enter."""
    if old is None:
        return new
    if new is None or new.price != old.price or old.slot is None:
        book.end(old, "replaced")
        return new
    old.terms = _side_terms(new, self_trade)
    old.open = new.size + new.reserve_size
    old.quantity = old.filled + old.unfilled
    if new.size > old.shown:
        book.side_of(old).add(old, new.size - old.shown, book.tape.stamp())
    else:
        book.side_of(old).show(old, new.size)
    book.tape.report("requoted", old)
    return None


def _enter(
    book: Book, owner: Participant, side: str, new: QuoteSide, self_trade: SelfTrade | None
) -> None:
    quantity = new.size + new.reserve_size
    terms = _side_terms(new, self_trade)
    enter_quote_side(book, open_quote_side(book, owner, side, quantity, new.price, terms, "quoted"))


def _side_terms(side: QuoteSide, self_trade: SelfTrade | None) -> Terms:
    if side.reserve_size:
        display, refresh = side.size, side.refresh_size
        return _terms(display, refresh, side.auto_refresh_step, side.auto_refresh_size, self_trade)
    return _terms(None, None, side.auto_refresh_step, side.auto_refresh_size, self_trade)


@lru_cache(maxsize=1024)
def _terms(
    display: int | None,
    refresh: int | None,
    step: int | None,
    step_size: int | None,
    self_trade: SelfTrade | None,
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
    )


def _check_quote(book: Book, command: NewQuote) -> None:
    bid = command.bid
    ask = command.ask
    if command.agency:
        check_feature(book, "agency_quote")
    if bid is None and ask is None:
        raise Refusal("invalid_terms", "a quote needs a bid or an ask; withdraw_quote removes one")
    if bid is not None:
        _check_side(book, bid, "bid")
    if ask is not None:
        _check_side(book, ask, "ask")
    if bid is not None and ask is not None and bid.price >= ask.price:
        raise Refusal(
            "invalid_terms",
            f"the bid {format_price(bid.price)} must be below the ask {format_price(ask.price)}",
        )


def _check_side(book: Book, side: QuoteSide, name: str) -> None:
    check_price(book, side.price, f"{name}.price")
    check_quantity(book, side.size, f"{name}.size")
    check_quantity(book, side.size + side.reserve_size, f"{name}.size with its reserve")
    renewal = side.auto_refresh_size
    if side.auto_refresh_step is not None:
        renewal = renewal or book.rules.auto_refresh_size
        check_quantity(book, renewal, f"{name}.auto_refresh_size")
    elif renewal is not None:
        raise Refusal("invalid_terms", f"{name}.auto_refresh_size needs an auto_refresh_step")
    lot = book.rules.round_lot
    for size in (side.size, side.reserve_size, side.refresh_size, renewal):
        if size is not None and size % lot:
            raise Refusal(
                "not_round_lot", f"the {name}'s size {size:,} is not a multiple of the lot, {lot:,}"
            )
    if side.reserve_size or side.auto_refresh_step is not None:
        check_terms(book, _side_terms(side, None), side.size + side.reserve_size, side.price)
