"""A class list, as a school exports it: CSV or xlsx."""

import csv
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Final, NamedTuple

from montage.errors import FatalError
from montage.files.cells import tidy
from montage.files.class_headings import folded, layout_of
from montage.files.class_rows import MOST_TITLE_ROWS, Entry, RowReader, find_header
from montage.files.mac_roman import mac_encoding
from montage.files.notices import listed, notice
from montage.files.person_cells import ADDRESS
from montage.files.splitting import split_rows
from montage.files.text import open_bytes, read_text
from montage.files.workbook import Line, Sheet, is_workbook, read_sheets

_MOST_PEOPLE: Final = 5000
_MOST_BYTES: Final = 20_000_000
_MOST_ROWS: Final = 50_000
# For a file of one column, where the comma of "Lee, Ann" parts no cells.
_NO_DELIMITER: Final = "\x1f"


class Person(NamedTuple):
    row: int
    name: str
    email: str | None
    student_id: str | None


def read_class_list(
    path: Path, encoding: str | None = None, sheet: str | None = None
) -> list[Person]:
    if path.is_dir() and path.suffix == ".numbers":
        raise FatalError(f"{path} is a Numbers file; use File > Export To > Excel or CSV")
    with open_bytes(path) as file:
        content = file.content.read(_MOST_BYTES + 1)
    if len(content) > _MOST_BYTES:
        raise FatalError(f"{path} is over 20 MB; keep only the names, addresses and ids")
    if is_workbook(content):
        chosen = _choose(path, read_sheets(path, content), sheet)
        place, lines = f"{path}, sheet {chosen.name!r}", chosen.lines
    elif sheet is not None:
        raise FatalError(f"{path} is not a workbook, so it has no sheets; leave out --sheet")
    else:
        text = read_text(path, encoding or mac_encoding(path, content))
        place, lines = str(path), _split(path, text)
    if len(lines) > _MOST_ROWS:
        raise _too_many(place)
    reader = RowReader(place, lines)
    entries = list(reader.entries())
    for text in reader.notices():
        notice(text)
    people = _distinct(place, entries)
    if not people:
        raise FatalError(f"{place} lists no students; give a name or an address in each row")
    if len(people) > _MOST_PEOPLE:
        raise _too_many(place)
    return people


def _too_many(place: str) -> FatalError:
    return FatalError(f"{place} lists more than {_MOST_PEOPLE:,} people; split it")


def _split(path: Path, text: str) -> list[Line]:
    if re.match(r"(?i)\s*(<(\?xml|!doctype|html|table|meta)|%PDF|[{\[]\s*[\"{]|{\\rtf)", text):
        raise FatalError(f"{path} is neither CSV nor xlsx; open it and save it as CSV UTF-8")
    if max(text.count("\n"), text.count("\r")) > 2**20:
        raise _too_many(str(path))
    rows = split_rows(path, text, _delimiter(text))
    return [Line(number, cells) for number, cells in rows if any(cells)]


def _delimiter(text: str) -> str:
    """The one that finds the most headings, or with no header the one that most lines have."""
    head = [line for line in text[:1_000_000].splitlines() if line.strip()][:MOST_TITLE_ROWS]
    best, most = _NO_DELIMITER, (0, 0)
    for line in head:
        for each in ",;\t|":
            with suppress(csv.Error):
                cells = next(csv.reader([line], delimiter=each, skipinitialspace=True))
                score = (len(layout_of(list(map(tidy, cells)))), min(len(cells), 2))
                if score[0] and score > most:
                    best, most = each if cells[1:] else _NO_DELIMITER, score
    if most[0]:
        return best
    unquoted = [re.sub(r'"[^"]*"', "x", line) for line in head]
    counts = {each: sum(each in line for line in unquoted) for each in "\t;|"}
    counts[","] = sum(bool(re.search(r",(?! )", line)) for line in unquoted)
    best = max(counts, key=lambda each: counts[each])
    return best if counts[best] else _NO_DELIMITER


def _choose(path: Path, sheets: list[Sheet], name: str | None) -> Sheet:
    if name is not None:
        for each in sheets:
            if tidy(each.name).casefold() == tidy(name).casefold():
                return each
        raise FatalError(f"{path} has no sheet {name!r}; it has the {_named(sheets)}")
    filled = [each for each in sheets if each.lines]
    visible = [each for each in filled if not each.is_hidden]
    lists = list(filter(_has_a_list, visible)) or visible
    if lists[1:]:
        raise FatalError(f"{path}: the {_named(lists)} could each be the class; give --sheet")
    if not lists:
        advice = f"give --sheet for the hidden {_named(filled)}" if filled else "it is empty"
        raise FatalError(f"{path} shows no class list; {advice}")
    if others := [each for each in filled if each is not lists[0]]:
        notice(f"{path}: read the sheet {lists[0].name!r}, and passed over the {_named(others)}")
    return lists[0]


def _named(sheets: list[Sheet]) -> str:
    return listed("sheet", [each.name for each in sheets])


def _has_a_list(sheet: Sheet) -> bool:
    if (start := find_header(sheet.lines)) is not None:
        return start + 1 < len(sheet.lines)
    addressed = sum(any(map(ADDRESS.search, line.cells)) for line in sheet.lines)
    return 2 * addressed > len(sheet.lines)


def _distinct(place: str, entries: Iterable[Entry]) -> list[Person]:
    """A row repeats another if it has its address, or has none and has its name and id."""
    kept: dict[object, Entry] = {}
    for at, entry in enumerate(entries):
        by_id = (_spelling(entry.name), entry.student_id) if entry.student_id else at
        key = entry.email.casefold() if entry.email else by_id
        if (first := kept.setdefault(key, entry)) is entry:
            continue
        rows = f"{place}, rows {first.row} and {entry.row}"
        if first.name and entry.name and _spelling(first.name) != _spelling(entry.name):
            raise FatalError(
                f"{rows}: {entry.email} is the address of both {first.name!r} and "
                f"{entry.name!r}; give each their own, or delete a row"
            )
        name, student_id = first.name or entry.name, first.student_id or entry.student_id
        kept[key] = first._replace(name=name, student_id=student_id)
        notice(f"{rows}: {entry.email or name} is listed twice; kept once, as in row {first.row}")
    return [
        Person(row, name or (email or "").partition("@")[0][:200], email, student_id)
        for row, name, email, student_id in kept.values()
    ]


def _spelling(name: str) -> tuple[str, ...]:
    return tuple(sorted(map(folded, name.split())))
