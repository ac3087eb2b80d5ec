"""Deposits, withdrawals and credit."""

from typing import Annotated, ClassVar

import montage_engine as engine
from montage.commands.base import Request
from montage.state.venue_state import VenueState
from montage.wire import views
from montage.wire.fields import CountOrZero, Money, MoneyOrZero, Name, Text, Ticker, says
from montage.wire.private import balance_view
from montage_engine import commands


class _AboutABalance(Request):
    senders = "operator"
    reply = views.Balance
    reply_name = "balance"

    participant: Name
    asset: Annotated[Ticker, says("A currency, or a symbol that is its own asset.")]
    listing_id: Annotated[
        CountOrZero | None, says("Only to tell apart assets of one name. 0 is the currency.")
    ] = None

    def balance(self, state: VenueState, asset: engine.Asset | None = None) -> views.Balance:
        asset = asset or engine.find_asset(state.engine, self.asset, self.listing_id)
        assert asset is not None
        return balance_view(state.engine.participants[self.participant].account.balance(asset))


class DepositRequest(_AboutABalance):
    """Add to a participant's balance."""

    op = "deposit"
    example: ClassVar = {"participant": "MMA", "asset": "USD", "amount": "10000.00"}

    amount: Money
    transfer_id: Annotated[Text | None, says("Makes a retry safe.")] = None

    def run(self, state: VenueState, sender: str) -> views.Balance:
        kind = commands.Deposit if self.op == "deposit" else commands.Withdraw
        transfer = kind(
            self.participant, self.asset, self.amount, self.transfer_id, self.listing_id
        )
        state.apply(transfer)
        owner = state.engine.participants[self.participant]
        return self.balance(state, engine.retried_transfer(state.engine, owner, transfer))


class WithdrawRequest(DepositRequest):
    """Take from a participant's balance. A funded one must have that much free."""

    op = "withdraw"
    example: ClassVar = {"participant": "MMA", "asset": "USD", "amount": "250.00"}


class SetCreditRequest(_AboutABalance):
    """Set how far below zero a funded participant's balance may go."""

    op = "set_credit"
    example: ClassVar = {"participant": "MMA", "asset": "USD", "amount": "5000.00"}

    amount: MoneyOrZero

    def run(self, state: VenueState, sender: str) -> views.Balance:
        state.apply(commands.SetCredit(self.participant, self.asset, self.amount, self.listing_id))
        return self.balance(state)
