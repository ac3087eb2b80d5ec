"""Every report by name, and each as a stream of JSON or CSV."""

import csv
import io
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Final, Literal, NamedTuple, get_args, get_type_hints

import msgspec
from msgspec import Struct
from msgspec.json import encode

from montage.commands.base import check_sender, subject
from montage.errors import ApiError
from montage.files.spreadsheets import as_text_cell
from montage.reports import compliance, money, statement
from montage.reports.scope import Filters, Scope
from montage.store.history import History
from montage.wire import views

Format = Literal["json", "csv"]

_ROWS_A_CHUNK: Final = 500


class Report(NamedTuple):
    row: type[Struct]
    rows: Callable[[Scope], Iterator[Struct]]
    # The filters that make no sense for it.
    refuses: tuple[str, ...] = ()
    is_for_the_operator: bool = False
    takes_asset: bool = False


REPORTS: Final = {
    "order": Report(views.AuditEvent, compliance.order),
    "audit": Report(views.AuditEvent, compliance.audit),
    "oats": Report(compliance.OatsOrder, compliance.oats),
    "alerts": Report(views.Alert, compliance.alerts, ("order_id",), is_for_the_operator=True),
    "locates": Report(compliance.Locate, compliance.locates),
    "executions": Report(views.Execution, compliance.executions, ("order_id",)),
    "positions": Report(views.Position, money.positions, ("from", "order_id")),
    "fees": Report(money.Fees, money.fees, ("order_id",)),
    "clearing": Report(money.Obligation, money.clearing, ("order_id",)),
    "confirmations": Report(money.Confirmation, money.confirmations),
    "statement": Report(statement.Movement, statement.statement, ("order_id",), takes_asset=True),
}


def open_report(
    history: History, name: str, reader: str, filters: Filters, form: Format
) -> Iterator[bytes]:
    """Any refusal comes now, before the first byte."""
    report = REPORTS[name]
    check_sender("operator" if report.is_for_the_operator else "anyone", reader, f"reading {name}")
    subject(reader, filters.participant)
    refused = report.refuses if report.takes_asset else (*report.refuses, "asset")
    for unwanted in filters.model_dump(by_alias=True, exclude_none=True).keys() & refused:
        raise ApiError("invalid_request", f"the {name} report takes no {unwanted}")
    if filters.start and filters.end and filters.start >= filters.end:
        raise ApiError("invalid_request", "from must be before to")
    history.check_names(filters.symbol, filters.participant)
    rows = report.rows(Scope(history, reader, filters))
    chunks = iter(lambda: list(islice(rows, _ROWS_A_CHUNK)), [])
    return _as_json(chunks) if form == "json" else as_csv(report.row, chunks)


def _as_json(chunks: Iterator[list[Struct]]) -> Iterator[bytes]:
    yield b'{"items":['
    for number, chunk in enumerate(chunks):
        yield (b",\n" if number else b"\n") + b",\n".join(map(encode, chunk))
    yield b'\n],"next":null}\n'


def as_csv(row: type[Struct], chunks: Iterator[list[Struct]]) -> Iterator[bytes]:
    hints = get_type_hints(row, include_extras=True)
    are_amounts = [views.PriceText in (hint, *get_args(hint)) for hint in hints.values()]
    yield f"{','.join(hints)}\r\n".encode()
    for chunk in chunks:
        text = io.StringIO()
        csv.writer(text).writerows(
            map(_cell, msgspec.structs.astuple(each), are_amounts) for each in chunk
        )
        yield text.getvalue().encode()


def _cell(value: object, is_amount: bool) -> object:
    if isinstance(value, str):
        return value if is_amount else as_text_cell(value)
    if isinstance(value, list):
        return " ".join(value)
    return encode(value).decode() if isinstance(value, dict | bool) else value
