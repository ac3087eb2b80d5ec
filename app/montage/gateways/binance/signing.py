"""Who sent a signed request, and whether it came in time."""

import hmac
import re
from collections.abc import Iterable
from typing import Final

from montage.access.service import Service
from montage.access.sessions import Session
from montage.errors import ApiError
from montage.gateways.binance.errors import BinanceError
from montage.gateways.binance.parameters import Parameters
from montage.gateways.binance.spelling import real_time_ms
from montage.keys import hash_key, signing_secret
from montage.state.venue_state import VenueState
from montage_engine import UNIT

_USUAL_WINDOW_MS: Final = 5000
_LONGEST_WINDOW_MS: Final = 60_000
_MOST_AHEAD_MS: Final = 1000


async def signer(
    service: Service, key: str | None, parameters: Parameters, payloads: Iterable[bytes]
) -> Session:
    """`payloads` are the ways in which a client may have spelled what it signed."""
    if key is None or not re.fullmatch(r"[A-Za-z0-9]{64}", key):
        cause = "send the api_key of a signing key, which issue_signing_key gives"
        raise BinanceError(-2014, "API-key format invalid.", 401, cause)
    key_hash, state = hash_key(key), service.sequencer.ready_state()
    if not state.leads and state.engine.signing_keys.holder(key_hash) is None:
        # The key may be newer than this follower's last batch.
        await service.sequencer.do(lambda state: None)
    holder = holder_of(state, key_hash)
    parameters.require("timestamp", "signature")
    given = parameters.required("signature").lower().encode()
    secret = signing_secret(key, state.engine.signing_keys.salt_of(holder)).encode()
    signatures = (hmac.digest(secret, payload, "sha256").hex().encode() for payload in payloads)
    if not any(hmac.compare_digest(given, each) for each in signatures):
        raise BinanceError(-1022, "Signature for this request is not valid.")
    _check_in_time(parameters)
    return Session(holder, key_hash)


def holder_of(state: VenueState, key_hash: str) -> str:
    holder = state.engine.signing_keys.holder(key_hash)
    if holder is None:
        raise ApiError("unauthorized", "this signing key is unknown, replaced or revoked")
    return holder


def _check_in_time(parameters: Parameters) -> None:
    window = parameters.amount("recvWindow")
    window_ms = _USUAL_WINDOW_MS if window is None else window / UNIT
    if window_ms > _LONGEST_WINDOW_MS:
        raise BinanceError(-1131, "recvWindow must be less than 60000.")
    age_ms = real_time_ms() - (parameters.time_ms("timestamp") or 0)
    if age_ms <= -_MOST_AHEAD_MS:
        text = "Timestamp for this request was 1000ms ahead of the server's time."
        raise BinanceError(-1021, text, cause=f"it was {-age_ms:,} ms ahead")
    if age_ms > window_ms:
        text = "Timestamp for this request is outside of the recvWindow."
        raise BinanceError(-1021, text, cause=f"it was {age_ms:,} ms old")
