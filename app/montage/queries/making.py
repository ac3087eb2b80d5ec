"""Quotes, and market makers' standing."""

from montage.commands.base import check_sender, subject
from montage.commands.makers import standing_view
from montage.commands.options import wheel_view
from montage.commands.quotes import own_quote
from montage.queries.base import BySymbol, Reading, Whose, page
from montage.state.venue_state import VenueState
from montage.wire import views
from montage.wire.private import quote_view
from montage.wire.views import Page
from montage_engine import OPERATOR
from montage_engine.values.commands import quote_name


class WhichQuote(Whose):
    agency: bool = False


def list_quotes(sender: str, query: BySymbol) -> Reading:
    """Your quotes, Agency Quotes included."""
    owner = subject(sender, query.participant)
    check_sender("participant", owner, "listing quotes without ?participant=")

    def read(state: VenueState) -> Page[views.Quote]:
        quotes = (
            (listing.id * 2 + is_agency, (listing.symbol, quote, is_agency))
            for listing in state.engine.listings.values()
            if query.symbol in (None, listing.symbol)
            for is_agency in (False, True)
            if (quote := listing.book.quotes.get(quote_name(owner, is_agency)))
        )
        return page(quotes, query, lambda fields: quote_view(*fields))

    return Reading(read)


def get_quote(sender: str, symbol: str, query: WhichQuote) -> Reading:
    """Your quote, with its reserve."""
    owner = subject(sender, query.participant)
    check_sender("participant", owner, "reading a quote without ?participant=")
    return Reading(lambda state: own_quote(state, owner, symbol, query.agency))


def list_makers(sender: str, query: BySymbol) -> Reading:
    """Your standing in each symbol that you have quoted; for the operator, every maker's."""
    reader = subject(sender, query.participant)

    def read(state: VenueState) -> Page[views.Standing]:
        firms = state.engine.participants
        # Numbered by symbol and then by first quote, so a cursor outlasts new makers.
        makers = (
            (listing.id << 24 | number, (listing, name))
            for listing in state.engine.listings.values()
            if query.symbol in (None, listing.symbol)
            for number, name in enumerate(listing.book.quotes, 1)
            if name in firms and firms[name].kind == "market_maker" and reader in (OPERATOR, name)
        )
        return page(makers, query, lambda maker: standing_view(*maker))

    return Reading(read)


def get_wheel(sender: str, symbol: str) -> Reading:
    """A RAES wheel, and whose turn it is."""
    check_sender("operator", sender, "reading a wheel")
    return Reading(lambda state: wheel_view(state.engine.listing(symbol)))
