"""Opening, pausing and ending a contest's round, and starting the next."""

from typing import Annotated, ClassVar

from msgspec.structs import asdict
from pydantic import Field

import montage_engine as engine
from montage.commands.base import Request
from montage.commands.contests import check_can_list, start_round
from montage.errors import ApiError
from montage.state import contest
from montage.state.contest import ENTRANTS
from montage.state.leaderboard import Moment, rank
from montage.state.news import post_news, true_price
from montage.state.surveillance import raise_alerts_due
from montage.state.venue_state import VenueState
from montage.wire.contest_views import Contest, Result, Round, RoundState
from montage.wire.fields import Amount, Ticker, says
from montage_engine import Listing, commands, format_price, format_time
from montage_engine.values.commands import USUAL_QUOTE_ASSET

_NEXT_STEPS = {
    "ready": "it has not been opened",
    "open": "it is open",
    "paused": "it is paused",
    "ended": "it has ended, and next_round starts another",
}


class _AboutTheRound(Request):
    senders = "operator"
    reply = Contest
    reply_name = "contest"
    example: ClassVar = {}

    def round_in(self, state: VenueState, *wanted: RoundState) -> Round:
        played = contest.current_round(state)
        if (found := contest.round_state(state, played)) not in wanted:
            message = f"{self.op} does not apply to round {played.round}: {_NEXT_STEPS[found]}"
            raise ApiError("wrong_round_state", message)
        return played

    def announce(self, state: VenueState, headline: str) -> Contest:
        post_news(state, headline)
        return contest.contest_view(state)


class OpenRoundRequest(_AboutTheRound):
    """Open the round, or go on after a pause. Orders that have gathered trade in a call."""

    op = "open_round"

    def run(self, state: VenueState, sender: str) -> Contest:
        played = self.round_in(state, "ready", "paused")
        played.opened_at = played.opened_at or format_time(state.now)
        contest.save_round(state, played)
        state.apply(commands.ResumeVenue())
        return self.announce(state, f"Round {played.round} is open.")


class PauseRoundRequest(_AboutTheRound):
    """Halt the venue. Orders can still be entered and canceled."""

    op = "pause_round"

    def run(self, state: VenueState, sender: str) -> Contest:
        played = self.round_in(state, "open")
        state.apply(commands.HaltVenue())
        return self.announce(state, f"Round {played.round} is paused.")


class EndRoundRequest(_AboutTheRound):
    """Settle each of the contest's symbols, and keep the results."""

    op = "end_round"

    prices: Annotated[
        dict[Ticker, Amount], says("By symbol. One that is left out settles at its fundamental.")
    ] = Field(default_factory=dict, max_length=50)

    def run(self, state: VenueState, sender: str) -> Contest:
        played, market = self.round_in(state, "ready", "open", "paused"), state.engine
        unsettled = [each for each in _listed(state, played) if each.settlement_price is None]
        for symbol in self.prices.keys() - {each.symbol for each in unsettled}:
            raise ApiError("unknown_symbol", f"this round has no symbol {symbol!r} to settle")
        prices = {e: self.prices.get(e.symbol, true_price(state, e) or 0) for e in unsettled}
        for listing, price in prices.items():
            engine.check_settlement(listing, price)
        if not market.is_halted:
            state.apply(commands.HaltVenue())
        raise_alerts_due(state)
        for listing, price in prices.items():
            state.apply(commands.SettleSymbol(listing.symbol, price))
        played.settlement_prices = {
            each.symbol: format_price(each.settlement_price or 0) for each in _listed(state, played)
        }
        contacts = state.notes(ENTRANTS)
        board = rank(Moment(state), {}, USUAL_QUOTE_ASSET)
        played.results = [Result(**asdict(r), **contacts.get(r.participant, {})) for r in board]
        played.ended_at, played.last_event_id = format_time(state.now), state.recorder.last_event_id
        contest.save_round(state, played)
        settled = ", ".join(f"{s} at {price}" for s, price in played.settlement_prices.items())
        return self.announce(state, f"Round {played.round} has ended. Settled: {settled}.")


class NextRoundRequest(_AboutTheRound):
    """Give every entrant its first stake again. The last round's ACME is kept as ACME.R1."""

    op = "next_round"

    def run(self, state: VenueState, sender: str) -> Contest:
        terms, played = contest.contest_terms(state), self.round_in(state, "ended")
        market, old = state.engine, _listed(state, played)
        check_can_list(state, terms, tuple(each.id for each in old))
        for name in state.notes(ENTRANTS):
            if any(each.held for each in market.participants[name].account.balances()):
                raise ApiError(
                    "wrong_round_state", f"{name} has money held for orders; cancel them"
                )
        for symbol, listing_id in played.listing_ids.items():
            listing, kept_as = market.all_listings[listing_id - 1], f"{symbol}.R{played.round}"
            if listing in old:
                if kept_as not in market.listings:
                    state.apply(commands.RenameSymbol(listing.symbol, kept_as))
                state.apply(commands.DeleteSymbol(listing.symbol))
        start_round(state, terms, played.round + 1)
        return self.announce(state, f"Round {played.round + 1} is ready, and has yet to open.")


def _listed(state: VenueState, played: Round) -> list[Listing]:
    listings = (state.engine.all_listings[number - 1] for number in played.listing_ids.values())
    return [listing for listing in listings if not listing.is_deleted]
