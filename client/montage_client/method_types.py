"""What a type checker sees of a method: its result depends on the client's `_send`.

These are callable protocols because Pyright lets a plain function override nothing narrower.
`Value` comes before `P` because Jedi finds it only there.
"""

from collections.abc import AsyncIterator, Callable, Coroutine, Iterator
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar, overload

from montage_client.calls import Call, Reply

P = ParamSpec("P")
Value = TypeVar("Value", covariant=True)


class Sends(Protocol):
    def _send(self, call: Call[Reply]) -> Reply: ...


class SendsAsync(Protocol):
    async def _send(self, call: Call[Reply]) -> Reply: ...


Sync = TypeVar("Sync", bound=Sends)
Async = TypeVar("Async", bound=SendsAsync)


class Single(Protocol[Value, P]):
    """Gives a value, or a coroutine of one."""

    __name__: str

    @overload
    def __get__(self, client: Sends, kind: Any, /) -> Callable[P, Value]: ...
    @overload
    def __get__(
        self, client: SendsAsync, kind: Any, /
    ) -> Callable[P, Coroutine[Any, Any, Value]]: ...
    @overload
    def __get__(
        self, client: None, kind: type[Sync], /
    ) -> Callable[Concatenate[Sync, P], Value]: ...
    @overload
    def __get__(
        self, client: None, kind: type[Async], /
    ) -> Callable[Concatenate[Async, P], Coroutine[Any, Any, Value]]: ...
    def __call__(self, *args: Any, **kwargs: Any) -> Any: ...


class Paged(Protocol[Value, P]):
    """Gives an iterator, or an async one."""

    __name__: str

    @overload
    def __get__(self, client: Sends, kind: Any, /) -> Callable[P, Iterator[Value]]: ...
    @overload
    def __get__(self, client: SendsAsync, kind: Any, /) -> Callable[P, AsyncIterator[Value]]: ...
    @overload
    def __get__(
        self, client: None, kind: type[Sync], /
    ) -> Callable[Concatenate[Sync, P], Iterator[Value]]: ...
    @overload
    def __get__(
        self, client: None, kind: type[Async], /
    ) -> Callable[Concatenate[Async, P], AsyncIterator[Value]]: ...
    def __call__(self, *args: Any, **kwargs: Any) -> Any: ...
