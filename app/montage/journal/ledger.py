"""The ledger's rows. Each belongs to an audit row, and is committed with it."""

from functools import lru_cache

import montage_engine as engine
from montage.journal.records import EntryRecord, as_record
from montage.wire.views import AuditEvent
from montage_engine import FEES, format_amount

amount_text = lru_cache(maxsize=4096)(format_amount)


def trade_entries(
    row: AuditEvent, listing: engine.Listing, execution: engine.Execution, order: engine.Order
) -> list[EntryRecord]:
    """For one party to a trade: what it hands over, and then its fee."""
    incoming, resting = execution.incoming.order, execution.resting.order
    party, contra = order.owner.id, (resting if order is incoming else incoming).owner.id
    fee = execution.incoming_fee if order is incoming else execution.resting_fee
    quote = listing.reference.quote
    if order.is_buy:
        entries = [_entry(row, 1, "trade", quote, execution.value, party, contra)]
    else:
        size = execution.quantity * listing.book.step
        entries = [_entry(row, 1, "trade", listing.reference.base, size, party, contra)]
    if fee > 0:
        entries.append(_entry(row, 2, "fee", quote, fee, party, FEES))
    elif fee < 0:
        entries.append(_entry(row, 2, "fee", quote, -fee, FEES, party))
    return entries


def posted_entries(row: AuditEvent, posting: engine.Posting) -> list[EntryRecord]:
    transfer_id = posting.detail.get("transfer_id")
    return [
        _entry(row, line, each.kind, each.asset, each.amount, each.payer, each.payee)._replace(
            transfer_id=None if transfer_id is None else str(transfer_id)
        )
        for line, each in enumerate(posting.entries, 1)
    ]


def _entry(
    row: AuditEvent, line: int, kind: str, asset: engine.Asset, amount: int, payer: str, payee: str
) -> EntryRecord:
    fields = (
        row.event_id,
        line,
        row.time,
        kind,
        asset.name,
        asset.listing_id or None,
        amount_text(amount),
        payer,
        payee,
        row.symbol,
        row.execution_id,
        None,
    )
    return as_record(EntryRecord, fields)
