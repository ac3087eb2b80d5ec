"""News for everyone, which can move a symbol's fundamental price."""

from decimal import Decimal
from typing import Annotated, ClassVar

from pydantic import PlainValidator, WithJsonSchema

from montage.commands.base import Request
from montage.errors import ApiError
from montage.state.news import post_news, set_worth, worth_of
from montage.state.venue_state import VenueState
from montage.wire import public
from montage.wire.fields import LongText, Ticker, says
from montage_engine import UNIT, parse_amount


def _read_change(value: object) -> float:
    percent = parse_amount(str(value)) / UNIT if isinstance(value, str | int | Decimal) else None
    if percent is None or not -90 <= percent <= 1000:
        raise ValueError("must be a number from -90 to 1000")
    return percent


_Change = Annotated[
    float, PlainValidator(_read_change), WithJsonSchema({"type": ["number", "string"]})
]


class PostNewsRequest(Request):
    """Show everyone a headline. The change that goes with it is shown to nobody."""

    op = "post_news"
    senders = "operator"
    reply = public.News
    reply_name = "news"
    example: ClassVar = {"headline": "ACME wins a large order", "symbol": "ACME"}

    headline: LongText
    symbol: Annotated[Ticker | None, says("Left out, it is about the whole market.")] = None
    change_percent: Annotated[_Change, says("How far the agents' fundamental price moves.")] = 0

    def run(self, state: VenueState, sender: str) -> public.News:
        market = state.engine
        listings = (
            market.listings.values() if self.symbol is None else [market.listing(self.symbol)]
        )
        live = [listing for listing in listings if listing.settlement_price is None]
        moved = {listing: worth for listing in live if (worth := worth_of(state, listing))}
        if self.change_percent and not moved:
            where = self.symbol or "any symbol"
            raise ApiError("no_agents", f"no agents trade {where}, so there is no price to move")
        news = post_news(state, self.headline, self.symbol)
        for listing, worth in moved.items() if self.change_percent else ():
            true = min(worth.true * (1 + self.change_percent / 100), listing.book.max_price / UNIT)
            set_worth(state, listing, worth._replace(true=true))
        return news
