"""Whether sizes, prices and terms make sense, together and under a symbol's rulebook."""

from dataclasses import replace

from montage_engine.market.listing import Listing
from montage_engine.market.market import Market
from montage_engine.market.participant import Participant
from montage_engine.values.refusal import Refusal
from montage_engine.values.terms import PRICE_TERMS, Terms
from montage_engine.values.units import (
    HUNDRED_PERCENT,
    MAX_PRICE,
    NO_PRICE,
    UNIT,
    format_price,
    format_time,
    format_units,
    price_grain,
)


def check_price(listing: Listing, price: int, name: str = "price") -> None:
    if not 0 < price <= MAX_PRICE:
        raise Refusal("invalid_terms", f"{name} must be above 0 and below 10,000,000")
    if price > listing.book.max_price:
        check_within_max_price(listing, price, name)
    if price % listing.book.tick:
        subject = format_price(price) if name == "price" else f"{name} {format_price(price)}"
        raise Refusal(
            "off_tick",
            f"{subject} is not a multiple of the tick size {format_price(listing.book.tick)}",
        )


def check_within_max_price(listing: Listing, price: int, name: str = "price") -> None:
    if price > listing.book.max_price:
        highest = format_price(listing.book.max_price)
        raise Refusal(
            "price_out_of_range",
            f"{name} {format_price(price)} is above {listing.symbol}'s max_price of {highest}",
        )


def check_quantity(listing: Listing, quantity: int, name: str = "quantity", most: int = 0) -> None:
    if quantity < 1:
        raise Refusal("invalid_terms", f"{name} must be at least 1")
    most = most or listing.rules.max_quantity
    if quantity > most:
        size, largest = listing.book.in_words(quantity), listing.book.in_words(most)
        raise Refusal("too_large", f"{name} {size} is above {listing.symbol}'s largest, {largest}")


def check_is_exact(price: int, step: int, name: str, code: str) -> None:
    if price % price_grain(step):
        raise Refusal(
            code,
            f"{name} {format_price(price)} times the quantity step {format_units(step)} is not a "
            f"multiple of 0.00000001; it must be a multiple of {format_price(price_grain(step))}",
        )


def check_market_maker(listing: Listing, name: str) -> Participant:
    participant = listing.market.participant(name)
    if participant.kind != "market_maker":
        raise Refusal("not_a_market_maker", f"{name} is not a market maker, but {participant.kind}")
    return participant


def is_retry(
    market: Market,
    owner: Participant,
    client_id: str | None,
    symbol: str,
    side: str | None,
    quantity: int,
    price: int,
    terms: Terms,
) -> bool:
    if client_id is None or client_id not in owner.by_client_id:
        return False
    order = owner.by_client_id[client_id]
    listing = market.listing_of(order)
    if (
        (listing.symbol != symbol and symbol not in listing.reference.former_symbols)
        or side not in (None, order.side)
        or order.entered_quantity != quantity
        or order.entered_price != price
        or (order.terms != terms and replace(order.terms, list_id=None) != terms)
    ):
        raise Refusal(
            "duplicate_client_order_id",
            f"client_order_id {client_id!r} belongs to order {order.id}, which differs",
        )
    return True


def check_feature(listing: Listing, feature: str) -> None:
    if feature not in listing.rules.features:
        raise missing_feature(listing, feature)


def missing_feature(listing: Listing, feature: str) -> Refusal:
    return Refusal(
        "not_supported",
        f"{listing.symbol} trades under the {listing.rules.name} rulebook, which has no {feature}",
    )


def check_terms(listing: Listing, terms: Terms, quantity: int, price: int) -> None:
    for feature in sorted(terms.features):
        check_feature(listing, feature)
    conflict = (
        _price_conflict(terms, price)
        or _stop_conflict(terms)
        or _amount_conflict(terms, price)
        or _size_conflict(terms, quantity)
        or _time_conflict(terms, listing.timeline.now)
        or _behaviour_conflict(terms, price)
    )
    if conflict:
        raise Refusal("invalid_terms", conflict)
    if terms.preferenced_to is not None:
        listing.market.participant(terms.preferenced_to)
    for name in PRICE_TERMS:
        amount: int | None = getattr(terms, name)
        if amount:
            check_price(listing, amount, name)
    if (
        terms.peg == "midpoint"
        and listing.book.step % UNIT
        and listing.book.tick % (2 * listing.book.grain)
    ):
        raise Refusal(
            "invalid_terms",
            f"{listing.symbol} takes no midpoint peg: half a tick times its quantity step is not a "
            "multiple of 0.00000001",
        )
    if terms.display_quantity:
        least = listing.rules.min_reserve_display
        if min(terms.display_quantity, terms.refresh_quantity or least) < least:
            raise Refusal(
                "display_too_small",
                f"reserve needs at least {listing.book.in_words(least)} displayed and refreshed",
            )


