"""Signing in: from an API key to the sender that holds it."""

from typing import NamedTuple

from montage.access.service import Service
from montage.keys import hash_key


class Session(NamedTuple):
    """A key can end, so work asks for the holder of `key_hash` again when it is applied."""

    sender: str
    key_hash: str


def sign_in(service: Service, key: str) -> Session:
    key_hash = hash_key(key)
    return Session(service.sequencer.ready_state().holder_of(key_hash), key_hash)


async def learn_of(service: Service, key: str) -> None:
    """Call before `sign_in` where a follower may answer: a key may be newer than its last batch."""
    state = service.sequencer.ready_state()
    if not state.leads and state.engine.keys.holder(hash_key(key)) is None:
        await service.sequencer.do(lambda state: None)
