"""What a participant missed of its account stream while it was away."""

from collections.abc import AsyncIterator, Callable
from functools import partial
from typing import Final

from montage.access.service import Service
from montage.feeds.outbox import Deferred
from montage.feeds.subscription import latest_seq
from montage.state.venue_state import VenueState
from montage.store.history import History
from montage.wire.views import AuditEvent

_ROWS_A_PAGE: Final = 1000


def resume_account(
    service: Service,
    state: VenueState,
    participant: str,
    seen: int | None,
    spell: Callable[[AuditEvent], bytes],
) -> tuple[int, Deferred | None]:
    """The account's latest seq, and a message for each row after `seen`.

    Start following the account in the same piece of work, and no row is lost or doubled.
    """
    latest = latest_seq(state, participant, seen)
    if seen is None or seen == latest:
        return latest, None

    async def messages() -> AsyncIterator[bytes]:
        after = await service.look_up(lambda h: h.event_id_at(participant, seen), participant)
        for start in range(seen, latest, _ROWS_A_PAGE):
            count = min(_ROWS_A_PAGE, latest - start)
            read = partial(History.audit, reader=participant, after=after, limit=count)
            page = await service.look_up(read, participant)
            after = page.items[-1].event_id
            for row in page.items:
                yield spell(row)

    return latest, Deferred(messages, 1024)
