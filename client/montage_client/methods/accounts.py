"""Positions, balances and the movement of money."""

from montage_client.account_models import Balance, LeaderboardRow
from montage_client.binding import paged, single
from montage_client.calls import Call
from montage_client.methods.building import path, with_id
from montage_client.models import Amount, Json, Position
from montage_client.spelling import loader


class Accounts:
    @paged
    def positions(self, /, symbol: str | None = None) -> Call[Position]:
        """Your positions and profit."""
        return Call("GET", "/v1/positions", {"symbol": symbol}, loader(Position))

    @paged
    def balances(
        self, /, asset: str | None = None, *, participant: str | None = None
    ) -> Call[Balance]:
        """Your balance in each asset. The operator gets everyone's, or one participant's."""
        fields = {"asset": asset, "participant": participant}
        return Call("GET", "/v1/balances", fields, loader(Balance))

    @single
    def deposit(
        self,
        /,
        participant: str,
        asset: str,
        amount: Amount,
        *,
        transfer_id: str | None = None,
        listing_id: int | None = None,
    ) -> Call[Balance]:
        """As the operator, add to a balance. It gets a `transfer_id` if it has none."""
        fields = {"participant": participant, "asset": asset, "amount": amount}
        return _transfer("/v1/deposits", fields, transfer_id, listing_id)

    @single
    def withdraw(
        self,
        /,
        participant: str,
        asset: str,
        amount: Amount,
        *,
        transfer_id: str | None = None,
        listing_id: int | None = None,
    ) -> Call[Balance]:
        """As the operator, take from a balance. It gets a `transfer_id` if it has none."""
        fields = {"participant": participant, "asset": asset, "amount": amount}
        return _transfer("/v1/withdrawals", fields, transfer_id, listing_id)

    @single
    def set_credit(
        self, /, participant: str, asset: str, amount: Amount, *, listing_id: int | None = None
    ) -> Call[Balance]:
        """As the operator, set how far below zero a funded participant's balance may go."""
        fields = {"asset": asset, "amount": amount, "listing_id": listing_id}
        return Call("PUT", path("participants", participant, "credit"), fields, loader(Balance))

    @paged
    def leaderboard(self, /, asset: str | None = None) -> Call[LeaderboardRow]:
        """The funded participants by rank, valued in one quote asset, which is USD unless given."""
        return Call("GET", "/v1/leaderboard", {"asset": asset}, loader(LeaderboardRow))


def _transfer(
    route: str, fields: Json, transfer_id: str | None, listing_id: int | None
) -> Call[Balance]:
    fields = {**fields, "transfer_id": transfer_id, "listing_id": listing_id}
    return Call("POST", route, with_id("transfer_id", fields), loader(Balance))
