"""Numbers as people and spreadsheets write them. Each fault is a ValueError that says why."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import Final

POINT: Final = "."
COMMA: Final = ","

_CURRENCY: Final = re.compile(r"^(US ?\$|USD|EUR|GBP|[$€£])\s*|\s*(USD|EUR|GBP|[$€£%])$", re.I)
_EXPONENT: Final = re.compile(r"[+-]?[0-9]([.,][0-9]{1,24})?[eE][+-]?[0-9]{1,2}")
_FRACTION: Final = re.compile(r"(?:([0-9]{1,9})[ -]+)?([0-9]{1,9})/([0-9]{1,9})")
_SPACED: Final = re.compile(r"[+-]?[0-9]{1,3}([ '\u2019][0-9]{3})+([.,][0-9]+)?")
_EITHER: Final = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_FORMS: Final = {
    mark: re.compile(
        rf"[+-]?(([0-9]{{1,20}}|[1-9][0-9]{{0,2}}([{group}][0-9]{{3}})+)([{mark}][0-9]{{0,24}})?"
        rf"|[{mark}][0-9]{{1,24}})"
    )
    for mark, group in ((POINT, COMMA), (COMMA, POINT))
}
_SAY_WHICH: Final = "say which with --decimal point or --decimal comma"


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that a file's numbers show it to use. None if none does, and "" if they differ."""
    found = set()
    for cell in cells:
        text = _tidy(cell)
        marks = [mark for mark, form in _FORMS.items() if form.fullmatch(text)]
        if len(marks) == 1:
            found.add(marks[0])
    return "" if len(found) > 1 else next(iter(found), None)


def read_number(cell: str, mark: str | None) -> str:
    """In the API's spelling. `mark` settles what 1,500 and 1.500 are."""
    text = _tidy(cell)
    if fraction := _FRACTION.fullmatch(text):
        return f"{fraction[1] or 0} {fraction[2]}/{fraction[3]}"
    if _EXPONENT.fullmatch(text):
        return f"{Decimal(text.replace(COMMA, POINT)):f}"
    if _EITHER.fullmatch(text):
        if not mark:
            thousands, decimals = re.sub("[.,]", "", text), text.replace(COMMA, POINT)
            raise ValueError(f"could be {thousands} or {decimals}; {_SAY_WHICH}")
        return _without_groups(text, mark)
    for each, form in _FORMS.items():
        if form.fullmatch(text):
            return _without_groups(text, each)
    raise ValueError("is not a number")


def read_whole(cell: str, mark: str | None, *, is_certain: bool = False) -> int:
    """Unless the file's decimal mark says otherwise, 1,500 and 1.500 are both thousands here."""
    if cell.isascii() and cell.isdigit() and len(cell) <= 20:
        return int(cell)
    text = _tidy(cell)
    if _EITHER.fullmatch(text) and not is_certain:
        if mark and mark in text:
            raise ValueError(f"has the file's decimal mark, but could be thousands; {_SAY_WHICH}")
        return int(re.sub("[.,]", "", text))
    number = read_number(text, mark)
    if "/" in number or Decimal(number) != int(Decimal(number)):
        raise ValueError("is not a whole number")
    return int(Decimal(number))


def read_size(cell: str, mark: str | None, *, is_certain: bool = False) -> int | Decimal:
    """A quantity, exactly. Unless `is_certain`, 1,500 and 1.500 are read as in `read_whole`."""
    if (cell.isascii() and cell.isdigit()) or (could_be_either(cell) and not is_certain):
        return read_whole(cell, mark)
    number = read_number(cell, mark)
    if "/" in number:
        raise ValueError("is not a whole number or a decimal")
    size = Decimal(number)
    if size != int(size) and _CURRENCY.search(cell):
        raise ValueError("is not a quantity; an order for a sum of money has a quote_quantity")
    return int(size) if size == int(size) else size


def could_be_either(cell: str) -> bool:
    return _EITHER.fullmatch(_tidy(cell)) is not None


def is_fractional(cell: str) -> bool:
    """Whether it has a fraction, whichever the file's decimal mark is."""
    try:
        return isinstance(read_size(cell, None), Decimal)
    except ValueError:
        return False


def may_be_rounded(cell: str) -> bool:
    """A spreadsheet writes 1.61E+07 for a long number, and has then lost its last digits."""
    if not _EXPONENT.fullmatch(text := _tidy(cell)):
        return False
    exact = Decimal(text.replace(COMMA, POINT))
    return len(exact.as_tuple().digits) <= exact.adjusted()


def _tidy(cell: str) -> str:
    text = re.sub("([0-9])([¼-¾⅛-⅞])", r"\1 \2", cell)
    text = unicodedata.normalize("NFKC", text).replace("\N{FRACTION SLASH}", "/")
    text = _CURRENCY.sub("", text.replace("\N{MINUS SIGN}", "-").strip())
    return re.sub("[ '\u2019]", "", text) if _SPACED.fullmatch(text) else text


def _without_groups(text: str, mark: str) -> str:
    return text.replace(COMMA if mark == POINT else POINT, "").replace(mark, POINT)
