"""Plain columns for a terminal. Cells are never read as markup."""

import json
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import zip_longest
from typing import Any


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Numbers go to the right. With no rows it says so."""
    cells = [list(map(spell, row)) for row in rows]
    print(f"{title}{'' if cells else ': none'}")
    if cells:
        columns = map(_aligned, zip(headings, *cells, strict=True))
        print("\n".join(["  " + "  ".join(row).rstrip() for row in zip(*columns, strict=True)]))
    print()


def print_montage(title: str, bid_rows: Iterable[Any], ask_rows: Iterable[Any]) -> None:
    bids = [(row.participant, row.quantity, row.price) for row in bid_rows]
    asks = [(row.price, row.quantity, row.participant) for row in ask_rows]
    pairs = zip_longest(bids, asks, fillvalue=(None, None, None))
    print_table(title, ("", "size", "bid", "ask", "size", ""), ((*b, *a) for b, a in pairs))


def print_balances(title: str, balances: Iterable[Any]) -> None:
    names = ("participant", "asset", "total", "held", "available", "credit")
    print_table(title, names, ([getattr(each, name) for name in names] for each in balances))


def print_json(value: object) -> None:
    print(json.dumps(value, default=spell), flush=True)


def spell(value: object) -> str:
    """A whole number gets commas, and a `Decimal` never gets an exponent."""
    if type(value) is str:
        return value
    if isinstance(value, Decimal):
        return f"{value:f}"
    return "" if value is None else f"{value:,}" if isinstance(value, int) else str(value)


def _aligned(column: Sequence[str]) -> list[str]:
    width, is_numbers = max(map(len, column)), not "".join(column[1:]).strip("0123456789.,-")
    return [cell.rjust(width) if is_numbers else cell.ljust(width) for cell in column]
