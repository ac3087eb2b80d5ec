"""Participants, and what they hold."""

from pydantic import Field

from montage.commands.base import check_sender, subject
from montage.commands.operations import participant_view
from montage.commands.risk import borrow_list_view
from montage.queries.base import (
    BySymbol,
    Item,
    Paging,
    Reading,
    Whose,
    page,
)
from montage.state.venue_state import VenueState
from montage.wire import views
from montage.wire.fields import Ticker
from montage.wire.private import balance_view, listed_position_view
from montage.wire.views import Page
from montage_engine import OPERATOR
from montage_engine.values.commands import USUAL_QUOTE_ASSET


class BalanceFilter(Paging, Whose):
    asset: Ticker | None = None


class InAsset(Paging):
    """For the leaderboard."""

    asset: Ticker = Field(USUAL_QUOTE_ASSET, description="The quote asset to count in.")

    def page_of(self, board: list[Item]) -> Page[Item]:
        end = self.after + self.limit
        return Page(board[self.after : end], str(end) if end < len(board) else None)


def list_participants(sender: str, query: Paging) -> Reading:
    """Every participant."""
    check_sender("operator", sender, "listing participants")

    def read(state: VenueState) -> Page[views.Participant]:
        names = enumerate(state.engine.participants, 1)
        return page(names, query, lambda name: participant_view(state, name))

    return Reading(read)


def get_participant(sender: str, participant: str) -> Reading:
    """A participant's limits, kill switch and dead-man timer."""
    subject(sender, participant)
    return Reading(lambda state: participant_view(state, participant))


def list_positions(sender: str, query: BySymbol) -> Reading:
    """Your positions and profit; for the operator, everyone's."""
    reader = subject(sender, query.participant)

    def read(state: VenueState) -> Page[views.Position]:
        named = state.engine.last_named(query.symbol or "")
        held = (
            (listing.id << 24 | number, (listing, owner.id, position))
            for listing in state.engine.all_listings
            if query.symbol is None or listing is named
            for number, (owner, position) in enumerate(listing.positions.items())
            if reader in (OPERATOR, owner.id)
        )
        return page(held, query, lambda fields: listed_position_view(*fields))

    return Reading(read)


def list_balances(sender: str, query: BalanceFilter) -> Reading:
    """Your balance in each asset; for the operator, everyone's."""
    reader = subject(sender, query.participant)

    def read(state: VenueState) -> Page[views.Balance]:
        if reader != OPERATOR:
            state.engine.participant(reader)
        balances = (
            (number << 24 | balance.asset.id, balance)
            for number, owner in enumerate(state.engine.participants.values())
            if reader in (OPERATOR, owner.id)
            for balance in owner.account.balances()
            if query.asset in (None, balance.asset.name)
        )
        return page(balances, query, balance_view)

    return Reading(read)


def list_borrow_lists(sender: str, query: Whose) -> Reading:
    """Your Easy and Hard to Borrow lists. Earlier ones are in the audit trail."""
    owner = subject(sender, query.participant)
    check_sender("participant", owner, "reading borrow lists without ?participant=")

    def read(state: VenueState) -> Page[views.BorrowList]:
        firm = state.engine.participant(owner)
        return Page([borrow_list_view(firm, kind) for kind in sorted(firm.borrow_lists)], None)

    return Reading(read)
