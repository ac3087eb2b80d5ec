"""What a listener asks to follow."""

from collections.abc import Callable
from typing import Annotated

from pydantic import Field

from montage.commands.base import check_sender
from montage.errors import ApiError
from montage.feeds.channels import NEWS, Channel, Topic
from montage.state.venue_state import VenueState
from montage.wire.decoding import Schema
from montage.wire.fields import MAX_ID, Ticker


class Subscription(Schema):
    channel: Channel
    symbol: Ticker | None = None
    seq: Annotated[int, Field(ge=0, le=MAX_ID)] | None = None

    def topic(self, logged_in: Callable[[], str]) -> Topic:
        if self.channel == "account":
            check_sender("participant", logged_in(), "the account channel")
            if self.symbol is not None:
                raise ApiError("invalid_request", "account covers all symbols; leave symbol out")
            return "account", logged_in()
        if self.channel == "news" and (self.symbol, self.seq) != (None, None):
            raise ApiError("invalid_request", "news covers all symbols; leave symbol and seq out")
        if self.channel == "news":
            return NEWS
        if self.symbol is None:
            raise ApiError("invalid_request", f"symbol is required for {self.channel}")
        if self.seq is not None:
            raise ApiError("invalid_request", "seq is only for the account channel")
        return self.channel, self.symbol


def latest_seq(state: VenueState, participant: str, seen: int | None) -> int:
    """Of an account that is to be resumed after `seen`."""
    latest = state.recorder.account_seqs.get(participant, 0)
    if seen is not None and seen > latest:
        raise ApiError("invalid_request", f"seq {seen} is past this account's latest, {latest}")
    return latest
