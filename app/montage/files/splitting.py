"""Splits a file's text into records: rows of cells, or JSON objects."""

import csv
import io
import re
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any, Final

import msgspec

from montage.errors import ApiError, FatalError
from montage.files.cells import tidier_for
from montage.wire.decoding import read_object

_COMMENTS: Final = r"(?:\s|(?:#|//)[^\r\n]*[\r\n])*+"
_BETWEEN_BARS: Final = re.compile(r' *"((?:[^"]|"")*+)" *(?:\||$)|([^|]*)\|?')
_PARAGRAPH: Final = re.compile(r'"(?:[^"\s]+ ){10}(?:[^"]|"")*+"[,;\t]*\s*')
_DECODER: Final = msgspec.json.Decoder(float_hook=Decimal)

JsonRecord = tuple[int, dict[str, Any]]


def split_rows(path: Path, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    lines, tidy = io.StringIO(text, None).readlines(), tidier_for(text)
    if delimiter == "|":
        is_ruled = any(line.startswith("|") for line in lines)
        for number, line in enumerate(lines, 1):
            yield number, list(map(tidy, line.split("|") if is_ruled else _between_bars(line)))
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for record in reader:
            last, source = reader.line_num, ""
            broken: list[int] = []
            if last > number:
                broken = [at for at, cell in enumerate(record) if "\n" in cell.strip()]
                source = "".join(lines[number - 1 : last])
            if not broken or _is_one_row(source, record, delimiter):
                yield number, list(map(tidy, record))
            # Legal text under a table runs over several lines.
            elif not _PARAGRAPH.fullmatch(source):
                cause = "a quotation mark is not closed on its line"
                raise FatalError(f"{path}, row {number}, column {broken[0] + 1}: {cause}")
            number = last + 1
    except csv.Error as error:
        raise FatalError(f"{path}, row {number}: {error}") from None


def _is_one_row(source: str, record: list[str], delimiter: str) -> bool:
    """A cell can have a line break, but a stray quotation mark must not swallow the next row."""
    swallowed = max(cell.count(delimiter) for cell in record if "\n" in cell)
    return source.count('"') % 2 == 0 and swallowed < len(record) - 1


def _between_bars(line: str) -> list[str]:
    """Nasdaq does not quote its cells, so a quotation mark counts only around a whole one."""
    if '"' not in line:
        return line.split("|")
    cells = _BETWEEN_BARS.findall(line.rstrip("\n"))
    return [quoted.replace('""', '"') or plain for quoted, plain in cells]


def is_json(text: str) -> bool:
    return re.match(_COMMENTS + r"[{\[]", text) is not None


def json_records(path: Path, text: str) -> list[JsonRecord]:
    """JSON Lines by their line numbers, or the rows of one JSON table, counted from 1."""
    body = re.sub("^" + _COMMENTS, "", text, count=1).rstrip().rstrip("\x1a")
    try:
        rows = _rows_of(_DECODER.decode(body))
    except (msgspec.DecodeError, ArithmeticError, RecursionError) as error:
        if body.startswith("["):
            raise FatalError(f"{path}{_line_at(text, body, error)}: {error}") from None
        rows = None
    if rows is None:
        return _json_lines(path, text)
    for number, row in enumerate(rows, 1):
        if not isinstance(row, dict):
            raise FatalError(f"{path}, row {number}: the JSON must be an object")
    return list(enumerate(rows, 1))


def _rows_of(table: Any) -> list[Any] | None:
    """An array, an object that holds only one, or a table as pandas and the SEC lay it out."""
    if isinstance(table, list):
        return table
    names, rows = table.get("fields", table.get("columns")), table.get("data")
    if isinstance(names, list) and isinstance(rows, list):
        fits = all(isinstance(row, list) and len(row) == len(names) for row in rows)
        return [dict(zip(map(str, names), row, strict=True)) for row in rows] if fits else rows
    parts = table.values()
    if len(table) == 1 and isinstance(only := next(iter(parts)), list):
        return only
    if not parts or not all(isinstance(part, dict) for part in parts):
        return None
    if all(map(str.isdigit, table)):
        return list(parts)
    labels = dict.fromkeys(label for part in parts for label in part)
    if all(map(str.isdigit, labels)):
        return [{name: part.get(label) for name, part in table.items()} for label in labels]
    return None


def _line_at(text: str, body: str, error: Exception) -> str:
    if not (offset := re.search(r"byte (\d+)", str(error))):
        return ""
    before = text[: text.index(body)].encode() + body.encode()[: int(offset[1])]
    return f", line {len((before + b'.').splitlines())}"


def _json_lines(path: Path, text: str) -> list[JsonRecord]:
    rows = []
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    for number, line in enumerate(lines, 1):
        if (line := line.strip().strip("\ufeff\x1a")) and not line.startswith(("#", "//")):
            try:
                rows.append((number, read_object(line)))
            except ApiError as error:
                cause = error.message.replace("the body", "the line")
                raise FatalError(
                    f"{path}, row {number}: {cause}; give one object a line, or one array"
                ) from None
    return rows
