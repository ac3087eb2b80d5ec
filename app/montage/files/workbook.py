"""The sheets of an xlsx workbook, as rows of the text that their cells show."""

import io
import re
import warnings
import zipfile
from decimal import Decimal
from pathlib import Path
from typing import Any, Final, NamedTuple
from urllib.parse import unquote

from montage.errors import FatalError
from montage.files.cells import tidy
from montage.files.person_cells import UNSAVED

_ZIP: Final = b"PK\x03\x04"
_COMPOUND_FILE: Final = b"\xd0\xcf\x11\xe0"
_MOST_UNPACKED: Final = 30_000_000
_MOST_SPANNED: Final = 200_000
_MOST_CELLS: Final = 5_000_000
_SPAN: Final = re.compile(rb"""[<:](?:mergeCell|hyperlink)\s[^<>]*?\bref\s*=\s*["']([^"']*)""")
_FORMULA: Final = re.compile(rb"[<:]f[ >]")
_MAILTO: Final = re.compile(r'(?i)(?:=HYPERLINK\(")?mailto:([^?"]+@[^?"]+)')
_SAVE: Final = "open it and save it as .xlsx or as CSV UTF-8"


class Line(NamedTuple):
    number: int
    cells: list[str]
    is_hidden: bool = False
    # The columns whose text comes from a merged cell that starts in a row above.
    carried: frozenset[int] = frozenset()


class Sheet(NamedTuple):
    name: str
    is_hidden: bool
    lines: list[Line]


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND_FILE))


def read_sheets(path: Path, content: bytes) -> list[Sheet]:
    """A formula that was saved with no value is given as it was typed, after `UNSAVED`."""
    if content.startswith(_COMPOUND_FILE):
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise FatalError(f"{path} is encrypted; open it and save it without a password")
        raise FatalError(f"{path} is an old .xls workbook, or has a password; {_SAVE}")
    from openpyxl import load_workbook

    try:
        has_formulas = _inspect(path, content)
        with warnings.catch_warnings(action="ignore"):
            shown = load_workbook(io.BytesIO(content), data_only=True, keep_links=False)
            typed = load_workbook(io.BytesIO(content), keep_links=False) if has_formulas else shown
        return [
            Sheet(each.title, each.sheet_state != "visible", _lines(path, each, typed[each.title]))
            for each in shown.worksheets
        ]
    except FatalError:
        raise
    # openpyxl has no error of its own for damage: it raises whatever its parsing runs into.
    except Exception:
        raise FatalError(f"{path} is a damaged workbook; export it again, or {_SAVE}") from None


def _inspect(path: Path, content: bytes) -> bool:
    """Refuses what is no xlsx or would fill the memory, and says whether it has formulas."""
    from openpyxl.utils import range_boundaries

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = archive.namelist()
        if any(name.endswith((".iwa", "Index.zip")) for name in names):
            raise FatalError(f"{path} is a Numbers file; use File > Export To > Excel or CSV")
        if "content.xml" in names:
            raise FatalError(f"{path} is an OpenDocument file; {_SAVE}")
        if any(part.flag_bits & 1 for part in archive.infolist()):
            raise FatalError(f"{path} is encrypted; open it and save it without a password")
        if not any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in names):
            raise FatalError(f"{path} is not an xlsx workbook; {_SAVE}")
        if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED:
            raise _too_large(path)
        spanned, has_formulas = 0, False
        for part in archive.infolist():
            with archive.open(part) as file:
                xml = file.read(part.file_size)
            has_formulas |= "sheet" in part.filename and _FORMULA.search(xml) is not None
            # openpyxl makes an object of every cell that a merge or a link spans.
            for span in _SPAN.findall(xml):
                left, top, right, bottom = range_boundaries(span.decode())
                width, height = (right or 2**14) - (left or 1), (bottom or 2**20) - (top or 1)
                spanned += (abs(width) + 1) * (abs(height) + 1)
    if spanned > _MOST_SPANNED:
        raise _too_large(path)
    return has_formulas


def _too_large(path: Path) -> FatalError:
    return FatalError(f"{path} is too large a workbook; copy the list to a new one, or to CSV")


def _lines(path: Path, shown: Any, typed: Any) -> list[Line]:
    rows: dict[int, dict[int, str]] = {}
    # iter_rows would make every cell up to the last formatted one, which can be a million rows on.
    for (row, column), cell in shown._cells.items():
        if text := _text(cell, typed._cells[row, column]):
            rows.setdefault(row, {})[column - 1] = text
    carried: dict[int, set[int]] = {}
    for merged in shown.merged_cells.ranges:
        column = merged.min_col - 1
        if text := rows.get(merged.min_row, {}).get(column, ""):
            for row in rows.keys() & range(merged.min_row + 1, merged.max_row + 1):
                rows[row][column] = text
                carried.setdefault(row, set()).add(column)
    width = max(map(max, rows.values()), default=0) + 1
    if width * len(rows) > _MOST_CELLS:
        raise _too_large(path)
    return [
        Line(
            number,
            [cells.get(column, "") for column in range(width)],
            shown.row_dimensions[number].hidden,
            frozenset(carried.get(number, ())),
        )
        for number, cells in sorted(rows.items())
    ]


def _text(cell: Any, typed: Any) -> str:
    value = cell.value
    formula = str(getattr(typed.value, "text", typed.value)) if typed.data_type == "f" else ""
    if value is None:
        # A formula whose value is the empty text has the type "str".
        return UNSAVED + formula if formula and cell.data_type == "n" else ""
    if type(value) in (int, float):
        return _number(value, cell.number_format)
    text = tidy(re.sub("_x00[01][0-9A-F]_", " ", str(value)))
    link = _MAILTO.match(getattr(cell.hyperlink, "target", None) or formula)
    # Typing over an address leaves the old link behind, so what is shown comes first.
    return f"{text} <{unquote(link[1])}>" if link and "@" not in text else text


def _number(value: float, number_format: str) -> str:
    digits = format(Decimal(repr(value)).normalize(), "f")
    pattern = re.sub(r'\[[^]]*\]|["\\]', "", number_format.split(";")[0])
    if not (digits.isdigit() and re.fullmatch(r"[A-DF-Z]*0[0 -]*", pattern)):
        return digits
    extra = max(len(digits) - pattern.count("0"), 0)
    pattern = pattern.replace("0", "0" * (extra + 1), 1)
    return pattern.replace("0", "{}").format(*digits.zfill(pattern.count("0"))).strip()
