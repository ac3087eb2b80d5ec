"""What lasts while a process goes from following to leading and back."""

from montage.feeds.channels import Feeds
from montage.sequencing.garbage import GarbageCollector
from montage.sequencing.jobs import JobQueue
from montage.sequencing.snapshots import Snapshots
from montage.sequencing.worker import Worker
from montage.settings import Settings
from montage.state.quarantine import Quarantine
from montage.state.trouble import Troubles
from montage.store.database import Database


class Resources:
    def __init__(self, settings: Settings, database: Database) -> None:
        self.database = database
        self.jobs = JobQueue()
        self.feeds = Feeds()
        self.quarantine = Quarantine()
        self.troubles = Troubles(are_allowed=settings.allow_trouble)
        self.snapshots = Snapshots(settings.snapshot_every)
        self.collector = GarbageCollector()
        self.is_stopping = False
        # How long a leader may be silent before this process, as a standby, deposes it.
        self.patience_s = settings.takeover_after
        self.in_thread = Worker()
