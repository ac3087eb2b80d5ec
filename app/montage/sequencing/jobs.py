"""Work that waits for the sequencer, and work that waits for its commit."""

import asyncio
from collections import Counter, deque
from collections.abc import Callable
from typing import Any, Final, NamedTuple

from montage.errors import ApiError, internal_error
from montage.logs import log
from montage.state.quarantine import EngineFault
from montage.state.venue_state import VenueState
from montage_engine import Refusal

MAX_QUEUED: Final = 50_000
MAX_QUEUED_A_SENDER: Final = 10_000
SHARE_A_ROUND: Final = 500

# A participant's id, OPERATOR, or None for everyone without a key.
Sender = str | None


class Job(NamedTuple):
    """`done` gets what `work` returned, once that is committed, or else an ApiError."""

    work: Callable[[VenueState], Any]
    done: Callable[[Any], None]
    size: int
    sender: Sender


class JobQueue:
    """First come, first served, until one sender has more than its share waiting.

    What is over the share waits for a later round, so a flood delays only its own sender. One
    sender's jobs always keep their order.
    """

    def __init__(self) -> None:
        self.size = 0
        self.has_news = asyncio.Event()
        self._sizes: Counter[Sender] = Counter()
        self._rounds: deque[tuple[deque[Job], dict[Sender, int]]] = deque()

    def __bool__(self) -> bool:
        return bool(self._rounds)

    def check_has_room(self, sender: Sender, size: int) -> None:
        if self._sizes[sender] + size > MAX_QUEUED_A_SENDER:
            whose = "without a key" if sender is None else "of yours"
            raise ApiError(
                "rate_limited",
                f"{MAX_QUEUED_A_SENDER:,} requests {whose} are waiting; this was not applied",
            )
        # Whoever has little waiting is not the cause, and still gets in.
        if self.size + size > MAX_QUEUED and self._sizes[sender] >= SHARE_A_ROUND:
            raise ApiError(
                "overloaded", f"{MAX_QUEUED:,} commands are waiting; this was not applied"
            )

    def put(self, job: Job) -> None:
        sender = job.sender
        self.size += job.size
        self._sizes[sender] += job.size
        self.has_news.set()
        for jobs, used in self._rounds:
            if (share := used.get(sender, 0)) < SHARE_A_ROUND:
                used[sender] = share + job.size
                jobs.append(job)
                return
        self._rounds.append((deque([job]), {sender: job.size}))

    def take(self) -> Job:
        jobs = self._rounds[0][0]
        job = jobs.popleft()
        if not jobs:
            self._rounds.popleft()
        self.size -= job.size
        self._sizes[job.sender] -= job.size
        return job

    async def wait(self, most_s: float | None = None) -> None:
        """Until `has_news` is next set."""
        self.has_news.clear()
        if most_s is None:
            await self.has_news.wait()
            return
        alarm = asyncio.get_running_loop().call_later(most_s, self.has_news.set)
        try:
            await self.has_news.wait()
        finally:
            alarm.cancel()


class Batch:
    """Jobs that have run, and are answered together."""

    def __init__(self) -> None:
        self.size = 0
        self.jobs: list[Job] = []
        self._outcomes: list[Any] = []
        self._culprit: tuple[Job, ApiError | None] | None = None

    def run(self, job: Job, state: VenueState) -> None:
        applied = len(state.recorder.commands)
        try:
            outcome = job.work(state)
        except ApiError as error:
            outcome = error
        except Refusal as refusal:
            outcome = ApiError.of(refusal)
        except EngineFault as fault:
            self._culprit = (job, fault.verdict)
            raise
        except Exception as error:
            if len(state.recorder.commands) > applied:
                blamed = state.blame_last_command()
                self._culprit = (job, blamed.verdict)
                raise blamed from error
            log.exception("a request failed")
            outcome = internal_error()
        self.size += job.size
        self.jobs.append(job)
        self._outcomes.append(outcome)

    def answer(self) -> None:
        for job, outcome in zip(self.jobs, self._outcomes, strict=True):
            job.done(outcome)

    def fail(self, error: ApiError) -> None:
        for job in self.jobs:
            job.done(error)
        if self._culprit is not None:
            job, verdict = self._culprit
            job.done(verdict or error)


def not_ready() -> ApiError:
    return ApiError("not_ready", "the venue is not taking commands just now; this was not applied")
