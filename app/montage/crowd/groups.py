"""An `[[agents]]` table, as a simulation's file or a venue's config has it."""

import inspect
from collections.abc import Mapping
from copy import deepcopy
from decimal import Decimal
from typing import Annotated, Any, Final, TypeVar

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from montage.agents import Agent, default_agents
from montage.agents.usual import latency_of
from montage.errors import FatalError
from montage.wire.decoding import invalid_request

Model = TypeVar("Model")

DEFAULT_KIND: Final = "default"
_Latency = Annotated[float, Field(ge=0, le=3600)]


class _Group(BaseModel):
    model_config = ConfigDict(extra="allow")

    kind: str
    count: Annotated[int, Field(ge=0, le=10_000, strict=True)] = 1
    latency: _Latency | None = None
    slowest_latency: _Latency | None = None


def read_table(kind: type[Model], table: object, place: str) -> Model:
    try:
        return TypeAdapter(kind).validate_python(table)
    except ValidationError as error:
        faults = [
            {**each, "type": "extra_forbidden"} if "unexpected" in each["type"] else each
            for each in error.errors()
        ]
        raise FatalError(f"{place}: {invalid_request(faults).message}") from None


def make_group(table: object, kinds: Mapping[str, type[Agent]], place: str) -> list[Agent]:
    wanted = read_table(_Group, table, place)
    if wanted.kind == DEFAULT_KIND:
        if others := sorted(wanted.model_fields_set - {"kind"}):
            raise FatalError(f"{place}: the default agents take no {others[0]}")
        return default_agents()
    by_name = {name.lower(): kind for name, kind in kinds.items()}
    kind = kinds.get(wanted.kind) or by_name.get(wanted.kind.lower())
    if kind is None:
        raise FatalError(
            f"{place}: there is no agent {wanted.kind!r}; choose from {DEFAULT_KIND}, "
            f"{', '.join(kinds)}, or load its plug-in"
        )
    try:
        arguments, attributes = _sorted_out(kind, wanted.model_extra or {})
        made = [kind(**deepcopy(arguments)) for _ in range(wanted.count)]
    except (TypeError, ValueError) as error:
        raise FatalError(f"{place}: {error}") from None
    for number, agent in enumerate(made):
        vars(agent).update(deepcopy(attributes))
        first = agent.latency if wanted.latency is None else wanted.latency
        last = first if wanted.slowest_latency is None else wanted.slowest_latency
        agent.latency = latency_of(number, len(made), first, last)
        agent.group = agent.group or wanted.kind
    return made


def _sorted_out(kind: type[Agent], given: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """A value goes to the constructor if that takes it, or else to an attribute of the class."""
    taken = inspect.signature(kind).parameters
    takes_any = any(each.kind is each.VAR_KEYWORD for each in taken.values())
    settable = [
        name
        for name, value in inspect.getmembers(kind)
        if not (name.startswith("_") or callable(value) or isinstance(value, property))
    ]
    arguments, attributes = {}, {}
    for name, value in given.items():
        if name in taken:
            arguments[name] = _like(value, taken[name].default, taken[name].annotation)
        elif name in settable:
            attributes[name] = _like(value, getattr(kind, name), None)
        elif takes_any:
            arguments[name] = _like(value, None, None)
        else:
            known = ", ".join(sorted({"count", "slowest_latency", *taken, *settable}))
            raise ValueError(f"{kind.__name__} has no setting {name!r}; it has {known}")
    return arguments, attributes


def _like(value: Any, default: object, annotation: object) -> Any:
    """A config's fractions are read exactly, and become floats unless a Decimal is wanted."""
    if isinstance(value, list):
        return [_like(each, None, None) for each in value]
    if isinstance(value, dict):
        return {name: _like(each, None, None) for name, each in value.items()}
    is_exact = isinstance(default, Decimal) or annotation in (Decimal, "Decimal")
    return float(value) if isinstance(value, Decimal) and not is_exact else value
