"""What lasts while a process goes from following to leading and back."""

from montage.feeds.channels import Feeds
from montage.sequencing.collector import Collector
from montage.sequencing.jobs import JobQueue
from montage.sequencing.snapshots import Snapshots
from montage.sequencing.worker import Worker
from montage.settings import Settings
from montage.store.database import Database
from montage.venue.quarantine import Quarantine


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
        self.in_thread = Worker()
