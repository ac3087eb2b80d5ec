"""The engine, and the rows that its events become. Deterministic, like the engine itself."""

import zlib
from functools import lru_cache
from typing import Any

from msgspec.json import encode
from msgspec.structs import asdict, astuple
from mypy_extensions import mypyc_attr

import montage_engine as engine
from montage.journal import formats
from montage.journal.display_indicator import is_display_exception
from montage.journal.ledger import amount_text, posted_entries, trade_entries
from montage.journal.records import (
    SHARED_BASES,
    STATES_TERMS,
    BatchRecord,
    EntryRecord,
    ExecutionRecord,
    JournalRecord,
    Rows,
    SentByFix,
    as_record,
    hash_events,
)
from montage.release import RELEASE
from montage.wire.private import (
    balance_view,
    price_text,
    spelled,
    terms_view,
    time_text,
)
from montage.wire.views import AuditEvent
from montage_engine import (
    Command,
    Event,
    Execution,
    Notice,
    OrderEvent,
    Rejection,
    format_amount,
)
from montage_engine.values.commands import Remember

Rulebooks = dict[str, engine.Rulebook]

_ABOUT_A_PARTICIPANT = (
    "add_participant",
    "set_key",
    "set_signing_key",
    "reinstate",
    "excuse_withdrawal",
    "set_maker",
    "report_floor_volume",
    "set_limits",
    "release_kill",
    "deposit",
    "withdraw",
    "set_credit",
)


@mypyc_attr(serializable=True)
class Recorder:
    """Gathers a batch's commands and rows until `close_batch` hands them over."""

    def __init__(
        self, snapshot: dict[str, Any] | None = None, plugins: Rulebooks | None = None
    ) -> None:
        self.engine = (
            engine.restore(snapshot["engine"], plugins) if snapshot else engine.Engine(plugins)
        )
        self.batch_id: int = snapshot["batch_id"] if snapshot else 0
        self.last_event_id: int = snapshot["last_event_id"] if snapshot else 0
        self.account_seqs: dict[str, int] = snapshot["account_seqs"] if snapshot else {}
        # What gateways have asked to be remembered, by subject and key.
        self.notes: dict[str, dict[str, Any]] = snapshot.get("notes", {}) if snapshot else {}
        self.commands: list[formats.TimedCommand] = []
        self.audit: list[AuditEvent] = []
        self.executions: list[ExecutionRecord] = []
        self.entries: list[EntryRecord] = []
        self.fix_messages: list[SentByFix] = []

    def snapshot(self) -> dict[str, Any]:
        return {
            "engine": engine.take_snapshot(self.engine),
            "batch_id": self.batch_id,
            "last_event_id": self.last_event_id,
            "account_seqs": self.account_seqs,
            "notes": {subject: notes for subject, notes in self.notes.items() if notes},
        }

    def apply(self, command: Command, now: int) -> list[Event]:
        self.commands.append((now, command))
        events = self.engine.apply(command, now)
        if type(command) is Remember:
            self._remember(command)
        for event in events:
            if isinstance(event, OrderEvent):
                self._order_row(event).detail = _order_detail(self.engine, event)
            elif isinstance(event, Execution):
                self._record_execution(event)
            elif isinstance(event, Rejection):
                self._record_rejection(event)
            elif isinstance(event, engine.Alert):
                # With no seq it is not part of the participant's account, and so not shown to it.
                row = self._row(event.time, "alert", None, event.symbol)
                row.participant, row.reason, row.detail = (
                    event.participant,
                    event.kind,
                    event.detail,
                )
            elif isinstance(event, Notice):
                row = self._row(event.time, event.kind, event.participant, event.symbol)
                row.order_id, row.detail = event.order_id, event.detail or None
                if isinstance(event, engine.Posting):
                    self.entries += posted_entries(row, event)
            elif isinstance(event, engine.StatusChange):
                self._row(event.time, "status_changed", None, event.symbol).detail = event.status
        if self.engine.timeline.balance_changes.last is not None:
            self._record_balances()
        return events

    def close_batch(self, journal_format: int = formats.JOURNAL_FORMAT) -> BatchRecord:
        commands = formats.encode_commands(self.commands)
        audit, executions = _audit_rows(self.audit), Rows.of(self.executions)
        entries, sent = Rows.of(self.entries), self.fix_messages
        self.commands, self.audit, self.executions, self.entries = [], [], [], []
        self.fix_messages = []
        self.batch_id += 1
        journal = JournalRecord(
            self.batch_id,
            time_text(self.engine.timeline.now),
            journal_format,
            RELEASE,
            commands.decode(),
            zlib.crc32(commands),
            hash_events(journal_format, audit, executions, entries),
            self.last_event_id,
            self.engine.timeline.last_execution_id,
        )
        return BatchRecord(journal, audit, executions, entries, sent)

    def _remember(self, command: Remember) -> None:
        """None forgets a key."""
        for subject, changes in command.notes.items():
            notes = self.notes.setdefault(subject, {})
            notes.update(changes)
            for key in [key for key, value in changes.items() if value is None]:
                del notes[key]

    def _row(self, time: int, name: str, participant: str | None, symbol: str | None) -> AuditEvent:
        self.last_event_id += 1
        seq = None
        if participant is not None:
            seq = self.account_seqs[participant] = self.account_seqs.get(participant, 0) + 1
        row = AuditEvent(self.last_event_id, time_text(time), name, participant, seq, symbol)
        if symbol is not None and (listing := self.engine.last_named(symbol)) is not None:
            row.listing_id = listing.id
        self.audit.append(row)
        return row

    def _order_row(self, event: OrderEvent) -> AuditEvent:
        order = event.order
        owner, book, seqs = order.owner.id, order.book, self.account_seqs
        event_id = self.last_event_id = self.last_event_id + 1
        seq = seqs[owner] = seqs.get(owner, 0) + 1
        row = AuditEvent(
            event_id,
            time_text(event.time),
            event.kind,
            owner,
            seq,
            book.symbol,
            book.listing_id,
            order.id,
            order.client_id,
            order.side,
            event.status,
            price_text(event.price),
            book.spell(event.quantity),
            book.spell(event.filled),
            book.spell(event.open),
            event.reason,
        )
        self.audit.append(row)
        return row

    def _record_execution(self, execution: Execution) -> None:
        record = execution_record(execution)
        self.executions.append(record)
        incoming, resting = execution.incoming, execution.resting
        listing = self.engine.listing_of(incoming.order)
        for own in [resting, incoming]:
            row = self._order_row(own)
            row.execution_id = execution.id
            self.entries += trade_entries(row, listing, execution, own.order)
            row.execution_price = record.price
            row.execution_quantity = record.quantity
            row.detail = _fill_detail(execution, own is resting)

    def _record_balances(self) -> None:
        """One row for each balance, as the whole command has left it."""
        timeline = self.engine.timeline
        for balance in timeline.balance_changes.changed():
            detail = asdict(balance_view(balance))
            self._row(timeline.now, "balance", detail.pop("participant"), None).detail = detail

    def _record_rejection(self, rejection: Rejection) -> None:
        fields = formats.command_fields(rejection.command)
        for secret in ("key_hash", "salt"):
            fields.pop(secret, None)
        fields |= fields.pop("terms", {})
        sender = _sender(rejection.command)
        row = self._row(
            rejection.time, "rejected", sender, getattr(rejection.command, "symbol", None)
        )
        row.order_id = fields.get("order_id")
        row.client_order_id = fields.get("client_order_id")
        row.reason = rejection.code
        row.detail = {"op": rejection.command.op, "message": rejection.message, **spelled(fields)}
        if row.symbol is None and sender in self.engine.participants:
            order = self.engine.participants[sender].find(row.order_id or 0, row.client_order_id)
            if order is not None:
                row.symbol, row.order_id = order.book.symbol, order.id
                row.listing_id = order.book.listing_id


