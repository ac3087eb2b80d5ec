"""Keeps users' text as text in a file that a spreadsheet will open."""

from typing import Final

_FORMULA_STARTS: Final = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


def as_text_cell(text: str) -> str:
    """A spreadsheet would run a formula. The apostrophe has it shown as text."""
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
