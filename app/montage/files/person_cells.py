"""A person's name, address and id, from their cells. Each fault is a ValueError that says why."""

import html
import re
import unicodedata
from collections.abc import Mapping
from typing import Final

_LONGEST_NAME: Final = 200
_LONGEST_CELL: Final = 1000
_PART: Final = r"""[^\s<>()\[\],;:"@?]+"""
ADDRESS: Final = re.compile(
    rf"(?i)(?<![^\s<(\[,;:\"])(?:mailto:)?'?({_PART}@(?:[\w-]+\.)+[\w-]+)(?:\?[^\s>]*|')?"
)
_NOTHING: Final = ("-", "--", "\N{EM DASH}", "\N{EN DASH}", "n/a", "anonymous")
_SUFFIX: Final = re.compile(r"[JS][Rr]\.?|II|III|IV|Ph\.?D\.?")
# Marks a workbook's formula that has no value, since other text may start with "=" too.
UNSAVED: Final = "#UNSAVED!"
_FORMULA: Final = re.compile(rf"{UNSAVED}.+|#(N/A|[A-Z/0]+[!?])")
_EAST_ASIAN: Final = re.compile("[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af]+")
# Left by a copy from a terminal or a web page.
_MARKUP: Final = re.compile(r"\x1b\[[\d;]*m|</?(b|i|u|em|strong|span|p|div)>")
_ENTITY: Final = re.compile(r"&#?\w{2,7};")
# Persian and the scripts of India are spelled with these.
_JOINERS: Final = "\u200c\u200d"


def cleaned(cell: str) -> str:
    """One line of visible text, which is empty if the cell says that it has no value."""
    text = _ENTITY.sub(lambda entity: html.unescape(entity[0]), _MARKUP.sub("", cell))
    text = " ".join(text.split())
    if not text.isprintable():
        text = "".join(each for each in text if each.isprintable() or each in _JOINERS)
        text = unicodedata.normalize("NFC", " ".join(text.split()))
    return "" if text.lower() in _NOTHING or text == "NULL" else text


def check_readable(cell: str) -> None:
    if len(cell) > _LONGEST_CELL:
        raise ValueError(f"{cell[:40]!r} is far too long; shorten it")
    if _FORMULA.fullmatch(cell):
        typed = cell.removeprefix(UNSAVED)
        raise ValueError(
            f"{typed[:40]!r} is a formula with no value; recalculate and save, or type the value"
        )
    if "\N{REPLACEMENT CHARACTER}" in cell:
        raise ValueError(f"{cell[:40]!r} has lost a letter; export the list again as UTF-8")


def split_address(cell: str) -> tuple[str, str | None]:
    """Parts "Ann Lee <ann@example.org>" into its text and its address."""
    found = ADDRESS.findall(cell)
    if len({each.casefold() for each in found}) > 1:
        raise ValueError(f"{cell[:80]!r} has several addresses; keep one")
    text = ADDRESS.sub("", cell)
    if "@" in text:
        raise ValueError(f"{cell[:80]!r} is not an e-mail address; correct it or clear it")
    if not found:
        return cell, None
    text = re.sub(r"<\s*>|\(\s*\)|\[\s*\]", "", text).strip(' ,;:"-')
    return re.sub("^'(.*)'$", r"\1", text), found[0]


def read_id(cell: str) -> str | None:
    if re.fullmatch(r"\d[.,]\d+[Ee]\+\d+", cell):
        raise ValueError(f"the id {cell} has lost its digits; format the column as text")
    return re.sub(r"^(\d+)\.0+$", r"\1", cell.lstrip("#'")) or None


def read_name(parts: Mapping[str, str]) -> str:
    """`parts` are the cells of the columns that the list has, by their fields."""
    name = _assembled(parts)
    if len(name) > _LONGEST_NAME:
        raise ValueError(f"the name {name[:40]!r} has over {_LONGEST_NAME} characters; shorten it")
    return name


def _assembled(parts: Mapping[str, str]) -> str:
    first, last, either = (parts.get(field, "") for field in ("first", "last", "name"))
    whole = parts.get("full") or parts.get("person", "")
    # "Nom" is the surname beside "Prénom", and "Nome" the first name beside "Cognome".
    if ("first" in parts) == ("last" in parts) or _has_more_than(either, first or last):
        whole = parts.get("full") or either or whole
    elif "first" in parts:
        last = either
    else:
        first = either
    preferred = parts.get("preferred", "")
    if not (first and last) and (whole or "," in first + last):
        first, last = _first_and_last(whole or first + last)
        if not last:
            return preferred if " " in preferred else first
    elif not (preferred or parts.get("middle")) and _EAST_ASIAN.fullmatch(last + first):
        return last + first
    else:
        first = _joined(first, parts.get("middle", ""))
        last = _joined(parts.get("particle", ""), last, parts.get("second_last", ""))
    if _has_more_than(preferred, last):
        return _joined(*_first_and_last(preferred))
    return _joined(preferred or first, last)


def _joined(*parts: str) -> str:
    return " ".join(filter(None, parts))


def _has_more_than(name: str, part: str) -> bool:
    words, others = (set(re.findall(r"[^\s,]+", each.casefold())) for each in (name, part))
    return bool(others) and others < words


def _first_and_last(name: str) -> tuple[str, str]:
    """With no comma to say where the surname begins, all of it counts as the first name."""
    pieces = [piece.strip() for piece in name.split(",") if piece.strip()]
    suffixes = [piece for piece in pieces[1:] if _SUFFIX.fullmatch(piece)]
    pieces = [piece for piece in pieces if piece not in suffixes]
    if len(pieces) > 2:
        raise ValueError(f"{name[:80]!r} has too many commas for one name; give one person a row")
    if len(pieces) < 2:
        return _joined(*pieces, *suffixes), ""
    return pieces[1], _joined(pieces[0], *suffixes)