def _price_conflict(terms: Terms, price: int) -> str:
    is_priced = price != NO_PRICE or terms.peg is not None
    if terms.peg is not None and price != NO_PRICE:
        return "a pegged order takes no price; limit it with peg_cap"
    if terms.type == "limit" and not is_priced:
        return "a limit order needs a price or a peg"
    if terms.type in ("market", "top", "market_on_open", "market_on_close") and is_priced:
        return f"a {terms.type} order takes no price or peg"
    has_minimum = terms.is_conditional or terms.entry_minimum is not None
    if terms.is_for_a_call and (terms.is_immediate or has_minimum or terms.is_stop):
        return f"a {terms.type} order cannot be ioc, fok or a stop, or have a minimum"
    if terms.peg is None and terms.peg_cap is not None:
        return "peg_cap needs a peg"
    if terms.peg != "reverse" and terms.peg_offset is not None:
        return "peg_offset is only for a reverse peg"
    if not is_priced and terms.display_quantity is not None:
        return "a market order never rests, so it takes no display_quantity"
    return ""


def _stop_conflict(terms: Terms) -> str:
    if terms.stop_price is not None and terms.trail_offset is not None:
        return "give stop_price or trail_offset, not both"
    if terms.trail_percent is not None:
        if terms.stop_price is not None or terms.trail_offset is not None:
            return "trail_percent takes the place of stop_price and trail_offset"
        if not 0 < terms.trail_percent < HUNDRED_PERCENT:
            return "trail_percent must be above 0 and below 100"
    if terms.trail_from is not None and not terms.is_trailing:
        return "trail_from needs a trail_offset or a trail_percent"
    if terms.trigger == "favorable" and terms.stop_price is None and terms.trail_from is None:
        return "a favorable trigger needs a stop_price, or a trail_from"
    if terms.trigger is not None and not terms.is_stop:
        return "trigger is only for a stop"
    if terms.is_stop and (terms.peg is not None or terms.discretion is not None or terms.post_only):
        return "a stop cannot be pegged, discretionary or post_only"
    return ""


def _amount_conflict(terms: Terms, price: int) -> str:
    if terms.quote_quantity is None:
        return ""
    if price != NO_PRICE or terms.peg is not None or terms.type not in (None, "market"):
        return "quote_quantity is only for a market order"
    if terms.is_stop or terms.is_conditional or terms.link is not None:
        return "an order with quote_quantity cannot be a stop, conditional or linked"
    return ""


def _size_conflict(terms: Terms, quantity: int) -> str:
    if (terms.display_quantity or 0) > quantity:
        return "display_quantity is more than quantity"
    if (terms.min_quantity or terms.entry_minimum or 0) > quantity:
        return "min_quantity is more than quantity"
    if terms.refresh_quantity is not None and not terms.display_quantity:
        return "refresh_quantity needs a display_quantity above 0"
    if terms.min_quantity is not None and (terms.all_or_none or terms.time_in_force == "fok"):
        return "min_quantity conflicts with all_or_none and fok, which need the whole quantity"
    if terms.display_quantity and not terms.is_displayed:
        return "midpoint, all_or_none and min_quantity orders are unseen: drop display_quantity"
    return ""


def _time_conflict(terms: Terms, now: int) -> str:
    if (terms.time_in_force == "gtd") != (terms.expire_at is not None):
        return "time_in_force gtd and expire_at go together"
    if terms.expire_at is not None and terms.expire_at <= now:
        return f"expire_at must be after the venue's time, {format_time(now)}"
    if terms.time_in_force != "day" and (terms.peg is not None or terms.discretion is not None):
        return f"pegged and discretionary orders are day orders, not {terms.time_in_force}"
    return ""


def _behaviour_conflict(terms: Terms, price: int) -> str:
    if terms.preferenced_to is not None and (terms.peg is not None or terms.discretion is not None):
        return "a pegged or discretionary order cannot be preferenced"
    if terms.discretion is not None:
        if terms.peg == "reverse":
            return "a discretionary order cannot be reverse-pegged"
        if not terms.is_displayed:
            return "a discretionary order is displayed: it cannot be hidden or conditional"
        if price == NO_PRICE and terms.peg is None:
            return "discretion needs a price or a primary peg"
    if terms.post_only:
        if terms.peg is not None or terms.discretion is not None or terms.is_conditional:
            return "post_only conflicts with pegs, discretion and conditions: they take liquidity"
        if price == NO_PRICE or terms.is_immediate:
            return "a post_only order must be able to rest: it cannot be market, ioc or fok"
    return ""
