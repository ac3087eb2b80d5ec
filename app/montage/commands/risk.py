"""Limits, the kill switch, the dead-man timer and borrow lists."""

from typing import Annotated, ClassVar, Final, Literal

from pydantic import Field

import montage_engine as engine
from montage.commands.base import Request, subject
from montage.commands.operations import participant_view
from montage.errors import ApiError
from montage.state.venue_state import VenueState
from montage.wire import views
from montage.wire.decoding import Schema
from montage.wire.fields import (
    Amount,
    CountOrZero,
    LongText,
    Money,
    Name,
    QuantityOrZero,
    Ticker,
    Time,
    as_sent,
    has_fractions,
    says,
)
from montage_engine import DOLLAR, OPERATOR, SECOND_NS, commands, format_time

_LONGEST_DEAD_MAN_S: Final = 86_400


class Limits(Schema):
    max_order_quantity: QuantityOrZero | None = None
    max_order_notional: Annotated[Money | None, says("Quantity times price.")] = None
    max_open_orders: CountOrZero | None = None
    max_position: Annotated[
        QuantityOrZero | None, says("Long or short, in each symbol, open orders included.")
    ] = None

    def command(self, participant: str) -> commands.SetLimits:
        in_fractions = has_fractions(self.max_order_quantity, self.max_position)
        given = {name: getattr(self, name) for name in Limits.model_fields}
        given |= {
            n: as_sent(given[n], in_fractions) for n in ("max_order_quantity", "max_position")
        }
        limits = {name: most for name, most in given.items() if most is not None}
        return commands.SetLimits(participant, limits, in_fractions)


class _AboutAParticipant(Request):
    reply = views.Participant
    reply_name = "participant"


class SetLimitsRequest(_AboutAParticipant, Limits):
    """Replace a participant's limits. One that is left out is off."""

    op = "set_limits"
    senders = "operator"
    example: ClassVar = {"participant": "MMA", "max_order_notional": "1000000"}

    participant: Name

    def run(self, state: VenueState, sender: str) -> views.Participant:
        state.apply(self.command(self.participant))
        return participant_view(state, self.participant)


class KillRequest(_AboutAParticipant):
    """Cancel a participant's orders and quotes, and refuse new ones. Anyone can pull their own."""

    op = "kill"
    senders = "anyone"
    example: ClassVar = {"participant": "MMA"}

    participant: Name | None = None

    def run(self, state: VenueState, sender: str) -> views.Participant:
        owner = subject(sender, self.participant)
        if owner == OPERATOR:
            raise ApiError("invalid_request", "the operator has no orders; name a participant")
        state.apply(commands.Kill(owner, sender == OPERATOR))
        return participant_view(state, owner)


class ReleaseKillRequest(_AboutAParticipant):
    """Let a participant trade again after its kill switch."""

    op = "release_kill"
    senders = "operator"
    example: ClassVar = {"participant": "MMA"}

    participant: Name

    def run(self, state: VenueState, sender: str) -> views.Participant:
        state.apply(commands.ReleaseKill(self.participant))
        return participant_view(state, self.participant)


class CancelAfterRequest(_AboutAParticipant):
    """The dead-man timer: cancel your orders and quotes unless this is sent again in time."""

    op = "cancel_after"
    senders = "participant"
    example: ClassVar = {"seconds": 86400}

    seconds: Annotated[Amount, says("At most 86,400. 0 stops the timer.")]

    def run(self, state: VenueState, sender: str) -> views.Participant:
        delay_ns = self.seconds * (SECOND_NS // DOLLAR)
        if delay_ns > _LONGEST_DEAD_MAN_S * SECOND_NS or delay_ns % 1000:
            raise ApiError(
                "invalid_request", f"seconds must be 0 to {_LONGEST_DEAD_MAN_S:,}, in microseconds"
            )
        state.apply(commands.CancelAfter(sender, delay_ns))
        return participant_view(state, sender)


class SetBorrowListRequest(Request):
    """Replace your Easy or Hard to Borrow list. It counts for 24 hours from `as_of`."""

    op = "set_borrow_list"
    senders = "participant"
    reply = views.BorrowList
    reply_name = "borrow_list"
    example: ClassVar = {"kind": "easy", "symbols": ["ACME"], "assured_by": "Stock loan desk"}

    kind: Literal["easy", "hard"]
    symbols: list[Ticker] = Field(max_length=50_000)
    assured_by: Annotated[LongText, says("The person and the firm that gave the assurance.")]
    as_of: Annotated[Time | None, says("When its information is from; now if left out.")] = None
    attested: Annotated[
        bool, says("Hard: its creator attests in writing that all others can be borrowed.")
    ] = False

    def run(self, state: VenueState, sender: str) -> views.BorrowList:
        state.apply(
            commands.SetBorrowList(
                sender, self.kind, self.symbols, self.assured_by, self.as_of, self.attested
            )
        )
        return borrow_list_view(state.engine.participants[sender], self.kind)


def borrow_list_view(owner: engine.Participant, kind: str) -> views.BorrowList:
    kept = owner.borrow_lists[kind]
    return views.BorrowList(
        kind,
        sorted(kept.symbols),
        kept.assured_by,
        format_time(kept.as_of),
        kept.attested,
        format_time(kept.as_of + engine.LIST_LIFE_NS),
    )
