"""What lasts while a process goes from following to leading and back."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from app.settings import Settings
from app.store.database import Database
from app.venue.collector import Collector
from app.venue.feeds import Feeds
from app.venue.jobs import JobQueue
from app.venue.quarantine import Quarantine
from app.venue.snapshots import Snapshots

Value = TypeVar("Value")


class Desk:
    def __init__(self, settings: Settings, database: Database) -> None:
        self.database = database
        self.jobs = JobQueue()
        self.feeds = Feeds()
        self.quarantine = Quarantine()
        self.snapshots = Snapshots(settings.snapshot_every)
        self.collector = Collector()
        self.is_stopping = False
        # How long a leader may be silent before this process, as a standby, deposes it.
        self.patience_s = settings.takeover_after
        self.thread = ThreadPoolExecutor(1, "montage-journal")

    def in_thread(self, work: Callable[[], Value]) -> asyncio.Future[Value]:
        return asyncio.get_running_loop().run_in_executor(self.thread, work)
