"""A contest, its rounds, and the news."""

from montage.commands.base import check_sender
from montage.queries.base import Paging, Reading, Scrolling, page
from montage.state import contest
from montage.state.news import latest_news, true_price
from montage.state.venue_state import VenueState
from montage.wire.contest_views import Fundamental, Round
from montage.wire.public import News
from montage.wire.views import Page
from montage_engine import format_price


def get_contest() -> Reading:
    """The contest's terms, and where its round stands."""
    return Reading(contest.contest_view)


def list_rounds(sender: str, query: Paging) -> Reading:
    """Every round, with the results of those that have ended."""
    check_sender("operator", sender, "listing rounds")

    def read(state: VenueState) -> Page[Round]:
        contest.contest_terms(state)
        rounds = contest.rounds_in(state.recorder.notes)
        return page(((each.round, each) for each in rounds), query, lambda each: each)

    return Reading(read)


def list_news(query: Scrolling) -> Reading:
    """The latest 100 headlines. Earlier ones are in the audit trail."""

    def read(state: VenueState) -> Page[News]:
        return page(((each.news_id, each) for each in latest_news(state)), query, lambda each: each)

    return Reading(read)


def list_fundamentals(sender: str, query: Paging) -> Reading:
    """The fundamental price of each symbol that agents trade."""
    check_sender("operator", sender, "reading fundamental prices")

    def read(state: VenueState) -> Page[Fundamental]:
        prices = (
            (listing.id, Fundamental(listing.symbol, format_price(price)))
            for listing in state.engine.listings.values()
            if listing.settlement_price is None and (price := true_price(state, listing))
        )
        return page(prices, query, lambda each: each)

    return Reading(read)
