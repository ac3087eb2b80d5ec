"""Commands in JSON, as the API spells them or as a data frame writes them."""

from decimal import Decimal
from pathlib import Path
from types import NoneType
from typing import Any, Final, get_args

from app.commands.catalog import REQUESTS
from app.files.cells import CellReader
from app.files.columns import Header, Kind, as_word
from app.files.records import JsonRecord
from app.files.table import Hints, Row, json_header
from app.trial.vocabulary import COLUMNS, WORDS

_NO_HEADER: Final = Header([], [], ())
_MOST_DIGITS: Final = 20


def read_json_rows(
    path: Path, records: list[JsonRecord], hints: Hints
) -> tuple[list[Row], list[Row]]:
    """Orders and their changes, which are read as a blotter's rows are, and the other commands."""
    orders, others = [], []
    for number, record in records:
        op = record.get("op")
        if _is_about_order(record):
            orders.append((number, {key: v for key, v in record.items() if v is not None}))
        else:
            others.append(Row(number, [], _NO_HEADER, _without_padding(op, record)))
    # One file can spell a column in several ways, as each record has its own keys.
    headers: dict[tuple[str, ...], Header] = {}
    rows = []
    for number, record in orders:
        if (keys := tuple(record)) not in headers:
            headers[keys] = json_header(path, [(number, record)], COLUMNS)
        header = headers[keys]
        named = zip(header.names, record.values(), strict=True)
        rows.append(Row(number, [], header, {name: value for name, value in named if name}))
    _read_values(path, rows, hints)
    return rows, others


def _is_about_order(record: dict[str, Any]) -> bool:
    op = record.get("op")
    if op is None:
        return record.get("bid") is None and record.get("ask") is None
    return isinstance(op, str) and as_word(op) in WORDS["op"]


def _read_values(path: Path, rows: list[Row], hints: Hints) -> None:
    texts = {(v, COLUMNS.kinds[n]) for row in rows for n, v in row.values.items() if type(v) is str}
    reader = CellReader(texts, ",", hints.decimal, hints.dates)
    for row in rows:
        for name, value in list(row.values.items()):
            try:
                if value == "":
                    del row.values[name]
                else:
                    row.values[name] = _read(_unfloated(value), COLUMNS.kinds[name], reader)
            except ValueError as error:
                raise row.fault(path, f"{str(value)[:40]!r} {error}", name) from None


def _read(value: Any, kind: Kind, reader: CellReader) -> object:
    """Names keep their letter case, as they do in the API."""
    if kind == "time" or (type(value) is int and kind in ("word", "flag")):
        return reader.read(str(value), kind)
    if kind in ("name", "text"):
        return str(value) if type(value) is int else value
    return reader.read(value.strip(), kind) if type(value) is str else value


def _without_padding(op: object, record: dict[str, Any]) -> dict[str, Any]:
    """A data frame gives each row every column. A null stays where the command can take one."""
    schema = REQUESTS[op].model_fields if isinstance(op, str) and op in REQUESTS else {}
    return {
        name: value if name == "rules" else _unfloated(value)
        for name, value in record.items()
        if value is not None or (name in schema and NoneType in get_args(schema[name].annotation))
    }


def _unfloated(value: Any) -> Any:
    """A column of whole numbers with a gap in it is written as 1500.0."""
    if isinstance(value, dict):
        return {name: _whole_if_so(each) for name, each in value.items()}
    return _whole_if_so(value)


def _whole_if_so(value: Any) -> Any:
    is_number = isinstance(value, Decimal) and value.adjusted() < _MOST_DIGITS
    return int(value) if is_number and value == value.to_integral_value() else value
