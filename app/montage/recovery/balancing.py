"""Proves that every balance is the sum of its ledger entries."""

from collections import Counter

import sqlalchemy as sa

from montage.errors import FatalError
from montage.journal.records import EntryRecord
from montage.store import tables
from montage.store.journal_rows import all_rows
from montage_engine import FEES, OUTSIDE, Asset, Engine, format_amount, parse_amount

# An account, and a currency's name or the listing whose own asset it is.
Place = tuple[str, str | int]


def check_balances(connection: sa.Connection, market: Engine) -> int:
    """Reads the whole ledger, an earlier release's part too. Gives the number of entries."""
    sums: Counter[Place] = Counter()
    count = 0
    for entry in map(EntryRecord._make, all_rows(connection, tables.ledger_entries, 0)):
        asset, amount = entry.asset_listing_id or entry.asset, parse_amount(entry.amount)
        sums[entry.payer, asset] -= amount
        sums[entry.payee, asset] += amount
        count += 1
    held = _balances(market)
    for account, asset in sorted(held.keys() | sums.keys(), key=str):
        if held[account, asset] != sums[account, asset]:
            name = asset if isinstance(asset, str) else f"listing {asset}"
            raise FatalError(
                f"{account} has {format_amount(held[account, asset])} of {name}, but its entries "
                f"in ledger_entries add up to {format_amount(sums[account, asset])}"
            )
    return count


def _balances(market: Engine) -> Counter[Place]:
    held: Counter[Place] = Counter()
    for asset in market.assets.all:
        held[FEES, _key(asset)] = asset.fees
        held[OUTSIDE, _key(asset)] = -asset.deposited
    for owner in market.participants.values():
        for balance in owner.account.balances():
            held[owner.id, _key(balance.asset)] = balance.total
    return held


def _key(asset: Asset) -> str | int:
    return asset.listing_id or asset.name