def _audit_rows(events: list[AuditEvent]) -> Rows:
    """It uses the events up: their details become text."""
    # Rows with equal details often share one dict. It is kept here so that its id stays its own.
    texts: dict[int, tuple[object, Any]] = {}
    for event in events:
        detail = event.detail
        if detail is not None:
            known = texts.get(id(detail))
            if known is None:
                known = texts[id(detail)] = (detail, encode(detail).decode())
            text: Any = known[1]
            event.detail = text
    return Rows.of(list(map(astuple, events)))


def _fill_detail(execution: Execution, has_rested: bool) -> dict[str, Any]:
    """Most are only a basis, and those are shared, so that a batch spells each once."""
    basis = execution.basis if has_rested else _incoming_basis(execution)
    contra = (execution.incoming if has_rested else execution.resting).order
    fee = execution.resting_fee if has_rested else execution.incoming_fee
    if not (contra.terms.attributable or fee or execution.conditions):
        return _only_basis(basis)
    detail: dict[str, Any] = {"basis": basis}
    if contra.terms.attributable:
        detail["contra"] = contra.owner.id
    if fee:
        detail["fee"] = format_amount(fee)
    if execution.conditions:
        detail["conditions"] = list(execution.conditions)
    return detail


@lru_cache
def _only_basis(basis: str) -> dict[str, Any]:
    return {"basis": basis}


def _incoming_basis(execution: Execution) -> str:
    if execution.basis in SHARED_BASES:
        return execution.basis
    event = execution.incoming
    past_its_price = (execution.price - event.price) * (1 if event.order.is_buy else -1) > 0
    return "incoming_discretion" if past_its_price and event.order.terms.discretion else "incoming"


def _order_detail(market: engine.Engine, event: OrderEvent) -> dict[str, Any] | None:
    order = event.order
    if event.kind not in STATES_TERMS and order.trailing_stop is None:
        return None
    is_new_and_special = event.kind == "accepted" and not order.terms.is_simple
    if is_new_and_special and is_display_exception(order, market.listing_of(order)):
        return terms_view(order) | {"display_indicator": "Y"}
    return terms_view(order)


def execution_record(execution: Execution) -> ExecutionRecord:
    buy, sell = execution.buy.order, execution.sell.order
    buys_in = buy is execution.incoming.order
    fees = amount_text(execution.incoming_fee), amount_text(execution.resting_fee)
    fields = (
        execution.id,
        buy.book.symbol,
        time_text(execution.time),
        amount_text(execution.price),
        buy.book.spell(execution.quantity),
        buy.owner.id,
        sell.owner.id,
        buy.id,
        sell.id,
        execution.conditions,
        "buy" if buys_in else "sell",
        execution.basis,
        buy.terms.attributable,
        sell.terms.attributable,
        buy.book.listing_id,
        execution.multiplier,
        execution.settles_on,
        fees[0] if buys_in else fees[1],
        fees[1] if buys_in else fees[0],
    )
    return as_record(ExecutionRecord, fields)


def _sender(command: Command) -> str | None:
    """None for the operator, even where its command names a participant."""
    is_about_another = command.op in _ABOUT_A_PARTICIPANT or getattr(command, "by_operator", False)
    return None if is_about_another else getattr(command, "participant", None) or None
