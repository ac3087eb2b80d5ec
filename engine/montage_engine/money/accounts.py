"""What one participant owns and owes."""

from __future__ import annotations

from typing import Any, Final

from montage_engine.money.assets import Asset, Assets

TRANSFERS_KEPT: Final = 10_000


class BalanceLog:
    """The balances that the latest command has touched, as a chain that needs no list."""

    __slots__ = ("command_number", "last")

    def __init__(self) -> None:
        self.command_number = 0
        self.last: Balance | None = None

    def begin_command(self) -> None:
        self.command_number += 1
        self.last = None

    def changed(self) -> list[Balance]:
        """Those that differ from before the command, in the order first touched."""
        found, balance = [], self.last
        while balance is not None:
            if balance.has_changed():
                found.append(balance)
            balance = balance.earlier
        found.reverse()
        return found


class Balance:
    def __init__(self, account: Account, asset: Asset) -> None:
        self.account = account
        self.asset = asset
        self.total = 0
        self.held = 0
        self.credit = 0
        # Deposits less withdrawals.
        self.deposited = 0
        # A check makes a balance in order to read it. It counts only from its first change.
        self.exists = False
        self.earlier: Balance | None = None
        self._log = account.log
        self._command_number = 0
        self._before = (0, 0, 0)

    @property
    def available(self) -> int:
        return self.total - self.held

    @property
    def free(self) -> int:
        return self.total - self.held + self.credit

    @property
    def spendable(self) -> int:
        """What is free, but that an account in debt can draw on no credit."""
        return self.available if self.account.is_in_debt() else self.free

    def add(self, amount: int) -> None:
        if self.account.is_funded:
            self.announce()
        self.exists = True
        self.total += amount

    def hold(self, amount: int) -> None:
        self.announce()
        self.held += amount

    def announce(self) -> None:
        """Call before a change that its owner is to hear of."""
        log = self._log
        if self._command_number != log.command_number:
            self._command_number = log.command_number
            self._before = (self.total, self.held, self.credit)
            self.earlier = log.last
            log.last = self
        self.exists = True

    def has_changed(self) -> bool:
        return self._before != (self.total, self.held, self.credit)


class Account:
    """An account that is not funded is never checked, and holds nothing."""

    def __init__(self, owner_id: str, is_funded: bool, log: BalanceLog) -> None:
        self.owner_id = owner_id
        self.is_funded = is_funded
        self.log = log
        # For each recent transfer id: the asset's id, and the amount, negative for a withdrawal.
        self.transfers: dict[str, tuple[int, int]] = {}
        # Balances that a settlement has taken past their credit.
        self.debts: list[Balance] = []
        self._balances: dict[Asset, Balance] = {}

    def balance(self, asset: Asset) -> Balance:
        balance = self._balances.get(asset)
        if balance is None:
            balance = self._balances[asset] = Balance(self, asset)
        return balance

    def balances(self) -> list[Balance]:
        found = [balance for balance in self._balances.values() if balance.exists]
        return sorted(found, key=lambda balance: balance.asset.id)

    def is_in_debt(self) -> bool:
        return len(self.debts) > 0 and any(balance.free < 0 for balance in self.debts)

    def remember(self, transfer_id: str, asset: Asset, amount: int) -> None:
        self.transfers[transfer_id] = (asset.id, amount)
        if len(self.transfers) > TRANSFERS_KEPT:
            del self.transfers[next(iter(self.transfers))]

    def save(self) -> dict[str, Any]:
        """What is held is saved with the orders that hold it."""
        return {
            "balances": [[b.asset.id, b.total, b.credit, b.deposited] for b in self.balances()],
            "debts": sorted({each.asset.id for each in self.debts if each.free < 0}),
            "transfers": [
                [name, asset, amount] for name, (asset, amount) in self.transfers.items()
            ],
        }

    def load(self, state: dict[str, Any], assets: Assets) -> None:
        for asset_id, total, credit, deposited in state["balances"]:
            balance = self.balance(assets.all[asset_id - 1])
            balance.total, balance.credit, balance.deposited = total, credit, deposited
            balance.exists = True
        self.debts = [self.balance(assets.all[asset_id - 1]) for asset_id in state["debts"]]
        self.transfers = {name: (asset, amount) for name, asset, amount in state["transfers"]}
