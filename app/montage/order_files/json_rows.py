"""Commands in JSON, as the API spells them or as a data frame writes them."""

from decimal import Decimal
from pathlib import Path
from types import NoneType
from typing import Any, Final, get_args

from montage.commands.catalog import REQUESTS
from montage.files.cells import CellReader
from montage.files.columns import Header, Kind, as_word
from montage.files.splitting import JsonRecord
from montage.files.table import Hints, Row, json_header
from montage.order_files.blotter_words import COLUMNS, WORDS

_NO_HEADER: Final = Header([], [], ())
_MOST_DIGITS: Final = 20
# Names keep their letter case, as they do in the API.
_KEPT_AS_GIVEN: Final = frozenset(
    n for n, kind in COLUMNS.kinds.items() if kind in ("name", "text")
)


def read_json_rows(
    path: Path, records: list[JsonRecord], hints: Hints
) -> tuple[list[Row], list[Row]]:
    """Orders and their changes, which are read as a blotter's rows are, and the other commands."""
    orders, others = [], []
    # Each record has its own keys, so one file can spell a column in several ways.
    headers: dict[tuple[object, ...], Header] = {}
    for number, record in records:
        if not _is_about_order(record):
            others.append(Row(number, [], _NO_HEADER, _without_padding(record)))
            continue
        shape = (*record, *[each is None for each in record.values()])
        header = headers.get(shape)
        if header is None:
            header = headers[shape] = _header(path, number, record)
        named = zip(header.names, header.cells, strict=True)
        values = {name: record[key] for name, key in named if name and record[key] is not None}
        orders.append(Row(number, [], header, values))
    _read_values(path, orders, hints)
    return orders, others


def _header(path: Path, number: int, record: dict[str, Any]) -> Header:
    """A null still claims its column, but one under an unknown key is not worth a notice."""
    names, keys, needed = json_header(path, [(number, record)], COLUMNS)
    kept = [at for at, key in enumerate(keys) if names[at] or record[key] is not None]
    return Header([names[at] for at in kept], [keys[at] for at in kept], needed)


def _is_about_order(record: dict[str, Any]) -> bool:
    op = record.get("op")
    if op is None:
        return record.get("bid") is None and record.get("ask") is None
    return isinstance(op, str) and as_word(op) in WORDS["op"]


def _read_values(path: Path, rows: list[Row], hints: Hints) -> None:
    kinds = COLUMNS.kinds
    texts = {
        (value, kinds[name])
        for row in rows
        for name, value in row.values.items()
        if type(value) is str and name not in _KEPT_AS_GIVEN
    }
    reader = CellReader(texts, ",", hints.decimal, hints.dates, expects_fractions=True)
    for row in rows:
        values = row.values
        for name, value in list(values.items()):
            try:
                if value == "":
                    del values[name]
                elif type(value) is not str:
                    values[name] = _read_other(_unfloated(value), kinds[name], reader)
                elif name not in _KEPT_AS_GIVEN:
                    values[name] = _read_text(value, kinds[name], reader)
            except ValueError as error:
                raise row.fault(path, f"{str(value)[:40]!r} {error}", name) from None


def _read_text(text: str, kind: Kind, reader: CellReader) -> object:
    return reader.read(text if kind == "time" else text.strip(), kind)


def _read_other(value: Any, kind: Kind, reader: CellReader) -> object:
    if kind == "time" or (type(value) is int and kind in ("word", "flag")):
        return reader.read(str(value), kind)
    return str(value) if type(value) is int and kind in ("name", "text") else value


def _without_padding(record: dict[str, Any]) -> dict[str, Any]:
    """A data frame gives each row every column. A null stays where the command can take one."""
    op = record.get("op")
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
