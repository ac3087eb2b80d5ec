"""Turns a method that is written once into a plain or an async one, as a class's `_send` is."""

import inspect
from collections.abc import AsyncIterator, Callable, Iterator
from dataclasses import dataclass
from typing import Any, Concatenate, TypeVar, cast

from montage_client.calls import Call, Reply
from montage_client.method_types import P, Paged, Sends, SendsAsync, Single

Kind = TypeVar("Kind", bound=type[Sends] | type[SendsAsync])
Build = Callable[..., Call[Any]]
Function = Callable[..., object]


@dataclass(frozen=True)
class _Definition:
    build: Build
    as_sync: Callable[[Build], Function]
    as_async: Callable[[Build], Function]


def single(build: Callable[Concatenate[Any, P], Call[Reply]]) -> Single[Reply, P]:
    """Marks a method that gives the reply to its call."""
    return cast("Single[Reply, P]", _Definition(build, _sync, _async))


def paged(build: Callable[Concatenate[Any, P], Call[Reply]]) -> Paged[Reply, P]:
    """Marks a method that iterates over every page of a list. Its call loads one item."""
    return cast("Paged[Reply, P]", _Definition(build, _sync_list, _async_list))


def bind_methods(kind: Kind) -> Kind:
    """Gives a class real functions, so that `inspect`, `help` and `mock` see ordinary methods."""
    is_async = inspect.iscoroutinefunction(kind._send)
    for name, each in inspect.getmembers(kind, lambda member: isinstance(member, _Definition)):
        method = (each.as_async if is_async else each.as_sync)(each.build)
        _describe(method, each.build, kind)
        setattr(kind, name, method)
    return kind


def _describe(method: Function, build: Build, kind: type) -> None:
    # The return annotation is left out, because a `Call` is not what the method gives.
    parameters = list(inspect.signature(build).parameters.values())
    vars(method)["__signature__"] = inspect.Signature(parameters)
    method.__name__, method.__doc__ = build.__name__, build.__doc__
    method.__module__, method.__qualname__ = kind.__module__, f"{kind.__name__}.{build.__name__}"
    # A TypeError quotes this, and should name no private class.
    build.__qualname__ = build.__name__


def _sync(build: Build) -> Function:
    def method(self: Sends, /, *args: object, **kwargs: object) -> object:
        return self._send(build(self, *args, **kwargs))

    return method


def _async(build: Build) -> Function:
    async def method(self: SendsAsync, /, *args: object, **kwargs: object) -> object:
        return await self._send(build(self, *args, **kwargs))

    return method


def _sync_list(build: Build) -> Function:
    def method(self: Sends, /, *args: object, **kwargs: object) -> Iterator[object]:
        call, after = build(self, *args, **kwargs), "0"
        while after is not None:
            page = self._send(call.page(after))
            yield from map(call.load, page["items"])
            after = page["next"]

    return method


def _async_list(build: Build) -> Function:
    async def method(self: SendsAsync, /, *args: object, **kwargs: object) -> AsyncIterator[object]:
        call, after = build(self, *args, **kwargs), "0"
        while after is not None:
            page = await self._send(call.page(after))
            for item in page["items"]:
                yield call.load(item)
            after = page["next"]

    return method
