"""Python's values as the venue spells them in JSON, and back."""

import json
from collections.abc import Callable
from dataclasses import is_dataclass
from datetime import date, datetime, time
from decimal import Decimal
from functools import cache
from numbers import Integral, Real
from types import UnionType
from typing import Any, Final, TypeVar, get_args, get_origin, get_type_hints

from montage_client.models import Json, Quantity

Model = TypeVar("Model")

_QUANTITIES: Final = frozenset(
    {
        *("quantity", "filled_quantity", "open_quantity", "execution_quantity"),
        *("display_quantity", "refresh_quantity", "min_quantity", "indicative_quantity"),
        *("size", "reserve_size", "refresh_size", "auto_refresh_size"),
    }
)
_LEVELS: Final = frozenset({"bid", "ask", "bids", "asks"})


def to_json(value: object) -> str:
    return json.dumps(value, default=_spell, separators=(",", ":"))


def _spell(value: object) -> object:
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, date | time):
        return value.isoformat()
    # NumPy's numbers. The text of a float32 is its shortest spelling, which its value is not.
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return str(value)
    raise TypeError(f"a {type(value).__name__} cannot be sent to the venue")


def loader(model: type[Model]) -> Callable[[Any], Model]:
    """Builds a model from JSON. Fields that a later venue adds are left out."""
    return _loader(model)  # type: ignore[arg-type]


@cache
def _loader(kind: Any) -> Callable[[Any], Any]:
    if kind in (Quantity, Quantity | None):
        return read_quantity
    origin, parts = get_origin(kind), [_loader(part) for part in get_args(kind)]
    if origin is UnionType:
        return lambda value: None if value is None else parts[0](value)
    if origin is list:
        return lambda values: [parts[0](value) for value in values]
    if origin is tuple:
        return lambda values: tuple(load(v) for load, v in zip(parts, values, strict=False))
    if kind is Decimal:
        return Decimal
    if kind in (date, datetime):
        return date.fromisoformat if kind is date else datetime.fromisoformat
    if isinstance(kind, type) and is_dataclass(kind):
        fields = {name: _loader(hint) for name, hint in get_type_hints(kind).items()}
        return lambda value: kind(**{n: load(value[n]) for n, load in fields.items() if n in value})
    return lambda value: value


def read_quantity(value: Any) -> Quantity:
    return Decimal(value) if type(value) is str else value


def read_quantities(message: Json) -> None:
    """Makes a `Decimal` of each fractional quantity in a feed message."""
    for name, value in message.items():
        if name in _QUANTITIES:
            message[name] = read_quantity(value)
        elif type(value) is dict and name != "rules":
            read_quantities(value)
        elif type(value) is list:
            for each in [value] if name in ("bid", "ask") else value:
                if type(each) is dict:
                    read_quantities(each)
                elif name in _LEVELS:
                    each[1] = read_quantity(each[1])
