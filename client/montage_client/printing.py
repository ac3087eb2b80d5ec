"""How results show in a notebook. Users' text stays text."""

from collections import deque
from collections.abc import Generator, Iterable, Sequence
from dataclasses import fields, is_dataclass
from datetime import datetime
from decimal import Decimal
from html import escape
from itertools import islice, zip_longest
from types import TracebackType
from typing import Any, Final, TypeVar

Item = TypeVar("Item")

_ROWS_SHOWN: Final = 30


def html_table(caption: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    head = "".join(f"<th>{escape(each)}</th>" for each in headings)
    body = "".join(f"<tr>{''.join(f'<td>{_cell(v)}</td>' for v in row)}</tr>" for row in rows)
    return (
        f'<table><caption style="text-align: left; white-space: nowrap">{escape(caption)}</caption>'
        f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    )


def two_sides(caption: str, bids: list[Any], asks: list[Any], columns: Sequence[str]) -> str:
    """Each row of a side has `columns`, from the outside in."""
    pairs = zip_longest(bids, asks, fillvalue=[None] * len(columns))
    rows = [[*bid, *reversed(ask)] for bid, ask in islice(pairs, _ROWS_SHOWN)]
    more = f", the best {_ROWS_SHOWN}" if max(len(bids), len(asks)) > _ROWS_SHOWN else ""
    return html_table(caption + more, [*columns[:-1], "bid", "ask", *columns[-2::-1]], rows)


class Printable:
    """A model as a table of one row, less the fields that are unset. Its lists follow as tables."""

    def _repr_html_(self) -> str:
        values = _values(self)
        lists = {
            n: v for n, v in values.items() if isinstance(v, list) and v and is_dataclass(v[0])
        }
        own = {name: value for name, value in values.items() if name not in lists}
        tables = [_table(name, items) for name, items in lists.items()]
        return "".join([_table(type(self).__name__, [own]), *tables])


class Listed(Generator[Item, None, None]):
    """The items of every page. Showing the first of them in a notebook does not use them up."""

    def __init__(self, items: Generator[Item, None, None]) -> None:
        self._items = items
        self._ahead: deque[Item] = deque()

    def send(self, value: None, /) -> Item:
        return self._ahead.popleft() if self._ahead else next(self._items)

    def throw(self, kind: Any, value: Any = None, trace: TracebackType | None = None, /) -> Item:
        self._ahead.clear()
        return self._items.throw(kind if value is None else value)

    def _repr_html_(self) -> str:
        self._ahead += islice(self._items, _ROWS_SHOWN + 1 - len(self._ahead))
        shown = list(self._ahead)[:_ROWS_SHOWN]
        is_cut = len(self._ahead) > _ROWS_SHOWN
        return _table(f"The first {_ROWS_SHOWN}" if is_cut else f"{len(shown)} in all", shown)


def _values(item: Any) -> dict[str, Any]:
    return item if isinstance(item, dict) else {f.name: getattr(item, f.name) for f in fields(item)}


def _table(caption: str, items: list[Any]) -> str:
    rows = [_values(each) for each in items]
    names = [name for name in (rows[0] if rows else ()) if any(_is_set(row[name]) for row in rows)]
    return html_table(caption, names, ([row[name] for name in names] for row in rows))


def _is_set(value: object) -> bool:
    return value is not None and value is not False and value not in ([], {})


def _cell(value: object) -> str:
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, datetime):
        return value.isoformat(" ")
    if is_dataclass(value) or isinstance(value, dict):
        given = {name: each for name, each in _values(value).items() if _is_set(each)}
        return ", ".join(f"{escape(str(name))}={_cell(each)}" for name, each in given.items())
    if isinstance(value, list):
        return ", ".join(map(_cell, value))
    return "" if value is None else escape(str(value))
