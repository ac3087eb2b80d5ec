"""A movement of an asset, as the ledger records it."""

from typing import Final

from montage_engine.money.assets import Asset

# The venue's own accounts. No participant can have these names.
OUTSIDE: Final = "(outside)"
FEES: Final = "(fees)"
SETTLEMENT: Final = "(settlement)"


class Entry:
    """What one account pays, another gets, so every entry balances. `amount` is above 0."""

    def __init__(self, kind: str, asset: Asset, amount: int, payer: str, payee: str) -> None:
        self.kind = kind
        self.asset = asset
        self.amount = abs(amount)
        self.payer, self.payee = (payer, payee) if amount > 0 else (payee, payer)
