"""Refuses a blotter's heading where to pass over it, or part of it, would change the orders."""

import re
from pathlib import Path
from typing import Final

from montage.errors import FatalError
from montage.files.columns import Header, as_word, squeezed
from montage.files.slips import is_within
from montage.order_files.blotter_words import COLUMNS

_OF_A_PRICE: Final = frozenset({"price", "px", "prc", "limit", "lmt", "rate"})
_OF_A_STOP: Final = frozenset({"stop", "trigger"})
_OF_A_QUANTITY: Final = frozenset({"qty", "quantity", "shares"})
_OF_A_PART: Final = frozenset({"filled", "fill", "cum", "leaves", "open", "remaining", "executed"})
# A slip in one of these loses no term of an order, and the notices tell of it.
_NOT_TERMS: Final = ("participant", "symbol", "date", "order_id", "client_order_id")


def check_headings(path: Path, header: Header) -> None:
    """To pass over a column that was meant as a term would make the orders into other ones."""
    for heading in header.passed_over():
        if meant := _term_meant_by(heading, header):
            raise FatalError(
                f"{path}: the column {heading[:40]!r} is unknown; "
                f"if it is {meant}, call it that, and otherwise take it out"
            )


def _term_meant_by(heading: str, header: Header) -> str | None:
    is_of_quotes = "side" not in header.names
    words = set(as_word(re.sub("(?<=[a-z])(?=[A-Z])", " ", heading)).split("_"))
    # A stop loss is another order, which follows this one.
    if words & _OF_A_STOP and "loss" not in words and "stop_price" not in header.names:
        return "stop_price"
    if words & _OF_A_PRICE and not is_of_quotes and "price" not in header.names:
        return "price"
    may_be_money = squeezed(header.heading("quantity") or "").startswith("amount")
    if may_be_money and words & _OF_A_QUANTITY and not words & _OF_A_PART:
        return "quantity"
    text = squeezed(heading)
    for spelling, name in COLUMNS.spellings.items():
        if name in header.names or name in _NOT_TERMS or text in COLUMNS.spellings:
            continue
        if name.startswith(("bid_", "ask_")) and not is_of_quotes:
            continue
        is_short = min(len(text), len(spelling)) < 4 and sorted(text) != sorted(spelling)
        if not is_short and is_within(2 if len(spelling) >= 12 else 1, text, spelling):
            return name
    return None
