"""The latest news, and each symbol's fundamental price, which news can move."""

from typing import Final

from msgspec import convert, to_builtins

from montage.state.venue_state import VenueState, Worth
from montage.wire.public import News, news_view
from montage_engine import UNIT, Listing, commands

NEWS_KEPT: Final = 100
_NEWS: Final = "news"
# By listing id, both parts of each `Worth` that is to outlast a restart, in 10^-8.
_FUNDAMENTALS: Final = "fundamentals"


def post_news(state: VenueState, headline: str, symbol: str | None = None) -> News:
    state.apply(commands.PostNews(headline, symbol))
    news = news_view(next(row for row in reversed(state.recorder.audit) if row.event == "news"))
    dropped = dict.fromkeys(sorted(state.notes(_NEWS), key=int)[: 1 - NEWS_KEPT])
    state.remember(_NEWS, {**dropped, str(news.news_id): to_builtins(news)})
    return news


def latest_news(state: VenueState) -> list[News]:
    return convert(list(state.notes(_NEWS).values()), list[News])


def worth_of(state: VenueState, listing: Listing) -> Worth | None:
    kept = state.notes(_FUNDAMENTALS).get(str(listing.id))
    return state.fundamentals.get(listing.id) or (kept and Worth(*(each / UNIT for each in kept)))


def set_worth(state: VenueState, listing: Listing, worth: Worth) -> None:
    state.fundamentals[listing.id] = worth
    state.remember(_FUNDAMENTALS, {str(listing.id): [max(round(e * UNIT), 1) for e in worth]})


def is_worth_kept(state: VenueState, listing: Listing) -> bool:
    return str(listing.id) in state.notes(_FUNDAMENTALS)


def true_price(state: VenueState, listing: Listing) -> int | None:
    """To the nearest tick."""
    worth, book = worth_of(state, listing), listing.book
    if worth is None:
        return None
    return (
        max(min(round(worth.true * UNIT / book.tick), book.max_price // book.tick), 1) * book.tick
    )
