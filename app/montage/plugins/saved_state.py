"""A behaviour's attributes as the plain data of a snapshot, and back."""

from collections import Counter, defaultdict, deque
from dataclasses import fields
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any, Final
from zoneinfo import ZoneInfo

from montage.rulebooks import Fill, Order

_MICROSECOND: Final = timedelta(microseconds=1)
_FACTORIES: Final = {
    kind.__name__: kind for kind in (bool, int, float, Decimal, str, list, dict, deque, Counter)
}
_FROM_TEXT: Final[dict[str, Any]] = {
    "int": int,
    "float": float,
    "Decimal": Decimal,
    "date": date.fromisoformat,
    "datetime": datetime.fromisoformat,
    "time": time.fromisoformat,
}


def to_plain(value: Any) -> Any:
    """Whatever JSON would not give back as it was becomes a list that starts with its type."""
    kind = type(value)
    name = kind.__name__
    if value is None or kind in (bool, str) or (kind is int and abs(value) < 2**63):
        return value
    if kind in (datetime, time) and isinstance(value.tzinfo, ZoneInfo):
        return [name, str(value.replace(tzinfo=None)), value.tzinfo.key, value.fold]
    if kind in (int, float, Decimal, date, datetime, time):
        return [name, str(value)]
    if kind is timedelta:
        return [name, value // _MICROSECOND]
    if kind in (list, tuple, deque):
        return [name, [to_plain(each) for each in value], getattr(value, "maxlen", None)]
    if kind in (Order, Fill):
        return [name, [[each.name, to_plain(getattr(value, each.name))] for each in fields(value)]]
    factory = getattr(value, "default_factory", None)
    if kind in (dict, Counter) or (kind is defaultdict and factory in _FACTORIES.values()):
        pairs = [[to_plain(key), to_plain(each)] for key, each in value.items()]
        return [name, pairs, getattr(factory, "__name__", None)]
    if kind is defaultdict:
        raise TypeError(f"a defaultdict is saved only if it makes one of {', '.join(_FACTORIES)}")
    hint = ": its order differs from run to run, so use a dict" if kind is set else ""
    raise TypeError(f"a {name} cannot be saved with the venue{hint}")


def from_plain(plain: Any) -> Any:
    if not isinstance(plain, list):
        return plain
    name, content, *more = plain
    if name in _FROM_TEXT:
        value = _FROM_TEXT[name](content)
        return value.replace(tzinfo=ZoneInfo(more[0]), fold=more[1]) if more else value
    if name == "timedelta":
        return content * _MICROSECOND
    if name in ("list", "tuple", "deque"):
        items = [from_plain(each) for each in content]
        return items if name == "list" else tuple(items) if name == "tuple" else deque(items, *more)
    entries = {from_plain(key): from_plain(each) for key, each in content}
    if name in ("Order", "Fill"):
        return (Order if name == "Order" else Fill)(**entries)
    if name == "defaultdict":
        return defaultdict(_FACTORIES[more[0]], entries)
    return Counter(entries) if name == "Counter" else entries
