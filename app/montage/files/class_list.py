"""A class list, as a school exports it."""

from pathlib import Path
from typing import NamedTuple

from montage.errors import FatalError
from montage.files.columns import squeezed
from montage.files.splitting import split_rows
from montage.files.text import read_text


class Person(NamedTuple):
    row: int
    name: str
    email: str | None
    student_id: str | None


def read_class_list(
    path: Path, encoding: str | None = None, sheet: str | None = None
) -> list[Person]:
    text = read_text(path, encoding)
    rows = [row for row in split_rows(path, text, max(",;\t", key=text.count)) if any(row[1])]
    people = []
    for number, cells in rows[1:]:
        row = dict(zip(map(squeezed, rows[0][1]), cells, strict=False))
        name = row.get("name") or f"{row.get('firstname', '')} {row.get('lastname', '')}".strip()
        if not name:
            raise FatalError(f"{path}, row {number}: there is no name; add one")
        people.append(Person(number, name, row.get("email") or None, row.get("studentid") or None))
    return people
