"""The account statement: opening balances, and then each movement in the ledger."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby
from typing import Final, NamedTuple

import sqlalchemy as sa
from msgspec import Struct

from montage.errors import ApiError
from montage.reports.scope import Scope, keys_between
from montage.store.queries import Condition, Row, listing_of
from montage.store.tables import audit_events as audit
from montage.store.tables import ledger_entries as ledger
from montage.wire.views import PriceText, TimeText
from montage_engine import FEES, OUTSIDE, SETTLEMENT, format_amount, parse_amount

_VENUES_ACCOUNTS: Final = (FEES, OUTSIDE, SETTLEMENT)

_units = lru_cache(maxsize=4096)(parse_amount)


class Movement(Struct):
    """`amount` is negative when paid. A listing's own asset has its `listing_id`."""

    time: TimeText | None
    participant: str
    asset: str
    listing_id: int | None
    kind: str
    symbol: str | None
    execution_id: int | None
    transfer_id: str | None
    amount: PriceText | None
    balance: PriceText


class _Account(NamedTuple):
    """It has a currency or a listing, and never both: a listing's name can change or be reused."""

    participant: str
    listing_id: int
    currency: str


def statement(scope: Scope) -> Iterator[Movement]:
    """Opening balances, and each movement with the balance after it."""
    if not scope.history.has_ledger():
        raise ApiError(
            "not_ready",
            "this database is from Montage 0.1.0 and has no ledger yet; "
            "`montage serve` adds one from its trades when it next starts on it",
        )
    query, filters = ledger.select(), scope.filters
    if (name := scope.participant) is not None:
        query = query.where((ledger.c.payer == name) | (ledger.c.payee == name))
    if filters.asset is not None:
        query = query.where(_is_asset_named(scope, filters.asset))
    is_shown: Condition = sa.true()
    if filters.symbol is not None:
        listing_id = scope.history.fetch(sa.select(listing_of(filters.symbol)))[0][0]
        query = query.join(audit, audit.c.event_id == ledger.c.event_id)
        query = query.where(_is_asset_of(scope, listing_id))
        is_shown = (audit.c.listing_id == listing_id) | (ledger.c.asset_listing_id == listing_id)
    return _movements(scope, query.add_columns(is_shown.label("is_shown")))


def _is_asset_named(scope: Scope, name: str) -> Condition:
    listings = scope.listings_named(name)
    is_currency = _is_currency(name)
    is_known = listings or name in scope.currencies()
    if not (is_known or scope.history.fetch(ledger.select().where(is_currency).limit(1))):
        raise ApiError("unknown_asset", f"there has never been an asset {name!r}")
    return is_currency | ledger.c.asset_listing_id.in_(listings)


def _is_asset_of(scope: Scope, listing_id: int) -> Condition:
    instrument = scope.instrument(listing_id)
    base = instrument.base_asset
    is_base = ledger.c.asset_listing_id == listing_id if base is None else _is_currency(base)
    return is_base | _is_currency(instrument.quote_asset)


def _is_currency(name: str) -> Condition:
    return ledger.c.asset_listing_id.is_(None) & (ledger.c.asset == name)


def _movements(scope: Scope, query: sa.Select[*tuple[object, ...]]) -> Iterator[Movement]:
    start = scope.filters.start
    keys = keys_between(scope.history, audit, start, scope.filters.end)
    balances: defaultdict[_Account, int] = defaultdict(int)
    for _, account, change in _changes(scope, query, range(1, keys.start)):
        balances[account] += change
    for account in sorted(balances):
        yield _opening(scope, account, balances[account])
    for entry, account, change in _changes(scope, query, keys):
        if account not in balances:
            yield _opening(scope, account, 0)
        balances[account] += change
        if entry.is_shown:
            yield Movement(
                entry.time,
                *_named(scope, account),
                entry.kind,
                entry.symbol,
                entry.execution_id,
                entry.transfer_id,
                format_amount(change),
                format_amount(balances[account]),
            )


def _changes(
    scope: Scope, query: sa.Select[*tuple[object, ...]], keys: range
) -> Iterator[tuple[Row, _Account, int]]:
    entries = scope.scan(query, ledger.c.event_id, keys, ledger.c.line)
    for _, together in groupby(entries, lambda entry: entry.execution_id or -entry.event_id):
        # A seller's fee comes out of its proceeds, which the ledger may list after the fee.
        for entry in sorted(together, key=lambda entry: entry.kind == "fee"):
            listing_id, amount = entry.asset_listing_id or 0, _units(entry.amount)
            for party, change in ((entry.payer, -amount), (entry.payee, amount)):
                if party not in _VENUES_ACCOUNTS and scope.participant in (None, party):
                    yield (
                        entry,
                        _Account(party, listing_id, "" if listing_id else entry.asset),
                        change,
                    )


def _opening(scope: Scope, account: _Account, balance: int) -> Movement:
    start, named = scope.filters.start, _named(scope, account)
    return Movement(start, *named, "opening", None, None, None, None, format_amount(balance))


def _named(scope: Scope, account: _Account) -> tuple[str, str, int | None]:
    asset = account.currency or scope.symbol(account.listing_id)
    return account.participant, asset, account.listing_id or None
