"""The folder that a contest is kept in."""

import csv
import html
import io
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Final, NamedTuple

import segno

from montage.errors import FatalError
from montage.files.cells import tidy
from montage.files.class_list import Person
from montage.files.spreadsheets import as_text_cell
from montage.settings import Settings, load_settings

_STYLE: Final = """
body { font: 11pt system-ui, sans-serif; margin: 1cm }
section { display: flex; gap: 1em; padding: .8em 0; border-top: 1px dashed; break-inside: avoid }
h2, p { margin: 0 0 .3em } a { overflow-wrap: anywhere } svg { flex: none }
"""


class Link(NamedTuple):
    name: str
    email: str
    student_id: str
    participant: str
    link: str

    @classmethod
    def of(cls, person: Person, participant: str, url: str, key: str) -> "Link":
        contact = person.email or "", person.student_id or ""
        return cls(person.name, *contact, participant, f"{url}/#key={key}")


class ContestFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.config = path / "venue.toml"
        self.database = path / "venue.db"
        self.operator_key = path / "operator.key"
        # Where the venue last listened.
        self.address = path / "address.txt"
        self.links = path / "links.csv"
        self.sheet = path / "links.html"

    @classmethod
    def existing(cls, path: Path) -> "ContestFolder":
        folder = cls(path)
        if not folder.config.is_file():
            raise FatalError(
                f"there is no contest in {path}; give --folder, or run montage contest create"
            )
        return folder

    def settings(self, **flags: object) -> Settings:
        """Its database and its operator's key are its own, whatever the variables say."""
        settings = load_settings(self.config, None, database=str(self.database.resolve()), **flags)
        return settings.model_copy(update={"admin_key": None})

    def read(self, file: Path) -> str:
        try:
            return file.read_text(encoding="utf-8-sig").strip()
        except OSError as error:
            raise FatalError(f"cannot read {file}: {error.strerror}") from None
        except UnicodeDecodeError:
            raise FatalError(f"{file} is no longer UTF-8; save it as that again") from None

    def read_links(self) -> list[Link]:
        heading, *rows = csv.reader(io.StringIO(self.read(self.links)))
        if any(len(row) != len(Link._fields) for row in (heading, *rows)):
            raise FatalError(f"{self.links} must keep its columns: {', '.join(Link._fields)}")
        return [Link._make(map(tidy, row)) for row in rows]

    def write_links(self, title: str, links: Sequence[Link]) -> None:
        text = io.StringIO()
        csv.writer(text).writerows([Link._fields, *(map(as_text_cell, each) for each in links)])
        write_private(self.links, text.getvalue().encode("utf-8-sig"))
        write_private(self.sheet, _sheet(title, links).encode())


def entrant_row(person: Person) -> dict[str, object]:
    return {"name": person.name, "email": person.email, "student_id": person.student_id}


def write_private(path: Path, content: bytes) -> None:
    """Whole or not at all, and for its owner alone."""
    partial = path.with_name(f"{path.name}.partial")
    try:
        with open(partial, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(content)
        partial.replace(path)
    except OSError as error:
        raise FatalError(f"cannot write {path}: {error.strerror}") from None


def read_prices(pairs: Iterable[str], flag: str) -> dict[str, str]:
    prices: dict[str, str] = {}
    for pair in pairs:
        name, _, price = (part.strip() for part in pair.rpartition("="))
        if not (name and price):
            raise FatalError(f"{flag} takes a name and a price, such as ACME=50, not {pair!r}")
        if prices.setdefault(name, price) is not price:
            raise FatalError(f"{flag} names {name} twice")
    return prices


def _sheet(title: str, links: Sequence[Link]) -> str:
    """Slips to print and cut apart. A phone's camera reads the link from its code."""
    slips = []
    for each in links:
        name, email, _, participant, link = map(html.escape, each)
        code = segno.make(each.link, error="l", mask=0).svg_inline(scale=3, border=2)
        slips.append(
            f"<section>{code}<div><h2>{name}</h2><p>{participant} {email}</p>"
            f'<p><a href="{link}">{link}</a></p>'
            f"<p>{html.escape(title)}. Whoever has this link can trade as you.</p></div></section>"
        )
    head = f'<meta charset="utf-8"><title>{html.escape(title)}</title><style>{_STYLE}</style>'
    return "\n".join(['<!doctype html><html lang="en">', head, *slips, ""])
