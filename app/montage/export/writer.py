"""What a format must be able to say."""

from abc import ABC, abstractmethod
from typing import IO, ClassVar, Literal, NamedTuple

# In `quoting`, orders may gather and cross, and nothing trades.
State = Literal["trading", "quoting", "halted"]
CrossKind = Literal["opening", "closing", "halt"]


class FileOrder(NamedTuple):
    """In the file's units. `size` is how much of the order a message is about."""

    reference: int
    is_buy: bool
    price: int
    size: int


class Writer(ABC):
    """Times are nanoseconds after midnight."""

    most_price: ClassVar[int]

    def __init__(self, file: IO[bytes]) -> None:
        self.messages = 0
        self._file = file

    @abstractmethod
    def begin(self, time: int, stock: str, round_lot: int, state: State) -> None: ...

    @abstractmethod
    def end(self, time: int) -> None: ...

    @abstractmethod
    def state(self, time: int, state: State) -> None: ...

    @abstractmethod
    def add(self, time: int, order: FileOrder) -> None: ...

    @abstractmethod
    def cancel(self, time: int, order: FileOrder, *, is_whole: bool) -> None: ...

    @abstractmethod
    def requeue(self, time: int, order: FileOrder, reference: int) -> None:
        """The order goes to the back of its queue, under a new reference."""

    @abstractmethod
    def execute(self, time: int, order: FileOrder) -> None: ...

    @abstractmethod
    def execute_unseen(self, time: int, order: FileOrder) -> None: ...

    @abstractmethod
    def execute_in_cross(self, time: int, order: FileOrder, price: int, *, is_whole: bool) -> None:
        """The volume is not counted here, but in the `cross` that follows."""

    @abstractmethod
    def cross(self, time: int, price: int, size: int, kind: CrossKind) -> None: ...

    def _write(self, message: bytes) -> None:
        self.messages += 1
        self._file.write(message)
