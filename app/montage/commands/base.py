"""What every command declares about itself."""

from abc import abstractmethod
from typing import Any, ClassVar, Literal, Protocol

from msgspec import Struct

from montage.errors import ApiError
from montage.state.venue_state import VenueState
from montage.wire.decoding import MAX_BODY_BYTES, Schema
from montage_engine import OPERATOR

Senders = Literal["participant", "operator", "anyone"]


class Runnable(Protocol):
    """A request that has been read and checked."""

    @property
    def op(self) -> str: ...

    @property
    def reply_name(self) -> str: ...

    def run(self, state: VenueState, sender: str) -> Struct: ...


class Request(Schema):
    op: ClassVar[str]
    senders: ClassVar[Senders]
    # The reply by REST, and the name that it has inside a batch's or a WebSocket's result.
    # With no name, its fields are the result's own.
    reply: ClassVar[type[Struct]]
    reply_name: ClassVar[str]
    example: ClassVar[dict[str, Any]]
    max_body_bytes: ClassVar[int] = MAX_BODY_BYTES

    @abstractmethod
    def run(self, state: VenueState, sender: str) -> Struct:
        """Applies the command and builds its reply."""


def check_sender(senders: Senders, sender: str, action: str) -> None:
    if senders == "operator" and sender != OPERATOR:
        raise ApiError("forbidden", f"{action} needs the operator's key")
    if senders == "participant" and sender == OPERATOR:
        raise ApiError("forbidden", f"{action} needs a participant's key, not the operator's")


def subject(sender: str, named: str | None) -> str:
    """Whom a request is about: the sender, unless the operator names someone."""
    if named is None:
        return sender
    if sender not in (OPERATOR, named):
        raise ApiError("forbidden", "a participant can see and change only its own")
    return named
