"""Participants, keys and the clock."""

from typing import Annotated, ClassVar

from msgspec import convert

import montage_engine as engine
from montage.commands.base import Request, check_sender, subject
from montage.errors import ApiError
from montage.keys import hash_key, signing_secret
from montage.state.venue_state import VenueState
from montage.wire import public, views
from montage.wire.fields import LongText, Name, Ticker, Time, says
from montage_engine import OPERATOR, commands, format_time


class AddParticipantRequest(Request):
    """Add a participant, and show its API key once."""

    op = "add_participant"
    senders = "operator"
    reply = views.IssuedKey
    reply_name = "participant"
    example: ClassVar = {"id": "MMA", "kind": "market_maker"}

    id: Name
    kind: engine.ParticipantKind = "order_entry"
    funded: Annotated[bool, says("It can spend only what it has.")] = False
    name: Annotated[LongText | None, says("Any text, for the leaderboard.")] = None

    def run(self, state: VenueState, sender: str) -> views.IssuedKey:
        key = state.make_key()
        state.apply(
            commands.AddParticipant(self.id, self.kind, hash_key(key), self.funded, self.name)
        )
        return views.IssuedKey(self.id, key)


class RotateKeyRequest(Request):
    """Replace the sender's key, or as the operator a participant's. The old one ends at once."""

    op = "rotate_key"
    senders = "anyone"
    reply = views.IssuedKey
    reply_name = "participant"
    example: ClassVar = {"participant": "MMA"}

    participant: Name | None = None

    def run(self, state: VenueState, sender: str) -> views.IssuedKey:
        holder = subject(sender, self.participant)
        if holder == OPERATOR and state.has_fixed_key:
            raise ApiError(
                "key_set_by_environment",
                "the operator's key comes from MONTAGE_ADMIN_KEY; change that and restart",
            )
        key = state.make_key()
        state.apply(commands.SetKey(holder, hash_key(key)))
        return views.IssuedKey(holder or None, key)


class IssueSigningKeyRequest(Request):
    """Issue a key and a secret for signed requests under /binance. An earlier pair ends."""

    op = "issue_signing_key"
    senders = "anyone"
    reply = views.SigningKey
    reply_name = "signing_key"
    example: ClassVar = {"participant": "MMA"}

    participant: Annotated[Name | None, says("For the operator: whose.")] = None

    def run(self, state: VenueState, sender: str) -> views.SigningKey:
        holder = subject(sender, self.participant)
        check_sender("participant", holder, "issue_signing_key without a participant")
        # Hashed only for their shape: Binance's keys are 64 letters and digits.
        key, salt = hash_key(state.make_key()), hash_key(state.make_key())
        state.apply(commands.SetSigningKey(holder, hash_key(key), salt))
        return views.SigningKey(key, signing_secret(key, salt))


class RevokeKeyRequest(Request):
    """Revoke a participant's key and its signing key. Its orders and quotes stay."""

    op = "revoke_key"
    senders = "operator"
    reply = views.Participant
    reply_name = "participant"
    example: ClassVar = {"participant": "MMA"}

    participant: Name

    def run(self, state: VenueState, sender: str) -> views.Participant:
        state.apply(commands.SetKey(self.participant, None))
        return participant_view(state, self.participant)


class SuspendPegsRequest(Request):
    """Stop or restart the entry of new pegged orders, in one symbol or in all."""

    op = "suspend_pegs"
    senders = "operator"
    reply = views.PegSuspension
    reply_name = "pegs"
    example: ClassVar = {"suspended": True, "symbol": "ACME"}

    suspended: bool
    symbol: Ticker | None = None

    def run(self, state: VenueState, sender: str) -> views.PegSuspension:
        state.apply(commands.SuspendPegs(self.suspended, self.symbol))
        return views.PegSuspension(self.suspended, self.symbol)


class SetClockRequest(Request):
    """Move a manual clock forward. Timers on the way fire, each at its own time."""

    op = "set_clock"
    senders = "operator"
    reply = public.Clock
    reply_name = "clock"
    example: ClassVar = {"time": "2027-01-05T16:00:00Z"}

    time: Time

    def run(self, state: VenueState, sender: str) -> public.Clock:
        if not state.clock.is_manual:
            raise ApiError("clock_not_manual", "set_clock needs a venue run with --manual-clock")
        state.apply(commands.SetClock(self.time))
        return clock_view(state)


def participant_view(state: VenueState, name: str) -> views.Participant:
    firm = state.engine.participant(name)
    due = state.engine.timeline.timers.due(engine.dead_man_timer(firm))
    return views.Participant(
        name,
        firm.kind,
        name in state.engine.keys.hashes,
        convert(engine.limits_view(firm), views.Limits),
        firm.is_killed,
        None if due == engine.NEVER else format_time(due),
        firm.is_funded,
        firm.name,
    )


def clock_view(state: VenueState) -> public.Clock:
    return public.Clock(format_time(state.now), state.clock.is_manual)
